"""Rows of linear differential operators in space, and the elimination of some unknowns from them.

A row acts on the changes of all unknowns. Its coefficients are series, known to some order, and each differentiation
costs one order. The point is generic, so a coefficient that vanishes there vanishes everywhere, and any other can be
divided by. The rank of some rows is the number of unknowns that lead a row of their Gröbner basis. Along one
coordinate that basis comes from Euclid's algorithm alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from math import inf
from operator import le, sub
from typing import NamedTuple

import numpy as np

from hamilcar_nb.formal.programs.products import Product, summed, transposition
from hamilcar_nb.formal.programs.series import Ring, exponents, places, tables
from hamilcar_nb.kernel import compiled
from hamilcar_nb.modular import Array, Indices, eliminated, reduced
from hamilcar_nb.work import Work

Powers = tuple[int, ...]
_MOST_CHANCE_ZEROS = 2  # in one row; more have a cause, such as equations that are not yet solved far enough


class TooShort(Exception):
    """The series of the solution must be known to a higher order."""


class NotGeneric(Exception):
    """A coefficient vanishes at the point, but not near it, and that is no accident or it must be divided by."""


class Row:
    """The coefficients are by monomial, derivative and unknown. A series that is zero at the origin is zero, unless
    the row has a chance zero: among millions of series, one is likely to."""

    def __init__(self, coefficients: Array, order: int, has_chance_zero: bool = False) -> None:
        self.coefficients, self.order, self.has_chance_zero = np.ascontiguousarray(coefficients), order, has_chance_zero
        self.derivatives: dict[Powers, Row] = {}

    @property
    def support(self) -> Array:
        """By derivative and unknown, zero just where the series is."""
        return np.abs(self.coefficients).sum(axis=0) if self.has_chance_zero else self.coefficients[0]

    def trimmed(self) -> Row:
        return Row(self.coefficients[:, : _support(self.support[None])[1]], self.order, self.has_chance_zero)


class Lead(NamedTuple):
    unknown: int
    derivative: Powers
    place: int


class Algebra:
    def __init__(self, ring: Ring, weights: Indices, work: Work) -> None:
        """An unknown's weight is added to the order of its derivatives when they are ranked."""
        self.ring, self.weights, self.work, self.coordinates = ring, weights, work, ring.variables - ring.first
        self.is_lenient = False
        """Whether a coefficient that vanishes at the origin is dropped, though later terms of its series do not."""
        self._ranking, self._leads, self._moves = cache(self._rank_derivatives), cache(self._lead_at), cache(self._move)

    def powers(self, count: int) -> Indices:
        """Of the first derivatives, in their order."""
        order = 0
        while len(exponents(self.coordinates, order)) < count:
            order += 1
        return exponents(self.coordinates, order)[:count]

    def row(self, coefficients: Array, order: int) -> Row:
        if order < 0:
            raise TooShort
        coefficients = np.ascontiguousarray(coefficients[: self.ring.size(order)])
        is_generic, width = _support(coefficients)
        self.work.spend(coefficients, 2)
        if is_generic:
            return Row(coefficients[:, :width], order)
        self._review(row := Row(coefficients, order))
        return row.trimmed()

    def _review(self, row: Row) -> None:
        """For a row in which some series may vanish at the origin alone."""
        coefficients = row.coefficients
        if self.is_lenient:
            row.coefficients = coefficients * (coefficients[0] != 0)
            return
        strays = coefficients[:, coefficients.any(axis=0) > (coefficients[0] != 0)]
        if strays.shape[1] > _MOST_CHANCE_ZEROS or not strays[: self.ring.size(1)].any(axis=0).all():
            raise NotGeneric
        row.has_chance_zero = strays.size > 0

    def rows(self, coefficients: Array, order: int) -> list[Row]:
        """From an array by monomial, row, derivative and unknown, without the rows that repeat earlier ones."""
        flat = coefficients.swapaxes(0, 1).reshape(coefficients.shape[1], -1)
        return [self.row(coefficients[:, k], order) for k in eliminated(flat, None, self.ring.p).sources]

    def lead(self, row: Row, unknowns: range) -> Lead | None:
        series = row.support[None] if row.has_chance_zero else row.coefficients
        place = _leading(series, self._ranking(series.shape[1]), unknowns.start, unknowns.stop)
        return None if place < 0 else self._leads(place)

    def _lead_at(self, flat: int) -> Lead:
        place, unknown = divmod(flat, len(self.weights))
        return Lead(unknown, tuple(self.powers(place + 1)[place].tolist()), place)

    def _rank_derivatives(self, count: int) -> Indices:
        """By degree, and then in reverse lexicographic order, which needs the fewest differentiations."""
        powers, size = self.powers(count)[..., None], len(self.weights)
        later = -powers.swapaxes(0, 1)[1:]
        keys = np.broadcast_arrays(np.arange(size), self.weights, *later, powers.sum(axis=1) + self.weights)
        return np.argsort(np.lexsort([key.ravel() for key in keys])).astype(np.int64).reshape(count, size) + 1

    def differentiated(self, row: Row, derivative: Powers) -> Row:
        if not any(derivative):
            return row
        if derivative not in row.derivatives:
            axis = next(k for k, times in enumerate(derivative) if times)
            inner = self.differentiated(row, tuple(times - (k == axis) for k, times in enumerate(derivative)))
            if not inner.order:
                raise TooShort
            old, order = inner.coefficients, inner.order - 1
            shape, runs = self._moves(old.shape[1], axis)
            flat, whole = old.reshape(len(old), -1), transposition((), ())
            terms = Product(1.0, None, flat, whole, runs), Product(1.0, None, flat, whole, None, axis)
            new = summed(self.ring, order, (shape[0] * shape[1],), terms, has_directions=True)
            row.derivatives[derivative] = self.row(new.reshape(-1, *shape), order)
        return row.derivatives[derivative]

    def _move(self, count: int, axis: int) -> tuple[tuple[int, int], Indices]:
        """The shape of a row on which one more derivative acts, and the runs in which its series go there."""
        raised, size = self.powers(count) + np.eye(self.coordinates, dtype=np.intp)[axis], len(self.weights)
        targets = places(raised, int(raised.sum(axis=1).max()))
        runs = np.column_stack([np.arange(count), targets, np.ones(count, np.int64)]) * size
        return (int(targets.max()) + 1, size), runs

    def monic(self, row: Row, lead: Lead) -> Row:
        if not (leading := row.coefficients[:, lead.place, lead.unknown])[0]:
            raise NotGeneric
        factor = self.ring.reciprocal(leading, row.order)
        return Row(self.combination([(factor, row)], row.order), row.order, row.has_chance_zero)

    def cancel(self, row: Row, lead: Lead, monic: Row) -> None:
        """Takes from the row the multiple of a monic one, with the same lead, that removes its leading term."""
        row.order = order = min(row.order, monic.order)
        total = row.coefficients[: self.ring.size(order)]
        if (missing := monic.coefficients.shape[1] - total.shape[1]) > 0:
            total = np.concatenate([total, np.zeros((len(total), missing, total.shape[2]))], axis=1)
        is_generic = _add_multiple(self.ring, total, -total[:, lead.place, lead.unknown], monic, order)
        row.coefficients = total
        if row.has_chance_zero or not is_generic:
            self._review(row)
        self.work.spend(total, 2)

    def combination(self, terms: Iterable[tuple[Array, Row]], order: int) -> Array:
        """The coefficients of a sum of rows, each times a series."""
        terms = list(terms)
        width = max(row.coefficients.shape[1] for _, row in terms)
        total = np.zeros((self.ring.size(order), width, len(self.weights)))
        for factor, row in terms:
            _add_multiple(self.ring, total, factor, row, order)
        return total


class _Member(NamedTuple):
    lead: Lead
    row: Row


class Basis:
    """A Gröbner basis of rows, as far as they act on some of the unknowns."""

    def __init__(self, algebra: Algebra, unknowns: range) -> None:
        self.algebra, self.unknowns = algebra, unknowns
        self._members: dict[int, list[_Member]] = {}
        self._rows: list[tuple[float, int, Row, bool]] = []
        self._pairs: list[tuple[int, int, _Member, _Member]] = []
        self._tickets = count()

    @property
    def rank(self) -> int:
        return len(self._members)

    def copy(self) -> Basis:
        other = Basis(self.algebra, self.unknowns)
        other._members = dict(self._members)
        return other

    def add(self, rows: Sequence[Row]) -> list[Row]:
        """Returns rows that span the new combinations in which these unknowns cancel."""
        most, left_over = self.rank + len(rows), []
        for row in rows:
            self._queue(row, is_given=True)
        # Rows that are all independent have no combination that cancels.
        while self._rows or (self._pairs and most > self.rank):
            if self._rows:
                _, _, row, is_given = heappop(self._rows)
            elif all(map(self._is_member, pair := heappop(self._pairs)[2:])):
                row, is_given = self._difference(*pair), False
            else:
                continue
            row, lead = self.remainder(row)
            if lead is None:
                left_over += [row] * bool(row.support.any())
                most -= is_given
            else:
                self._admit(_Member(lead, self.algebra.monic(row, lead)))
        self._pairs = []
        return left_over

    def remainder(self, row: Row) -> tuple[Row, Lead | None]:
        """A row whose leading term no member can cancel."""
        algebra, given = self.algebra, row
        while (lead := algebra.lead(row, self.unknowns)) and (divisor := self._divisor(lead)):
            row = Row(row.coefficients.copy(), row.order, row.has_chance_zero) if row is given else row
            algebra.cancel(row, lead, divisor)
        return row if row is given else row.trimmed(), lead

    def _divisor(self, lead: Lead) -> Row | None:
        """The derivative of a member that has this lead."""
        for own, row in reversed(self._members.get(lead.unknown, ())):
            if all(map(le, own.derivative, lead.derivative)):
                return self.algebra.differentiated(row, tuple(map(sub, lead.derivative, own.derivative)))
        return None

    def _queue(self, row: Row, is_given: bool = False) -> None:
        lead = self.algebra.lead(row, self.unknowns)
        height = -inf if lead is None else self._height(lead.unknown, lead.derivative)
        heappush(self._rows, (height, next(self._tickets), row, is_given))

    def _height(self, unknown: int, derivative: Powers) -> int:
        return sum(derivative) + int(self.algebra.weights[unknown])

    def _admit(self, new: _Member) -> None:
        kept = []
        for old in self._members.get(new.lead.unknown, ()):
            common = tuple(map(max, old.lead.derivative, new.lead.derivative))
            if common == old.lead.derivative:
                self._queue(old.row)
            else:
                kept.append(old)
                heappush(self._pairs, (self._height(new.lead.unknown, common), next(self._tickets), old, new))
        self._members[new.lead.unknown] = [*kept, new]

    def _is_member(self, member: _Member) -> bool:
        return any(member is other for other in self._members[member.lead.unknown])

    def _difference(self, one: _Member, other: _Member) -> Row:
        common = tuple(map(max, one.lead.derivative, other.lead.derivative))
        left, right = (
            self.algebra.differentiated(row, tuple(a - b for a, b in zip(common, lead.derivative, strict=True)))
            for lead, row in (one, other)
        )
        order, one_only = min(left.order, right.order), np.ones(1)
        return self.algebra.row(self.algebra.combination([(one_only, left), (-one_only, right)], order), order)


def _add_multiple(ring: Ring, total: Array, factor: Array, row: Row, order: int) -> bool:
    """In place. Says whether each series that changed is zero, or else is not so at the origin."""
    source = row.coefficients
    if compiled and not row.has_chance_zero:
        table = tables(ring.variables, order, ring.depth, ring.first)[3 if len(factor) > 1 else 1]
        return bool(compiled.add_multiple(total, factor, source, table, ring.p))
    derivatives, unknowns = np.nonzero(row.support)
    sums = total[:, derivatives, unknowns] + ring.times(factor, source[: len(total), derivatives, unknowns], order)
    total[:, derivatives, unknowns] = sums = reduced(sums, ring.p)
    return not sums[:, sums[0] == 0].any()


def _support(coefficients: Array) -> tuple[bool, int]:
    """Whether each series is zero or is not so at the origin, and how many derivatives it takes to hold the latter."""
    if compiled and coefficients.size:
        found: tuple[bool, int] = compiled.support(coefficients)
        return found
    present = coefficients[0] != 0
    return not (coefficients.any(axis=0) > present).any(), int(np.flatnonzero(present.any(axis=1)).max(initial=0)) + 1


def _leading(coefficients: Array, ranks: Indices, start: int, stop: int) -> int:
    """The flat place of the series of the highest rank among these unknowns, or -1."""
    if compiled and coefficients.size:
        return int(compiled.leading(coefficients, ranks, start, stop))
    held = ranks * (coefficients[0] != 0)
    held[:, :start] = held[:, stop:] = 0
    return int(held.argmax()) if held.any() else -1
