"""A budget of work, counted in operations and not in seconds, so that every machine prints the same report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

from numpy.typing import NDArray

from hamilcar_nb.tensor import Progress, silent
from hamilcar_nb.work import limits

_PER_ARRAY = 3_000  # handling an array at all costs about as much as this many of its entries
_BETWEEN_NOTICES = 10_000_000  # at most a tenth of a second

_TIMES = ContextVar("times the usual work", default=1)


@contextmanager
def allowing(times: int) -> Iterator[None]:
    """Multiplies every budget that is made in the block."""
    token = _TIMES.set(times)
    try:
        yield
    finally:
        _TIMES.reset(token)


def times_allowed() -> int:
    return _TIMES.get()


def how_to_allow_more() -> str:
    more = 10 * _TIMES.get()
    return f"`Limits(work={more})` or `--limit work={more}` allows ten times as much"


class OutOfWork(Exception):
    """No `Undecided`, because the steps that try one way after another would catch that and go on."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(reason or f"the count takes more work than is allowed for it; {how_to_allow_more()}")


class Work:
    """`limits` has the unit. It is a progress callback too, and each report costs one term."""

    def __init__(
        self, allowed: float = inf, progress: Progress = silent, doing: str = "", within: Work | None = None
    ) -> None:
        """`progress` hears what it is `doing` every so often, and may raise to cancel. What is spent counts against the
        budget that it lies `within` as well."""
        self.allowed, self.spent, self._within = allowed * _TIMES.get(), 0.0, within
        self._progress, self._doing, self._next_notice = progress, doing, 0.0

    @property
    def left(self) -> float:
        return self.allowed - self.spent

    @property
    def left_in_all(self) -> float:
        """Of this budget, and of those that it lies within."""
        return min(self.left, self._within.left_in_all if self._within else inf)

    def limit_to(self, allowed: float) -> None:
        self.allowed = min(self.allowed, allowed * _TIMES.get())

    def __call__(self, message: str, share: float | None) -> None:
        self._progress(message, share)
        self.charge(limits.TERM)

    def spend(self, array: NDArray, passes: float = 1) -> None:
        self.handle(1, array.size * passes)

    def handle(self, arrays: int, entries: float) -> None:
        self.charge(_PER_ARRAY * arrays + entries)

    def charge(self, units: float) -> None:
        self.spent += units
        if self._doing and self.spent > self._next_notice:
            self._next_notice = self.spent + _BETWEEN_NOTICES
            self._progress(self._doing, None)
        if self._within is not None:
            self._within.charge(units)
        if self.spent > self.allowed:
            raise OutOfWork

    def require_room(self, entries: int) -> None:
        if entries > (most := limits.ENTRIES_OF_A_COUNT * _TIMES.get()):
            raise OutOfWork(
                f"the count needs a matrix of {entries:,} entries, and the limit is {most:,}; {how_to_allow_more()}"
            )


def charge_terms(progress: Progress, terms: float) -> None:
    """For work on formulas, which is told of its budget as a progress callback."""
    if isinstance(progress, Work):
        progress.charge(terms * limits.TERM)
