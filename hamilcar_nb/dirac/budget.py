"""A limit on the search for formulas. It counts terms and not seconds, so that every machine gives the same report."""

from __future__ import annotations

from math import inf

from hamilcar_nb.tensor import Progress


class OverBudget(Exception):
    """No `Undecided`, because the steps that try one way after another would catch that and go on."""


class Budget:
    """A progress callback that gives up once the work that it is told of passes a limit."""

    def __init__(self, progress: Progress, allowed: float) -> None:
        self._progress, self.allowed, self.spent = progress, allowed, 0.0

    @staticmethod
    def rest_of(progress: Progress) -> Budget:
        """A budget of its own, for what another has left."""
        if isinstance(progress, Budget):
            return Budget(progress._progress, progress.allowed - progress.spent)
        return Budget(progress, inf)

    def __call__(self, message: str, share: float | None) -> None:
        self._progress(message, share)
        self.charge(1)

    def charge(self, units: float) -> None:
        self.spent += units
        if self.spent > self.allowed:
            raise OverBudget


def charge(progress: Progress, units: float) -> None:
    if isinstance(progress, Budget):
        progress.charge(units)


def spent(progress: Progress) -> float:
    return progress.spent if isinstance(progress, Budget) else 0
