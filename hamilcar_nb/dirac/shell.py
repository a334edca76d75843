"""Testing and simplifying modulo a set of constraints."""

from collections.abc import Sequence

from ..algebra import reduce_modulo
from ..algebra.folding import holds_any
from ..calculus import reveal, truncate
from ..sampling import Modulo
from ..sampling.weak import weak_equality
from ..tensor import ZERO, Family, Polynomial, Progress, Symbol


class Shell:
    """The surface on which the constraints hold. With none it is all of phase space."""

    def __init__(self, constraints: Sequence[Symbol], space: Family, modulo: Modulo | None, progress: Progress) -> None:
        self.constraints, self.space, self.modulo, self.progress = tuple(constraints), space, modulo, progress
        self.weak = weak_equality(tuple(map(Polynomial.of, constraints)), space, modulo)
        self._simplified: dict[tuple[Polynomial, bool], Polynomial] = {}

    def within(self, constraint: Symbol) -> "Shell":
        return Shell([*self.constraints, constraint], self.space, self.modulo, self.progress)

    def vanishes(self, polynomial: Polynomial, integrated: bool = False) -> bool:
        self.progress("Testing on the constraint surface", None)
        return self.weak.decide(polynomial, integrated)

    def simplify(self, polynomial: Polynomial, integrated: bool = False) -> Polynomial:
        """A short expression that is weakly equal, with no hidden shorthand in it."""
        key = (polynomial, integrated)
        if key not in self._simplified:
            self._simplified[key] = ZERO if self.vanishes(polynomial, integrated) else self._reduced(*key)
        return self._simplified[key]

    def _reduced(self, polynomial: Polynomial, integrated: bool) -> Polynomial:
        shown = reveal(truncate(polynomial, *self.modulo) if self.modulo else polynomial)
        shown = Polynomial.sum(term for term in shown.summands() if not holds_any(term, self.constraints))
        return reduce_modulo(shown, self.constraints, integrated, self.modulo, self.progress)
