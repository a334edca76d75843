"""findalgebra: rewrite a functional in an ansatz, given or automatic, or say why that fails."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from ..formal import decide
from ..tensor import SHORTHANDS, ZERO, Kind, Polynomial, Symbol, Undecided
from ..tensor.clifford import gamma_of
from ..tensor.unwritten import odd_degree
from .automatic import AutomaticAnsatz, Vocabulary, joined
from .candidates import own_forms
from .fit import TERM, Combination, Target, total
from .folding import rewrite
from .grading import Grading
from .shapes import DEFAULT_LIMIT, Shape, TooLarge, contractions
from .terms import complexity, holds_any

Status = Literal["found", "not in ansatz", "does not close", "search limit"]

MOST_AUTOMATIC_TERMS = 6000  # so that a search that nobody sized ends, where a stated ansatz may be larger
_FEW_TERMS = 1000  # in the quick ansatz that is tried before asking whether the bracket closes
_HIGHEST_LEVEL = 6  # of the growing ansatz; it ends a search that no size would complete
_LEVEL_BEFORE_DIVISION = 3  # past this an ansatz costs more than dividing by the constraints
_DEAR = 10  # how much more a term of the remainder weighs


@dataclass(frozen=True)
class Solution:
    """`value` plus `remainder` is proved equal to the target."""

    status: Status
    message: str
    value: Polynomial
    remainder: Polynomial
    shapes: tuple[Shape, ...]
    """Those that the value uses."""

    @staticmethod
    def stopped(target: Target, message: str, status: Status = "search limit") -> "Solution":
        return Solution(status, message, ZERO, own_forms(target)[0], ())


def find_algebra(
    target: Target,
    vocabulary: Vocabulary,
    shapes: Sequence[Shape] | None = None,
    limit: int = DEFAULT_LIMIT,
    closes: bool | None = None,
) -> Solution:
    """If it is known whether the target `closes`, an automatic search needs no point of the constraint surface."""
    if shapes is None:
        return _Search(target, vocabulary, min(limit, MOST_AUTOMATIC_TERMS)).automatic(closes)
    return _Search(target, vocabulary, limit).within(shapes)


def can_contribute(target: Target, terms: Sequence[Polynomial]) -> bool:
    """Whether any of the terms scales as the target does, for some powers of the couplings."""
    terms = [value for term in terms if (value := target.given(term))]
    grading = Grading(target.value, terms, target.modulo)
    return any(grading.couplings_for(grading.degree(term), target.lowest_order) for term in terms)


class _Search:
    def __init__(self, target: Target, vocabulary: Vocabulary, limit: int) -> None:
        self.target, self.vocabulary, self.limit = target, vocabulary, limit
        self.constraints = vocabulary.leaders
        self.shapes: dict[Polynomial, Shape] = {}
        self.level = -1

    def within(self, shapes: Sequence[Shape]) -> Solution:
        self._add([own for shape in shapes for own in joined(shape, self.target)], self.limit)
        if self.target.equals(ZERO):
            return self._solution("found", "", {})
        found = self.target.fit({term: _weight(term) for term in self.shapes})
        if found is not None:
            return self._solution("found", "", found)
        if odd_degree(self.target.value) > 2 or any(map(gamma_of, self.target.value.dependencies)):
            raise Undecided("no combination was found, and not every way to join the odd factors was tried")
        closes = self._closes()
        if closes:
            wider = _Search(self.target, self.vocabulary, min(self.limit, MOST_AUTOMATIC_TERMS))
            found = wider._grow({term: _weight(term) // _DEAR for term in self.shapes})
        message = "No combination of its terms equals the bracket"
        if closes is not None:
            message += ", though that vanishes" if closes else ", which does not vanish"
            message += " on the constraint surface"
        return self._solution("not in ansatz", message + ".", self._with_remainder() if found is None else found)

    def automatic(self, closes: bool | None) -> Solution:
        if self.target.equals(ZERO):
            return self._solution("found", "", {})
        # A short answer is found sooner than a point of the surface is, and proves as well that the bracket closes.
        ansatz = AutomaticAnsatz(self.target, self.vocabulary) if self.constraints else None
        found = None
        with suppress(Undecided):
            found = self._grow({}, ansatz, _FEW_TERMS) if ansatz else None
        closes = bool(self.constraints) and (found is not None or (self._closes() if closes is None else closes))
        if found is None and closes is not False:
            found = self._grow({}, ansatz)
        if found is not None:
            return self._solution("found", "", found, any_multiple=True)
        if closes is False:
            self.shapes.clear()
            message = "It does not vanish on the constraint surface."
            return self._solution("does not close", message, self._with_remainder(), any_multiple=True)
        message = (
            f"The search limit was reached, with structure functions of up to {self.level} factors and derivatives. "
            + ("It does vanish on the constraint surface, so " if closes else "Whether it closes is undecided; ")
            + "a larger ansatz may succeed."
        )
        self.shapes.clear()
        return self._solution("search limit", message, self._with_remainder(), any_multiple=True)

    def _add(self, shapes: Sequence[Shape], limit: int, odd_in: Collection[Symbol] = ()) -> None:
        found = dict(self.shapes)
        for shape in shapes:
            self.target.progress("Listing contractions", None)
            for term in contractions(shape, self.target.space, limit, odd_in):
                found.setdefault(term, shape)
            if len(found) > limit:
                raise TooLarge(f"the ansatz is too large: it has more than {limit} contractions")
        self.shapes = found

    def _weight(self, term: Polynomial) -> int:
        """A term reads best with a constraint that has no derivative on it, and a dressed one if there is any."""
        bare = {head.symbol for component in term.components for head, _ in component.factors if not head.order}
        derived_only = holds_any(term, self.constraints) and bare.isdisjoint(self.constraints)
        return _weight(term) + 2 * TERM * derived_only - (not bare.isdisjoint(self.vocabulary.dressed))

    def _closes(self) -> bool | None:
        if not self.constraints:
            return None
        self.target.progress("Testing on the constraint surface", None)
        constraints = [self.target.given(constraint.contents[0]) for constraint in self.vocabulary.constraints]
        try:
            return decide(self.target.value, True, constraints, self.target.modulo)
        except Undecided:
            return None

    def _grow(
        self, preferred: dict[Polynomial, int], ansatz: AutomaticAnsatz | None = None, most: int = 0
    ) -> Combination | None:
        """Goes on from the level reached. With `most` it stops before a level with more terms, and before dividing."""
        ansatz = ansatz or AutomaticAnsatz(self.target, self.vocabulary)
        # The terms come with their mirror images, so those that are their own can have no part in an odd target.
        odd_in = self.target.exchange.values if self.target.exchange and not preferred else {}
        divided = False
        for level in range(self.level + 1, _HIGHEST_LEVEL + 1):
            if level == _LEVEL_BEFORE_DIVISION + 1:
                divided = True
                if (found := self._divide()) is not None:
                    return found
            known = len(self.shapes)
            try:
                self._add(list(ansatz.shapes(level)), min(most or self.limit, self.limit), odd_in)
            except TooLarge:
                break
            self.level, found = level, None
            if len(self.shapes) > known:
                found = self.target.fit({term: self._weight(term) for term in self.shapes} | preferred, False)
            if found is not None or (most and level == _LEVEL_BEFORE_DIVISION):
                return found
        return None if divided or most else self._divide()

    def _divide(self) -> Combination | None:
        """Terms suggested by the bracket itself reach structure functions too long to enumerate."""
        found = self._rewrite([])
        return found if found is not None and all(holds_any(term, self.constraints) for term in found) else None

    def _rewrite(self, cheap: Sequence[Polynomial]) -> Combination | None:
        def weight(term: Polynomial) -> int:
            if term in wanted or (not wanted and holds_any(term, self.constraints)):
                return self._weight(term)
            if holds_any(term, self.constraints):
                return self._weight(term) * _DEAR
            return 2 * _DEAR * (TERM + _DEAR * complexity(term))

        wanted = set(cheap)
        used = [symbol for term in cheap for symbol in sorted(term.symbols) if symbol.kind in SHORTHANDS]
        shorthands = [symbol for symbol in dict.fromkeys([*self.constraints, *used]) if symbol.kind is not Kind.HIDDEN]
        return rewrite(self.target, shorthands, weight, False, cheap)

    def _with_remainder(self) -> Combination | None:
        return self._rewrite(list(self.shapes))

    def _solution(
        self, status: Status, message: str, found: Combination | None, any_multiple: bool = False
    ) -> Solution:
        if found is None:
            return Solution.stopped(self.target, message, status)
        inside = {
            term: coefficient
            for term, coefficient in found.items()
            if term in self.shapes or (any_multiple and holds_any(term, self.constraints))
        }
        outside = {term: coefficient for term, coefficient in found.items() if term not in inside}
        used = {self.shapes[term]: None for term in self.shapes if term in inside}
        used |= {Shape.of_term(term, self.constraints): None for term in inside if term not in self.shapes}
        return Solution(status, message, total(inside), total(outside), tuple(used))


def _weight(term: Polynomial) -> int:
    return TERM * len(term) + complexity(term)
