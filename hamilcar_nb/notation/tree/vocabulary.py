"""The names in force, as far as the parser needs them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.tokens.alphabet import FUNCTIONS, GREEK
from hamilcar_nb.notation.tokens.lexer import FIRM_KEYWORDS
from hamilcar_nb.notation.tokens.token import WORD, Token, words
from hamilcar_nb.tensor import Family

CLAUSES = frozenset({"using", "given", "modulo"})
OPERATIONS = frozenset({"sqrt", "integral", "dot"})
RESERVED = FIRM_KEYWORDS | CLAUSES | OPERATIONS
ELEMENTARY = frozenset({*FUNCTIONS, *words("div grad curl")})
"""Undeclared, these are never products, even where their letters are declared."""

_LONGEST_PRODUCT = 60


@dataclass(frozen=True)
class Vocabulary:
    space: Family
    internal: dict[str, Family] = field(default_factory=dict)  # by index letter
    ranks: dict[str, frozenset[int]] = field(default_factory=dict)  # of tensors and constants, built-in ones too
    functions: frozenset[str] = frozenset()
    constants: frozenset[str] = frozenset()
    arguments: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # of functions declared with them
    metrics: tuple[str, ...] = ()  # the names of those of space and spacetime
    spacetime: Family | None = None  # its letters are among the `internal` ones

    def family(self, letter: str) -> Family:
        return self.internal.get(letter.rstrip("0123456789"), self.space)

    def knows(self, name: str) -> bool:
        return name in self.ranks or name in self.functions

    def is_vector(self, name: str) -> bool:
        return 1 in self.ranks.get(name, ())

    def fits(self, name: str, rank: int) -> bool:
        """Whether the name may be written with so many indices."""
        ranks = self.ranks.get(name, ())
        return rank in ranks or (rank == 0 and (2 in ranks or name in self.functions))

    def extended(self, names: Iterable[tuple[str, int]]) -> Vocabulary:
        ranks = dict(self.ranks)
        for name, rank in names:
            ranks[name] = ranks.get(name, frozenset()) | {rank}
        return replace(self, ranks=ranks)

    def with_roles(self, roles: Mapping[tuple[str, int], str]) -> Vocabulary:
        """With declared names, each given with its rank and the keyword that declares it."""
        functions = self.functions.union(name for (name, _), role in roles.items() if role == "function")
        constants = self.constants.union(name for (name, _), role in roles.items() if role == "constant")
        names = (key for key, role in roles.items() if role != "function")
        return replace(self.extended(names), functions=functions, constants=constants)

    def readings(self, word: str) -> list[tuple[str, ...]]:
        """Up to two ways to cut a word into declared names, of which only the last may take indices."""
        if len(word) > _LONGEST_PRODUCT or word in GREEK or word in ELEMENTARY or word in RESERVED:
            return []
        tails: dict[int, list[tuple[str, ...]]] = {}
        for start in reversed(range(len(word))):
            last = word[start:]
            found: list[tuple[str, ...]] = [(last,)] if self.knows(last) or last in OPERATIONS or last == "D" else []
            for end in range(start + 1, len(word)):
                if word[start:end] in self.ranks and self.fits(word[start:end], 0):
                    found += [(word[start:end], *tail) for tail in tails[end]]
            tails[start] = found[:2]
        return tails[0]

    def split(self, token: Token) -> list[Token]:
        """An undeclared word as the product that it spells, if there is one."""
        readings = self.readings(token.text)
        if len(readings) > 1:
            first, second = map(" ".join, readings)
            raise HamilcarError(f"{token.text} could be `{first}` or `{second}`; put spaces between names", token.place)
        parts, start = [], 0
        for name in readings[0] if readings else ():
            parts.append(token.part(start, start + len(name))._replace(kind=WORD))
            start += len(name)
        return parts or [token]
