"""Dirac's analysis of a theory with odd fields, and the way in for every theory.

The count is made about a solution on which the odd fields vanish, where the linearised equations fall into an even and
an odd block. A gauge symmetry of those need not survive the interactions, so the solution is then lifted to
anticommuting values. Formulas come from the commuting values that stand in for the odd fields. What vanishes for those
truly vanishes, so the formulas are right if they reach the count.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from ..calculus.grassmann import body, has_series_in_odd_fields
from ..counting import BranchSearch, Count, Generation
from ..counting.generations import Chains
from ..counting.problem import Problem
from ..formal import Equations, needs_space
from ..formal.equations import wave_of
from ..formal.lifting import Lift
from ..formal.operators import NotGeneric, TooShort
from ..formal.programs.series import NoValue
from ..formal.solutions.failures import NoSolution
from ..parallel import Workers
from ..tensor import ZERO, EngineError, Kind, Polynomial, Progress, Symbol, Undecided, silent
from ..tensor.unwritten import FAITHFUL_DEGREE, copies, is_odd, odd_degree, odd_symbols
from ..work import OutOfWork, Work
from ..work.limits import COUNT, FORMULAS_ALONE, HARD_COUNT, QUICK_FORMULAS
from . import algorithm
from .analysis import Analysis, Constraint
from .classes import count_variables
from .families import choose
from .formulas import derive, odd_dimension
from .grounds import state_grounds
from .model import Model
from .posing import Posed
from .signs import regions

_LAST_ORDER = 12  # of the series of the odd block; each generation of constraints takes one


@dataclass
class GradedAnalysis(Analysis):
    """Its numbers are those of the even and the odd variables together."""

    odd: Count | None = None
    """The share of the odd ones."""

    @property
    def dimension(self) -> int | None:
        return self.count.dimension if self.count and self.status == "decided" else None

    @property
    def n_phys(self) -> float | None:  # type: ignore[override]
        return None if self.dimension is None else _half(self.dimension)

    @property
    def n_fermionic(self) -> float | None:
        return None if self.dimension is None or self.odd is None else _half(self.odd.dimension)


def _half(number: int) -> float:
    return number / 2 if number % 2 else number // 2


def has_odd_fields(model: Model) -> bool:
    return any(is_odd(field) for field, _ in model.pairs) or bool(odd_symbols(_dynamics(model)))


def _dynamics(model: Model) -> list[Polynomial]:
    return [model.hamiltonian or ZERO, *map(Polynomial.of, model.constraints)]


def analyse(
    model: Model,
    progress: Progress = silent,
    with_details: bool = True,
    effort: float = QUICK_FORMULAS,
    workers: Workers | None = None,
) -> Analysis:
    """Never raises Undecided: the status and the reason say how far it came."""
    if not has_odd_fields(model):
        return algorithm.analyse(model, progress, with_details, effort, workers)
    return _analysed(model, Work(COUNT, progress, "Counting the odd modes"), progress, with_details, effort)


def count_only(model: Model, progress: Progress = silent, work: Work | None = None) -> Analysis:
    """The count of the most general family, as quickly as it can be had. What it takes is charged to `work`."""
    if not has_odd_fields(model):
        return algorithm.count_only(model, progress, work)
    return _analysed(model, Work(COUNT, progress, within=work), progress, False, 0)


def vanishes_on_solutions(model: Model, value: Polynomial, integrated: bool, progress: Progress = silent) -> bool:
    if has_odd_fields(model):
        raise Undecided("it is not tested on solutions with odd fields")
    return algorithm.vanishes_on_solutions(model, value, integrated, progress)


def _analysed(model: Model, work: Work, progress: Progress, with_details: bool, effort: float) -> Analysis:
    analysis = GradedAnalysis(n_can=_n_can(model.pairs), has_formulas=False)
    try:
        _require_plain(model)
        posed = Posed(model)
        cost = _count(posed, analysis, work, progress)
    except (Undecided, OutOfWork) as error:
        analysis.status, analysis.reason = "undecided", str(error)
        return analysis
    except (NoSolution, NoValue, NotGeneric):
        analysis.status, analysis.reason = "undecided", "the solution without odd fields was not continued far enough"
        return analysis
    analysis.constraints = [Constraint(symbol) for symbol in dict.fromkeys(model.constraints)]
    analysis.was_cut_short = True
    # The inverse of a spinor's bracket is a long string of gamma matrices once a tetrad's normal stands in it.
    is_easy = not model.velocities and cost < HARD_COUNT and all(own.kind is not Kind.FRAME for own, _ in model.pairs)
    if effort > QUICK_FORMULAS or (effort and is_easy):
        return _with_formulas(posed, analysis, Work(max(effort, FORMULAS_ALONE / 4), progress), with_details)
    return analysis


def _n_can(pairs: Sequence[tuple[Symbol, Symbol]]) -> int:
    return sum(count_variables([pair]) // copies(pair[0]) for pair in pairs)


def _require_plain(model: Model) -> None:
    dynamics = _dynamics(model)
    if model.modulo:
        raise Undecided("a theory with odd fields is not counted order by order; give the constant a value")
    for symbol in (symbol for symbol in odd_symbols(dynamics) if symbol.kind is Kind.TENSOR):
        raise Undecided(f"the given tensor {symbol.name} is odd, so that no solution has vanishing odd fields")
    if not all(map(has_series_in_odd_fields, dynamics)):
        raise Undecided("the Hamiltonian divides by something that vanishes with the odd fields")
    if len(regions([body(part) for part in dynamics])) > 1 or len(regions(dynamics)) > 1:
        raise Undecided("the count may depend on the sign of something under a modulus or a root")


def _count(posed: Posed, analysis: GradedAnalysis, work: Work, progress: Progress) -> float:
    """Returns what the search for the even solution has cost."""
    whole = posed.problem
    search = BranchSearch(_without_odd_fields(whole), progress, work.left)
    if needs_space(Equations(whole, 0, 0, work)):
        search.all_coordinates, search.work.allowed = whole.space.dimension, work.left
    search.run(explore=False)
    work.charge(search.work.spent)
    if not search.families:
        raise Undecided(f"where the odd fields vanish, {search.obstacle()}")
    choice = choose(search.families, posed)
    family = search.confirmed(first := choice.general[0])
    if reason := algorithm.objection(posed, search, choice, family, None):
        raise Undecided(reason)
    if family.count.dimension % 2:
        raise Undecided(odd_dimension(family.count.dimension))
    lift = Lift(whole, first.solver, work)
    try:
        odd, is_onto = _odd_block(lift if family is first else Lift(whole, family.solver, work))
    except OutOfWork:
        if family is first:
            raise
        # The odd block may need a longer solution than all coordinates allow.
        family, (odd, is_onto) = first, _odd_block(lift)
    alike = (other for other in search.families if other is not first and other.count.ranks == first.count.ranks)
    if any(_odd_block(Lift(whole, other.solver, work))[0].dimension != odd.dimension for other in alike):
        raise Undecided("the solutions fall into branches with different numbers of odd modes")
    count = replace(_together(family.count, odd), n_can=_n_can(whole.pairs))
    state_grounds(analysis, posed, search, choice, family, family.coordinates == search.all_coordinates)
    analysis.assume("The count is made about a solution on which the odd fields vanish.")
    if count.n_parameters or not is_onto or not _is_onto(family.count, lift.equations, ~lift.is_odd):
        _confirm(lift, count, analysis, max(map(odd_degree, _dynamics(posed.model))))
    if choice.others:
        analysis.assume("The even fields have special branches of solutions too, on which no count was made.")
    analysis.status, analysis.count, analysis.odd = "decided", count, odd
    analysis.n_can, analysis.n_first, analysis.n_second = count.n_can, count.n_first, count.n_second
    return first.cost


def _without_odd_fields(problem: Problem) -> Problem:
    try:
        nonzero = [body(scalar) for scalar in problem.nonzero]
    except EngineError:
        nonzero = [ZERO]
    if not all(nonzero):
        raise Undecided("something is declared `nonzero`, or is divided by, that vanishes with the odd fields")
    pairs = [pair for pair in problem.pairs if not is_odd(pair[0])]
    spectators = [Symbol("spectator", kind, problem.space) for kind in (Kind.FIELD, Kind.MOMENTUM)]
    return replace(
        problem,
        pairs=pairs or [(spectators[0], spectators[1])],  # a search needs some unknown
        hamiltonian=body(problem.hamiltonian),
        nonzero=nonzero,
        data=[symbol for symbol in problem.data if not is_odd(symbol)],
    )


def _odd_block(lift: Lift) -> tuple[Count, bool]:
    """Its count, and whether the equations of its multipliers are independent."""
    equations = lift.equations
    for order in range(2, _LAST_ORDER):
        orders = lift.levels.orders(order)
        coefficients = equations.linearised(lift.about(order), orders, wave_of(equations))
        coefficients[..., equations.n_varied :] = 0
        chains = Chains(
            equations, coefficients, np.repeat(orders, [s.stop - s.start for s in equations.spans]).tolist()
        )
        chosen = lift.along_one_generator[equations.n_evolving : equations.n_varied]
        chains.conditions = [row for row, is_chosen in zip(chains.conditions, chosen, strict=True) if is_chosen]
        try:
            count = chains.run()
        except TooShort:
            continue
        n_can = int(lift.along_one_generator[: equations.n_evolving].sum())
        return replace(count, n_can=n_can, supports=()), _is_onto(count, equations, lift.along_one_generator)
    raise Undecided("the chains of odd constraints are too long")


def _is_onto(count: Count, equations: Equations, chosen: np.ndarray) -> bool:
    primaries = count.generations[0].constraints if count.generations else 0
    return bool(count.n_fixed + primaries == chosen[equations.n_evolving : equations.n_varied].sum())


def _together(even: Count, odd: Count) -> Count:
    pairs = zip_longest(even.generations, odd.generations, fillvalue=Generation(0, 0, 0))
    generations = tuple(Generation(*map(sum, zip(*pair, strict=True))) for pair in pairs)
    return Count(even.n_can + odd.n_can, generations, even.n_fixed + odd.n_fixed)


def _confirm(lift: Lift, count: Count, analysis: Analysis, degree: float) -> None:
    """Without a gauge symmetry the linearised equations have a solution for every source, and nothing is in doubt."""
    longest = max((k for k, generation in enumerate(count.generations, 1) if generation.preserved), default=0)
    if (order := lift.obstruction(longest)) is not None:
        raise Undecided(
            f"the equations linearised in the odd fields have a gauge symmetry that was not found to survive at order "
            f"{order} in them, so the constraints seem to be irregular. Look for a coupling that is wrong or missing"
        )
    analysis.assume(
        f"With anticommuting values, the gauge symmetries hold up to order {FAITHFUL_DEGREE} in the odd fields."
    )
    if degree > FAITHFUL_DEGREE:
        raise Undecided(
            f"the gauge symmetries were confirmed up to order {FAITHFUL_DEGREE} in the odd fields, and the Hamiltonian "
            "has terms of higher order, which may break them"
        )


def _with_formulas(posed: Posed, counted: GradedAnalysis, work: Work, with_details: bool) -> Analysis:
    found = derive(posed, work, None, with_details)
    written, counted.was_cut_short = found.analysis, found.is_over_budget
    if found.counting is None or found.chains is None or counted.odd is None or counted.count is None:
        return counted
    values = [Polynomial.of(own.symbol) for own in written.constraints]
    values += [Polynomial.of(own.symbol) for own in written.first_class]
    values += [side for own in written.multipliers for side in (own.lhs, own.value) if side is not None]
    left = {False: 0, True: 0}
    for pair in found.chains.primaries.pairs:
        left[is_odd(pair[0])] += _n_can([pair])
    for constraint in written.constraints:
        each = copies(constraint.symbol)
        components, second = (constraint.components or 0) // each, (constraint.second_class or 0) // each
        constraint.components, constraint.second_class = components, second
        left[is_odd(constraint.symbol)] -= 2 * components - second
    agrees = (left[True], sum(left.values())) == (counted.odd.dimension, counted.count.dimension)
    if not agrees or not all(map(has_series_in_odd_fields, values)):
        return counted
    n_second = sum(constraint.second_class or 0 for constraint in written.constraints)
    return replace(
        counted,
        n_can=_n_can(found.chains.primaries.pairs),
        n_first=sum(constraint.components or 0 for constraint in written.constraints) - n_second,
        n_second=n_second,
        constraints=written.constraints,
        brackets=written.brackets,
        vanishing=written.vanishing,
        first_class=[replace(own, components=own.components // copies(own.symbol)) for own in written.first_class],
        multipliers=written.multipliers,
        assumptions=list(dict.fromkeys([*counted.assumptions, *written.assumptions])),
        has_formulas=True,
    )
