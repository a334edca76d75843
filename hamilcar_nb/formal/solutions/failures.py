"""How a search for a solution can end without one."""

from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

from hamilcar_nb.formal.programs.series import DivisionByZero, NoValue
from hamilcar_nb.work import OutOfWork, how_to_allow_more

_Found = TypeVar("_Found")


class NoSolution(Exception):
    pass


class NoLuck(NoSolution):
    """These random numbers lead to no solution in the field. Others may."""


class Contradiction(NoSolution):
    """No unknown can be changed so as to make some combination of the equations hold."""


class Singular(NoSolution):
    """The equations touch instead of crossing: one of them is a square, or a higher power, on the others."""


class TooSymmetric(NoSolution):
    """Some constraint holds by itself on solutions that depend on so few coordinates, which are thus special."""


class Coincidence(NoSolution):
    """The arguments of functions have come to be related, so that their values cannot be random."""


class TooHard(NoSolution):
    """An equation is of too high a degree in every unknown."""


class TooCurved(NoSolution):
    """More equations are left that are linear in nothing than the preferences allow."""


class TooSteep(NoSolution):
    """On solutions that depend on so few coordinates, an equation is of a higher degree than the preferences allow, or
    is linear only through false factors."""


class Excluded(NoSolution):
    """Something that must not vanish does so on the solution."""


_BESIDES_WORK = (
    (TooCurved, "many of them are linear in no unknown"),
    (Singular, "some searches met irregular constraints"),
    (TooHard, "some are of too high a degree in every unknown"),
)


def first_of(draws: Iterable[int], tried: Callable[[int], _Found]) -> tuple[_Found | None, type[Exception] | None, int]:
    """What is found or how that failed, and the number of draws. Another is made only where it may help."""
    count = 0
    for count, draw in enumerate(draws, 1):
        try:
            return tried(draw), None, count
        except DivisionByZero:
            return None, Excluded, count
        except (NoLuck, NoValue):
            continue
        except (NoSolution, OutOfWork) as error:
            return None, type(error), count
    return None, NoLuck, count


def came_to_no_end(failures: Collection[type[Exception]]) -> bool:
    """Whether some search stopped without showing that there is no solution its way."""
    return any(kind in failures for kind in (TooHard, TooCurved, TooSteep, OutOfWork, NoLuck, Coincidence))


def obstacle(failures: Collection[type[Exception]]) -> str:
    """Why no solution was found by searches that ended in these ways."""
    if Coincidence in failures:
        return "the field equations tie the arguments of a function to each other or to a constant"
    if OutOfWork in failures:
        met = next((f", and {words}" for kind, words in _BESIDES_WORK if kind in failures), "")
        return f"no solution of the field equations was found within the limit of work{met}; {how_to_allow_more()}"
    if came_to_no_end(failures):
        return "no solution of the field equations was found, since some are of too high a degree in every unknown"
    if Singular in failures:
        return "the constraints are irregular: on every solution found, one of them is a power or a product"
    if Excluded in failures:
        return "on every solution found, something vanishes that is declared `nonzero` or is divided by"
    return "no solution of the field equations was found, so they may contradict each other"
