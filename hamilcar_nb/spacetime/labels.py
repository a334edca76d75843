"""Giving each shorthand of a derivation a name that means it alone.

A split reuses names: X is the user's scalar, but also that scalar with an auxiliary field put for a velocity. The
first keeps the name, and the second gets a bar.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

from hamilcar_nb.calculus import expand, tidy
from hamilcar_nb.calculus.rewrite import Rewriter, with_arguments
from hamilcar_nb.spacetime.names import Declared, Namer
from hamilcar_nb.tensor import SHORTHANDS, Kind, Polynomial, Symbol


class Labeller(Rewriter):
    """`known` shorthands have their names already. `foreign` says which symbols a user's shorthand cannot hold."""

    def __init__(self, namer: Namer, known: Collection[Symbol], foreign: Callable[[Symbol], bool]) -> None:
        super().__init__()
        self.namer, self.known, self.foreign = namer, set(known), foreign
        self.declared: list[Declared] = []
        self.origins: dict[str, str] = {}
        """The name that each shorthand had."""
        self.folds: Mapping[Polynomial, Polynomial] = {}
        """Shorthands for the arguments of functions, by their expanded values."""
        self._taken = {symbol.name for symbol in known}
        self._named: dict[Symbol, Symbol] = {}

    def labelled(self, polynomial: Polynomial) -> Polynomial:
        return tidy(self(polynomial))

    def changes(self, symbol: Symbol) -> bool:
        if symbol in self.known:
            return False
        return any(
            (inner.kind in SHORTHANDS and inner not in self.known) or (inner.kind is Kind.FUNCTION and self.folds)
            for inner in symbol.dependencies
        )

    def applied(self, symbol: Symbol, arguments: Sequence[Polynomial]) -> Polynomial:
        forms = [self.folds.get(expand(argument)) if len(argument) > 1 else None for argument in arguments]
        return with_arguments(symbol, [self(form) if form else own for form, own in zip(forms, arguments, strict=True)])

    def replacement(self, symbol: Symbol) -> Polynomial:
        value = self.labelled(symbol.contents[0])
        named = symbol.but(kind=Kind.SHORTHAND, definition=value)
        if named in self.known or named in self._named:
            return Polynomial.of(self._named.get(named, named))
        is_own = symbol.name in self.namer.typeset and symbol.name not in self._taken
        is_same = symbol.name not in self._taken and not any(map(self.foreign, value.dependencies))
        is_same = is_same and not symbol.weight  # the part of a density lacks its powers of the lapse
        if not symbol.name or not value or (not is_own and not is_same and len(value) <= (2 if symbol.slots else 1)):
            return value
        name = symbol.name
        if not is_own and not is_same:
            name = self.namer.new(name + "bar", rf"\bar{{{self.namer.latex(name)}}}")
        self._taken.add(name)
        self.origins[name] = symbol.name
        self._named[named] = named.but(name=name)
        self.declared.append(self.namer.declared(self._named[named], "define"))
        return Polynomial.of(self._named[named])
