"""Where the analysis fails: the zeros of what it divided by, each tested where that is possible."""

from collections.abc import Callable, Iterator

from ..sampling.ranks.systems import LinearSystem
from ..sampling.surface.weak import WeakEquality
from ..tensor import EngineError, Kind, Polynomial, Symbol, Undecided, by_tensor_part, cancel, power
from ..tensor.monomial import scalar_component
from .analysis import Analysis, Drop, written
from .conditions import common_factors, monic, zeros_of
from .counting import Counting
from .model import Model

_MOST_RERUNS = 12
_MOST_TERMS = 500


def find_drops(counting: Counting, rerun: Callable[[Model], Analysis]) -> Iterator[Drop]:
    chains, analysis = counting.chains, counting.analysis
    divided = {monic(divisor): symbol for divisor, symbol in chains.divisors}
    pivots = (*chains.system.pivots, *counting.system.pivots)
    divisors = [factor for pivot in pivots for factor in zeros_of(pivot.inverse.divisor)]
    entries = [entry for row in counting.system.rows for entry in row.values()]
    leftovers = [entry for entry in entries if len(entry) <= _MOST_TERMS]
    if len(leftovers) < len(entries):
        analysis.assume("Some brackets are too long to be searched for places where the rank drops.")
    definitions = [symbol.contents[0] for symbol in counting.symbols]
    suspects = [monic(f) for value in (*leftovers, *definitions) if value for f in _scalar_factors(value, counting)]
    suspects += [f for entry in leftovers for part in by_tensor_part(entry).values() for f in zeros_of(part)]
    excluded = set(map(monic, chains.never_zero))
    for done, locus in enumerate(
        locus for locus in dict.fromkeys([*divided, *divisors, *suspects]) if locus not in excluded
    ):
        chains.progress("Looking where the rank drops", None)
        values = solved_for_coupling(locus)
        if values is not None and done < _MOST_RERUNS:
            yield from _at_couplings(locus, values, chains.model, analysis, rerun)
        elif locus in divided:
            yield Drop(locus, True, f"{written(divided[locus])} was divided by it, and does not arise there.")
        elif not any(symbol.is_coupling for symbol in locus.symbols) or locus in divisors:
            yield from _at_fields(locus, counting)


def solved_for_coupling(locus: Polynomial) -> dict[Symbol, Polynomial] | None:
    """The value of one coupling at which a function of the couplings vanishes, if it is linear in any."""
    if not all(symbol.kind is Kind.CONSTANT for symbol in locus.symbols):
        return None
    for coupling in sorted(locus.symbols):
        component = scalar_component(coupling)
        if all(dict(scalars).get(component, 0) in (0, 1) for scalars, _ in locus.terms):
            linear = locus.select(lambda monomial, component=component: component in dict(monomial[0]))  # type: ignore[misc]
            slope = linear * Polynomial.scalar(component, -1)
            value = (linear - locus) * power(slope, -1)
            return {coupling: cancel(value) if value else value}
    return None


def _scalar_factors(value: Polynomial, counting: Counting) -> list[Polynomial]:
    """The common factors that are neither the unknown nor the whole of it."""
    exponents, _ = common_factors(value)
    unknowns = frozenset(counting.unknowns)
    factors = [f for f, exponent in exponents.items() if exponent > 0 and f.dependencies.isdisjoint(unknowns)]
    return [zero for factor in factors for zero in zeros_of(factor) if not counting.shell.vanishes(zero)]


def _at_couplings(
    locus: Polynomial,
    values: dict[Symbol, Polynomial],
    model: Model,
    generic: Analysis,
    rerun: Callable[[Model], Analysis],
) -> Iterator[Drop]:
    if model.modulo and model.modulo[0] in values:
        return
    try:
        special = rerun(model.given(values))
    except EngineError:
        return  # the theory itself is singular there
    if (special.n_first, special.n_second) == (generic.n_first, generic.n_second):
        return
    if special.status != "decided":
        yield Drop(locus, special.status == "inconsistent", f"There the theory is {special.status}.")
    else:
        counts = f"{special.n_first} first-class and {special.n_second} second-class constraints"
        yield Drop(locus, True, f"There it has {counts}, and {special.n_phys} mode{'s' * (special.n_phys != 1)}.")


def _at_fields(locus: Polynomial, counting: Counting) -> Iterator[Drop]:
    """The rank on the locus alone bounds that where it meets the constraint surface, and is far easier to find."""
    shell, generic = counting.shell, counting.analysis.n_second or 0
    constraints = [constraint.contents[0] for constraint in shell.constraints]
    try:
        for equations, words in (([locus], "at most "), ([*constraints, locus], "")):
            weak = WeakEquality(equations, shell.space, shell.modulo, hasty=True)
            rank = LinearSystem(weak, counting.entries, len(constraints), counting.unknowns).rank()
            if rank < generic:
                yield Drop(locus, True, f"There the matrix of brackets has rank {words}{rank}, not {generic}.")
                return
    except Undecided:
        yield Drop(locus, False, "The elimination divides by it.")
