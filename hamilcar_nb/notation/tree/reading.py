"""What the parts of the grammar of expressions share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.notation.tokens.alphabet import GREEK, SPATIAL_LETTERS
from hamilcar_nb.notation.tokens.token import COMMAND, NUMBER, OPENERS, WORD, Token
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.notation.tree.cursor import Cursor
from hamilcar_nb.notation.tree.vocabulary import CLAUSES, Vocabulary
from hamilcar_nb.tensor import Family


class Reading(Cursor, ABC):
    """`role` is the keyword of a definition, and empty in a question."""

    vocabulary: Vocabulary

    def __init__(
        self, tokens: Sequence[Token], start: Place, limits: Limits, vocabulary: Vocabulary, role: str = ""
    ) -> None:
        super().__init__(tokens, start, limits, vocabulary)
        self.role = role
        self.in_ansatz = self.in_modulus = False
        self.depth = 0
        self.copies = 1  # how often what is being read will stand in the tree
        self._tokens = tokens
        self._written = {letter for token in tokens if token.kind == WORD for letter in _letters(token)}

    @abstractmethod
    def sum(self) -> s.Node: ...

    @abstractmethod
    def factor(self) -> s.Node: ...

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        self.limits.enforce("nesting", self.depth, self.next.place)
        yield
        self.depth -= 1

    def factor_follows(self) -> bool:
        token = self.next
        if token.text == "|":
            return not self.in_modulus
        return token.text in OPENERS or (token.kind in (WORD, NUMBER, COMMAND) and token.text not in CLAUSES)

    def enclosed(self, opener_text: str | None = None) -> s.Node:
        opener = self.expect(opener_text) if opener_text else self.take()
        inside = self.sum()
        self.close(opener)
        return inside

    def raised(self, base: s.Node, start: Place) -> s.Node:
        mark, scripts = self.next, self.scripts()
        if scripts.indices or scripts.digits or scripts.orders:
            raise HamilcarError("only a name takes indices or primes; write them on the tensors inside", mark.place)
        return base if scripts.power is None else s.Power(base, scripts.power, place=start.through(self.previous))

    def implied_family(self) -> Family:
        """That of indices which are left out, as in `D^2`: spacetime where the statement is about nothing else."""
        words = self.vocabulary
        if words.spacetime is None:
            return words.space
        families = {words.family(letter) for letter in self._index_letters()}
        if self.role == "action" or words.spacetime in families:
            return words.spacetime
        return words.spacetime if self.role == "define" and words.space not in families else words.space

    def spare_letter(self, family: Family) -> str:
        """An index of this family that the statement does not use."""
        own = [letter for letter, other in self.vocabulary.internal.items() if other == family]
        own = own or [letter for letter in SPATIAL_LETTERS if self.vocabulary.family(letter) == family]
        letter = next((c for c in own if c not in self._written), f"{own[-1]}{100 + len(self._written)}")
        self._written.add(letter)
        return letter

    def _index_letters(self) -> Iterator[str]:
        depth, before = 0, ""
        for token in self._tokens:
            if depth or before in ("_", "^"):
                depth += (token.text == "{") - (token.text == "}")
                yield from filter(str.isalpha, _letters(token)) if token.kind == WORD else ()
            before = token.text


def _letters(token: Token) -> str:
    return GREEK.get(token.text, token.text) if token.spelling else token.text
