"""Wolfram expressions. Operators are calls, as in the language itself: `a + b` is `Plus[a, b]`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from hamilcar_nb.notation.errors import HamilcarError, Place

if TYPE_CHECKING:
    from hamilcar_nb.api.expression import Expression

INDEX = re.compile(r"[a-z][0-9]*")


@dataclass(frozen=True, eq=False)
class Node:
    place: Place
    depth: int = field(default=1, init=False)
    size: int = field(default=1, init=False)  # with shared parts counted each time that they occur


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: Fraction


@dataclass(frozen=True, eq=False)
class String(Node):
    text: str


@dataclass(frozen=True, eq=False)
class Name(Node):
    text: str


@dataclass(frozen=True, eq=False)
class Operator(Name):
    """The head that a sign stands for. No variable of a script can hide it."""


@dataclass(frozen=True, eq=False)
class Slot(Node):
    """`#2` or, with all that follow it, `##2`."""

    number: int
    is_sequence: bool = False


@dataclass(frozen=True, eq=False)
class Quoted(Node):
    """A value put into the body of a function. It is not evaluated again, and no local name captures its names."""

    value: Node


@dataclass(frozen=True, eq=False)
class Delayed(Node):
    """What `name := body` gives to the name."""

    body: Node


@dataclass(frozen=True, eq=False)
class Computed(Node):
    """A tensor expression that has been through the engine. To a script, a functional is just its integrand."""

    expression: Expression
    is_integrand: bool = False


@dataclass(frozen=True, eq=False)
class Call(Node):
    head: Node
    arguments: tuple[Node, ...]

    def __post_init__(self) -> None:
        parts = (self.head, *self.arguments)
        object.__setattr__(self, "depth", 1 + max(part.depth for part in parts))
        object.__setattr__(self, "size", sum(part.size for part in parts))

    @cached_property
    def names(self) -> frozenset[str]:
        parts = (self.head, *self.arguments)
        inner = (part.names for part in parts if isinstance(part, Call))
        return frozenset(name_of(part) for part in parts if not isinstance(part, Operator)).union(*inner)


def call(name: str, place: Place, *arguments: Node) -> Call:
    return Call(place, Operator(place, name), arguments)


def listing(place: Place, members: Iterable[Node]) -> Call:
    return call("List", place, *members)


def null(node: Node) -> Node:
    return Name(node.place, "Null")


def truth(node: Node, holds: bool) -> Node:
    return Name(node.place, str(holds))


def numeral(node: Node, value: int | Fraction) -> Number:
    return Number(node.place, Fraction(value))


def quoted(value: Node) -> Node:
    return Quoted(value.place, value)


def unquoted(node: Node) -> Node:
    return node.value if isinstance(node, Quoted) else node


def name_of(node: Node) -> str:
    """The text of a bare name, else nothing."""
    return node.text if isinstance(node, Name) else ""


def head_of(node: Node) -> str:
    """`f` for `f[x]`, else nothing."""
    return name_of(node.head) if isinstance(node, Call) else ""


def arguments_of(node: Node, head: str) -> tuple[Node, ...] | None:
    return node.arguments if isinstance(node, Call) and name_of(node.head) == head else None


def members_of(node: Node) -> tuple[Node, ...]:
    members = arguments_of(node, "List")
    if members is None:
        advice = "; the terms of a sum have no fixed order" if head_of(node) == "Plus" else ""
        raise HamilcarError(f"expected a list here{advice}", node.place)
    return members


def leaves(node: Node) -> Iterator[Node]:
    """The members of a list at any depth, or the node itself if it is no list."""
    members = arguments_of(node, "List")
    if members is None:
        yield node
    for member in members or ():
        yield from leaves(member)


def identical(left: Node, right: Node) -> bool:
    """Whether they are written alike."""
    match unquoted(left), unquoted(right):
        case Call() as one, Call() as other:
            pairs = zip((one.head, *one.arguments), (other.head, *other.arguments), strict=False)
            return len(one.arguments) == len(other.arguments) and all(identical(*pair) for pair in pairs)
        case (Name(text=one), Name(text=other)) | (String(text=one), String(text=other)):
            return one == other
        case (Number(value=first), Number(value=second)) | (Slot(number=first), Slot(number=second)):
            return first == second
    return left is right


def exactly(node: Call, fewest: int, most: int | None = None) -> tuple[Node, ...]:
    """The arguments, if there are so many."""
    if not fewest <= len(node.arguments) <= (most or fewest):
        wanted = f"{fewest} to {most} arguments" if most else "1 argument" if fewest == 1 else f"{fewest} arguments"
        raise HamilcarError(f"{head_of(node) or 'this'} takes {wanted}, not {len(node.arguments)}", node.place)
    return node.arguments


def split_options(node: Call, allowed: Collection[str]) -> tuple[Call, dict[str, Node]]:
    """The call without its closing `Name -> value` arguments, and these. The first of two with one name counts."""
    arguments, options = list(node.arguments), {}
    while arguments and (rule := arguments_of(arguments[-1], "Rule")) and len(rule) == 2:
        if name_of(rule[0]) not in allowed:
            known = ", ".join(allowed) or "none"
            raise HamilcarError(f"{head_of(node)} has no such option; it has {known}", rule[0].place)
        options[name_of(rule[0])] = rule[1]
        arguments.pop()
    return Call(node.place, node.head, tuple(arguments)), options


def choice(node: Node, *allowed: str) -> str:
    if name_of(node) not in allowed:
        raise HamilcarError(f"expected {' or '.join(allowed)} here", node.place)
    return name_of(node)
