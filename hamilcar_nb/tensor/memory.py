"""Keeping Python's cycle collector and its limit on recursion out of the way."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 100_000
_FRAMES = 3000  # as IPython's completer sets it


def allow_deep_shorthands() -> None:
    """A pass takes about ten frames for each shorthand inside another, and a hundred of those are legal."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))


@contextmanager
def collector_paused() -> Iterator[None]:
    """For code that builds many terms. They hold no cycles, yet scanning them takes a third of the time."""
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                # This moves them to the oldest generation without the scan that would otherwise follow at once.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
