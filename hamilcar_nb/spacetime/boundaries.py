"""Comparing an action with a form of it in space and time.

A density is a boundary term of spacetime when it gives no equation of motion: for each field q, the sum of
(-d/dt)^k of its functional derivative by the k-th time derivative of q vanishes.
"""

from collections.abc import Iterator, Sequence

from hamilcar_nb.calculus import gradients, substitute
from hamilcar_nb.spacetime.foliation import Foliation
from hamilcar_nb.spacetime.velocities import MOVING, next_velocity, time_derivative, time_order
from hamilcar_nb.tensor import ZERO, EngineError, Kind, Polynomial, Slot, Symbol, Undecided


def rate_of(foliation: Foliation, tensor: Polynomial, slots: Sequence[Slot] = ()) -> Polynomial:
    name = foliation.metric_name if foliation.has_metric_pair else ""
    return time_derivative(tensor, slots, foliation.geometry, name)


def in_time_derivatives(
    foliation: Foliation, meanings: Sequence[tuple[Symbol, Polynomial]], polynomial: Polynomial
) -> Polynomial:
    """With what they stand for in place of auxiliary fields. The meaning of each may hold the earlier ones."""
    for field, meaning in reversed(meanings):
        values = {field: meaning}
        for _ in range(_highest(polynomial, field)):
            field, meaning = next_velocity(field), rate_of(foliation, meaning, field.slots)
            values[field] = meaning
        polynomial = substitute(polynomial, values)
    return polynomial


def boundary_conditions(foliation: Foliation, density: Polynomial) -> Iterator[tuple[Polynomial, bool]]:
    """What vanishes just if it is a time derivative plus a spatial divergence, and whether only as an integral."""
    moving = {symbol for symbol in density.dependencies if symbol.kind in MOVING}
    fields = {*foliation.pairs, *foliation.pairs.values(), *(s for s in moving if s.kind is not Kind.VELOCITY)}
    fields |= {symbol for symbol in (foliation.lapse, foliation.shift) if symbol is not None}
    found = gradients(density, frozenset(moving | fields)) if density else {}
    for field in sorted(fields):
        tower = [field, foliation.velocity(field)]
        while len(tower) <= _highest(density, tower[1]):
            tower.append(next_velocity(tower[-1]))
        equation, slots = ZERO, [Slot(family, not up) for family, up in field.slots]
        for symbol in reversed(tower):
            equation = found.get(symbol, ZERO) - rate_of(foliation, equation, slots)
        yield equation, False
    if foliation.lapse is None:  # in flat spacetime a constant gives no equation either
        try:
            yield substitute(density, dict.fromkeys(moving, ZERO)), True
        except EngineError:
            raise Undecided("the integral is a constant, but is singular where the fields vanish") from None


def _highest(polynomial: Polynomial, like: Symbol) -> int:
    own = (s for s in polynomial.dependencies if (s.name, s.slots) == (like.name, like.slots))
    return max(map(time_order, own), default=0)
