"""A budget of work, counted in operations and not in seconds, so that every run ends in the same way."""

from collections.abc import Callable
from math import inf

from numpy.typing import NDArray

from hamilcar_nb.tensor import Undecided

_PER_ARRAY = 3_000
"""Handling an array at all costs about as much as this many of its entries."""
_BETWEEN_NOTICES = 10_000_000
LARGEST_ARRAY = 30_000_000


class OutOfWork(Undecided):
    pass


class Work:
    """A unit is about a hundredth of a microsecond."""

    def __init__(
        self, allowed: float = inf, within: "Work | None" = None, notify: Callable[[], None] | None = None
    ) -> None:
        """`notify` is called every so often, and may raise to cancel."""
        self.allowed, self.spent, self._within = allowed, 0.0, within
        self._notify, self._next_notice = notify, 0.0

    def spend(self, array: NDArray, passes: float = 1) -> None:
        self.charge(_PER_ARRAY + array.size * passes)

    def charge(self, units: float) -> None:
        self.spent += units
        if self._notify is not None and self.spent > self._next_notice:
            self._next_notice = self.spent + _BETWEEN_NOTICES
            self._notify()
        if self._within is not None:
            self._within.charge(units)
        if self.spent > self.allowed:
            raise OutOfWork("the count takes more work than is allowed for it")

    def require_room(self, entries: int) -> None:
        if entries > LARGEST_ARRAY:
            raise OutOfWork(f"the count needs a matrix of {entries:,} entries, and the limit is {LARGEST_ARRAY:,}")
