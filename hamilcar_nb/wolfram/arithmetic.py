"""Sums, products and powers: numbers are worked out, lists are threaded over, and the rest is left for the engine."""

from fractions import Fraction
from math import log10, prod

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.wolfram.tree import Call, Node, Number, arguments_of, exactly, head_of, listing

HEADS = ("Plus", "Minus", "Times", "Divide", "Power")


def combined(node: Call, limits: Limits) -> Node:
    head = head_of(node)
    parts = node.arguments if head in ("Plus", "Times") else exactly(node, 1 if head == "Minus" else 2)
    lists = [arguments_of(part, "List") for part in parts]
    if lengths := {len(members) for members in lists if members is not None}:
        if len(lengths) > 1:
            raise HamilcarError("these lists have different lengths", node.place)
        limits.enforce("terms", max(part.size for part in parts) * len(parts), node.place)
        rows = zip(*(members or [part] * max(lengths) for part, members in zip(parts, lists, strict=True)), strict=True)
        return listing(node.place, (combined(Call(node.place, node.head, row), limits) for row in rows))
    numbers = [part.value for part in parts if isinstance(part, Number)]
    if len(numbers) == len(parts) and (head != "Power" or numbers[1].denominator == 1):
        return Number(node.place, _worked_out(node, numbers, limits))
    if head in ("Plus", "Times"):
        flat = tuple(inner for part in parts for inner in arguments_of(part, head) or (part,))
        return flat[0] if len(flat) == 1 else Call(node.place, node.head, flat)
    negated = arguments_of(parts[0], "Minus")
    return negated[0] if head == "Minus" and negated else node


def _worked_out(node: Call, numbers: list[Fraction], limits: Limits) -> Fraction:
    head = head_of(node)
    if (head == "Divide" and not numbers[1]) or (head == "Power" and not numbers[0] and numbers[1] <= 0):
        raise HamilcarError("division by zero" if numbers[1] or head == "Divide" else "0^0 has no value", node.place)
    if head == "Power":
        limits.enforce("digits", int(Fraction(_digits(numbers[0])) * abs(numbers[1])), node.place)
        return numbers[0] ** int(numbers[1])
    if head == "Times":
        limits.enforce("digits", int(sum(map(_digits, numbers))), node.place)
        return prod(numbers, start=Fraction(1))
    value = sum(numbers, Fraction(0)) if head == "Plus" else -numbers[0] if head == "Minus" else numbers[0] / numbers[1]
    limits.enforce("digits", int(_digits(value)), node.place)
    return value


def _digits(number: Fraction) -> float:
    return log10(max(abs(number.numerator), number.denominator))
