"""Among the solutions of a linear system, look for a light one by exchanging basis columns.

The lightest is NP-hard to find. This is a seeded local search, so the same input gives the same answer.
"""

from collections.abc import Sequence

import numpy as np

from ..sampling.evaluation.field import Array, raised, reduce
from ..tensor import Progress

_PATIENCE = 400
_WORK = 60_000_000  # entries of the tableau that fruitless exchanges may touch


def lightest_support(
    tableau: Array, basis: Sequence[int], solution: Array, weights: Array, p: int, progress: Progress
) -> list[int]:
    """The columns of a light solution. `tableau` gives every column in the basis, and `solution` the target."""
    support: list[int] = []
    entries = tableau != 0
    pending = solution != 0
    while pending.any():
        rows, columns = _block(entries, int(np.flatnonzero(pending)[0]))
        pending[rows] = False
        inner = np.searchsorted(columns, np.asarray(basis)[rows])
        search = _Search(tableau[np.ix_(rows, columns)], inner, solution[rows], weights[columns], p)
        support += columns[search.run(progress)].tolist()
    return sorted(support)


def _block(entries: Array, row: int) -> tuple[Array, Array]:
    """The rows and columns that a chain of non-zero entries joins to this row."""
    rows = np.array([row])
    while True:
        columns = np.flatnonzero(entries[rows].any(axis=0))
        reached = np.flatnonzero(entries[:, columns].any(axis=1))
        if len(reached) == len(rows):
            return rows, columns
        rows = reached


class _Search:
    def __init__(self, tableau: Array, basis: Array, solution: Array, weights: Array, p: int) -> None:
        self.table, self.basis = np.column_stack([tableau, solution]), basis
        self.weights, self.p = weights.astype(float), p
        self.random = np.random.default_rng(0)

    def run(self, progress: Progress) -> Array:
        height, width = self.table.shape
        patience = min(_PATIENCE, 6 * (width - height - 1), max(20, _WORK // self.table.size))
        best, stale = self._support(), 0
        while stale < patience:
            progress("Shortening the answer", None)
            self._step()
            stale += 1
            if self.weights[support := self._support()].sum() < self.weights[best].sum():
                best, stale = support, 0
        return best

    def _support(self) -> Array:
        return self.basis[self.table[:, -1] != 0]

    def _step(self) -> None:
        used = self.table[:, -1] != 0
        entries, row_weights = self.table[:, :-1] != 0, self.weights[self.basis]
        touching = entries[used].any(axis=0)
        touching[self.basis] = False
        added = self.weights + row_weights[~used] @ entries[~used]
        hopeful = np.flatnonzero(touching & (added < row_weights[used] @ entries[used]))
        if len(hopeful):
            saved, rows = self._cancellations(np.flatnonzero(used), hopeful)
            best = int(np.argmax(saved - added[hopeful]))
            if saved[best] > added[hopeful[best]]:
                return self._exchange(int(rows[best]), int(hopeful[best]))
        # No one column helps. Bring one in, mostly where that leaves the solution as it is, so that pairs are tried.
        outside = np.flatnonzero(touching)
        if not len(outside) or self.random.random() < 0.2:
            outside = np.delete(np.arange(len(touching)), self.basis)
        column = int(min(self.random.choice(outside, 2), key=added.__getitem__))
        idle = np.flatnonzero(entries[:, column] & ~used)
        keep_solution = len(idle) and self.random.random() < 0.95
        return self._exchange(
            int(self.random.choice(idle if keep_solution else np.flatnonzero(entries[:, column]))), column
        )

    def _cancellations(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """For each column, the most weight that one multiple of it cancels, and one of the rows where it does."""
        ratios = reduce(self.table[np.ix_(rows, columns)] * raised(self.table[rows, -1:], -1, self.p), self.p)
        order = np.argsort(ratios, axis=0, kind="stable")
        ratios = np.take_along_axis(ratios, order, axis=0)
        weights = self.weights[self.basis[rows]][order] * (ratios != 0)
        runs = np.cumsum(np.diff(ratios, axis=0, prepend=-1) != 0, axis=0) - 1 + len(rows) * np.arange(len(columns))
        totals = np.bincount(runs.ravel(), weights.ravel())[runs]
        best, each = totals.argmax(axis=0), np.arange(len(columns))
        return totals[best, each], rows[order[best, each]]

    def _exchange(self, row: int, column: int) -> None:
        table, p = self.table, self.p
        pivot = table[row] * pow(int(table[row, column]), -1, p) % p
        others = np.flatnonzero(table[:, column])
        table[others] = reduce(table[others] - table[others, column, None] * pivot, p)
        table[row], self.basis[row] = pivot, column
