"""The Dirac-Bergmann algorithm from end to end: the count by evaluation, and then the formulas that explain it.

The two are independent routes to the same number. Formulas are kept only if they describe the family of solutions that
was counted, and if they then give another count, nothing is decided. Where no solution can be found, or the theory is
known only to some order in a coupling, the formulas stand alone.
"""

from __future__ import annotations

from math import inf

from hamilcar_nb.calculus import functional_derivative
from hamilcar_nb.counting import Census, Sighting
from hamilcar_nb.counting.census import ALL_WORK
from hamilcar_nb.counting.work import OutOfWork, Work
from hamilcar_nb.dirac.analysis import Analysis
from hamilcar_nb.dirac.branches import branches_of, lapse_branches
from hamilcar_nb.dirac.budget import Budget, OverBudget
from hamilcar_nb.dirac.degeneracies import function_drops
from hamilcar_nb.dirac.drops import find_drops
from hamilcar_nb.dirac.families import Choice, choose
from hamilcar_nb.dirac.formulas import Derivation, derive, odd_dimension
from hamilcar_nb.dirac.grounds import state_grounds
from hamilcar_nb.dirac.model import Model
from hamilcar_nb.dirac.posing import Posed
from hamilcar_nb.parallel import Workers
from hamilcar_nb.tensor import Kind, Polynomial, Progress, Undecided, silent

NO_FORMULAS, QUICK_FORMULAS, ALL_FORMULAS = 0.0, 4_000.0, 200_000.0
"""Limits on the search for formulas, in the units of `Budget`."""
_FORMULAS_ALONE = 40_000.0
_WORK_FOR_DROPS, _HARD = 6e7, 3.6e7
_WORTH_SHARING = 0.5  # seconds


def analyse(
    model: Model,
    progress: Progress = silent,
    with_details: bool = True,
    effort: float = QUICK_FORMULAS,
    workers: Workers | None = None,
) -> Analysis:
    """Never raises Undecided: the status and the reason say how far it came."""
    posed = Posed(model)
    alone = _formulas_alone(posed, progress, with_details, inf, workers) if model.modulo else None
    if alone is not None and not alone.lost_an_order:
        return alone
    try:
        census = Census(posed.problem, progress)
        census.run()
        if not census.families:
            raise Undecided(census.obstacle())
    except Undecided as error:
        analysis = alone or _formulas_alone(posed, progress, with_details, max(effort, _FORMULAS_ALONE), workers)
        if analysis.status == "undecided" and not analysis.has_formulas:
            analysis.reason = str(error)
        return analysis
    analysis = _counted(posed, census, progress, with_details, NO_FORMULAS if model.modulo else effort, workers)
    if model.modulo:
        analysis.assume(
            f"A constraint arises only through `{model.modulo[0].name}`, so the count cannot be made order by order. "
            "It is that of the theory exactly as written, and terms of higher order may change it."
        )
    return analysis


def count_only(model: Model, progress: Progress = silent, work: Work | None = None) -> Analysis:
    """The count of the most general family, as quickly as it can be had. What it takes is charged to `work`."""
    posed = Posed(model)
    if model.modulo:
        return _formulas_alone(posed, progress, False, inf)
    try:
        census = Census(posed.problem, progress, ALL_WORK if work is None else min(ALL_WORK, work.allowed - work.spent))
        try:
            census.run(explore=False)
        finally:
            if work is not None:
                work.charge(census.work.spent)
    except Undecided:
        if work is not None and work.spent > work.allowed:
            raise
        return _formulas_alone(posed, progress, False, QUICK_FORMULAS)
    if not census.families or census.is_unsettled or census.is_doubtful or census.may_have_stopped:
        return _formulas_alone(posed, progress, False, QUICK_FORMULAS)
    family = choose(census.families, posed).general[0]
    analysis = _bare(family, None)
    analysis.tally = family.tally
    return analysis


def vanishes_on_solutions(model: Model, value: Polynomial, integrated: bool, progress: Progress = silent) -> bool:
    """On the families that are counted. An integral must hold a smearing function."""
    if integrated:
        smearings = sorted(symbol for symbol in value.dependencies if symbol.kind is Kind.SMEARING)
        if not smearings:
            raise Undecided("an integral without a smearing function cannot be tested at a point")
        value = functional_derivative(value, smearings[0])
    census = Census((posed := Posed(model)).problem, progress)
    census.run()
    if not census.families:
        raise Undecided(f"some constraints have no formula, and {census.obstacle()}")
    families = [census.confirmed(family) for family in choose(census.families, posed).general]
    verdicts = {family.vanishes(value) for family in families}
    if verdicts == {True} and any(family.coordinates < census.all_coordinates for family in families):
        raise Undecided("it holds on the solutions that were tried, but those do not depend on every coordinate")
    if len(verdicts) > 1 or None in verdicts:
        raise Undecided("it holds on some branches of solutions only, or has no value there")
    return verdicts == {True}


def _derived(
    posed: Posed, progress: Progress, guide: Sighting | None, with_details: bool, effort: float, workers: Workers | None
) -> Derivation:
    """A quick search would be over by the time that a worker is ready."""
    workers = workers if workers and effort > QUICK_FORMULAS else Workers(1)
    with workers.crew(_WORTH_SHARING, [__name__], lambda: progress("Deriving the formulas", None)) as crew:
        return derive(posed, Budget(progress, effort), guide, with_details, crew)


def _formulas_alone(
    posed: Posed, progress: Progress, with_details: bool, effort: float, workers: Workers | None = None
) -> Analysis:
    found = _derived(posed, progress, None, with_details, effort, workers)
    analysis = found.analysis
    analysis.has_formulas, analysis.was_cut_short = not found.is_over_budget, found.is_over_budget
    if found.chains is not None and posed.model.modulo:
        small = posed.model.modulo[0]
        analysis.lost_an_order = any(small in divisor.symbols for divisor, _ in found.chains.divisors)
    if with_details and found.counting is not None and not analysis.lost_an_order:
        _add_drops(analysis, found, progress, inf)
    return analysis


def _counted(
    posed: Posed, census: Census, progress: Progress, with_details: bool, effort: float, workers: Workers | None
) -> Analysis:
    choice = choose(census.families, posed)
    first = choice.general[0]
    # Where even the numbers are hard, a quick search for formulas would be wasted.
    is_worthwhile = effort > QUICK_FORMULAS or census.is_doubtful or (effort and first.cost < _HARD)
    found = _derived(posed, progress, first, with_details, effort, workers) if is_worthwhile else None
    if found is not None and found.is_not_real:
        return found.analysis
    explained = found is not None and found.dimension is not None
    family = first if found is not None and found.dimension == first.tally.dimension else census.confirmed(first)
    analysis = found.analysis if found is not None and explained else _bare(family, found)
    analysis.tally, analysis.was_cut_short = family.tally, found is None or found.is_over_budget
    is_confirmed = explained or family.coordinates == census.all_coordinates
    state_grounds(analysis, posed, census, choice, family, is_confirmed)
    if reason := _objection(posed, census, choice, family, found):
        analysis.status, analysis.reason = "undecided", reason
    if with_details:
        analysis.branches = branches_of(posed, choice, family, found, progress)
        if found is not None and explained:
            analysis.branches += lapse_branches(posed, found, family, progress)
            _add_drops(analysis, found, progress, effort)
        else:
            analysis.drops += function_drops(posed.problem, family.coordinates)
    return analysis


def _bare(family: Sighting, found: Derivation | None) -> Analysis:
    """The count, with such constraints as were found before the formulas gave out."""
    tally = family.tally
    analysis = Analysis("decided", n_can=tally.n_can, n_first=tally.n_first, n_second=tally.n_second)
    analysis.has_formulas = False
    if found is not None and found.chains is not None and not found.chains.primaries.promoted:
        analysis.constraints = [c.unclassified() for c in found.analysis.constraints if c.origin != "momentum"]
    if tally.dimension % 2:
        analysis.status, analysis.reason = "undecided", odd_dimension(tally.dimension)
    return analysis


def _objection(posed: Posed, census: Census, choice: Choice, family: Sighting, found: Derivation | None) -> str:
    if census.is_unsettled:
        return (
            "a lapse vanishes on every solution found, so that time stands still, and the search for solutions on "
            "which it does not came to no end"
        )
    if census.may_have_stopped and not posed.fixes_gauge:
        return (
            "on every solution found, other multipliers cancel the lapse and time stands still; write the Hamiltonian "
            "with one multiplier for each constraint, and declare its lapse `nonzero`"
        )
    if census.is_doubtful and (found is None or found.dimension is None):
        return "an equation is a product, and the branch on which its other factor vanishes could not be followed"
    if len(choice.general) > 1:
        return "the solutions fall into branches with different counts, and nothing that was declared chooses one"
    if found is not None and found.dimension not in (None, family.tally.dimension):
        return "the formulas and the evaluation on a random solution give different counts"
    return ""


def _add_drops(analysis: Analysis, found: Derivation, progress: Progress, effort: float) -> None:
    assert found.counting is not None
    found.counting.chains.shell.progress = found.counting.chains.progress = Budget(progress, effort)
    work = Work(inf if effort > QUICK_FORMULAS else _WORK_FOR_DROPS)

    def rerun(special: Model) -> Analysis:
        return count_only(special, progress, work)

    try:
        for drop in find_drops(found.counting, rerun):
            analysis.drops.append(drop)
    except (OverBudget, OutOfWork):
        analysis.was_cut_short = True
        analysis.assume("The search for places where the rank drops was cut short by the limit of work.")
    except Undecided as error:
        analysis.assume(f"The search for places where the rank drops was cut short: {error}.")
