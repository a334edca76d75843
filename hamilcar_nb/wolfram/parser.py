"""Parse a script by precedence climbing, with the Wolfram Language's own precedences."""

import re
from fractions import Fraction
from typing import NamedTuple

from hamilcar_nb.notation.errors import HamilcarError, Place, Source
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.wolfram.lexer import Token, outside_subset, tokenize
from hamilcar_nb.wolfram.tree import Call, Name, Node, Number, Slot, String, call

_COMPOUND, _NOT, _COMPARISON, _SPAN, _PLUS, _TIMES, _MINUS, _STEP = 10, 230, 290, 305, 310, 400, 480, 660
_INFIX = {
    ">>": (30, "Put"),
    ">>>": (30, "PutAppend"),
    "=": (40, "Set"),
    ":=": (40, "SetDelayed"),
    "//": (70, ""),
    "//=": (75, "ApplyTo"),
    "|->": (90, "Function"),
    "+=": (100, "AddTo"),
    "-=": (100, "SubtractFrom"),
    "*=": (100, "TimesBy"),
    "/=": (100, "DivideBy"),
    "/.": (110, "ReplaceAll"),
    "//.": (110, "ReplaceRepeated"),
    "->": (120, "Rule"),
    ":>": (120, "RuleDelayed"),
    "/;": (130, "Condition"),
    ":": (150, "Optional"),
    "|": (160, "Alternatives"),
    "||": (215, "Or"),
    "&&": (220, "And"),
    "===": (_COMPARISON, "SameQ"),
    "=!=": (_COMPARISON, "UnsameQ"),
    "==": (_COMPARISON, "Equal"),
    "!=": (_COMPARISON, "Unequal"),
    "<": (_COMPARISON, "Less"),
    ">": (_COMPARISON, "Greater"),
    "<=": (_COMPARISON, "LessEqual"),
    ">=": (_COMPARISON, "GreaterEqual"),
    ";;": (_SPAN, "Span"),
    "/": (470, "Divide"),
    ".": (490, "Dot"),
    "^": (590, "Power"),
    "<>": (600, "StringJoin"),
    "@@": (620, "Apply"),
    "@@@": (620, "MapApply"),
    "/@": (620, "Map"),
    "~": (630, ""),
    "@": (640, ""),
    "/*": (645, "RightComposition"),
    "@*": (650, "Composition"),
    "?": (1010, "PatternTest"),
    "::": (1020, "MessageName"),
}
_POSTFIX = {
    "=.": (40, "Unset"),
    "&": (90, "Function"),
    "!": (610, "Factorial"),
    "++": (_STEP, "Increment"),
    "--": (_STEP, "Decrement"),
}
_PREFIX = {
    "!": (_NOT, "Not"),
    "+": (_MINUS, ""),
    "-": (_MINUS, "Minus"),
    "++": (_STEP, "PreIncrement"),
    "--": (_STEP, "PreDecrement"),
}
_PRECEDENCE = {sign: precedence for sign, (precedence, _) in (_INFIX | _POSTFIX).items()}
_PRECEDENCE |= {";": _COMPOUND, "+": _PLUS, "-": _PLUS, "*": _TIMES, "'": 670, "[": 1000}
_RIGHT_FIRST = frozenset({"=", ":=", "//=", "|->", "+=", "-=", "*=", "/=", "->", ":>", "^", "@@", "@@@", "/@", "@"})
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERANDS = frozenset({"name", "number", "string", "slot", "blank", "out", "package"})
_BLANKS = {"_": "Blank", "__": "BlankSequence", "___": "BlankNullSequence"}


class Statement(NamedTuple):
    node: Node
    prints: bool  # no semicolon closes it
    ends_line: bool


def parse(source: Source, limits: Limits) -> list[Statement]:
    return _Parser(source, limits).statements()


class _Parser:
    def __init__(self, source: Source, limits: Limits) -> None:
        self.limits, self.tokens = limits, tokenize(source)
        self.next = self.last = next(self.tokens)
        self.depth = 0

    def statements(self) -> list[Statement]:
        found = []
        while self.next.kind != "end":
            if self.next.kind == "newline":
                self.take()
                continue
            statement, silent = self.expression(_COMPOUND), self.accept(";")
            if not silent and self.next.kind not in ("newline", "end"):
                raise self.unexpected("the end of the statement")
            found.append(Statement(statement, not silent, self.next.kind in ("newline", "end")))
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

    def expression_follows(self) -> bool:
        return self.operand_follows() or self.at(*_PREFIX)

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
            is_part = self.accept("[")
            arguments = self.enclosed(operator)
            if is_part:
                self.close(operator)
                return call("Part", start.through(self.last.place), left, *arguments)
            return Call(start.through(self.last.place), left, arguments)
        place = start.through(operator.place)
        if operator.text in _POSTFIX:
            return call(_POSTFIX[operator.text][1], place, left)
        if operator.text == "'":
            return Call(place, call("Derivative", place, Number(place, Fraction(1))), (left,))
        return self.infix(left, operator, start)

    def infix(self, left: Node, operator: Token, start: Place) -> Node:
        precedence, head = _INFIX[operator.text]
        if head == "Span" and not self.expression_follows():
            return call(head, start.through(operator.place), left, Name(operator.place, "All"))
        # What follows |-> takes in everything, as in `x |-> y = x`.
        right = self.expression(_COMPOUND if head == "Function" else precedence - (operator.text in _RIGHT_FIRST))
        if operator.text == "~":
            if not self.accept("~"):
                raise self.unexpected("`~`, as in a ~Join~ b")
            last = self.expression(precedence)
            return Call(start.through(self.last.place), right, (left, last))
        place = start.through(self.last.place)
        if precedence == _COMPARISON and self.binding() == _COMPARISON:
            return call("And", place, call(head, place, left, right), self.extended(right, right.place))
        if head:
            return call("Pattern" if head == "Optional" and isinstance(left, Name) else head, place, left, right)
        return Call(place, left, (right,)) if operator.text == "@" else Call(place, right, (left,))

    def chain(self, precedence: int) -> tuple[str, list[Node]]:
        """The rest of a sum, product or sequence, as one flat call however long it is."""
        parts: list[Node] = []
        while self.binding() == precedence:
            sign = None if self.operand_follows() else self.take()
            if precedence == _COMPOUND and not self.expression_follows():
                parts.append(Name(self.last.place, "Null"))
                continue
            part = self.expression(precedence)
            parts.append(call("Minus", sign.place.through(part.place), part) if sign and sign.text == "-" else part)
        return {_COMPOUND: "CompoundExpression", _PLUS: "Plus", _TIMES: "Times"}[precedence], parts

    def operand(self) -> Node:
        if self.at(";;"):
            return Number(self.next.place, Fraction(1))
        if not self.expression_follows():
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
                digits = text.lstrip("#") or "1"
                if len(digits) > 2 or not int(digits):
                    raise outside_subset(f"the slot {text[:10]}", token.place)
                return Slot(token.place, int(digits), text.startswith("##"))
            case "blank", text:
                name, strokes, head = re.split("(_+)", text)
                blank = call(_BLANKS[strokes], token.place, *[Name(token.place, head)] * bool(head))
                return call("Pattern", token.place, Name(token.place, name), blank) if name else blank
            case "out", text:
                back = Fraction(int(text[1:10]) if text[-1].isdigit() else -len(text))
                return call("Out", token.place, Number(token.place, back))
            case "package", text:
                return call("Get", token.place, String(token.place, text[2:].strip().strip('"')))
            case _, "{":
                members = self.enclosed(token)
                return call("List", token.place.through(self.last.place), *members)
            case _, "(":
                inside = self.expression(0)
                self.close(token)
                return inside
        precedence, head = _PREFIX[token.text]
        operand = self.expression(precedence)
        return call(head, token.place.through(self.last.place), operand) if head else operand

    def number(self, token: Token) -> Fraction:
        """Decimals are read exactly."""
        digits, _, exponent = token.text.partition("*^")
        self.limits.enforce("digits", len(token.text), token.place)
        self.limits.enforce("digits", abs(int(exponent or 0)), token.place)
        return Fraction(digits) * Fraction(10) ** int(exponent or 0)

    def enclosed(self, opener: Token) -> tuple[Node, ...]:
        parts = [] if self.at(_CLOSERS[opener.text]) else [self.argument(opener)]
        while self.accept(","):
            parts.append(self.argument(opener))
        self.close(opener)
        return tuple(parts)

    def argument(self, opener: Token) -> Node:
        """One that is left out, as in `If[test, , other]`, is Null."""
        return Name(self.next.place, "Null") if opener.text == "[" and self.at(",", "]") else self.expression(0)

    def close(self, opener: Token) -> None:
        closer = _CLOSERS[opener.text]
        if self.next.kind == "end":
            raise HamilcarError(f"this {opener.text} is never closed; add {closer}", opener.place)
        if not self.accept(closer):
            raise self.unexpected(f"`{closer}` to close the {opener.text} of line {opener.place.line}")
