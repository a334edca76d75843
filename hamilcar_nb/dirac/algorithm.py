"""The Dirac-Bergmann algorithm from end to end: the count by evaluation, and then the formulas that explain it.

The two are independent routes to the same number. Formulas are kept only if they describe the family of solutions that
was counted, and if they then give another count, nothing is decided. Where no solution can be found, or the theory is
known only to some order in a coupling, the formulas stand alone.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import inf

from hamilcar_nb.calculus import reveal, truncate
from hamilcar_nb.counting import BranchSearch, SolutionFamily
from hamilcar_nb.dirac.analysis import Analysis, Branch, written
from hamilcar_nb.dirac.branches import branches_of, lapse_branches
from hamilcar_nb.dirac.classes import count_variables
from hamilcar_nb.dirac.degeneracies import function_drops
from hamilcar_nb.dirac.drops import find_drops
from hamilcar_nb.dirac.families import Choice, choose
from hamilcar_nb.dirac.formulas import Derivation, derive, missing_symmetries, odd_dimension
from hamilcar_nb.dirac.grounds import singular_fields, state_grounds
from hamilcar_nb.dirac.guided.analysis import written_out
from hamilcar_nb.dirac.guided.solutions import GeneralSolution
from hamilcar_nb.dirac.model import Model
from hamilcar_nb.dirac.posing import Posed
from hamilcar_nb.dirac.signs import regions
from hamilcar_nb.parallel import Workers
from hamilcar_nb.spacetime.symmetries import shows_more_than
from hamilcar_nb.tensor import ZERO, EngineError, Polynomial, Progress, Symbol, Undecided, silent
from hamilcar_nb.work import OutOfWork, Work
from hamilcar_nb.work.limits import COUNT, FORMULAS_ALONE, HARD_COUNT, QUICK_FORMULAS, RANK_DROPS

_Written = tuple[SolutionFamily, Analysis | str]
"""A family in all coordinates, if that could be had, with its constraints or the reason why they have no formulas."""
_SIGN = "the count depends on the sign of something under a modulus or a root"
_HIDDEN_SIGN = "the count depends on the sign of a root under which a square may be hidden; write that root out"


def analyse(
    model: Model,
    progress: Progress = silent,
    with_details: bool = True,
    effort: float = QUICK_FORMULAS,
    workers: Workers | None = None,
) -> Analysis:
    """Never raises Undecided: the status and the reason say how far it came."""
    run = partial(_analysed, progress=progress, with_details=with_details, effort=effort, workers=workers)
    return _for_every_sign(model, progress, None, run)


def _for_every_sign(model: Model, progress: Progress, work: Work | None, run: Callable[[Model], Analysis]) -> Analysis:
    try:
        found = regions([model.hamiltonian or ZERO, *map(Polynomial.of, model.constraints)])
    except Undecided as error:
        return Analysis(reason=str(error), n_can=count_variables(model.pairs), has_formulas=False)
    signed = []
    for region in found:
        with suppress(EngineError):  # no theory is there: it divides by zero, or takes the root of a negative number
            signed.append((region, model.rewritten(region)))
    if len(signed) <= 1:
        return run(signed[0][1] if signed else model)
    dimensions = [_counted_only(own, progress, work).dimension for _, own in signed]
    if len(set(dimensions)) == 1:
        if (analysis := run(model)).dimension != dimensions[0]:
            analysis = run(signed[0][1])
            analysis.assume("The formulas are for one sign of each modulus. The count is the same for the other.")
        return analysis
    analysis = Analysis(reason=_SIGN, n_can=count_variables(model.pairs), has_formulas=False)
    if any(region.turned for region, _ in signed):
        analysis.reason = _HIDDEN_SIGN
    else:
        pairs = zip(signed, dimensions, strict=True)
        analysis.branches = [Branch(d, False, positive=region.positive) for (region, _), d in pairs if d is not None]
    return analysis


def _analysed(model: Model, progress: Progress, with_details: bool, effort: float, workers: Workers | None) -> Analysis:
    posed = Posed(model)
    alone = _formulas_alone(posed, progress, with_details, inf) if model.modulo else None
    if alone is not None and not alone.lost_an_order:
        return alone
    posed = Posed(_truncated(model, *model.modulo)) if model.modulo else posed
    least = FORMULAS_ALONE
    with ExitStack() as sharing:
        try:
            search = BranchSearch(posed.problem, progress)
            least = QUICK_FORMULAS if search.is_large and not search.is_linear else least
            sharing.enter_context(search.shared(workers))
            writing = cache(partial(_written_out, posed, search, progress))
            search.run(
                meanwhile=lambda own: effort and not _tries_textbook(posed, search, own, effort) and writing(own)
            )
            if not search.families:
                raise Undecided(search.obstacle())
        except (Undecided, OutOfWork) as error:
            sharing.close()
            analysis = alone or _formulas_alone(posed, progress, with_details, max(effort, least))
            if analysis.status == "undecided" and (model.needs_solutions or not analysis.has_formulas):
                analysis.reason = str(error)
            return analysis
        analysis = _counted(posed, search, writing, progress, with_details, effort)
    if model.modulo:
        analysis.assume(
            f"A constraint arises only through `{model.modulo[0].name}`, so the count cannot be made order by order. "
            f"It is the exact count of the terms below order {model.modulo[1]}, and the higher ones may change it."
        )
    return analysis


def _truncated(model: Model, coupling: Symbol, below: int) -> Model:
    def cut(value: Polynomial) -> Polynomial:
        return reveal(truncate(value, coupling, below))

    constraints = [c.but(definition=value) for c in model.constraints if (value := cut(c.contents[0]))]
    return replace(model, constraints=constraints, hamiltonian=model.hamiltonian and cut(model.hamiltonian))


def count_only(model: Model, progress: Progress = silent, work: Work | None = None) -> Analysis:
    """The count of the most general family, as quickly as it can be had. What it takes is charged to `work`."""
    return _for_every_sign(model, progress, work, lambda signed: _counted_only(signed, progress, work))


def _counted_only(model: Model, progress: Progress, work: Work | None) -> Analysis:
    posed = Posed(model)
    if model.modulo:
        return _formulas_alone(posed, progress, False, inf)
    try:
        search = BranchSearch(posed.problem, progress, COUNT if work is None else min(COUNT, work.left))
        try:
            search.run(explore=False)
        finally:
            if work is not None:
                work.charge(search.work.spent)
    except (Undecided, OutOfWork):
        if work is not None and work.spent > work.allowed:
            raise
        return _formulas_alone(posed, progress, False, QUICK_FORMULAS)
    if not search.families or search.is_unsettled or search.may_be_special:
        return _formulas_alone(posed, progress, False, QUICK_FORMULAS)
    choice = choose(search.families, posed)
    analysis = _bare(family := choice.general[0], None)
    analysis.count = family.count
    if reason := _degeneracy(posed, search, family):
        analysis.status, analysis.reason = "undecided", reason
    return analysis


def vanishes_on_solutions(model: Model, value: Polynomial, integrated: bool, progress: Progress = silent) -> bool:
    """On the families that are counted. An integral must hold a smearing function."""
    search = BranchSearch((posed := Posed(model)).problem, progress)
    try:
        search.run()
    except OutOfWork as error:
        raise Undecided(str(error)) from None
    if not search.families:
        raise Undecided(f"some constraints have no formula, and {search.obstacle()}")
    families = choose(search.families, posed).general
    verdicts = {GeneralSolution(own, search.confirmed(own)).vanishes(value, integrated) for own in families}
    if len(verdicts) > 1:
        raise Undecided("it holds on some branches of solutions only")
    return verdicts == {True}


def _formulas_alone(posed: Posed, progress: Progress, with_details: bool, effort: float) -> Analysis:
    found = derive(posed, Work(effort, progress), None, with_details)
    analysis = found.analysis
    analysis.has_formulas, analysis.was_cut_short = not found.is_over_budget, found.is_over_budget
    if found.chains is not None and posed.model.modulo:
        small = posed.model.modulo[0]
        analysis.lost_an_order = any(small in divisor.symbols for divisor, _ in found.chains.divisors)
    if with_details and found.counting is not None and not analysis.lost_an_order:
        _add_drops(analysis, found, progress, inf)
    return analysis


def _tries_textbook(posed: Posed, search: BranchSearch, family: SolutionFamily, effort: float) -> bool:
    """That algorithm gives velocities momenta of their own, and it is in vain where even the numbers are hard."""
    is_easy = not posed.model.velocities and family.cost < HARD_COUNT
    return search.is_doubtful or bool(effort and not posed.model.modulo and (is_easy or effort > QUICK_FORMULAS))


def _counted(
    posed: Posed,
    search: BranchSearch,
    writing: Callable[[SolutionFamily], _Written],
    progress: Progress,
    with_details: bool,
    effort: float,
) -> Analysis:
    choice = choose(search.families, posed)
    first, found = choice.general[0], None
    if _tries_textbook(posed, search, first, effort):
        found = derive(posed, Work(effort, progress), first, with_details)
        if found.is_not_real:
            return found.analysis
    explained = found is not None and found.dimension is not None
    if found is not None and explained:
        family, analysis = (
            first if found.dimension == first.count.dimension else search.confirmed(first),
            found.analysis,
        )
    elif effort and not objection(posed, search, choice, first, found):
        family, formulas = writing(first)
        analysis = _guided(family, formulas, found)
    else:
        analysis = _bare(family := search.confirmed(first), found)
    if not explained and (dimension := family.count.dimension) % 2:
        analysis.status, analysis.reason = "undecided", odd_dimension(dimension)
    analysis.count = family.count
    analysis.was_cut_short = found is None or found.is_over_budget
    is_confirmed = explained or family.coordinates == search.all_coordinates
    state_grounds(analysis, posed, search, choice, family, is_confirmed)
    if reason := objection(posed, search, choice, family, found):
        analysis.status, analysis.reason = "undecided", reason
    if with_details:
        analysis.branches = branches_of(posed, choice, family, found, progress)
        if found is not None and explained:
            analysis.branches += lapse_branches(posed, found, family, progress)
            _add_drops(analysis, found, progress, effort)
        else:
            analysis.drops += function_drops(posed.problem, family.coordinates)
    return analysis


def _written_out(posed: Posed, search: BranchSearch, progress: Progress, family: SolutionFamily) -> _Written:
    try:
        return written_out(posed, search, family, Work(FORMULAS_ALONE, progress))
    except Undecided as error:
        return search.confirmed(family), str(error)


def _guided(family: SolutionFamily, formulas: Analysis | str, found: Derivation | None) -> Analysis:
    if isinstance(formulas, Analysis):
        return formulas
    analysis = _bare(family, found)
    analysis.evidence.append(f"The constraints have no formulas here, because {formulas}.")
    return analysis


def _bare(family: SolutionFamily, found: Derivation | None) -> Analysis:
    """The count, with such constraints as were found before the formulas gave out."""
    count = family.count
    analysis = Analysis("decided", n_can=count.n_can, n_first=count.n_first, n_second=count.n_second)
    analysis.has_formulas = False
    if found is not None and found.chains is not None and not found.chains.primaries.promoted:
        analysis.constraints = [c.unclassified() for c in found.analysis.constraints if c.origin != "momentum"]
    if count.dimension % 2:
        analysis.status, analysis.reason = "undecided", odd_dimension(count.dimension)
    return analysis


def objection(
    posed: Posed, search: BranchSearch, choice: Choice, family: SolutionFamily, found: Derivation | None
) -> str:
    if search.is_unsettled and not posed.fixes_gauge:
        return (
            "a lapse vanishes on every solution found, so that time stands still, and the search for solutions on "
            "which it does not came to no end"
        )
    if search.may_have_stopped and not posed.fixes_gauge:
        return (
            "on every solution found, other multipliers cancel the lapse and time stands still; write the Hamiltonian "
            "with one multiplier for each constraint, and declare its lapse `nonzero`"
        )
    if search.is_doubtful and (found is None or found.dimension is None):
        return "an equation is a product, and the branch on which its other factor vanishes could not be followed"
    if search.dropped:
        return (
            f"{written(min(search.dropped))} drops out of its own equation on every solution found, which marks a "
            "special branch, and the search for other solutions came to no end"
        )
    if len(choice.general) > 1:
        return "the solutions fall into branches with different counts, and nothing that was declared chooses one"
    if found is not None and found.dimension not in (None, family.count.dimension):
        return "the formulas and the evaluation on a random solution give different counts"
    return _degeneracy(posed, search, family)


def _degeneracy(posed: Posed, search: BranchSearch, family: SolutionFamily) -> str:
    """What is known of a theory beforehand, and is not true of this family."""
    for field in (field for field in singular_fields(posed, search) if field.slots[0].family != field.slots[1].family):
        return (
            f"`{field.name}` is a singular matrix on every solution found, which marks a special branch, and the "
            "search for solutions on which it is regular came to no end"
        )
    action, n_parameters = posed.model.action, family.count.n_parameters
    if search.left_a_search and action is not None and shows_more_than(action, n_parameters - 1) is None:
        return (
            f"the search for a general solution came to no end. The one that was found has {n_parameters} arbitrary "
            "functions, more than the action's diffeomorphisms and rotations explain, so it may lie on a special "
            f"branch; N_phys is {Fraction(family.count.dimension, 2)} there"
        )
    return missing_symmetries(posed.model, n_parameters)


def _add_drops(analysis: Analysis, found: Derivation, progress: Progress, effort: float) -> None:
    assert found.counting is not None
    found.counting.chains.shell.progress = found.counting.chains.progress = Work(effort, progress)
    work = Work(inf if effort > QUICK_FORMULAS else RANK_DROPS)

    def rerun(special: Model) -> Analysis:
        return count_only(special, progress, work)

    try:
        for drop in find_drops(found.counting, rerun):
            analysis.drops.append(drop)
    except OutOfWork:
        analysis.was_cut_short = True
        analysis.assume("The search for places where the rank drops was cut short by the limit of work.")
    except Undecided as error:
        analysis.assume(f"The search for places where the rank drops was cut short: {error}.")
