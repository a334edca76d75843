"""Workers that find and deepen the later points of a surface, while this process is at the first.

A point depends only on its attempt and on how deep it has been solved, so it is the same whoever works on it.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from hamilcar_nb.parallel import Crew, Errand, Reusable
from hamilcar_nb.sampling.evaluation.equality import Modulo
from hamilcar_nb.sampling.surface.points import Attempt, Point, Solved, Surface
from hamilcar_nb.tensor import Family, Polynomial, Undecided

Findings = Mapping[Attempt, Solved | int]


class Scouts:
    def __init__(self, surface: Surface, crew: Crew) -> None:
        self._surface, self._travelling, self._crew = surface, Travelling(surface), crew
        self._errands: dict[Attempt, Errand[Findings]] = {}

    def expect(self, count: int, level: int, leading: bool) -> None:
        """The first `count` points are about to be needed at this level."""
        surface = self._surface
        for attempt in surface.next_attempts(count)[1:]:
            if attempt not in self._errands and not surface.has_reached(attempt, level, leading):
                there = partial(_deepened, self._travelling, attempt, level, leading)
                self._errands[attempt] = Errand(there, partial(_deepened, surface, attempt, level, leading))
                self._crew.send([self._errands[attempt]])

    def collect(self, attempt: Attempt) -> None:
        if errand := self._errands.pop(attempt, None):
            self._surface.adopt(self._crew.result(errand, list(self._errands.values())) or {})


def _deepened(surface: Any, attempt: Attempt, level: int, leading: bool) -> Findings:
    if isinstance(point := surface.point(attempt), Point):
        with suppress(Undecided):  # whoever needs the point will meet that
            point.sampler(level, leading)
    return {attempt: surface.findings[attempt]}


class Travelling:
    """A surface on its way to a worker. It arrives as the worker's own, with all that was known when it left."""

    def __init__(self, surface: Surface) -> None:
        self._surface, system = surface, surface.system
        self._equations = Reusable((tuple(system.constraints), system.space, system.modulo, surface.is_hasty))

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self._equations, self._surface.findings)


def _arrived(equations: tuple[tuple[Polynomial, ...], Family, Modulo | None, bool], findings: Findings) -> Surface:
    surface = _surface(*equations)
    surface.adopt(findings)
    return surface


_surface = lru_cache(maxsize=2)(Surface)
