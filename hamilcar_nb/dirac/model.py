"""What the algorithm starts from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count

from ..algebra.abbreviations import abbreviated
from ..calculus import Pair, Substitution
from ..calculus.backgrounds import STILL, Background
from ..sampling import Modulo
from ..tensor import ZERO, Family, Kind, Polynomial, Symbol

_LONGEST_VALUE = 2  # terms. Multiplied out, those of class Ia make its constraints take minutes


@dataclass(frozen=True)
class Model:
    space: Family
    pairs: Sequence[Pair]
    constraints: Sequence[Symbol]
    hamiltonian: Polynomial | None
    """A density that may hold multipliers. Without one, the Hamiltonian is a sum of constraints."""
    modulo: Modulo | None = None
    is_free: Callable[[str], bool] = lambda name: True
    """Whether a name may be given to something new."""
    nonzero: Sequence[Polynomial] = ()
    """Scalars that are declared not to vanish."""
    velocities: Sequence[Symbol] = ()
    """The multipliers in the Hamiltonian that a Legendre transform left in the place of velocities."""
    equations: Mapping[Symbol, Symbol] = field(default_factory=dict)
    """For each of those, the shorthand for what varying it gives, if it has one."""
    action: Polynomial | None = None
    """The covariant density, if the model is that of an action and of nothing more."""
    lapses: Sequence[Symbol] | None = None
    """If they are known, as an action knows them."""
    determinants: Sequence[tuple[Symbol, Polynomial]] = ()
    """Of each field that is a square matrix."""
    background: Background = STILL
    has_roots: bool = False
    """Whether some multipliers stand for the root of a matrix."""
    solved_for: Sequence[tuple[Symbol, Symbol]] = ()
    """As in `formal.Problem`."""
    shift: Symbol | None = None
    """That of an action's slices."""

    @property
    def needs_solutions(self) -> bool:
        """Whether its constraint surface cannot be sampled apart from them. The sampler knows no assumption, cannot
        move the metric against Cartesian tensors, and does not keep the lapse from zero beside a root."""
        parts = [self.hamiltonian or ZERO, *map(Polynomial.of, self.constraints)]
        is_cartesian = any(own.kind is Kind.CARTESIAN for part in parts for own in part.dependencies)
        return self.has_roots or is_cartesian or not self.background.leaves_free(parts)

    def given(self, values: Mapping[Symbol, Polynomial]) -> Model:
        """With values for couplings or given tensors. Constraints that then vanish are left out."""
        return self.rewritten(Specialisation(values))

    def rewritten(self, rewrite: Callable[[Polynomial], Polynomial]) -> Model:
        constraints = [symbol for old in self.constraints for symbol in rewrite(Polynomial.of(old)).symbols]
        hamiltonian, action = (None if own is None else rewrite(own) for own in (self.hamiltonian, self.action))
        nonzero = [*map(rewrite, self.nonzero)]
        equations = {v: new for v, old in self.equations.items() for new in rewrite(Polynomial.of(old)).symbols}
        return replace(
            self,
            background=self.background.rewritten(rewrite),
            constraints=constraints,
            hamiltonian=hamiltonian,
            nonzero=nonzero,
            action=action,
            equations=equations,
        )


class Specialisation(Substitution):
    """A substitution after which shorthands keep their names, and a long value of a function gets one."""

    def applied(self, symbol: Symbol, arguments: Sequence[Polynomial]) -> Polynomial:
        value = super().applied(symbol, arguments)
        return abbreviated(value) if len(value) > _LONGEST_VALUE else value

    def replacement(self, symbol: Symbol) -> Polynomial:
        if symbol in self.values:
            return self.values[symbol]
        definition = self(symbol.contents[0])
        return Polynomial.of(symbol.but(definition=definition)) if definition else ZERO


class Names:
    """Hands out names that nothing else has."""

    def __init__(self, is_free: Callable[[str], bool]) -> None:
        self._is_free = is_free
        self._ranks: dict[str, set[int]] = {}

    def new(self, *wishes: str, rank: int | None = None) -> str:
        """The first wish that is free, or else the first with a number. With a rank, a name that was handed out at
        other ranks will do, as `H` and `H_i` go together."""
        for name in chain(wishes, (f"{wishes[0]}{number}" for number in count(1))):
            ranks = self._ranks.get(name, set())
            if self._is_free(name) and (not ranks or (rank is not None and {rank, *ranks} == {0, 1} != ranks)):
                self._ranks[name] = {*ranks, -1 if rank is None else rank}
                return name
        raise AssertionError
