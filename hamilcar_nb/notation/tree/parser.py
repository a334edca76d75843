"""Expressions, by recursive descent.

sum     = [sign] term {sign term}
term    = factor {["*" | "/"] factor | "[" sum "]"}
factor  = atom [power] | "D" index factor
atom    = number | name scripts | name "(" sum, ... ")" | "(" sum ")" | "{" sum "," sum "}" | sqrt, integral, dot
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.notation.tokens.alphabet import SPATIAL_LETTERS
from hamilcar_nb.notation.tokens.token import COMMAND, DOTS, INTRINSIC, NUMBER, OPENERS, WORD, Token
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.notation.tree.cursor import Cursor, Scripts
from hamilcar_nb.notation.tree.vocabulary import CLAUSES, OPERATIONS, RESERVED, Vocabulary

_HOLE = s.Tensor("")
"""The operand that `(D_i D_j - h_{ij} D_k D^k)` still waits for."""
_DIRAC_LABELS, _POISSON_LABELS = ("D", "DB", "Dirac", "*"), ("P", "PB", "Poisson")


class Parser(Cursor):
    vocabulary: Vocabulary

    def __init__(self, tokens: Sequence[Token], start: Place, limits: Limits, vocabulary: Vocabulary) -> None:
        super().__init__(tokens, start, limits, vocabulary)
        self.orders: list[s.Order] = []  # every `+ O(...)` met so far
        self.in_ansatz = False
        self._written = "".join(token.text for token in tokens if token.kind == WORD)
        self._depth = 0
        self._copies = 1

    def declare_smearings(self) -> list[tuple[str, int]]:
        """Learn the names that stand alone in square brackets, so that `fD_i s` can be split anywhere."""
        tokens, found = self.pending[::-1], []
        for at, token in enumerate(tokens[:-2]):
            if token.text == "[" and tokens[at + 1].kind == WORD and tokens[at + 2].text in ("]", "_", "^", "'"):
                probe = Cursor(tokens[at + 1 : at + 64], token.place, self.limits, None)
                try:
                    word, scripts = probe.take(), probe.scripts()
                except HamilcarError:
                    continue
                if probe.next.text == "]" and scripts.power is None:
                    found.append((word, scripts))
        names = []
        for word, scripts in sorted(found, key=lambda pair: len(pair[0].text)):
            if word.spelling or self.vocabulary.knows(word.text) or not self.vocabulary.readings(word.text):
                names.append((self._name(word, scripts), len(scripts.indices)))
                self.vocabulary = self.vocabulary.extended(names[-1:])
        return names

    def expression(self) -> s.Node:
        """A whole side of a statement, which may end in `+ O(...)`."""
        return self._sum(outermost=True)

    def order(self) -> s.Order:
        start = self.expect("O", "as in O(alpha^2)").place
        opener = self.expect("(")
        match self._sum():
            case s.Tensor(name, ()):
                power = 1
            case s.Power(s.Tensor(name, ()), exponent) if exponent.denominator == 1 and exponent > 0:
                power = int(exponent)
            case _:
                raise HamilcarError("an order is a whole power of one constant, as in O(alpha^2)", opener.place)
        self.close(opener)
        return s.Order(name, power, place=start.through(self.previous))

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        self.limits.enforce("nesting", self._depth, self.next.place)
        yield
        self._depth -= 1

    def _sum(self, outermost: bool = False) -> s.Node:
        start, terms, first = self.next.place, [], True
        while first or self.next.text in ("+", "-"):
            sign, first = self._sign(), False
            if self._order_follows():
                if not outermost:
                    raise HamilcarError("O(...) belongs at the end of a statement, outside brackets", self.next.place)
                self.orders.append(self.order())
            else:
                terms.append((sign, self._term()))
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        place = start.through(self.previous)
        return s.Sum(tuple(terms), place=place) if terms else s.Number(Fraction(0), place=place)

    def _sign(self) -> int:
        sign = 1
        while token := self.accept("+", "-"):
            sign *= -1 if token.text == "-" else 1
        return sign

    def _order_follows(self) -> bool:
        named = self.vocabulary.knows("O") and self.next.spelling != "\\mathcal{O}"
        return self.next.text == "O" and self.ahead(1).text == "(" and not named

    def _term(self, in_integral: bool = False) -> s.Node:
        start, factors, depth = self.next.place, list[s.Node](), self._depth
        while not factors or self._factor_follows() or self.next.text in ("*", "/"):
            if in_integral and factors and self._measure():
                break
            if self.next.text == "[" and not in_integral:
                density = _product(factors, start.through(self.previous)) if factors else None
                opener, contents = self.next.place, self._enclosed()
                if isinstance(contents, s.Sum) and self.next.text == "^":
                    factors.append(self._raised(s.Group(contents, place=opener.through(self.previous)), opener))
                    continue
                factors = [s.Smeared(density, contents, place=start.through(self.previous))]
                self._depth += 1  # what follows wraps all of this
                self._refuse_scripts()
                continue
            operator = self.accept("*", "/") if factors else None
            if not operator and factors and self.next.kind == NUMBER and self._after_number(factors[-1]):
                raise HamilcarError("two numbers stand side by side; join them or put * between", self.next.place)
            if operator and self.next.text in ("+", "-"):
                factor: s.Node = s.Group(s.Sum(((self._sign(), self._factor()),)), place=operator.place)
            else:
                factor = self._factor()
            if operator and operator.text == "/":
                factor = s.Reciprocal(factor, place=factor.place)
            factors.append(factor)
        self._depth = depth
        return _product(factors, start.through(self.previous))

    @staticmethod
    def _after_number(factor: s.Node) -> bool:
        return isinstance(factor.operand if isinstance(factor, s.Reciprocal) else factor, s.Number)

    def _factor_follows(self) -> bool:
        token = self.next
        return token.text in OPENERS or (token.kind in (WORD, NUMBER, COMMAND) and token.text not in CLAUSES)

    def _factor(self) -> s.Node:
        start = self.next.place
        if self.accept(INTRINSIC) and self.take().text != str(self.vocabulary.space.dimension):
            raise HamilcarError("only the curvature of space is built in; split this one into space and time", start)
        with self._nested():
            if self.next.kind == WORD or self.next.text in ("\\nabla", "\\partial"):
                return self._named()
            if self.next.text in DOTS:
                return self._operation(self.take())
            atom = self._atom()
            if isinstance(atom, s.Group) and any(_waits(term) for _, term in _terms(atom.operand)):
                return self._apply(atom)
            return self._raised(atom, start)

    def _raised(self, base: s.Node, start: Place) -> s.Node:
        mark, scripts = self.next, self.scripts()
        if scripts.indices or scripts.digits or scripts.orders:
            raise HamilcarError("only a name takes indices or primes; write them on the tensors inside", mark.place)
        return base if scripts.power is None else s.Power(base, scripts.power, place=start.through(self.previous))

    def _refuse_scripts(self) -> None:
        if self.next.text in ("^", "_"):
            raise HamilcarError("square brackets smear and integrate; to group, use round ones", self.next.place)

    def _atom(self) -> s.Node:
        token = self.next
        if token.kind == NUMBER:
            return s.Number(self.number(), place=token.place)
        if token.text in ("(", "["):
            return s.Group(self._enclosed(), place=token.place.through(self.previous))
        if token.text in ("{", "\\{"):
            return self._braces()
        if token.text == "\\frac":
            self.take()
            top, bottom = self._enclosed("{"), self._enclosed("{")
            return s.Quotient(top, bottom, place=token.place.through(self.previous))
        if token.text in ("\\sqrt", "\\surd"):
            self.take()
            operand = self._enclosed() if self.next.text in ("(", "{") else self._factor()
            return s.Root(operand, place=token.place.through(self.previous))
        if token.text == "\\int":
            self.take()
            if self.accept("_"):
                self._skip_domain()
            self._measure()
            integrand = self._term(in_integral=True)
            integrand = integrand.operand if isinstance(integrand, s.Group) else integrand
            return s.Integral(integrand, place=token.place.through(self.previous))
        raise self.unexpected("a number, a name or a bracket")

    def _skip_domain(self) -> None:
        texts = [self.take().text]
        if texts == ["{"]:
            texts = [self.take().text, self.expect("}", "after the name of space").text]
        if texts[0] == "\\partial" or texts[0].isdigit():
            raise HamilcarError("integrals run over all of space, and boundary terms are dropped", self.previous)

    def _measure(self) -> bool:
        """Take `d^3x` if it comes next."""
        texts = [self.ahead(count).text for count in range(6)]
        length = 6 if texts[2] == "{" else 4
        power = texts[3 if length == 6 else 2]
        if texts[0] == "dx" and not self.vocabulary.knows("dx"):
            length, power = 1, "1"
        elif texts[:2] == ["d", "x"] and (self.next.spelling or not self.vocabulary.knows("d")):
            length, power = 2, "1"
        elif texts[:2] != ["d", "^"] or not power.isdigit() or texts[length - 1] not in ("x", "y", "z", "r"):
            return False
        start = self.next.place
        for _ in range(length):
            self.take()
        dimension = self.vocabulary.space.dimension
        if length > 2 and power != str(dimension):
            message = f"space has {dimension} dimensions, so the measure is d^{dimension}x"
            raise HamilcarError(message, start.through(self.previous))
        return True

    def _enclosed(self, opener_text: str | None = None) -> s.Node:
        opener = self.expect(opener_text) if opener_text else self.take()
        inside = self._sum()
        self.close(opener)
        return inside

    def _braces(self) -> s.Node:
        opener, left = self.take(), self._sum()
        right = self._sum() if self.accept(",") else None
        self.close(opener)
        place = opener.place.through(self.previous)
        if right is None:
            return s.Group(left, place=place)
        return s.PoissonBracket(left, right, dirac=self._is_dirac(), place=place.through(self.previous))

    def _is_dirac(self) -> bool:
        """Take the label of a bracket: `_D` or `^*` for Dirac's, and `_P` or `_{PB}` for Poisson's."""
        if self.next.text != "_" and not (self.next.text == "^" and self.script_text() in ("*", "D")):
            return False
        label, place = self.script_text().replace(".", ""), self.next.place
        if label not in (*_DIRAC_LABELS, *_POISSON_LABELS):
            raise HamilcarError("a bracket is {A, B} for Poisson's, and {A, B}_D or {A, B}^* for Dirac's", place)
        self.skip_script()
        return label in _DIRAC_LABELS

    def _named(self) -> s.Node:
        token, words = self.take(), self.vocabulary
        numbered = self.next.text == "_" and any(name.startswith(token.text) for name in words.ranks)
        primed = self.next.text == "'" and words.knows(token.text + "'")
        is_whole = token.spelling or words.knows(token.text) or token.text in RESERVED or primed
        if self.in_ansatz and not is_whole and set(token.text) == {"D"}:
            self.pending += [token.part(at, at + 1) for at in reversed(range(1, len(token.text)))]
            token = token.part(0, 1)
        elif token.kind == WORD and not is_whole and not (numbered and self._digits_follow()):
            token, *rest = words.split(token)
            self.pending += reversed(rest)
            self.previous = token.place
        if token.text in OPERATIONS:
            return self._operation(token)
        if token.text in RESERVED:
            raise HamilcarError(f"`{token.text}` is a keyword; a statement starts on a line of its own", token.place)
        scripts = self.scripts()
        place = token.place.through(self.previous)
        is_operator = token.kind == COMMAND or (token.text == "D" and not words.knows(self._name(token, scripts)))
        if is_operator and (scripts.digits == "0" or self._is_by_time(token, scripts)):
            raise HamilcarError("a time derivative is written dot(phi) or \\dot{\\phi}", place)
        if self._is_derivative(token, scripts):
            return self._derivative(token, scripts, place)
        name = self._name(token, scripts)
        if name in words.functions and not (scripts.indices and name in words.ranks):
            return self._raised(self._call(name, scripts, place), place)
        if scripts.primes and self.next.text == "(" and not words.knows(name):
            stem = name.rstrip("'")
            raise HamilcarError(f"only a function has derivatives by primes; declare it with `function {stem}`", place)
        if (scripts.orders or (0,)) != (len(scripts.primes),):
            raise HamilcarError(
                f"only a function takes ^{{(n)}}; declare it with `function {name}`, "
                "or give the quantity a plain name and `typeset` it",
                place,
            )
        if scripts.power == 0:
            raise HamilcarError(f"digits after ^ are a power, so this would be 1; a name with a 0 is {name}_0", place)
        tensor = s.Tensor(name, tuple(scripts.indices), place=place)
        return tensor if scripts.power is None else s.Power(tensor, scripts.power, place=place)

    @staticmethod
    def _is_by_time(token: Token, scripts: Scripts) -> bool:
        return token.text == "\\partial" and [(index.letter, index.up) for index in scripts.indices] == [("t", False)]

    def _digits_follow(self) -> bool:
        return self.ahead(2 if self.ahead(1).text == "{" else 1).text.isdigit()

    def _name(self, token: Token, scripts: Scripts) -> str:
        """The declared name that a word and its digits stand for."""
        names = [token.text, *token.others]
        if scripts.digits:
            names = [name + joint + scripts.digits for joint in ("_", "") for name in names]
        if not self.vocabulary.functions.intersection(names):
            names = [name + scripts.primes for name in names]
        fitting = [name for name in names if self.vocabulary.fits(name, len(scripts.indices))]
        if len(fitting) > 1 and token.others:
            message = f"{fitting[0]} and {fitting[1]} are both typeset like this; write the plain name"
            raise HamilcarError(message, token.place)
        return (fitting or [name for name in names if self.vocabulary.knows(name)] or names)[0]

    def _call(self, name: str, scripts: Scripts, place: Place) -> s.Node:
        if scripts.indices or scripts.power is not None or self.next.text != "(":
            raise HamilcarError(f"{name} is a function, so its arguments come next, as in {name}(phi)^2", place)
        opener, arguments = self.take(), [self._sum()]
        while self.accept(","):
            arguments.append(self._sum())
        self.close(opener)
        orders = scripts.orders or (0,) * len(arguments)
        if len(orders) != len(arguments):
            example = ",".join(["1"] + ["0"] * (len(arguments) - 1))
            raise HamilcarError(f"give one order of derivative for each argument, as in {name}^{{({example})}}", place)
        self.limits.enforce("derivative_order", sum(orders), place)
        return s.Call(name, orders, tuple(arguments), place=place.through(self.previous))

    def _operation(self, token: Token) -> s.Node:
        if token.text in DOTS and self.next.kind == WORD:
            inner = self._factor()
            place = token.place.through(self.previous)
            if isinstance(inner, s.Power):
                return s.Power(_dotted(inner.base, DOTS[token.text], place), inner.exponent, place=place)
            return _dotted(inner, DOTS[token.text], place)
        if self.next.text not in ("(", "{"):
            raise self.unexpected(f"`(` after {token.text}")
        inner, place = self._enclosed(), token.place.through(self.previous)
        kind = {"sqrt": s.Root, "integral": s.Integral}.get(token.text)
        node = kind(inner, place=place) if kind else _dotted(inner, DOTS.get(token.text, 1), place)
        return self._raised(node, token.place)

    def _is_derivative(self, token: Token, scripts: Scripts) -> bool:
        if token.kind == COMMAND:
            return True
        if token.text != "D" or scripts.digits:
            return False
        spatial = len(scripts.indices) == 1 and self.vocabulary.family(scripts.indices[0].letter).is_spatial
        return spatial or not self.vocabulary.fits("D", len(scripts.indices))

    def _derivative(self, token: Token, scripts: Scripts, place: Place) -> s.Node:
        if token.text == "\\partial" and self.vocabulary.space.is_curved:
            raise HamilcarError("a partial derivative is not a tensor in curved space; use D_i or \\nabla_i", place)
        indices = scripts.indices
        if scripts.power == 2 and not indices:
            spare = (c for c in SPATIAL_LETTERS if c not in self._written and self.vocabulary.family(c).is_spatial)
            letter = next(spare, f"z{len(self.pending)}")
            self._written += letter
            indices = [s.WrittenIndex(letter, up, place=place) for up in (False, True)]
        elif self.in_ansatz and not indices and scripts.power is None:
            indices = [s.WrittenIndex("i", False, place=place)]
        elif len(indices) != 1 or scripts.power is not None or scripts.digits or scripts.orders:
            raise HamilcarError("a derivative takes one index, as in D_i or D^i; for two, write D_i D_j", place)
        if self.next.text in ("+", "-", ")") and not self.in_ansatz:
            node: s.Node = replace(_HOLE, place=place)
        elif self._factor_follows():
            node = self._factor()
        else:
            raise self.unexpected("something for the derivative to act on")
        for index in reversed(indices):
            node = s.Derivative(index, node, place=place.through(self.previous))
        return node

    def _apply(self, operator: s.Group) -> s.Node:
        """`(D_i D^i - m^2) phi`: each term of the operator acts on the next factor."""
        if not self._factor_follows():
            raise self.unexpected("something for the operator in brackets to act on")
        terms = _terms(operator.operand)
        self._copies *= len(terms)
        self.limits.enforce("terms", self._copies, operator.place)
        operand = self._factor()
        self._copies //= len(terms)
        filled = tuple((sign, _fill(term, operand)) for sign, term in terms)
        return replace(operator, operand=s.Sum(filled, place=operator.place))


def _product(factors: list[s.Node], place: Place | None) -> s.Node:
    return factors[0] if len(factors) == 1 else s.Product(tuple(factors), place=place)


def _dotted(node: s.Node, count: int, place: Place) -> s.Node:
    for _ in range(count):
        node = s.Velocity(node, place=place)
    return node


def _terms(node: s.Node) -> tuple[tuple[int, s.Node], ...]:
    return node.terms if isinstance(node, s.Sum) else ((1, node),)


def _waits(node: s.Node) -> bool:
    while isinstance(node, s.Product | s.Derivative):
        node = node.factors[-1] if isinstance(node, s.Product) else node.operand
    return isinstance(node, s.Tensor) and not node.name


def _fill(node: s.Node, operand: s.Node) -> s.Node:
    factors = node.factors if isinstance(node, s.Product) else (node,)
    if not _waits(node):
        return s.Product((*factors, operand), place=node.place)
    if isinstance(node, s.Product):
        return replace(node, factors=(*factors[:-1], _fill(factors[-1], operand)))
    return replace(node, operand=_fill(node.operand, operand)) if isinstance(node, s.Derivative) else operand
