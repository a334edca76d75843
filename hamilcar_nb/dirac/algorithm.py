"""The Dirac-Bergmann algorithm from end to end."""

from ..sampling.surface.points import EmptySurface
from ..tensor import Progress, Undecided, silent
from .analysis import Analysis, Inconsistent, written
from .chains import Chains
from .counting import Counting, count_variables
from .drops import find_drops
from .model import Model, Names
from .multipliers import Multipliers


def analyse(model: Model, progress: Progress = silent, with_details: bool = True) -> Analysis:
    """Never raises Undecided: the status and the reason say how far it came."""
    analysis = _attempt(model, progress, with_details, keep_lapses=True)
    if analysis.status == "inconsistent" and analysis.kept_a_lapse:
        analysis = _attempt(model, progress, with_details, keep_lapses=False)
        analysis.assume("There is no solution with a non-zero lapse, so the lapse was solved for like any multiplier.")
    return analysis


def _attempt(model: Model, progress: Progress, with_details: bool, keep_lapses: bool) -> Analysis:
    analysis = Analysis(n_can=count_variables(model.pairs))
    chains = None
    try:
        chains = Chains(model, Names(model.is_free), analysis, progress)
        _run(chains, keep_lapses, with_details)
    except (Inconsistent, EmptySurface) as error:
        analysis.status, analysis.reason = "inconsistent", str(error)
        if chains is not None and chains.took_a_branch:
            analysis.status = "undecided"
            analysis.reason = (
                "the generic branch is inconsistent, but a function of the fields was divided by on the way, and "
                "there may be solutions where it vanishes; declare it as a constraint to see"
            )
    except Undecided as error:
        analysis.status, analysis.reason = "undecided", str(error)
    if analysis.status != "inconsistent":
        analysis.obstruction = None
    return analysis


def _run(chains: Chains, keep_lapses: bool, with_details: bool) -> None:
    analysis, progress = chains.analysis, chains.progress
    analysis.n_can = count_variables(chains.primaries.pairs)
    for multiplier in chains.primaries.promoted:
        analysis.assume(
            f"{written(multiplier)} does not enter as a multiplier does, so it is counted as a field whose momentum "
            "is a primary constraint. That changes the count of variables and constraints, but not of modes."
        )
    chains.run(keep_lapses)
    analysis.evidence.append(
        "The chain has ended: for suitable multipliers, every constraint is preserved on the constraint surface."
    )
    counting = Counting(chains)
    counting.run()
    if with_details:
        analysis.multipliers = list(Multipliers(chains))
        try:
            for drop in find_drops(counting, lambda special: analyse(special, progress, with_details=False)):
                analysis.drops.append(drop)
        except Undecided as error:
            analysis.assume(f"The search for places where the rank drops was cut short: {error}.")
    _require_whole_count(analysis, chains)
    analysis.status = "decided"


def _require_whole_count(analysis: Analysis, chains: Chains) -> None:
    assert analysis.n_first is not None and analysis.n_second is not None
    system = chains.system
    in_equations = [b for b in chains.lapses if any(b in row for row in system.rows)]
    left = analysis.n_can - 2 * analysis.n_first - analysis.n_second
    if left % 2:
        cause = "the brackets form a differential operator of odd rank"
        if in_equations:
            cause = (
                f"the multiplier of {written(chains.constraints[in_equations[0]].symbol)} obeys a differential equation"
            )
        raise Undecided(
            f"the phase space that is left has the odd dimension {left} at each point, since {cause}. Whether that "
            "is half a mode or hides further constraints depends on the boundary conditions"
        )
    if left < 0:
        raise Undecided("there are more constraints than the phase space has room for, so they are not regular")
    leftover = system.leftover()
    if in_equations and leftover.independent_components() > leftover.rank():
        raise Undecided(
            "the lapse obeys more differential equations than it can solve. Either it vanishes and time stops, "
            "or there are further constraints, depending on the boundary conditions"
        )
