"""A position in a statement's tokens, and the reading of what hangs on a name: indices, digits, powers, primes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.notation.tokens.alphabet import GREEK
from hamilcar_nb.notation.tokens.macros import remainder
from hamilcar_nb.notation.tokens.token import END, NUMBER, OPENERS, WORD, Token
from hamilcar_nb.notation.tree.syntax import WrittenIndex
from hamilcar_nb.notation.tree.vocabulary import Vocabulary

_LETTER = re.compile(r"[A-Za-z][0-9]*")


@dataclass
class Scripts:
    indices: list[WrittenIndex] = field(default_factory=list)
    digits: str = ""  # of `A_0`
    power: Fraction | None = None
    orders: tuple[int, ...] | None = None  # of `V''` or `V^{(1,0)}`
    primes: str = ""  # those orders, if they were written as primes; on a tensor they belong to its name


class Cursor:
    def __init__(self, tokens: Sequence[Token], start: Place, limits: Limits, vocabulary: Vocabulary | None) -> None:
        last = tokens[-1].place if tokens else start
        self.pending = [Token(END, "", Place(last.source, last.offset + last.length)), *reversed(tokens)]
        self.previous = start
        self.limits, self.vocabulary = limits, vocabulary

    @property
    def next(self) -> Token:
        return self.pending[-1]

    def ahead(self, count: int) -> Token:
        return self.pending[max(len(self.pending) - 1 - count, 0)]

    def take(self) -> Token:
        token = self.pending.pop() if self.next.kind != END else self.next
        self.previous = token.place
        return token

    def accept(self, *texts: str) -> Token | None:
        return self.take() if self.next.text in texts else None

    def unexpected(self, wanted: str) -> HamilcarError:
        found = "the statement ends" if self.next.kind == END else f"found `{self.next.text}`"
        return HamilcarError(f"expected {wanted}, but {found}", self.next.place)

    def expect(self, text: str, why: str = "") -> Token:
        if self.next.text != text:
            raise self.unexpected(f"`{text}`{why and ' ' + why}")
        return self.take()

    def close(self, opener: Token) -> None:
        closer = OPENERS[opener.text]
        if self.next.kind == END:
            raise HamilcarError(f"this {opener.text} is never closed; add {closer}", opener.place)
        self.expect(closer, f"to close the {opener.text} at line {opener.place.line}, column {opener.place.column}")

    def finish(self, wanted: str = "the end of the statement") -> None:
        """Only closing punctuation may be left."""
        self.accept(",", ".", ";")
        if self.next.text in OPENERS.values():
            raise HamilcarError(f"this {self.next.text} closes nothing", self.next.place)
        if self.next.kind != END:
            raise self.unexpected(wanted)

    def more(self) -> bool:
        """Take a comma that is not the closing one."""
        return self.ahead(1).kind != END and self.accept(",") is not None

    def number(self) -> Fraction:
        if self.next.kind != NUMBER:
            raise self.unexpected("a number")
        token = self.take()
        mantissa, _, scale = token.text.lower().partition("e")
        if scale and self.vocabulary and self.vocabulary.knows(token.text[len(mantissa)]):
            raise HamilcarError(
                f"{token.text} could be a power of ten or hold the name {token.text[len(mantissa)]}; "
                "write 10^n, or put spaces around the name",
                token.place,
            )
        self.limits.enforce("digits", len(token.text), token.place)
        self.limits.enforce("digits", abs(int(scale or 0)), token.place)
        whole, _, decimals = mantissa.partition(".")
        value = 0
        for start in range(0, len(whole + decimals), 1000):  # int() refuses very long texts
            digits = (whole + decimals)[start : start + 1000]
            value = value * 10 ** len(digits) + int(digits)
        return value * Fraction(10) ** (int(scale or 0) - len(decimals))

    def integer(self, what: str) -> int:
        if not self.next.text.isdigit():
            raise self.unexpected(what)
        return int(self.number())

    def rational(self, depth: int = 0) -> Fraction:
        """`3`, `-1/2`, `\\frac{3}{2}`, or one of them in brackets."""
        self.limits.enforce("nesting", depth, self.next.place)
        sign = -1 if (self.accept("-", "+") or self.next).text == "-" else 1
        if opener := self.accept("(", "{"):
            value = self.rational(depth + 1)
            self.close(opener)
            return sign * value
        stacked = self.accept("\\frac")
        top = self.rational(depth + 1) if stacked else self.number()
        if not stacked and not self.accept("/"):
            return sign * top
        bottom = self.rational(depth + 1) if stacked else self.number()
        if not bottom:
            raise HamilcarError("division by zero", self.previous)
        return sign * top / bottom

    def script_length(self) -> int:
        """How many tokens the next `_` or `^` and its argument are."""
        count, depth = 1, 0
        while (token := self.ahead(count)).kind != END:
            count, depth = count + 1, depth + (token.text == "{") - (token.text == "}")
            if depth <= 0:
                break
        return count

    def script_tokens(self) -> list[Token]:
        """The argument of the next `_` or `^`, without its outer braces."""
        tokens = [self.ahead(count) for count in range(1, self.script_length())]
        return tokens[1:-1] if len(tokens) > 1 else tokens

    def script_text(self) -> str:
        """The argument of the next `_` or `^`, without braces."""
        return "".join(self.ahead(count).text for count in range(1, self.script_length())).strip("{}")

    def skip_script(self) -> None:
        for _ in range(self.script_length()):
            self.take()

    def scripts(self) -> Scripts:
        found = Scripts()
        while mark := self.accept("_", "^", "'"):
            if mark.text == "'":
                found.orders = self._primes(found, 1, mark)
            elif mark.text == "^" and not self._letters_follow():
                self._superscript(found, mark)
            elif (digits := self._digits()) is not None:
                if found.digits:
                    raise HamilcarError("a name has one run of digits after _", self.previous)
                found.digits = digits
            else:
                found.indices += self._indices(mark)
        self.limits.enforce("rank", len(found.indices), self.previous)
        return found

    def _primes(self, found: Scripts, count: int, mark: Token) -> tuple[int, ...]:
        if found.orders and len(found.orders) > 1:
            raise HamilcarError("use primes or orders in brackets, not both", mark.place)
        found.primes += "'" * count
        return (sum(found.orders or ()) + count,)

    def _letters_follow(self) -> bool:
        count = 0
        while self.ahead(count).text in ("{", "(", "[", "|"):
            count += 1
        return self.ahead(count).kind == WORD

    def _digits(self) -> str | None:
        if self.next.text.isdigit():
            return self.take().text
        if self.next.text == "{" and self.ahead(1).text.isdigit() and self.ahead(2).text == "}":
            return [self.take() for _ in range(3)][1].text
        return None

    def _superscript(self, found: Scripts, mark: Token) -> None:
        if self.next.text == "'" or (self.next.text == "{" and self.ahead(1).text == "'"):
            opener, count = self.accept("{"), 0
            while self.accept("'"):
                count += 1
            found.orders = self._primes(found, count, mark)
            if opener:
                self.close(opener)
        elif self.next.text == "{" and self.ahead(1).text == "(" and self.ahead(3).text in (",", ")"):
            if found.orders:
                raise HamilcarError("the orders of derivative are given twice", mark.place)
            outer, inner, orders = self.take(), self.take(), [self.integer("an order of derivative")]
            while self.accept(","):
                orders.append(self.integer("an order of derivative"))
            self.close(inner)
            self.close(outer)
            found.orders = tuple(orders)
        elif found.power is not None:
            raise HamilcarError("a power of a power needs brackets: (x^2)^3", mark.place)
        else:
            found.power = self._exponent()
            size = max(abs(found.power.numerator), found.power.denominator)
            self.limits.enforce("exponent", size, mark.place.through(self.previous))

    def _exponent(self) -> Fraction:
        if self.next.text in ("(", "{", "\\frac"):
            return self.rational()
        sign = -1 if self.accept("-") else 1
        if self.next.kind != NUMBER:
            raise self.unexpected("an index or a number after ^")
        return sign * self.number()

    def _indices(self, mark: Token) -> list[WrittenIndex]:
        up = mark.text == "^"
        if self.next.kind == WORD:
            return self._letters(self._unbraced(), up)
        if self.next.text != "{":
            raise self.unexpected(
                f"indices after {mark.text}, as in T{mark.text}i or T{mark.text}{{ij}}; a power is a number"
            )
        opener, indices, opens, held = self.take(), [], "", False
        while self.next.text != "}" and self.next.kind != END:
            token = self.take()
            if token.kind == WORD:
                letters = [replace(index, held=held) for index in self._letters(token, up)]
                indices += [replace(letters[0], opens=opens), *letters[1:]]
                opens = ""
                if (token.spelling and self.next.text.isdigit()) or self.accept("_"):
                    indices[-1] = replace(indices[-1], letter=indices[-1].letter + (self._digits() or ""))
            elif token.text in ("(", "[") and not opens:
                opens = token.text
            elif token.text in (")", "]") and indices and not opens and not indices[-1].closes:
                indices[-1] = replace(indices[-1], closes=token.text)
            elif token.text == "|":
                held = not held
            else:
                advice = "write derivatives with D_i" if token.text in (",", ";") else "indices are letters"
                raise HamilcarError(f"`{token.text}` cannot stand among indices; {advice}", token.place)
        self.close(opener)
        if opens or held or not indices:
            raise HamilcarError(
                "an index is missing between these brackets or bars", opener.place.through(self.previous)
            )
        return indices

    def _unbraced(self) -> Token:
        """In `N^iH_i` the index is one letter, as in TeX; in `K_ij` what follows it names nothing, so both are."""
        token = self.take()
        if token.spelling or len(token.text) == 1:
            return token
        if token.text in GREEK:
            raise HamilcarError(f"write \\{token.text} for a Greek index, or put Latin ones in braces", token.place)
        if (self.vocabulary and self.vocabulary.readings(token.text[1:])) or self._names_follow(token.text[1:]):
            self.pending += reversed(remainder(token))
            self.previous = token.part(0, 1).place
            return token.part(0, 1)
        if not (token.text.isalpha() and token.text.islower()):
            raise HamilcarError(
                f"put braces around the indices in `{token.text}`, or a space after them; "
                "only digits after _ belong to a name",
                token.place,
            )
        return token

    def _names_follow(self, rest: str) -> bool:
        return self.vocabulary is not None and (self.vocabulary.knows(rest) or rest in ("sqrt", "dot"))

    def _letters(self, token: Token, up: bool) -> list[WrittenIndex]:
        if not token.spelling:
            return [
                WrittenIndex(match[0], up, place=token.part(*match.span()).place)
                for match in _LETTER.finditer(token.text)
            ]
        if token.text not in GREEK:
            raise HamilcarError(
                f"{token.spelling} is not an index; to use it as a label, declare a plain name and `typeset` it",
                token.place,
            )
        return [WrittenIndex(GREEK[token.text], up, place=token.place)]
