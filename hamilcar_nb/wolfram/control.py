"""Sequences, conditions and loops. Every turn of a loop counts towards the limit on steps."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from fractions import Fraction
from functools import partial

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.wolfram.assignment import bound, local_name
from hamilcar_nb.wolfram.evaluation import Builtin, Evaluator, Jump
from hamilcar_nb.wolfram.lexer import outside_subset
from hamilcar_nb.wolfram.lists import progression, whole
from hamilcar_nb.wolfram.patterns import require_simple
from hamilcar_nb.wolfram.tree import (
    Call,
    Node,
    Number,
    arguments_of,
    call,
    exactly,
    head_of,
    listing,
    name_of,
    null,
    quoted,
    truth,
)


def _holds(evaluator: Evaluator, test: Node) -> bool:
    value = evaluator.defined(evaluator.evaluate(test))
    if name_of(value) not in ("True", "False"):
        advice = "; to ask whether two formulas are the same, use === or =!=" * (head_of(value) in ("Equal", "Unequal"))
        raise HamilcarError(f"this test is neither True nor False{advice}", test.place)
    return name_of(value) == "True"


def _sequence(evaluator: Evaluator, node: Call) -> Node:
    value = null(node)
    for part in node.arguments:
        evaluator.discard(value)
        value = evaluator.evaluate(part)
    return value


def _if(evaluator: Evaluator, node: Call) -> Node:
    test, *branches = exactly(node, 2, 4)
    if len(branches) == 3:
        chosen = {"True": 0, "False": 1}.get(name_of(evaluator.defined(evaluator.evaluate(test))), 2)
    else:
        chosen = not _holds(evaluator, test)
    return evaluator.evaluate(branches[chosen]) if chosen < len(branches) else null(node)


def _pairs(node: Call, parts: Sequence[Node]) -> Iterable[tuple[Node, Node]]:
    if len(parts) % 2 or not parts:
        raise HamilcarError(f"{head_of(node)} takes its cases and their values in pairs", node.place)
    return zip(parts[::2], parts[1::2], strict=True)


def _which(evaluator: Evaluator, node: Call) -> Node:
    chosen = (value for test, value in _pairs(node, node.arguments) if _holds(evaluator, test))
    return evaluator.evaluate(next(chosen, null(node)))


def _switch(evaluator: Evaluator, node: Call) -> Node:
    cases, subject = _pairs(node, node.arguments[1:]), evaluator.evaluate(node.arguments[0])
    for written, value in cases:
        require_simple(pattern := evaluator.evaluate(written))
        if evaluator.matcher.match(pattern, subject) is not None:
            return evaluator.evaluate(value)
    raise HamilcarError("no case of this Switch fits", node.place)


def _range(evaluator: Evaluator, iterator: Node) -> tuple[Node | None, Iterable[Node]]:
    """The variable, if any, and the values of `n`, `{n}`, `{i, n}`, `{i, m, n}`, `{i, m, n, step}` or `{i, list}`."""
    parts = arguments_of(iterator, "List") or (iterator,)
    if len(parts) > 4:
        raise HamilcarError("write the range of a loop as {i, first, last} or {i, list}", iterator.place)
    bounds = [evaluator.evaluate(part) for part in parts[len(parts) > 1 :]]
    members = arguments_of(bounds[0], "List") if len(parts) == 2 else None
    return parts[0] if len(parts) > 1 else None, progression(
        evaluator, iterator, bounds
    ) if members is None else members


def _turns(evaluator: Evaluator, body: Node, iterator: Node) -> Iterator[Node]:
    variable, values = _range(evaluator, iterator)
    for value in values:
        with nullcontext() if variable is None else bound(evaluator, {local_name(variable): value}):
            result = evaluator.evaluate(body)
        yield result


def _collect(head: str, evaluator: Evaluator, node: Call) -> Node:
    """Table, Sum and Product."""
    body, outer, *inner = exactly(node, 2, 9)
    turns = _turns(evaluator, Call(node.place, node.head, (body, *inner)) if inner else body, outer)
    return evaluator.evaluate(call(head, node.place, *map(quoted, turns)))


def _turn(evaluator: Evaluator, body: Node) -> None:
    try:
        evaluator.discard(evaluator.evaluate(body))
    except Jump as jump:
        if jump.kind != "Continue":
            raise


def _nested(evaluator: Evaluator, body: Node, iterators: Sequence[Node]) -> None:
    if not iterators:
        return _turn(evaluator, body)
    variable, values = _range(evaluator, iterators[0])
    for value in values:
        with nullcontext() if variable is None else bound(evaluator, {local_name(variable): value}):
            _nested(evaluator, body, iterators[1:])


def _loop(evaluator: Evaluator, node: Call) -> Node:
    """Do, While and For. As in Mathematica, Return leaves only the Do, but the whole function round the others."""
    kind = head_of(node).removeprefix("Parallel")
    try:
        if kind == "Do":
            _nested(evaluator, exactly(node, 2, 9)[0], node.arguments[1:])
            return null(node)
        if kind == "For":
            start, test, step, *body = exactly(node, 3, 4)
        else:
            start, step, (test, *body) = null(node), null(node), exactly(node, 1, 2)
        evaluator.evaluate(start)
        while _holds(evaluator, test):
            _turn(evaluator, body[0] if body else null(node))
            evaluator.evaluate(step)
    except Jump as jump:
        if jump.kind != "Break" and (jump.kind, kind) != ("Return", "Do"):
            raise
        return jump.value
    return null(node)


def _jump(evaluator: Evaluator, node: Call) -> Node:
    values = exactly(node, 0, 1)
    raise Jump(node, evaluator.evaluate(values[0]) if values else null(node))


def _catch(evaluator: Evaluator, node: Call) -> Node:
    try:
        return evaluator.evaluate(exactly(node, 1)[0])
    except Jump as jump:
        if jump.kind != "Throw":
            raise
        return jump.value


def _timing(evaluator: Evaluator, node: Call) -> Node:
    started, value = time.perf_counter(), evaluator.evaluate(exactly(node, 1)[0])
    return listing(
        node.place, [Number(node.place, Fraction(round(1000 * (time.perf_counter() - started)), 1000)), value]
    )


def _out(evaluator: Evaluator, node: Call) -> Node:
    history = evaluator.workspace.history
    back = whole(evaluator, evaluator.evaluate(exactly(node, 0, 1)[0])) if node.arguments else -1
    if back >= 0:
        raise outside_subset("an output by its number", node.place, "give that value a name")
    if -back > len(history):
        raise HamilcarError("there is no such earlier result", node.place)
    return evaluator.evaluate(quoted(history[back]))


FORMS: dict[str, Builtin] = {
    "CompoundExpression": _sequence,
    "If": _if,
    "Which": _which,
    "Switch": _switch,
    "And": lambda evaluator, node: truth(node, all(_holds(evaluator, part) for part in node.arguments)),
    "Or": lambda evaluator, node: truth(node, any(_holds(evaluator, part) for part in node.arguments)),
    "Not": lambda evaluator, node: truth(node, not _holds(evaluator, exactly(node, 1)[0])),
    **dict.fromkeys(("Table", "ParallelTable"), partial(_collect, "List")),
    "Sum": partial(_collect, "Plus"),
    "Product": partial(_collect, "Times"),
    **dict.fromkeys(("Do", "ParallelDo", "While", "For"), _loop),
    **dict.fromkeys(("Return", "Break", "Continue", "Throw", "Quit", "Exit", "Abort"), _jump),
    "Catch": _catch,
    **dict.fromkeys(("Timing", "AbsoluteTiming"), _timing),
    **dict.fromkeys(
        ("Quiet", "Monitor", "EchoTiming"), lambda evaluator, node: evaluator.evaluate(exactly(node, 1, 2)[0])
    ),
    "Out": _out,
}
