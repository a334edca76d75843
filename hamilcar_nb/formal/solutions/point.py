"""The Taylor coefficients of a would-be solution, and the equations evaluated on them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from itertools import count
from typing import Any, TypeVar

import numpy as np

from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.programs.series import DivisionByZero, NoValue
from hamilcar_nb.formal.programs.values import Values
from hamilcar_nb.formal.solutions.levels import Cells, Levels, joined
from hamilcar_nb.modular import Array, Sparse, reduced
from hamilcar_nb.tensor import Symbol

_Value = TypeVar("_Value")
_SPARE_ORDERS = 4  # drawn ahead, since an equation differentiates its unknowns
_MOST_DRAWS = 24  # each root has a value at half of all points


def random_values(equations: Equations) -> Values:
    """At a random configuration at which the equations can be linearised."""
    for equations.draw in range(_MOST_DRAWS):
        values = equations.values(_random_coefficients(equations, _SPARE_ORDERS))
        try:
            equations.prepare(values, (0,) * len(equations.spans))
        except DivisionByZero:
            raise
        except NoValue:
            continue
        return values
    raise NoValue


def _random_coefficients(equations: Equations, order: int) -> Array:
    parts = [equations.random_series(symbol, node.shape[0], order) for symbol, node in equations.variables]
    return np.hstack([np.zeros((equations.ring.size(order), 0)), *parts])


class Point:
    """All coefficients start random."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.values: Values
        self._known: dict[Hashable, Any] = {}
        self.is_zeroed = np.zeros(equations.count, bool)
        self._no_wave = [0.0] * equations.problem.space.dimension
        self._linearised, self._linearised_to = self._start(), np.zeros(len(equations.spans), np.int64)
        self._groups = np.repeat(range(len(equations.spans)), [span.stop - span.start for span in equations.spans])
        self.off_shell = self._linearised[0].any(axis=1)
        """Which unknowns each equation holds."""
        self.levels = Levels(equations, self._linearised)

    def _start(self) -> Array:
        equations = self.equations
        self.values = random_values(equations)
        self._order, self.coefficients = _SPARE_ORDERS, self.values.unknowns
        return equations.linearised(self.values, (0,) * len(equations.spans), self._no_wave)

    def remembered(self, name: Hashable, cells: Iterable[Cells], compute: Callable[[], _Value]) -> _Value:
        """Until the point moves. A step that fails is often tried again, with other leave to split it."""
        if (key := (name, *(own.keys.tobytes() for own in cells))) not in self._known:
            self._known[key] = compute()
        found: _Value = self._known[key]
        return found

    def reach(self, level: int) -> None:
        self._grow(level - self.levels.lowest + _SPARE_ORDERS)

    def residuals(self, level: int) -> Array:
        """By monomial and equation."""
        return self.equations.residuals(self.values, self.levels.orders(level))

    def jacobian(self, rows: Cells, columns: Cells) -> Array:
        return self.levels.jacobian(*self._linearisation(rows, columns), rows, columns)

    def sparse_jacobian(self, rows: Cells, columns: Cells) -> Sparse:
        """It is charged for one elimination."""
        matrix = self.levels.sparse_jacobian(*self._linearisation(rows, columns), rows, columns)
        self.equations.work.handle(1, 5 * matrix.height * matrix.width)
        return matrix

    def _linearisation(self, rows: Cells, columns: Cells) -> tuple[Array, int]:
        """Each group of equations only to the order that its rows need."""
        levels, orders = self.levels, np.zeros_like(self._linearised_to)
        depths = levels.of_rows(rows) - levels.of_columns(columns).min(initial=1000)
        np.maximum.at(orders, self._groups[rows.owners], np.minimum(depths, levels.degrees(rows)))
        if not self.equations.directions.coordinates:
            orders[:] = orders.max(initial=0)  # series in time alone are cheap, and a second run is not
        if (self._linearised_to < orders).any():
            self._linearised_to = np.maximum(orders, self._linearised_to)
            self._linearised = self.equations.linearised(
                self.values, tuple(self._linearised_to.tolist()), self._no_wave
            )
        return self._linearised, int(orders.max(initial=0))

    def on_shell(self) -> Array:
        """Which unknowns each equation holds at the point as it is now."""
        return self._linearisation(joined(), joined())[0][0].any(axis=1)

    def move(self, columns: Cells, changes: Array) -> None:
        if len(columns.owners):
            coefficients = self.coefficients.copy()
            coefficients[columns] = reduced(coefficients[columns] + changes)
            self._put(coefficients)
            self._linearised_to = np.minimum(self._linearised_to, self.levels.of_columns(columns).min() - 1)

    def last_terms(self, level: int, along: Values, rows: Cells) -> Array:
        """The coefficient of the last power of a curve's parameter in these equations."""
        depth = along.ring.depth
        return self.equations.residuals(along, self.levels.orders(level))[depth - 1 :: depth][rows]

    def along(self, level: int, moving: Cells, curve: Array) -> Values:
        """To this level, as series in the parameter of a curve too. Its terms are given from the first on."""
        depth, equations = len(curve) + 1, self.equations
        coefficients = self.coefficients[: equations.ring.size(level - self.levels.lowest)]
        point = np.zeros((len(coefficients), depth, equations.count))
        point[:, 0] = coefficients
        point[moving.monomials, 1:, moving.owners] = curve.T
        return equations.values(point.reshape(-1, equations.count), depth)

    def set_to_zero(self, symbols: Collection[Symbol]) -> None:
        for variable in self.equations.variables:
            self.is_zeroed[variable.span] = variable.symbol in symbols
        if self.is_zeroed.any():
            self.resume(self.coefficients * ~self.is_zeroed)

    def resume(self, coefficients: Array) -> None:
        """From these, of which nothing has been worked out."""
        self._put(coefficients)
        self._order = next(order for order in count() if self.equations.ring.size(order) >= len(coefficients))
        self._linearised_to = np.full_like(self._linearised_to, -1)

    def _grow(self, order: int) -> None:
        if order > self._order:
            grown = _random_coefficients(self.equations, order)
            grown[:, self.is_zeroed] = 0
            grown[: len(self.coefficients)] = self.coefficients
            self._order = order
            self._put(grown)

    def _put(self, coefficients: Array) -> None:
        self.coefficients, self.values, self._known = coefficients, self.equations.values(coefficients), {}
