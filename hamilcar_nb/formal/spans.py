"""The rank of some rows of differential operators, between two bounds that linear algebra at one point gives.

From above: the derivatives of the rows are vectors, as in Macaulay's matrix. If one of them is a combination of those
before it, its row depends on the others.

From below: a solution exp(k.x/s) (a + O(x, s)) of the rows, as in the WKB method, has an amplitude a that obeys one
condition for each unit of their rank. Some conditions show only at a higher order in x and s, and none is ever lost.

Both are taken further until they meet. That needs far shorter series than a Gröbner basis, in which each cancellation
of leading terms costs one more derivative.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cache
from math import comb, factorial, prod
from typing import NamedTuple

import numpy as np

from hamilcar_nb.formal.operators import Algebra, Row, TooShort
from hamilcar_nb.formal.programs.series import exponents, places
from hamilcar_nb.modular import PRIME, Indices, Sparse, monomials, random_residues
from hamilcar_nb.modular.sparse import SPARSENESS

_MORE_POWERS = 2  # of s than there are derivatives, for weights of the unknowns that do not suit the rows


class _Lines(NamedTuple):
    """Of a matrix, all from one row. Each entry has its line, its unknown's Taylor coefficient, and its value."""

    height: int
    lines: Indices
    columns: Indices
    values: Indices


class Span:
    """Of rows, as far as they act on some of the unknowns."""

    def __init__(self, algebra: Algebra, unknowns: range) -> None:
        self.algebra, self.unknowns = algebra, unknowns
        self.rows: list[Row] = []
        self._generators: list[Row] = []
        """With the dependent rows that it takes the inverse of a derivative to make from the others."""
        self._depth = 0
        """Of the expansion in which the rows were seen to be independent."""
        self._lines: dict[tuple[Row, int, int | None], _Lines] = {}

    @property
    def rank(self) -> int:
        return len(self.rows)

    def copy(self) -> Span:
        return copy(self)

    def add(self, rows: Sequence[Row], enough: int = 0) -> list[Row]:
        """Returns those that raise the rank, the plainest if there is a choice.

        If it is `enough` to know that the rank is no higher than some number, the work stops there."""
        new = [row for row in dict.fromkeys(rows) if row.support[:, self.unknowns.start : self.unknowns.stop].any()]
        if not new:
            return []
        new.sort(key=lambda row: (row.coefficients.shape[1], -row.order))
        longest = max(row.order for row in (*self.rows, *new)) if self.algebra.coordinates else 0
        kept, depth, least = new, self._depth - 1, 0
        for times in range(longest + 1 + _MORE_POWERS):
            if times <= longest:
                new, kept = self._spanning(new, times)
            if kept and self.algebra.coordinates and self.rank + len(kept) > max(enough, least):
                if depth < (depth := max(times, self._depth)):
                    least = self._conditions(self.rows + kept, depth)
                if self.rank + len(kept) > least:
                    continue
            self.rows, self._generators, self._depth = self.rows + kept, self._generators + new, max(depth, self._depth)
            return kept
        raise TooShort

    def _spanning(self, new: list[Row], times: int) -> tuple[list[Row], list[Row]]:
        """The new rows that are no combination of earlier ones, and those of which no derivative is one either."""
        rows, n_old = self._generators + new, len(self._generators)
        parts = [self._lines_of(row, min(row.order, times + (k < n_old)), None) for k, row in enumerate(rows)]
        counts = np.array([part.height for part in parts])
        owners = np.repeat(np.arange(len(rows)), counts)
        derivatives = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
        # A row whose series are short, or have been shortened by derivatives, had best be the dependent one.
        shortness = -np.array([row.order for row in rows])[owners]
        degrees = self.algebra.powers(counts.max()).sum(axis=1)[derivatives]
        order = np.lexsort((derivatives, shortness, degrees + shortness, owners >= n_old))
        is_dependent = np.ones(len(order), bool)
        is_dependent[order[self._matrix(parts, np.argsort(order)).solved().sources]] = False
        plainly, at_all = (set(owners[mask].tolist()) for mask in (is_dependent & (derivatives == 0), is_dependent))
        numbered = list(enumerate(new, n_old))
        return [row for k, row in numbered if k not in plainly], [row for k, row in numbered if k not in at_all]

    def _conditions(self, rows: list[Row], depth: int) -> int:
        """How many the amplitude of a wave obeys, to this order in x and s."""
        matrix = self._matrix([self._lines_of(row, min(row.order, depth), depth) for row in rows])
        return sum(pivot >= matrix.width - len(self.unknowns) for pivot in matrix.solved().pivots)

    def _matrix(self, parts: list[_Lines], line_places: Indices | None = None) -> Sparse:
        """The highest Taylor coefficients come first, and the values of the unknowns last."""
        starts = np.cumsum([0, *(part.height for part in parts)])
        lines = np.concatenate([part.lines + start for part, start in zip(parts, starts.tolist(), strict=False)])
        columns, values = (np.concatenate([part[k] for part in parts]) for k in (2, 3))
        height, width = int(starts[-1]), int(columns.max(initial=len(self.unknowns))) + 1
        self.algebra.work.require_room(height * width // SPARSENESS)
        self.algebra.work.handle(4, 20 * len(values) + 5 * height * width)
        lines = lines if line_places is None else line_places[lines]
        return Sparse.of_entries(lines, width - 1 - columns, values, height, width)

    def _lines_of(self, row: Row, order: int, depth: int | None) -> _Lines:
        """The Taylor coefficients of what the row makes of a series, or with a `depth`, of a wave."""
        if (key := (row, order, depth)) not in self._lines:
            algebra, span = self.algebra, slice(self.unknowns.start, self.unknowns.stop)
            coefficients, space = row.coefficients[:, :, span], algebra.coordinates
            terms = _terms(space, algebra.ring.first, coefficients.shape[1], order, depth)
            held, unknowns = np.nonzero(values := coefficients[terms.monomials, terms.derivatives])
            values, columns = values[held, unknowns].astype(np.int64) * terms.factors[held] % PRIME, terms.columns[held]
            if depth is not None:
                weights = algebra.weights[span]
                degrees = algebra.powers(coefficients.shape[1]).sum(axis=1)[:, None] + weights
                powers = terms.powers[held] + weights[unknowns] - degrees[row.support[:, span] != 0].max()
                held, unknowns, values, columns, powers = (
                    own[powers >= 0] for own in (held, unknowns, values, columns, powers)
                )
                columns = _with_powers(space, depth)[columns, powers]
            algebra.work.handle(2, 10 * len(values))
            self._lines[key] = _Lines(terms.height, terms.lines[held], columns * len(self.unknowns) + unknowns, values)
        return self._lines[key]


class _Terms(NamedTuple):
    """Of Leibniz's rule. In each, a Taylor coefficient of a row's factor of some derivative enters a line."""

    height: int
    lines: Indices
    monomials: Indices
    derivatives: Indices
    columns: Indices
    """The derivative of the unknown that it multiplies there."""
    powers: Indices
    """That of s in the unknown, before rows and unknowns are weighted."""
    factors: Indices


@cache
def _terms(space: int, first: int, count: int, order: int, depth: int | None) -> _Terms:
    degree = next(k for k in range(count) if comb(k + space, k) >= count)
    lines = exponents(space + 1, order if depth is None else depth)
    lines = lines[(lines[:, :-1].sum(axis=1) <= order) & ((lines[:, -1] == 0) | (depth is not None))]
    own = exponents(space, order)
    line, monomial = np.nonzero((lines[:, None, :-1] >= own).all(axis=2))
    rest = places(lines[line, :-1] - own[monomial], order) if space else monomial
    inverses = np.array([pow(prod(map(factorial, powers)), -1, PRIME) for powers in monomials(space, order)])
    shares = _shares(space, degree, count, depth is not None)
    derivative, on_waves, factors = shares[:, :3].T
    left, right = np.nonzero(lines[line, -1, None] >= shares[:, 3:].sum(axis=1) * (depth is not None))
    line, monomial, rest = line[left], monomial[left], rest[left]
    return _Terms(
        len(lines),
        line,
        places(np.pad(own, ((0, 0), (first, 0))), order)[monomial] if space else monomial,
        derivative[right],
        places(own[rest] + shares[right, 3:], order + degree) if space else monomial,
        lines[line, -1] + on_waves[right],
        inverses[rest] * factors[right] % PRIME,
    )


@cache
def _shares(space: int, degree: int, count: int, has_wave: bool) -> Indices:
    """Each way for a derivative to act on a wave and on its amplitude: its place, how often it acts on the wave, the
    factor that this gives, and the powers that are left for the amplitude."""
    wave = [int(k) for k in random_residues(np.random.default_rng(space), space)]
    return np.array(
        [
            (place, sum(whole) - sum(part), _factor(whole, part, wave), *part)
            for place, whole in enumerate(monomials(space, degree)[:count])
            for part in (monomials(space, sum(whole)) if has_wave else [whole])
            if all(map(int.__le__, part, whole))
        ],
        np.int64,
    )


def _factor(whole: Sequence[int], part: Sequence[int], wave: Sequence[int]) -> int:
    return prod(comb(n, k) * number ** (n - k) for n, k, number in zip(whole, part, wave, strict=True)) % PRIME


@cache
def _with_powers(space: int, depth: int) -> Indices:
    """The place of each monomial in x times each power of s."""
    own = exponents(space, depth)
    powers = np.zeros((len(own), depth + 1, space + 1), np.int64)
    powers[..., :-1], powers[..., -1] = own[:, None], np.arange(depth + 1)
    return places(powers, depth)
