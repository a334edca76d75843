"""The shape that the ansatz builder is putting together: factors, and the derivatives that act on them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Factor:
    """One tensor of a shape. Two factors of the same tensor are still two, so that one can be selected."""

    text: str
    latex: str


@dataclass(frozen=True)
class Derivative:
    """One derivative, on any of the factors inside."""

    inside: Draft


@dataclass(frozen=True)
class Draft:
    """A product. `str` gives it in the notation of an ansatz, such as `H_i D(f s)`."""

    items: tuple[Factor | Derivative, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.items)

    def __str__(self) -> str:
        return " ".join(map(_text, self.items))

    def factors(self) -> Iterator[Factor]:
        for item in self.items:
            yield from item.inside.factors() if isinstance(item, Derivative) else [item]

    def times(self, factor: Factor) -> Draft:
        return Draft((*self.items, factor))

    def without(self, chosen: frozenset[Factor]) -> Draft:
        """Drop factors, and any derivative left with nothing to act on."""
        kept: list[Factor | Derivative] = []
        for item in self.items:
            if isinstance(item, Factor):
                kept += [] if item in chosen else [item]
            elif inside := item.inside.without(chosen):
                kept.append(Derivative(inside))
        return Draft(tuple(kept))

    def differentiated(self, chosen: frozenset[Factor]) -> Draft:
        """Add a derivative that acts on the chosen factors.

        Derivatives must nest, so a choice that cuts across an earlier one takes its factors out of that.
        """
        touched = [at for at, item in enumerate(self.items) if chosen & _factors(item)]
        if not touched:
            return self
        before, first, after = self.items[: touched[0]], self.items[touched[0]], Draft(self.items[touched[0] + 1 :])
        if isinstance(first, Derivative) and chosen < _factors(first):
            return Draft((*before, Derivative(first.inside.differentiated(chosen)), *after.items))
        inside: list[Factor | Derivative] = []
        for item in (self.items[at] for at in touched):
            whole = _factors(item) <= chosen
            inside += [item] if whole else [factor for factor in Draft((item,)).factors() if factor in chosen]
        left_behind = Draft((first,)).without(chosen)
        return Draft((*before, *left_behind.items, Derivative(Draft(tuple(inside))), *after.without(chosen).items))


def _factors(item: Factor | Derivative) -> frozenset[Factor]:
    return frozenset(Draft((item,)).factors())


def _text(item: Factor | Derivative) -> str:
    if isinstance(item, Factor):
        return item.text
    repeated = len(item.inside.items) == 1 and isinstance(item.inside.items[0], Derivative)
    return f"D {item.inside}" if repeated else f"D({item.inside})"
