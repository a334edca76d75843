"""Lists: their parts, and the functions that build them, take them apart and map over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.wolfram.evaluation import Builtin, Evaluator
from hamilcar_nb.wolfram.lexer import outside_subset
from hamilcar_nb.wolfram.tree import (
    Call,
    Node,
    Number,
    Operator,
    Slot,
    arguments_of,
    call,
    exactly,
    head_of,
    leaves,
    listing,
    members_of,
    name_of,
    null,
    numeral,
    quoted,
    truth,
)


def rational(evaluator: Evaluator, node: Node) -> Fraction:
    number = evaluator.reduced(evaluator.defined(node))
    if not isinstance(number, Number):
        raise HamilcarError("expected a number here", node.place)
    return number.value


def whole(evaluator: Evaluator, node: Node) -> int:
    value = rational(evaluator, node)
    if value.denominator > 1:
        raise HamilcarError("expected a whole number here", node.place)
    return int(value)


def progression(evaluator: Evaluator, at: Node, bounds: Sequence[Node]) -> Iterator[Node]:
    """From `[last]`, `[first, last]` or `[first, last, step]`."""
    numbers = [rational(evaluator, bound) for bound in bounds]
    first, last, step = (*([Fraction(1)] * (len(numbers) == 1)), *numbers, Fraction(1))[:3]
    if not step:
        raise HamilcarError("the step is zero, so this never ends", at.place)
    count = max(0, (last - first) // step + 1)
    evaluator.count(at, count)
    return (Number(at.place, first + k * step) for k in range(count))


def with_part(evaluator: Evaluator, subject: Node, positions: Sequence[Node], value: Node) -> Node:
    if not positions:
        return value
    members = list(members_of(subject))
    evaluator.count(subject, len(members) // 10)
    at = _offset(evaluator, positions[0], len(members))
    members[at] = with_part(evaluator, members[at], positions[1:], value)
    return listing(subject.place, members)


def _offset(evaluator: Evaluator, position: Node, length: int) -> int:
    number = whole(evaluator, position)
    if not 0 < abs(number) <= length:
        raise HamilcarError(
            f"there is no part {number}: the list has {length} member{'s' * (length != 1)}", position.place
        )
    return number - 1 if number > 0 else length + number


def _sides(node: Node) -> tuple[Node, ...]:
    return node.arguments if isinstance(node, Call) and head_of(node) in ("Rule", "Equal") else members_of(node)


def _part(evaluator: Evaluator, subject: Node, positions: Sequence[Node]) -> Node:
    if not positions:
        return subject
    members, position = _sides(subject), positions[0]
    if name_of(position) == "All":
        chosen: Sequence[Node] = members
    elif len(ends := arguments_of(position, "Span") or ()) == 2:
        first, last = (len(members) - 1 if name_of(x) == "All" else _offset(evaluator, x, len(members)) for x in ends)
        chosen = members[first : last + 1]
    elif (several := arguments_of(position, "List")) is not None:
        chosen = [members[_offset(evaluator, each, len(members))] for each in several]
    else:
        return _part(evaluator, members[_offset(evaluator, position, len(members))], positions[1:])
    return _made(evaluator, subject, (_part(evaluator, member, positions[1:]) for member in chosen))


def _made(evaluator: Evaluator, at: Node, members: Iterable[Node]) -> Node:
    """A list, counted as it grows."""
    found: list[Node] = []
    for member in members:
        evaluator.count(at)
        if (several := arguments_of(member, "Sequence")) is not None:
            found += several
        elif name_of(member) != "Nothing":
            found.append(member)
    return listing(at.place, found)


def _length(evaluator: Evaluator, node: Call) -> Node:
    subject = evaluator.reduced(exactly(node, 1)[0])
    if isinstance(subject, Number) or not evaluator.is_formula(subject):
        return numeral(node, len(subject.arguments) if isinstance(subject, Call) else 0)
    evaluator.workspace.warn(
        "Length counts the terms of the expanded formula, of which Mathematica may have another number", node.place
    )
    return numeral(node, len(evaluator.workspace.value(subject).polynomial))


def _map(evaluator: Evaluator, node: Call) -> Node:
    if len(node.arguments) == 1:
        return call(
            "Function", node.place, Call(node.place, node.head, (quoted(node.arguments[0]), Slot(node.place, 1)))
        )
    function, subject, *level = exactly(node, 2, 3)
    depths = arguments_of(level[0], "List") or () if level else (numeral(node, 1),)
    if len(depths) != 1:
        raise outside_subset("a level other than {n}", level[0].place)

    def mapped(part: Node, depth: int) -> Node:
        if depth <= 0:
            return evaluator.applied(function, node, part)
        return _made(evaluator, node, [mapped(member, depth - 1) for member in members_of(part)])

    return mapped(subject, whole(evaluator, depths[0]))


def _scan(evaluator: Evaluator, node: Call) -> Node:
    function, subject = exactly(node, 2)
    for member in members_of(subject):
        evaluator.discard(evaluator.applied(function, node, member))
    return null(node)


def _apply(evaluator: Evaluator, node: Call) -> Node:
    function, subject = exactly(node, 2)
    if arguments_of(subject, "List") is None and head_of(subject) not in ("Rule", "Equal"):
        raise outside_subset("Apply (`@@`) on anything but a list", subject.place)
    return evaluator.applied(function, node, *_sides(subject))


def _each(evaluator: Evaluator, node: Call, function: Node, rows: Iterable[Sequence[Node]]) -> Node:
    return _made(evaluator, node, (evaluator.applied(function, node, *row) for row in rows))


def _columns(node: Node, rows: Sequence[Node]) -> Iterable[Sequence[Node]]:
    if len({len(members_of(row)) for row in rows}) > 1:
        raise HamilcarError("these lists have different lengths", node.place)
    return zip(*map(members_of, rows), strict=True)


def _thread(evaluator: Evaluator, node: Call) -> Node:
    (subject,) = exactly(node, 1)
    length = max((len(arguments_of(side, "List") or ()) for side in _sides(subject)), default=0)
    sides = [side if head_of(side) == "List" else listing(side.place, [side] * length) for side in _sides(subject)]
    return _each(evaluator, node, Operator(node.place, head_of(subject)), _columns(node, sides)) if length else subject


def _outer(evaluator: Evaluator, node: Call) -> Node:
    function, *factors = exactly(node, 2, 9)

    def grid(chosen: tuple[Node, ...], rest: Sequence[Node]) -> Node:
        if not rest:
            return evaluator.applied(function, node, *chosen)
        if (members := arguments_of(rest[0], "List")) is None:
            return grid((*chosen, rest[0]), rest[1:])
        return _made(evaluator, node, [grid(chosen, (member, *rest[1:])) for member in members])

    return grid((), [listing(factor.place, members_of(factor)) for factor in factors])


def _flatten(evaluator: Evaluator, node: Call) -> Node:
    subject, *level = exactly(node, 1, 2)
    members: Iterable[Node] = members_of(subject)
    if not level or name_of(level[0]) == "Infinity":
        return _made(evaluator, node, leaves(subject))
    for _ in range(min(whole(evaluator, level[0]), subject.depth)):
        members = [inner for x in members for inner in (members_of(x) if head_of(x) == "List" else (x,))]
    return _made(evaluator, node, members)


def _history(evaluator: Evaluator, node: Call) -> list[Node]:
    """Each value that Nest or Fold passes through."""
    if head_of(node).startswith("Nest"):
        function, start, count = exactly(node, 3)
        rows: Iterable[tuple[Node, ...]] = (() for _ in range(whole(evaluator, count)))
    else:
        function, *given, subject = exactly(node, 2, 3)
        if not (members := (*given, *members_of(subject))):
            raise HamilcarError("the list is empty", subject.place)
        start, rows = members[0], zip(members[1:])
    values = [start]
    for row in rows:
        values.append(evaluator.applied(function, node, values[-1], *row))
    return values


def _fixed_point(evaluator: Evaluator, node: Call) -> Node:
    function, value = exactly(node, 2)
    while not evaluator.same(following := evaluator.applied(function, node, value), value):
        value = following
    return following


def _select(evaluator: Evaluator, node: Call) -> Node:
    subject, test = exactly(node, 2)
    kept = (member for member in members_of(subject) if name_of(evaluator.applied(test, node, member)) == "True")
    return _made(evaluator, node, kept)


def _take(evaluator: Evaluator, node: Call) -> Node:
    members, count = members_of(exactly(node, 2)[0]), whole(evaluator, node.arguments[1])
    if count:
        _offset(evaluator, node.arguments[1], len(members))
    halves = (members[:count], members[count:])
    return _made(evaluator, node, halves[(count < 0) == (head_of(node) == "Take")])


def _choices(evaluator: Evaluator, node: Call) -> Node:
    subject, size = exactly(node, 2)
    sizes = (size,) if head_of(node) == "Tuples" else arguments_of(size, "List") or ()
    if len(sizes) != 1 or (count := whole(evaluator, sizes[0])) < 0:
        raise outside_subset("anything but Tuples[list, n] and Subsets[list, {n}]", node.place)
    evaluator.limits.enforce("nesting", count, node.place)
    members = members_of(subject)
    rows = product(members, repeat=count) if head_of(node) == "Tuples" else combinations(members, count)
    return _made(evaluator, node, (listing(node.place, row) for row in rows))


def _dot(evaluator: Evaluator, node: Call) -> Node:
    left, right = exactly(node, 2)
    if any(head_of(row) == "List" for row in members_of(left)):
        return _each(evaluator, node, node.head, ((row, right) for row in members_of(left)))
    terms = _each(evaluator, node, Operator(node.place, "Times"), _columns(node, (left, right)))
    return evaluator.applied(Operator(node.place, "Plus"), node, *members_of(terms))


def _composition(evaluator: Evaluator, node: Call) -> Node:
    body: Node = Slot(node.place, 1, is_sequence=True)
    for function in node.arguments[:: -1 if head_of(node) == "Composition" else 1]:
        body = Call(node.place, quoted(function), (body,))
    return call("Function", node.place, body)


def _of(count: int, function: Callable[..., Node]) -> Builtin:
    """A built-in of so many arguments, which `function` gets after the evaluator and the call."""
    return lambda evaluator, node: function(evaluator, node, *exactly(node, count))


def _slice(start: int | None, stop: int | None, step: int = 1) -> Builtin:
    return _of(1, lambda evaluator, node, x: _made(evaluator, node, members_of(x)[start:stop:step]))


FUNCTIONS: dict[str, Builtin] = {
    "Part": lambda evaluator, node: _part(evaluator, exactly(node, 1, 9)[0], node.arguments[1:]),
    "Span": lambda evaluator, node: node,
    "First": _of(1, lambda evaluator, node, x: _part(evaluator, x, [numeral(node, 1)])),
    "Last": _of(1, lambda evaluator, node, x: _part(evaluator, x, [numeral(node, -1)])),
    "Rest": _slice(1, None),
    "Most": _slice(None, -1),
    "Reverse": _slice(None, None, -1),
    **dict.fromkeys(("Take", "Drop"), _take),
    "Length": _length,
    "Range": lambda evaluator, node: listing(node.place, progression(evaluator, node, exactly(node, 1, 3))),
    "Join": lambda evaluator, node: _made(evaluator, node, (x for part in node.arguments for x in members_of(part))),
    "Append": _of(2, lambda evaluator, node, x, new: listing(node.place, (*members_of(x), new))),
    "Prepend": _of(2, lambda evaluator, node, x, new: listing(node.place, (new, *members_of(x)))),
    "Flatten": _flatten,
    "Transpose": _of(1, lambda e, node, x: _each(e, node, Operator(node.place, "List"), _columns(node, members_of(x)))),
    "Total": _of(1, lambda evaluator, node, x: evaluator.applied(Operator(node.place, "Plus"), node, *members_of(x))),
    "Dot": _dot,
    "Select": _select,
    "MemberQ": _of(
        2, lambda e, node, x, form: truth(node, any(e.matcher.match(form, m) is not None for m in members_of(x)))
    ),
    **dict.fromkeys(("Tuples", "Subsets"), _choices),
    **dict.fromkeys(("Map", "ParallelMap"), _map),
    "Scan": _scan,
    "Apply": _apply,
    "MapApply": _of(2, lambda evaluator, node, f, x: _each(evaluator, node, f, map(_sides, members_of(x)))),
    "MapThread": _of(2, lambda evaluator, node, f, x: _each(evaluator, node, f, _columns(node, members_of(x)))),
    "Array": _of(2, lambda evaluator, node, f, n: _each(evaluator, node, f, zip(progression(evaluator, node, [n])))),
    "Thread": _thread,
    "Outer": _outer,
    **dict.fromkeys(("Nest", "Fold"), lambda evaluator, node: _history(evaluator, node)[-1]),
    **dict.fromkeys(("NestList", "FoldList"), lambda evaluator, node: listing(node.place, _history(evaluator, node))),
    "FixedPoint": _fixed_point,
    **dict.fromkeys(("Composition", "RightComposition"), _composition),
    **dict.fromkeys(("Evaluate", "Identity"), _of(1, lambda evaluator, node, x: x)),
}
