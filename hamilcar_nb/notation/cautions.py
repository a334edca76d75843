"""Warnings about input that has a meaning, but perhaps not the one that its author had in mind."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from hamilcar_nb.notation.errors import Place


class Caution(NamedTuple):
    message: str
    place: Place | None = None

    def __str__(self) -> str:
        return f"line {self.place.line}: {self.message}" if self.place else self.message


_listener: ContextVar[list[Caution] | None] = ContextVar("cautions", default=None)


def caution(message: str, place: Place | None) -> None:
    """Tell the innermost `collected` block, once."""
    found = _listener.get()
    if found is not None and all(known.message != message for known in found):
        found.append(Caution(message, place))


@contextmanager
def collected() -> Iterator[list[Caution]]:
    """The cautions that reading gives inside this block."""
    found: list[Caution] = []
    token = _listener.set(found)
    try:
        yield found
    finally:
        _listener.reset(token)
