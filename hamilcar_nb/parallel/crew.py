"""Errands of different kinds, for an algorithm that lists its next independent steps as it goes."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, Generic, TypeVar

from .ahead import Ahead

Result = TypeVar("Result")


class Errand(Generic[Result]):
    """One step, as a worker would take it and as this process would. Neither may change what other steps see."""

    def __init__(self, there: Callable[[], Result], here: Callable[[], Result | None] | None = None) -> None:
        self.there, self._here = there, here or there
        self.result: Result | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Errand, (self.there,)

    def run(self) -> Result | None:
        self.result = self._here()
        return self.result


class Crew:
    def __init__(self, ahead: Ahead[Errand[Any]], report: Callable[[], None]) -> None:
        """`report` is called now and then during a wait, and may raise to cancel."""
        self._ahead, self._report = ahead, report

    def send(self, errands: Iterable[Errand[Any]]) -> None:
        for errand in errands:
            self._ahead.offer(errand)

    def recall(self, errands: Iterable[Errand[Any]]) -> None:
        for errand in errands:
            self._ahead.withdraw(errand)

    def result(self, errand: Errand[Result], others: Collection[Errand[Any]]) -> Result | None:
        """None if nobody has made it. While a worker is at it, this process runs those others that are waiting."""
        if errand.result is None:
            errand.result = self._ahead.take(errand, Errand.run, self._report, others)
        return errand.result
