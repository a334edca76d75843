"""The entry point of parallel work."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any, TypeVar

from ..tensor import Polynomial, Progress, silent
from ..tensor.polynomial import Terms, add_terms
from .pool import LocalPool, Pool
from .schedule import Schedule
from .tiles import multiply_tile, tile_count, tiles

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_TILES = 12
"""A smaller product is done before a new process has started."""
_TILES_PER_PROCESS = 6
_EXECUTOR_JOBS = 32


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
        self._jobs, self._is_local = jobs, executor is None
        self._pool = LocalPool() if executor is None else Pool(executor)

    def __reduce__(self) -> tuple[Any, ...]:
        # Processes cannot travel. A copy sent to another process works alone.
        return Workers, (1,)

    @property
    def jobs(self) -> int:
        """How many tasks run at once."""
        if self._jobs is None:
            self._jobs = _cores() if self._is_local else _EXECUTOR_JOBS
        return self._jobs

    def multiply(self, left: Polynomial, right: Polynomial, progress: Progress = silent) -> Polynomial:
        """`left * right`. Pass it to `expand` as `multiply`."""
        if tile_count(left, right) < _FEWEST_TILES:
            return left * right
        pieces = tiles(left, right)
        terms: Terms = {}
        message = f"multiplying {len(left):,} by {len(right):,} terms"

        def receive(product: Polynomial) -> None:
            add_terms(terms, product)

        if self._is_local:
            size, here = min(self.jobs, len(pieces) // _TILES_PER_PROCESS) - 1, multiply_tile
        else:
            size, here = self.jobs, None
        self._run(size, multiply_tile, pieces, here, receive, lambda share: progress(message, share))
        return Polynomial(terms)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], progress: Progress = silent
    ) -> list[Result]:
        """`function` of each item, in order. For tasks of a second or more: starting processes takes about that."""
        items = list(items)
        size = min(self.jobs, len(items))
        results: list[Result] = []
        size = 0 if self._is_local and size == 1 else size
        self._run(size, function, items, None, results.append, lambda share: progress("working", share))
        return results

    def close(self) -> None:
        """Stop the processes now, rather than when they have been idle for a while."""
        self._pool.close()

    def _run(
        self,
        size: int,
        function: Callable[[Any], Any],
        items: list[Any],
        here: Callable[[Any], Any] | None,
        receive: Callable[[Any], None],
        report: Callable[[float], None],
    ) -> None:
        if size > 0:
            Schedule(self._pool, size, function, items, here).run(receive, report)
            return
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
