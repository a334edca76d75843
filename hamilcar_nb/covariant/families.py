"""Looking for the families of solutions of the field equations, and counting each.

Which family the solver ends on depends on the unknowns that it solves for, so each field is favoured in turn. A family
that is found exists. That there is no other is not proved, unless the equations are linear.

The first solutions depend on two coordinates, and their changes on all. Each family is then sought again with one more
coordinate at a time, while that is affordable. Ranks only drop at special solutions, so the most general family is
the one with the fewest identities, and then with the most modes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice, product
from typing import NamedTuple, TypeVar

from hamilcar_nb.algebra import shorten
from hamilcar_nb.calculus import derivative
from hamilcar_nb.covariant.action import GEOMETRY, Action, is_square
from hamilcar_nb.covariant.auxiliaries import Auxiliaries, nonlinear_scalars
from hamilcar_nb.covariant.problem import Problem
from hamilcar_nb.covariant.strength import Block, Strength, strength
from hamilcar_nb.formal import Equations, Given, Preferences, Solver, is_linear, needs_space
from hamilcar_nb.formal.equations import wave_of
from hamilcar_nb.formal.problem import independent_components
from hamilcar_nb.formal.programs.series import DivisionByZero
from hamilcar_nb.formal.solutions.failures import (
    Contradiction,
    Excluded,
    came_to_no_end,
    first_of,
    obstacle,
)
from hamilcar_nb.formal.solutions.independence import require_free_functions
from hamilcar_nb.modular import PRIME
from hamilcar_nb.tensor import Polynomial, Progress, Symbol, Undecided, determinant
from hamilcar_nb.work import OutOfWork, Work, limits

_Value = TypeVar("_Value")
_MOST_DRAWS = 24  # of random numbers: each root, and each quadratic, fails for half of them
_ONLY_SPECIAL = "a field is zero or constant on the solutions that were found, and the search for others came to no end"
_GROWTH = 2.5  # one more coordinate costs at least this many times as much


class Way(NamedTuple):
    """To pose the equations, and to solve them."""

    problem: Problem
    preferences: Preferences
    rewrite: Callable[[Polynomial], Polynomial]
    """Into the unknowns of the problem."""
    sought: Polynomial | None = None
    """What vanishes on a family that is known, and is not to vanish on the next."""


@dataclass(frozen=True, eq=False)
class Family:
    strength: Strength
    way: Way
    solver: Solver
    zeros: tuple[Polynomial, ...]
    """Those that vanish on it of the fields, their determinants, the scalars under functions and their gradients."""
    order: int
    """To which the linearised equations must be known for the count."""
    cost: float
    seems_special: bool
    """Whether something vanishes on it, and some rank is lower than it must be. This only steers the effort."""

    @property
    def coordinates(self) -> int:
        return self.solver.equations.ring.variables

    @property
    def speciality(self) -> tuple[int, int]:
        return self.strength.n_identities, -self.strength.dimension


class Count(NamedTuple):
    strength: Strength
    coordinates: int
    zeros: tuple[Polynomial, ...]
    n_auxiliaries: int
    """Of the components: those that were added to stand for scalars under functions, and their multipliers."""


class Search:
    def __init__(self, action: Action, progress: Progress, may_bind_given: bool = False) -> None:
        """With `may_bind_given`, the equations may be conditions on the given tensors too, as on a source."""
        require_residues(action.density)
        self.action, self._may_bind_given, self._seeds = action, may_bind_given, count()
        self.work = Work(limits.COVARIANT_COUNT, progress, "Solving the covariant field equations")
        self.failures = Counter[type[Exception]]()
        self.families: list[Family] = []
        """The most general first."""
        self._unsettled: list[Polynomial] = []
        self._n_diffeomorphisms = action.spacetime.dimension * action.is_covariant
        scalars = nonlinear_scalars(action)
        self._has_scalars = bool(scalars)
        fields = [Polynomial.of(field) for field in action.fields if field.kind not in GEOMETRY]
        values = [*fields, *scalars]
        self._marks = [*values, *(derivative(value, -1) for value in values if not value.free)]
        self._matrices = [field for field in action.fields if is_square(field)]
        self._marks += [determinant(Polynomial.of(matrix)) for matrix in self._matrices]
        plain = Equations(_plainly(action).problem, 1, 0, self.work)
        self.is_linear, self.is_uniform = is_linear(plain), not needs_space(plain)
        """The second is true if all solutions have the same linearised equations."""

    def counts(self) -> list[Count]:
        """One for each of the `families`. Raises Undecided if the general one may be missing."""
        self.run()
        self.generalise()
        self.require_general()
        whole, n_fields = self.action.spacetime.dimension, len(self.action.fields)
        return [
            Count(
                f.strength, whole if self.is_uniform else f.coordinates, f.zeros, len(f.way.problem.unknowns) - n_fields
            )
            for f in self.families
        ]

    def run(self) -> None:
        """Raises Undecided if no family is found."""
        dimension = self.action.spacetime.dimension
        for coordinates in range(min(1 if self.is_uniform else 2, dimension), dimension + 1):
            self._explore(coordinates)
            if self.families:
                return
            if OutOfWork in self.failures:  # more coordinates would only cost more
                break
        raise Undecided(obstacle(self.failures))

    def require_general(self) -> None:
        """Raises Undecided if something vanishes on every family, and the search for others came to no end."""
        shared = (mark for mark in self._unsettled if all(mark in family.zeros for family in self.families))
        if self.families[0].seems_special and any(shared):
            raise Undecided(_ONLY_SPECIAL)

    def generalise(self) -> None:
        """Some families exist only in enough coordinates, so the search is made again there if it seems to lack one."""
        if self.is_uniform:
            return
        first = self.families[0].coordinates
        self._widen(self.families)
        if (best := self.families[0]).coordinates > first and best.seems_special:
            known = self.families
            self._explore(best.coordinates)
            self._widen([family for family in self.families if family not in known])

    def _widen(self, families: list[Family]) -> None:
        """Where a count changes with more coordinates, the earlier family stays as a special one."""
        for family in families:
            left = limits.ALL_COORDINATES if family is self.families[0] else limits.OTHER_WAYS
            while family.coordinates < self.action.spacetime.dimension and _GROWTH * family.cost < left:
                found = self.counted(family.way, family.coordinates + 1, left, family)
                self._add(found)
                if found is None or found.speciality > family.speciality:
                    break
                family, left = found, left - found.cost

    def _explore(self, coordinates: int) -> None:
        """Until a family is found, every way gets a little work before any gets much. After that each further way gets
        what that family's cost suggests, and all together twice that."""
        before, cut_short = self.work.spent, []
        for way in self._ways():
            if not self.families:
                failed = self.failures[OutOfWork]
                self._add(self.counted(way, coordinates, min(self.work.left / 6, 2 * limits.OTHER_WAYS)))
                cut_short += [way] * (self.failures[OutOfWork] > failed)
                before = self.work.spent
                continue
            best = self.families[0]
            allowed = 3 * best.cost + limits.OTHER_WAYS if best.seems_special else limits.OTHER_WAYS / 4
            if self.is_linear or self.work.spent > before + 2 * allowed:
                return
            self._add(self.counted(way, coordinates, allowed))
        for way in cut_short:
            if not self.families:
                self._add(self.counted(way, coordinates, min(self.work.left / 2, limits.ONE_WAY)))

    def _ways(self) -> Iterator[Way]:
        """An equation that is a product often has a factor in a field, or in the gradient of a scalar. The other is
        found by keeping that from zero, or by solving for a large field, so those come first."""
        action, plain = self.action, _plainly(self.action)
        yield from self._variants(plain)
        vanishing = self.families[0].zeros if self.families else ()
        for field in action.fields:
            if (value := Polynomial.of(field)) in vanishing:
                yield _plainly(replace(action, nonzero=(*action.nonzero, value)))._replace(sought=value)
            elif not field.rank and (gradient := derivative(value, -1)) in vanishing:
                yield plain._replace(preferences=replace(plain.preferences, varying=[field]), sought=gradient)
        by_size = sorted(action.fields, key=lambda field: -independent_components(field).shape[1])
        forms = []
        for form in self._scalar_tensor_forms():
            forms.append(form)
            yield _favouring(form, by_size[:1])
            yield from self._variants(form)
        yield from (_favouring(form, [field]) for form in forms for field in by_size[1:])
        yield from (_favouring(plain, [field]) for field in by_size if len(by_size) > 1)

    def _scalar_tensor_forms(self) -> Iterator[Way]:
        if self._has_scalars:
            # Without its topological terms, which auxiliary fields would spoil.
            action = replace(self.action, density=shorten(self.action.density, integrated=True))
            counts = [len(nonlinear_scalars(action, with_powers)) for with_powers in (False, True)]
            for with_powers in [False] * (counts[0] > 0) + [True] * (counts[1] > counts[0]):
                auxiliaries = Auxiliaries(action, with_powers)
                yield _plainly(auxiliaries.action)._replace(rewrite=auxiliaries)

    def _variants(self, way: Way) -> Iterator[Way]:
        """Given tensors are generic, so it is no loss to solve for them. A singular matrix is a special case."""
        if given := way.problem.adjustable(self.action.density):
            yield _favouring(way._replace(problem=replace(way.problem, adjusted=given)), given)
        yield way
        if self._matrices:
            yield way._replace(preferences=Preferences({*way.preferences.protected, *self._matrices}))

    def _add(self, found: Family | None) -> bool:
        if found is not None:
            alike = [f for f in self.families if (f.speciality, f.zeros) == (found.speciality, found.zeros)]
            if all(family.coordinates < found.coordinates for family in alike):
                others = [family for family in self.families if family not in alike]
                self.families = sorted([*others, found], key=lambda f: (f.speciality, len(f.zeros), -f.coordinates))
        return found is not None

    def counted(self, way: Way, coordinates: int, allowed: float, like: Family | None = None) -> Family | None:
        before = self.failures.copy()
        found = self.attempted(way, coordinates, allowed, lambda solver: self._family(way, solver, like))
        if way.sought is not None and came_to_no_end(self.failures - before):
            self._unsettled.append(way.sought)
        return found

    def attempted(self, way: Way, coordinates: int, allowed: float, use: Callable[[Solver], _Value]) -> _Value | None:
        """Something found from a new random solution, or None for a reason that joins the `failures`."""
        work = Work(allowed, within=self.work)
        found, failure, _ = first_of(
            islice(self._seeds, _MOST_DRAWS),
            lambda seed: use(Solver(Equations(way.problem, coordinates, seed, work), way.preferences)),
        )
        if failure:
            self.failures[failure] += 1
        return found

    def _family(self, way: Way, solver: Solver, like: Family | None) -> Family:
        """The count stands when the next order repeats it, or when it is that of the family that it is `like`."""
        equations = solver.equations
        wave = wave_of(equations)
        before, needed = (like.strength, like.order) if like else (None, 1)
        for order in count(needed):
            while solver.level < (level := order + max(solver.delay, like.solver.delay if like else 0)):
                solver.solve(level)
            if any(map(solver.vanishes, way.problem.nonzero)):
                raise Excluded
            if (found := strength(Block.whole(solver), order, wave)) is not None and found == before:
                break
            before, needed = found, order
        assert found is not None
        with suppress(*[Contradiction] * self._may_bind_given):
            solver.require_generic()
        require_free_functions(solver)
        zeros = tuple(mark for mark in self._marks if _is_zero(solver, way.rewrite(mark)))
        is_low = found.n_lost or found.n_identities > self._n_diffeomorphisms
        seems_special = bool(is_low and (zeros or _has_dropped_a_field(solver)))
        return Family(found, way, solver, zeros, needed, equations.work.spent, seems_special)


def require_residues(polynomial: Polynomial) -> None:
    if any(not (value.p * value.q) % PRIME for part in polynomial.parts for value in part.terms.values()):
        raise Undecided(f"a number holds the factor {PRIME}, which is the prime that the solutions are found modulo")


def _has_dropped_a_field(solver: Solver) -> bool:
    """From some equation, as happens where a factor beside it is zero."""
    off_shell, on_shell = solver.point.off_shell, solver.point.on_shell()
    blocks = product(solver.equations.spans, (variable.span for variable in solver.equations.variables))
    return any(off_shell[block].any() and not on_shell[block].any() for block in blocks)


def _is_zero(solver: Solver, mark: Polynomial) -> bool:
    try:
        return not solver.equations.series_of(mark, solver.point.values).any()
    except DivisionByZero:  # as a determinant that vanishes raises
        return True


def _plainly(action: Action) -> Way:
    problem = Problem(
        space=action.spacetime,
        unknowns=action.fields,
        action=action.density,
        conditions=action.conditions,
        nonzero=action.nonzero,
        solved_for=action.ties,
        given=Given(action.background),
    )
    protected = frozenset().union(*(scalar.dependencies for scalar in action.nonzero))
    return Way(problem, Preferences(protected), lambda polynomial: polynomial)


def _favouring(way: Way, symbols: list[Symbol]) -> Way:
    return way._replace(preferences=replace(way.preferences, favoured=symbols))
