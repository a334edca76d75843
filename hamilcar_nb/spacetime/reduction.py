"""Reducing the order of an effective theory.

A change of variables of first order in the coupling changes the action by a multiple of the equations of order zero.
So those equations may be used in the correction, and they express every time derivative in the canonical variables.
The Hamiltonian then changes by minus the correction. Jets are taken along geodesics, on which the lapse is one.
"""

from collections.abc import Mapping, Sequence

from hamilcar_nb.calculus import functional_derivative, gradients, reveal, series, variation
from hamilcar_nb.sampling import Modulo, decide
from hamilcar_nb.spacetime.evolution import Renaming
from hamilcar_nb.spacetime.first_order import Correction, FirstOrder
from hamilcar_nb.spacetime.velocities import next_velocity
from hamilcar_nb.tensor import ZERO, EngineError, Kind, Polynomial, Slot, Symbol, power

_UNDETERMINED = (Kind.MULTIPLIER, Kind.VELOCITY)


def by_order(action: Polynomial, orders: Sequence[Modulo]) -> tuple[Polynomial, Polynomial]:
    """The terms of order zero, and the correction."""
    if not orders:
        return action, ZERO
    if len(orders) > 1:
        raise EngineError("an action is reduced in one coupling; write the others as multiples of it")
    ((coupling, below),) = orders
    parts = {order: reveal(part) for order, part in series(action, coupling, below).items()}
    if min(parts, default=1) != 0:
        raise EngineError(f"an effective theory starts at order zero in {coupling.name}; rescale the action")
    leading = parts.pop(0)
    if parts and below > 2 * min(parts):
        raise EngineError(
            f"an action is reduced to first order in its correction, and here the square of the correction would "
            f"count; write O({coupling.name}^{2 * min(parts)}), or leave out O(...) to take the action as exact"
        )
    return leading, Polynomial.sum(part * power(Polynomial.of(coupling), order) for order, part in parts.items())


def on_shell(
    theory: FirstOrder, correction: Correction, hamiltonian: Polynomial, primaries: Sequence[Symbol]
) -> Polynomial:
    """The correction in canonical variables.

    `hamiltonian` is that of order zero per unit lapse. Like the `primaries`, it holds the momenta of the rates.
    """
    arbitrary = [_multiplier(constraint) for constraint in primaries]
    total = hamiltonian + Polynomial.sum(
        Polynomial.of(multiplier) * constraint.contents[0]
        for multiplier, constraint in zip(arbitrary, primaries, strict=True)
    )
    canonical = Renaming({rate.momentum: rate.conjugate for rate in theory.rates})
    velocities = Renaming(
        {rate.velocity: canonical(reveal(functional_derivative(total, rate.momentum))) for rate in theory.rates}
    )
    values = {jet: _folded(jet, velocities(value)) for jet, value in correction.values.items()}
    if correction.steps:
        if not total.dependencies.isdisjoint(theory.stand_ins):
            raise EngineError("higher time derivatives cannot be reduced beside a given tensor of spacetime")
        motion = _motion(canonical(total), theory.pairs)
        for jet, step in correction.steps.items():
            below = values.get(step.below, Polynomial.of(step.below))
            free = {s: Polynomial.of(next_velocity(s)) for s in below.dependencies if s.kind in _UNDETERMINED}
            rate = reveal(variation(below, step.below.slots, motion | free))
            values[jet] = _folded(jet, rate - Renaming(values)(step.rest))
    reduced = Renaming(values)(correction.density)
    unknown = [s for s in reduced.dependencies if s in arbitrary or s.kind is Kind.VELOCITY]
    fixed = Renaming(dict.fromkeys(unknown, ZERO))
    if not decide(reduced - fixed(reduced), constraints=[canonical(c.contents[0]) for c in primaries if unknown]):
        raise EngineError(
            "the correction holds a time derivative that Hamilton's equations of order zero do not give in closed "
            "form; use those equations in it by hand, or leave out O(...) to take the action as exact"
        )
    return fixed(reduced)


def _multiplier(constraint: Symbol) -> Symbol:
    slots = [Slot(family, not up) for family, up in constraint.slots]
    return Symbol(f"u {constraint.name}", Kind.MULTIPLIER, constraint.space, slots, weight=1 - constraint.weight)


def _motion(hamiltonian: Polynomial, pairs: Mapping[Symbol, Symbol]) -> dict[Symbol, Polynomial]:
    found = gradients(hamiltonian, frozenset({*pairs, *pairs.values()}))
    return {q: found.get(p, ZERO) for q, p in pairs.items()} | {p: -found.get(q, ZERO) for q, p in pairs.items()}


def _folded(jet: Symbol, value: Polynomial) -> Polynomial:
    return (
        Polynomial.of(jet.but(kind=Kind.SHORTHAND, definition=value))
        if len(value) > 1 and jet.kind is Kind.FIELD
        else value
    )
