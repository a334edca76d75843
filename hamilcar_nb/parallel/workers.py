"""The entry point of parallel work."""

import time
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from functools import partial
from threading import Timer
from typing import Any, TypeVar

from ..calculus import derivative, expand
from ..kernel import compiled
from ..tensor import Polynomial, Progress, Symbol, Undecided, lowest_terms, silent
from ..tensor.memory import collector_paused
from ..tensor.polynomial import Terms, add_terms
from .ahead import Ahead, imported
from .packing import Packed
from .pieces import pieces
from .pool import LocalPool, Pool
from .schedule import Schedule
from .tiles import Tile, add_tile, computed, derivative_tiles, packed, product_tiles

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

_TILE_SECONDS = 0.05  # of work in each task, which dwarfs the cost of sending it
_TILES_TO_START = 16
"""Less work is nearly done by the time that a new process is ready."""
_MOST_PROCESSES = 16
"""One process adds up all the tiles, and cannot keep more than this many busy."""
_SHARES_PRODUCTS = not compiled
"""The kernel forms a product in about the time that it takes to receive it from another process."""
_EXECUTOR_JOBS = 32  # assumed of a cluster that does not tell its size
_RUN_SECONDS, _REPORT_SECONDS = 5.0, 0.5  # the gap that ends a run of tiles, and that between reports


class Workers:
    """Up to `jobs` processes on this machine, by default one for each core, or else an executor.

    Nothing is started until a job is large enough to gain. Results never depend on the number of workers.
    An exception from `progress`, like an interrupt, stops the job and its workers; the next job starts new ones.
    """

    def __init__(self, jobs: int | None = None, executor: Executor | None = None) -> None:
        if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1):
            raise ValueError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
        # A dask.distributed Client has `submit`, but futures of its own kind.
        executor = getattr(executor, "get_executor", lambda: executor)()
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
        self._jobs, self.is_local = jobs, executor is None
        self._pool = LocalPool() if executor is None else Pool(executor)
        self._reported = self._last_tile = time.monotonic()
        self._tiles_in_run = 0
        self._ahead: Ahead[Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Processes cannot travel. A copy sent to another process works alone.
        return Workers, (1,)

    @property
    def jobs(self) -> int:
        """How many tasks run at once."""
        if self._jobs is None:
            self._jobs = _cores() if self.is_local else _EXECUTOR_JOBS
        return self._jobs

    @property
    def can_help(self) -> bool:
        """Whether there is any other process to give work to."""
        return self.jobs > 1 or not self.is_local

    def expand(
        self, polynomial: Polynomial, which: Callable[[Symbol], bool] | None = None, progress: Progress = silent
    ) -> Polynomial:
        """As `calculus.expand`, shared piece by piece if it falls apart, and otherwise in its large steps."""
        if which is None and (parts := pieces(polynomial)):
            return self._expand_apart(parts, progress)
        return self._expand_in_steps(polynomial, which, progress)

    def multiply(self, left: Polynomial, right: Polynomial, progress: Progress = silent) -> Polynomial:
        if tiles := product_tiles(left, right):
            message = f"multiplying {len(left):,} by {len(right):,} terms"
            return self._add_up(tiles, message, progress, is_shared=_SHARES_PRODUCTS)
        if time.monotonic() > self._reported + _REPORT_SECONDS:
            self._report(progress, "multiplying out", None)
        return left * right

    def derivative(self, polynomial: Polynomial, label: int, progress: Progress = silent) -> Polynomial:
        if tiles := derivative_tiles(polynomial, label):
            return self._add_up(tiles, f"differentiating {len(polynomial):,} terms", progress)
        return derivative(polynomial, label)

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        progress: Progress = silent,
        here: Callable[[Item], Result] | None = None,
    ) -> list[Result]:
        """`function` of each item, in order. With `here`, this process does its share, and does it that way."""
        items = list(items)
        size, report = min(self.jobs, len(items)), partial(self._report, progress, "working")
        results: list[Result] = []
        if self.is_local and size < 2:
            _in_turn(here or function, items, results.append, report)
        elif self.is_local and here:
            Schedule(self._pool, min(size, _MOST_PROCESSES) - 1, function, items, here).run(results.append, report)
        else:
            Schedule(self._pool, size, function, items).run(results.append, report)
        return results

    def helped(
        self,
        function: Callable[[Key], Result],
        items: Sequence[Key],
        here: Callable[[Key], Result],
        module: str,
        report: Callable[[], None] = lambda: None,
    ) -> Generator[Result, None, None]:
        """Each result in turn, of work that may well be over before a worker is ready: that is, before it has imported
        `module`. This process never waits for that."""
        if len(items) < 2 or not self.can_help:
            yield from map(here, items)
            return
        done: dict[Key, Result] = {}

        def out_of_turn(item: Key) -> None:
            with suppress(Undecided):  # it is raised again if the item's turn comes
                done[item] = here(item)

        with self.ahead(function, 0, [module]) as ahead:
            for item in items[1:]:
                ahead.offer(item)
            for item in items:
                found = done.pop(item) if item in done else ahead.take(item, out_of_turn, report)
                yield here(item) if found is None else found

    def ahead(self, function: Callable[[Key], Any], delay: float, modules: Sequence[str] = ()) -> Ahead[Key]:
        """For calls of `function` that this process can foresee, and makes itself if no worker has. Within another
        such block the workers are taken, and it has none."""
        if self._ahead is not None and self._ahead.is_open:
            return Ahead(self._pool, lambda: 0, function, delay, modules)
        self._ahead = Ahead(
            self._pool, lambda: min(self.jobs, _MOST_PROCESSES) - self.is_local, function, delay, modules
        )
        return self._ahead

    @contextmanager
    def warming(self, modules: Sequence[str], delay: float) -> Iterator[None]:
        """If the block lasts `delay` seconds, the processes start meanwhile and import the modules, if any."""

        def start() -> None:
            with suppress(Exception):  # whatever needs them will meet that again
                for _ in range(size := min(self.jobs, _MOST_PROCESSES) - 1):
                    self._pool.executor(size).submit(imported, modules)

        timer = Timer(delay, start)
        timer.daemon = True
        if modules and self.is_local and self._jobs != 1:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def close(self) -> None:
        """Stop the processes now, rather than when they have been idle for a while."""
        self._pool.close()

    def _expand_in_steps(
        self, polynomial: Polynomial, which: Callable[[Symbol], bool] | None, progress: Progress
    ) -> Polynomial:
        multiply, differentiate = (partial(step, progress=progress) for step in (self.multiply, self.derivative))
        return expand(polynomial, which or _every, multiply, differentiate)

    def _expand_apart(self, parts: list[Polynomial], progress: Progress) -> Polynomial:
        """The last piece is the smallest, and its time tells whether the others are worth sharing."""
        message, alone, started = f"multiplying out {len(parts)} pieces", Workers(1), time.monotonic()

        def here(tile: Tile) -> Polynomial:
            return alone._expand_in_steps(tile[1], None, lambda *_: progress(message, None))

        tiles: list[Tile] = [(expand, part, _every) for part in parts]
        with collector_paused():
            first = here(tiles.pop())
            worth = int((time.monotonic() - started) * len(tiles) / _TILE_SECONDS)
            return lowest_terms(self._add_up(tiles, message, progress, here, worth) + first)

    def _add_up(
        self,
        tiles: list[Tile],
        message: str,
        progress: Progress,
        here: Callable[[Tile], Polynomial] = computed,
        worth: int | None = None,
        is_shared: bool = True,
    ) -> Polynomial:
        """`worth` is the work counted in ordinary tiles, if these are not. An executor gets them in any case."""
        terms: Terms = {}
        report = partial(self._report, progress, message)

        def receive(value: Polynomial | Packed) -> None:
            add_terms(terms, value.opened() if isinstance(value, Packed) else value)

        with collector_paused():
            if not self.is_local:
                Schedule(self._pool, self.jobs, packed, tiles).run(receive, report)
            elif is_shared and (helpers := self._helpers(len(tiles) if worth is None else worth)):
                Schedule(self._pool, helpers, packed, tiles, here).run(receive, report)
            elif here is computed:
                _in_turn(partial(add_tile, terms), tiles, lambda _: None, report)
            else:
                _in_turn(here, tiles, receive, report)
        self._last_tile = time.monotonic()
        return Polynomial(terms)

    def _helpers(self, count: int) -> int:
        """How many processes should join this one. A run of middling steps counts as one large one."""
        is_run = time.monotonic() < self._last_tile + _RUN_SECONDS
        self._tiles_in_run = count + (self._tiles_in_run if is_run else 0)
        return min(self.jobs, _MOST_PROCESSES) - 1 if self._tiles_in_run >= _TILES_TO_START else 0

    def _report(self, progress: Progress, message: str, share: float | None) -> None:
        self._reported = time.monotonic()
        progress(message, share)


def _every(symbol: Symbol) -> bool:
    return True


def _in_turn(
    function: Callable[[Any], Any], items: list[Any], receive: Callable[[Any], None], report: Callable[[float], None]
) -> None:
    for position, item in enumerate(items):
        report(position / len(items))
        receive(function(item))


def _cores() -> int:
    from multiprocessing import parent_process

    # In a survey every worker runs a theory of its own, and the cores are taken already.
    if parent_process() is not None:
        return 1
    from loky import cpu_count

    return int(cpu_count())
