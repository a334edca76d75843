"""From an expression in named scalars of space back to the scalar of spacetime that it is."""

from collections.abc import Mapping

from hamilcar_nb.calculus.rewrite import Rewriter
from hamilcar_nb.tensor import ATOMS, Polynomial, Symbol


def lifted(polynomial: Polynomial, scalars: Mapping[str, Polynomial]) -> Polynomial | None:
    """None unless it is a function of couplings and of these scalars alone."""
    lifting = _Lifting(scalars)
    return lifting(polynomial) if lifting.can_lift(polynomial) else None


class _Lifting(Rewriter):
    def __init__(self, scalars: Mapping[str, Polynomial]) -> None:
        super().__init__()
        self.scalars = scalars

    def can_lift(self, polynomial: Polynomial) -> bool:
        return all(c.scalar is not None and self._has_lift(c.scalar) for c in polynomial.components)

    def _has_lift(self, symbol: Symbol) -> bool:
        if symbol.kind in ATOMS:
            return all(map(self.can_lift, symbol.contents))
        return symbol.is_coupling or symbol.name in self.scalars

    def changes(self, symbol: Symbol) -> bool:
        return not symbol.is_coupling

    def replacement(self, symbol: Symbol) -> Polynomial:
        return self.scalars[symbol.name]
