"""The Legendre transform of a Lagrangian density that is at most quadratic in the velocities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..algebra import shorten
from ..calculus import Pair, expand, functional_derivative, reveal, series, substitute, tidy
from ..sampling import decide, make_shorthand
from ..sampling.evaluation.equality import polynomial_symbols
from ..tensor import ZERO, EngineError, Family, Kind, Polynomial, Progress, Symbol, silent
from .conditions import Condition, denominators, monic, zeros_of
from .elimination import SOURCE, Elimination, Row
from .kernels import families_of
from .model import Model, Names
from .primaries import Primaries
from .shell import Shell

_SCALE = Symbol("scale of velocities", Kind.CONSTANT)
_ALL_ORDERS = 1000


@dataclass(frozen=True)
class Legendre:
    momenta: Mapping[Symbol, Polynomial]
    """Each momentum in terms of the velocities."""
    constraints: Sequence[Symbol]
    hamiltonian: Polynomial
    degenerate: Sequence[Polynomial]
    """Where one of these vanishes, the kinetic matrix has a lower rank."""


def legendre(
    lagrangian: Polynomial,
    space: Family,
    pairs: Sequence[Pair],
    velocities: Mapping[Symbol, Symbol],
    is_free: Callable[[str], bool] = lambda name: True,
    progress: Progress = silent,
) -> Legendre:
    unknowns = [velocities[field] for field, _ in pairs]
    lagrangian = expand(
        lagrangian, lambda symbol: symbol.kind is Kind.HIDDEN or not symbol.dependencies.isdisjoint(unknowns)
    )
    potential, linear, quadratic = _by_degree(lagrangian, unknowns)
    sources = [Polynomial.of(momentum) - _gradient(linear, v) for (_, momentum), v in zip(pairs, unknowns, strict=True)]
    shell = Shell([], space, None, progress)
    rows = [
        {**_kinetic_row(quadratic, v, unknowns, shell), SOURCE: source}
        for v, source in zip(unknowns, sources, strict=True)
    ]
    system = Elimination(shell, rows, [families_of(v) for v in unknowns], unknowns)
    system.run()
    for (field, _), row in zip(pairs, system.rows, strict=True):
        if row.keys() - {SOURCE}:
            raise EngineError(
                f"the kinetic matrix cannot be inverted for the velocity of {field.name}, because it holds spatial "
                "derivatives or is too complicated; write the Lagrangian in first-order form, with a new field for "
                "each such velocity"
            )
    solved = [solution.get(SOURCE, ZERO) for solution in system.solution]
    kinetic = Polynomial.sum(source * velocity for source, velocity in zip(sources, solved, strict=True))
    hamiltonian = tidy(kinetic * Fraction(1, 2) - potential)
    if any(symbol.kind is Kind.BASE and not symbol.is_coupling for symbol in hamiltonian.symbols):
        hamiltonian = shorten(hamiltonian)
    names, constraints = Names(is_free), []
    for (_, momentum), row in zip(pairs, system.rows, strict=True):
        if row:
            condition = Condition(row[SOURCE], momentum.slots).compressed()
            constraints.append(
                make_shorthand(
                    names.new("Phi", rank=len(condition.slots)), space, condition.slots, monic(condition.value)
                )
            )
    split = Primaries(Model(space, pairs, constraints, hamiltonian), names)
    if not split.promoted:
        constraints = [constraint.symbol for constraint in split.constraints]
        hamiltonian = Polynomial.sum([split.rest, *split.terms])
    never_zero = {monic(factor) for factor in denominators([lagrangian])}
    zeros = [zero for pivot in system.pivots for zero in zeros_of(pivot.inverse.divisor) if zero not in never_zero]
    momenta = {p: _gradient(linear + quadratic, v) for (_, p), v in zip(pairs, unknowns, strict=True)}
    return Legendre(momenta, constraints, hamiltonian, list(dict.fromkeys(zeros)))


def _by_degree(lagrangian: Polynomial, velocities: Sequence[Symbol]) -> list[Polynomial]:
    present = [velocity for velocity in velocities if velocity in lagrangian.dependencies]
    advice = "; bring it to that form with an auxiliary field, as a square root is with an einbein"
    if not set(present) <= set(polynomial_symbols(lagrangian)):
        raise EngineError(
            "a velocity stands under a root, a denominator or a function, but the Lagrangian must be at most "
            "quadratic in them" + advice
        )
    scaled = substitute(lagrangian, {velocity: Polynomial.of(velocity) * Polynomial.of(_SCALE) for velocity in present})
    orders = {order: reveal(part) for order, part in series(scaled, _SCALE, _ALL_ORDERS).items()}
    if not all(decide(part, integrated=True) for order, part in orders.items() if order > 2):
        raise EngineError("the Lagrangian must be at most quadratic in the velocities" + advice)
    return [orders.get(order, ZERO) for order in range(3)]


def _gradient(density: Polynomial, velocity: Symbol) -> Polynomial:
    return reveal(functional_derivative(density, velocity))


def _kinetic_row(quadratic: Polynomial, velocity: Symbol, velocities: Sequence[Symbol], shell: Shell) -> Row:
    gradient = -_gradient(quadratic, velocity)
    parts = {
        b: substitute(gradient, {other: ZERO for other in velocities if other != v}) for b, v in enumerate(velocities)
    }
    return {b: part for b, part in parts.items() if not shell.vanishes(part)}
