"""Comparisons, tests, and functions of numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.wolfram.evaluation import Builtin, Evaluator
from hamilcar_nb.wolfram.lists import rational, whole
from hamilcar_nb.wolfram.patterns import kind_of, require_simple
from hamilcar_nb.wolfram.tree import (
    Call,
    Node,
    Number,
    Operator,
    String,
    arguments_of,
    call,
    exactly,
    head_of,
    leaves,
    name_of,
    numeral,
    truth,
)


def _equal(evaluator: Evaluator, left: Node, right: Node) -> bool | None:
    """None for an equation that holds only at some values of its variables."""
    if evaluator.same(left, right):
        return True
    lists = arguments_of(left, "List"), arguments_of(right, "List")
    if lists[0] is not None and lists[1] is not None:
        differs = len(lists[0]) != len(lists[1]) or False in map(partial(_equal, evaluator), lists[0], lists[1])
        return False if differs else None
    sides = [evaluator.reduced(side) for side in (left, right)]
    return False if all(isinstance(x, Number | String) or name_of(x) in ("True", "False") for x in sides) else None


def _equation(evaluator: Evaluator, node: Call) -> Node:
    holds = _equal(evaluator, *map(evaluator.defined, exactly(node, 2)))
    return node if holds is None else truth(node, holds == (head_of(node) == "Equal"))


def _sameness(evaluator: Evaluator, node: Call) -> Node:
    return truth(node, evaluator.same(*map(evaluator.defined, exactly(node, 2))) == (head_of(node) == "SameQ"))


def _order(compare: Callable[[Fraction, Fraction], bool], evaluator: Evaluator, node: Call) -> Node:
    return truth(node, compare(*(rational(evaluator, side) for side in exactly(node, 2))))


def _test(holds: Callable[[Node], bool], evaluator: Evaluator, node: Call) -> Node:
    return truth(node, holds(evaluator.reduced(exactly(node, 1)[0])))


def _match(evaluator: Evaluator, node: Call) -> Node:
    subject, pattern = exactly(node, 2)
    require_simple(pattern)
    return truth(node, evaluator.matcher.match(pattern, subject) is not None)


def _numeric(count: int, function: Callable[..., Any], evaluator: Evaluator, node: Call) -> Node:
    try:
        return numeral(node, function(*(rational(evaluator, part) for part in exactly(node, count))))
    except ZeroDivisionError:
        raise HamilcarError("division by zero", node.place) from None


def _extreme(evaluator: Evaluator, node: Call) -> Node:
    numbers = [rational(evaluator, leaf) for part in node.arguments for leaf in leaves(part)]
    if not numbers:
        raise HamilcarError(f"{head_of(node)} needs a number", node.place)
    return numeral(node, (max if head_of(node) == "Max" else min)(numbers))


def _counting(count: int, function: Callable[..., int], evaluator: Evaluator, node: Call) -> Node:
    numbers = [whole(evaluator, part) for part in exactly(node, count)]
    if min(numbers) < 0:
        raise HamilcarError(f"{head_of(node)} takes no negative number", node.place)
    evaluator.limits.enforce("exponent", max(numbers), node.place)
    return numeral(node, function(*numbers))


def _subtract(evaluator: Evaluator, node: Call) -> Node:
    left, right = exactly(node, 2)
    negated = evaluator.applied(Operator(node.place, "Minus"), right, right)
    return evaluator.applied(Operator(node.place, "Plus"), node, left, negated)


def _has_parity(remainder: int, node: Node) -> bool:
    return isinstance(node, Number) and node.value % 2 == remainder


FUNCTIONS: dict[str, Builtin] = {
    **dict.fromkeys(("Equal", "Unequal"), _equation),
    **dict.fromkeys(("SameQ", "UnsameQ"), _sameness),
    "PossibleZeroQ": lambda e, node: _sameness(e, call("SameQ", node.place, *exactly(node, 1), numeral(node, 0))),
    "Less": partial(_order, operator.lt),
    "LessEqual": partial(_order, operator.le),
    "Greater": partial(_order, operator.gt),
    "GreaterEqual": partial(_order, operator.ge),
    "Positive": lambda evaluator, node: truth(node, rational(evaluator, exactly(node, 1)[0]) > 0),
    "Negative": lambda evaluator, node: truth(node, rational(evaluator, exactly(node, 1)[0]) < 0),
    "TrueQ": partial(_test, lambda x: name_of(x) == "True"),
    "NumberQ": partial(_test, lambda x: isinstance(x, Number)),
    "IntegerQ": partial(_test, lambda x: kind_of(x) == "Integer"),
    "ListQ": partial(_test, lambda x: kind_of(x) == "List"),
    "StringQ": partial(_test, lambda x: isinstance(x, String)),
    "EvenQ": partial(_test, partial(_has_parity, 0)),
    "OddQ": partial(_test, partial(_has_parity, 1)),
    "MatchQ": _match,
    "Subtract": _subtract,
    "Rational": partial(_numeric, 2, operator.truediv),
    "Mod": partial(_numeric, 2, operator.mod),
    "Quotient": partial(_numeric, 2, operator.floordiv),
    "Abs": partial(_numeric, 1, abs),
    "Floor": partial(_numeric, 1, math.floor),
    "Ceiling": partial(_numeric, 1, math.ceil),
    "Round": partial(_numeric, 1, round),
    **dict.fromkeys(("Max", "Min"), _extreme),
    "Factorial": partial(_counting, 1, math.factorial),
    "Binomial": partial(_counting, 2, math.comb),
}
