"""Work that this process will want later, done by the workers meanwhile.

It suits an algorithm that is written for one process, and can tell some of its next steps. Nothing rests on the
workers: whatever they have not begun, or fail at, the algorithm does for itself, with the same result.
"""

import os
import pickle
import socket
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from threading import Condition, Lock, Thread
from typing import Any, Generic, TypeVar

from ..tensor.memory import collector_relaxed
from .pool import Pool

Item = TypeVar("Item", bound=Hashable)

_POLL_SECONDS = 0.2
_ONE_AT_A_TIME = Lock()


class Ahead(Generic[Item]):
    """Use it in a `with` block. No worker starts before it has been open for `delay` seconds."""

    def __init__(self, pool: Pool, helpers: Callable[[], int], function: Callable[[Item], Any], delay: float) -> None:
        self._pool, self._helpers, self._function = pool, helpers, function
        self._start, self._feeders = time.monotonic() + delay, 0
        self._waiting: dict[Item, None] = {}
        self._running: dict[Item, Future[bytes]] = {}
        self._done: dict[Item, bytes | None] = {}
        self._changed, self._has_failed = Condition(), False

    def __enter__(self) -> "Ahead[Item]":
        return self

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._waiting.clear()
            unwanted = list(self._running.values())
        if unwanted or self._has_failed:
            self._pool.abandon(unwanted)

    def offer(self, item: Item) -> None:
        with self._changed:
            if item not in self._running and item not in self._done:
                self._waiting[item] = None
        self._hire()

    def withdraw(self, item: Item) -> None:
        with self._changed:
            self._waiting.pop(item, None)

    def take(self, item: Item, meanwhile: Callable[[Item], object], report: Callable[[], None]) -> Any:
        """What a worker has made of the item, or None. While one is at it, other items are passed to `meanwhile`."""
        self.withdraw(item)
        self._hire()
        while True:
            with self._changed:
                if item not in self._running:
                    found = self._done.pop(item, None)
                    break
                other = next(iter(self._waiting), None)
                if other is None:
                    self._changed.wait(_POLL_SECONDS)
                else:
                    del self._waiting[other]
            report() if other is None else meanwhile(other)
        return found and pickle.loads(found)

    def _hire(self) -> None:
        if self._waiting and not self._has_failed and time.monotonic() > self._start:
            size = self._helpers()
            with self._changed:
                for _ in range(min(size - self._feeders, len(self._waiting))):
                    self._feeders += 1
                    Thread(target=self._feed, args=(self._pool.executor(size),), daemon=True).start()

    def _feed(self, executor: Any) -> None:
        """Keeps one worker busy. A thread does it, since this process is busy too."""
        while True:
            with self._changed:
                if not self._waiting or self._has_failed:
                    self._feeders -= 1
                    return
                item = next(iter(self._waiting))
                del self._waiting[item]
                try:
                    task = partial(_packed, self._function, item, _this_process())
                    future = self._running[item] = executor.submit(task)
                except Exception:
                    self._has_failed = True
                    continue
            try:
                found = future.result()
            except Exception:
                found, self._has_failed = None, True
            with self._changed:
                self._done[item] = found
                del self._running[item]
                self._changed.notify_all()


def _this_process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


def _packed(function: Callable[[Item], Any], item: Item, owner: tuple[str, int]) -> bytes:
    """An error of the function is left for the algorithm to meet. Threads would share the samples of a constraint
    surface while those change, so they take turns, and those of the algorithm's own process do nothing."""
    with _ONE_AT_A_TIME, collector_relaxed(), suppress(Exception):
        if owner != _this_process():
            return pickle.dumps(function(item))
    return pickle.dumps(None)
