"""Testing and simplifying modulo a set of constraints.

Steps that do not depend on each other may be shared with workers. Each reports what it cost and what it simplified,
and is accounted for in its turn, so the budget runs out at the same step with any number of workers.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

from ..algebra import reduce_modulo
from ..algebra.structure import smearing_of
from ..algebra.terms import free_of
from ..calculus import reveal, truncate
from ..parallel import Crew, Errand, Reusable, terms_in
from ..sampling import Modulo, make_shorthand
from ..sampling.surface.points import Surface
from ..sampling.surface.scouts import Findings, Travelling
from ..sampling.surface.weak import WeakEquality, weak_equality
from ..tensor import ZERO, Family, Kind, Polynomial, Progress, Symbol, Undecided, silent
from .budget import Budget, OverBudget, charge, spent
from .kernels import effective_part

THOROUGH = 800
QUICK = 120
"""For steps on the way, which need only stay small."""
_MOST_TERMS_SENT = 3000
"""A step on more terms takes longer to send and receive than to do."""

Result = TypeVar("Result")
_Request = tuple[Polynomial, int]
"""Something to simplify, and the effort."""


class _Account(NamedTuple):
    """Of a step that was taken out of turn."""

    value: Any
    error: Exception | None
    cost: float
    simplified: dict[_Request, Polynomial]
    costs: dict[_Request, float]
    findings: Findings


class Shell:
    """The surface on which the constraints hold. With none it is all of phase space."""

    def __init__(
        self,
        constraints: Sequence[Symbol],
        space: Family,
        modulo: Modulo | None,
        progress: Progress,
        crew: Crew | None = None,
        surface: Surface | None = None,
    ) -> None:
        self.constraints, self.space, self.modulo, self.progress = tuple(constraints), space, modulo, progress
        equations = tuple(constraint.contents[0] for constraint in constraints)
        weak = (
            WeakEquality(equations, space, modulo, surface=surface)
            if surface
            else weak_equality(equations, space, modulo)
        )
        self.weak, self._crew = weak.helped_by(crew) if crew else weak, crew
        self._simplified: MutableMapping[_Request, Polynomial] = {}
        self._costs: dict[_Request, float] = {}

    @cached_property
    def _place(self) -> tuple[Reusable, Travelling]:
        return Reusable((self.constraints, self.space, self.modulo)), Travelling(self.weak.surface)

    def within(self, constraint: Symbol) -> Shell:
        return Shell([*self.constraints, constraint], self.space, self.modulo, self.progress, self._crew)

    def each(self, step: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """`step(shell, *own)` for each in turn. It must change nothing, and be fit to send to a worker."""
        steps = [(step, *own) for own in arguments]
        if self._crew is None or len(steps) < 2:
            yield from (step(self, *own) for _, *own in steps)
            return
        allowed = Budget.rest_of(self.progress).allowed
        errands = [
            Errand(partial(_elsewhere, *self._place, allowed, *own), partial(self._aside, *own)) for own in steps
        ]
        # The largest step stays here, where most is known already, and where a worker can help with its points.
        sizes = list(map(terms_in, steps))
        kept = {0, sizes.index(max(sizes))}
        self._crew.send(errands[k] for k, size in enumerate(sizes) if k not in kept and size <= _MOST_TERMS_SENT)
        try:
            for errand, (_, *own) in zip(errands, steps, strict=True):
                account = self._crew.result(errand, errands)
                yield account.value if account is not None and self._settled(account) else step(self, *own)
        finally:
            self._crew.recall(errands)

    def vanishes(self, polynomial: Polynomial, integrated: bool = False) -> bool:
        self.progress("Testing on the constraint surface", None)
        charge(self.progress, len(polynomial))
        return self.weak.decide(polynomial, integrated)

    def simplify(self, polynomial: Polynomial, effort: int = THOROUGH) -> Polynomial:
        """A short tensor that is weakly equal, with no hidden shorthand. `effort` bounds the candidate terms."""
        if (request := (polynomial, effort)) not in self._simplified:
            before = spent(self.progress)
            try:
                self._simplified[request] = ZERO if self.vanishes(polynomial) else self._reduced(polynomial, effort)
            finally:
                self._costs[request] = spent(self.progress) - before
        return self._simplified[request]

    def acting_on(self, constraint: Symbol, smearing: Polynomial) -> Polynomial:
        """A short tensor that weakly does to the constraint what this one does, ignoring what it has no part in."""
        probe = Symbol("probe", Kind.SMEARING, self.space, constraint.slots, constraint.symmetry, constraint.weight)
        shaped = make_shorthand("shaped", self.space, probe.slots, effective_part(constraint)(Polynomial.of(probe)))
        if not shaped.traceless:
            return self.simplify(smearing)
        stand_in = Polynomial.of(shaped)
        short = reduce_modulo(stand_in * smearing, self.constraints, False, self.modulo, self.progress, THOROUGH)
        return smearing_of(short, shaped) if all(shaped in term.symbols for term in short.summands()) else smearing

    def _reduced(self, polynomial: Polynomial, effort: int) -> Polynomial:
        shown = reveal(truncate(polynomial, *self.modulo) if self.modulo else polynomial)
        return reduce_modulo(
            free_of(shown, self.constraints), self.constraints, False, self.modulo, self.progress, effort
        )

    def _aside(self, step: Callable[..., Any], *arguments: Any) -> _Account:
        """A step that leaves the budget and what has been simplified as they are."""
        other, value, error = copy(self), None, None
        simplified: dict[_Request, Polynomial] = {}
        other.progress = budget = Budget.rest_of(self.progress)
        other._simplified, other._costs, other._crew = ChainMap(simplified, self._simplified), {}, None
        try:
            value = step(other, *arguments)
        except (Undecided, OverBudget) as stopped:
            error = stopped
        return _Account(value, error, budget.spent, simplified, other._costs, self.weak.surface.findings)

    def _settled(self, account: _Account) -> bool:
        """False if it ran out of its budget only by repeating work that is known here."""
        cost = account.cost - sum(cost for request, cost in account.costs.items() if request in self._simplified)
        self.weak.surface.adopt(account.findings)
        if isinstance(account.error, OverBudget) and cost <= Budget.rest_of(self.progress).allowed:
            return False
        charge(self.progress, cost)
        self._simplified.update(account.simplified)
        if account.error is not None:
            raise account.error
        return True


def _elsewhere(place: Any, surface: Any, allowed: float, *step: Any) -> _Account:
    """The first two arrive as what they stand for."""
    constraints, space, modulo = place
    return Shell(constraints, space, modulo, Budget(silent, allowed), surface=surface)._aside(*step)
