"""Parse a script by precedence climbing, with the Wolfram Language's own precedences."""

from fractions import Fraction

from hamilcar_nb.notation.errors import HamilcarError, Place, Source
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.wolfram.lexer import Token, outside_subset, tokenize
from hamilcar_nb.wolfram.tree import Call, Name, Node, Number, Slot, String, call

_COMPOUND, _FUNCTION, _PLUS, _TIMES, _DIVIDE, _MINUS, _POWER = 10, 90, 310, 400, 470, 480, 590
_PRECEDENCE = {
    ";": _COMPOUND,
    "=": 40,
    "//": 70,
    "//=": 75,
    "&": _FUNCTION,
    "/.": 110,
    "->": 120,
    "+": _PLUS,
    "-": _PLUS,
    "*": _TIMES,
    "/": _DIVIDE,
    "^": _POWER,
    "@@": 620,
    "@": 640,
    "'": 670,
    "[": 1000,
}
_HEADS = {"=": "Set", "//=": "ApplyTo", "/.": "ReplaceAll", "->": "Rule", "/": "Divide", "^": "Power", "@@": "Apply"}
_RIGHT_FIRST = frozenset({"=", "//=", "->", "^", "@@", "@"})
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERANDS = frozenset({"name", "number", "string", "slot", "package"})


def parse(source: Source, limits: Limits) -> list[tuple[Node, bool]]:
    """Each statement, and whether it prints: whether no semicolon closes it."""
    return _Parser(source, limits).statements()


class _Parser:
    def __init__(self, source: Source, limits: Limits) -> None:
        self.limits, self.tokens = limits, tokenize(source)
        self.next = self.last = next(self.tokens)
        self.depth = 0

    def statements(self) -> list[tuple[Node, bool]]:
        found = []
        while self.next.kind != "end":
            if self.next.kind == "newline":
                self.take()
                continue
            statement, silent = self.expression(_COMPOUND), self.accept(";")
            if not silent and self.next.kind not in ("newline", "end"):
                raise self.unexpected("the end of the statement")
            found.append((statement, not silent))
        return found

    def take(self) -> Token:
        self.last, self.next = self.next, next(self.tokens, self.next)
        return self.last

    def at(self, *signs: str) -> bool:
        return self.next.kind == "sign" and self.next.text in signs

    def accept(self, sign: str) -> bool:
        return self.at(sign) and bool(self.take())

    def unexpected(self, wanted: str) -> HamilcarError:
        found = "the end of the script" if self.next.kind == "end" else f"`{self.next.text[:30]}`"
        return HamilcarError(f"expected {wanted}, but found {found}", self.next.place)

    def operand_follows(self) -> bool:
        return self.next.kind in _OPERANDS or self.at("(", "{")

    def binding(self) -> int:
        """The precedence of what comes next. Two operands side by side are a product."""
        if self.operand_follows():
            return _TIMES
        return _PRECEDENCE.get(self.next.text, 0) if self.next.kind == "sign" else 0

    def expression(self, floor: int) -> Node:
        """As much as binds more tightly than `floor`."""
        while self.next.kind == "newline":
            self.take()
        self.depth += 1
        self.limits.enforce("nesting", self.depth // 2, self.next.place)
        start, left = self.next.place, self.operand()
        while self.binding() > floor:
            left = self.extended(left, start)
            self.limits.enforce("nesting", left.depth // 2, left.place)
        self.depth -= 1
        return left

    def extended(self, left: Node, start: Place) -> Node:
        precedence = self.binding()
        if precedence in (_COMPOUND, _PLUS, _TIMES):
            head, parts = self.chain(precedence)
            return call(head, start.through(self.last.place), left, *parts)
        operator = self.take()
        if operator.text == "[":
            arguments = self.enclosed(operator)
            return Call(start.through(self.last.place), left, arguments)
        place = start.through(operator.place)
        if operator.text == "&":
            return call("Function", place, left)
        if operator.text == "'":
            return Call(place, call("Derivative", place, Number(place, Fraction(1))), (left,))
        right = self.expression(precedence - (operator.text in _RIGHT_FIRST))
        place = start.through(self.last.place)
        if operator.text in _HEADS:
            return call(_HEADS[operator.text], place, left, right)
        return Call(place, left, (right,)) if operator.text == "@" else Call(place, right, (left,))

    def chain(self, precedence: int) -> tuple[str, list[Node]]:
        """The rest of a sum, product or sequence, as one flat call however long it is."""
        parts: list[Node] = []
        while self.binding() == precedence:
            sign = None if self.operand_follows() else self.take()
            if precedence == _COMPOUND and not (self.operand_follows() or self.at("+", "-")):
                parts.append(Name(self.last.place, "Null"))
                continue
            part = self.expression(precedence)
            parts.append(call("Minus", sign.place.through(part.place), part) if sign and sign.text == "-" else part)
        return {_COMPOUND: "CompoundExpression", _PLUS: "Plus", _TIMES: "Times"}[precedence], parts

    def operand(self) -> Node:
        if not (self.operand_follows() or self.at("+", "-")):
            raise self.unexpected("a name, a number or a bracket")
        token = self.take()
        match token.kind, token.text:
            case "name", text:
                return Name(token.place, text)
            case "number", _:
                return Number(token.place, self.number(token))
            case "string", text:
                return String(token.place, text[1:-1])
            case "slot", text:
                if len(text) > 3 or text.strip("0") == "#" != text:
                    raise outside_subset(f"the slot {text[:10]}", token.place)
                return Slot(token.place, int(text[1:] or 1))
            case "package", text:
                return call("Get", token.place, String(token.place, text[2:].strip().strip('"')))
            case _, "{":
                members = self.enclosed(token)
                return call("List", token.place.through(self.last.place), *members)
            case _, "(":
                inside = self.expression(0)
                self.close(token)
                return inside
        operand = self.expression(_MINUS)
        return call("Minus", token.place.through(self.last.place), operand) if token.text == "-" else operand

    def number(self, token: Token) -> Fraction:
        """Decimals are read exactly."""
        digits, _, exponent = token.text.partition("*^")
        self.limits.enforce("digits", len(token.text), token.place)
        self.limits.enforce("digits", abs(int(exponent or 0)), token.place)
        return Fraction(digits) * Fraction(10) ** int(exponent or 0)

    def enclosed(self, opener: Token) -> tuple[Node, ...]:
        parts = [] if self.at(_CLOSERS[opener.text]) else [self.expression(0)]
        while self.accept(","):
            parts.append(self.expression(0))
        self.close(opener)
        return tuple(parts)

    def close(self, opener: Token) -> None:
        closer = _CLOSERS[opener.text]
        if self.next.kind == "end":
            raise HamilcarError(f"this {opener.text} is never closed; add {closer}", opener.place)
        if not self.accept(closer):
            raise self.unexpected(f"`{closer}` to close the {opener.text} of line {opener.place.line}")
