"""The two ways in which the engine declines to answer."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Told what a long job is doing and, if known, the share done. An exception that it raises cancels the job."""


class EngineError(ValueError):
    """The input is not valid mathematics."""


class Undecided(Exception):
    """The input is valid, but the method cannot settle it. The message says why."""


def silent(message: str, share: float | None) -> None:
    """The progress callback that ignores everything."""
