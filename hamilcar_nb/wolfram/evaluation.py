"""The language itself: variables, pure functions and lists. Tensors are left standing, as Mathematica leaves them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.wolfram.lexer import outside_subset
from hamilcar_nb.wolfram.tree import INDEX, Call, Name, Node, Slot, arguments_of, exactly, head_of, name_of

Operation = Callable[[Call], Node]

_CONTROL = frozenset({"Set", "ApplyTo", "CompoundExpression", "Function", "Apply", "Evaluate"})
_STANDING = frozenset(
    {"Plus", "Minus", "Times", "Divide", "Power", "Sqrt", "Scalar", "List", "Rule", "CD", "Derivative", "VarD"}
    | {"Symmetric", "Antisymmetric"}
)
_ATOMS = frozenset({"True", "False", "Null", "All", "None", "M3", "Solve", "LinearSolve"})


@dataclass(frozen=True, eq=False)
class _Argument(Node):
    """A value put into the body of a function. It is not evaluated a second time."""

    value: Node


@dataclass
class Evaluator:
    """`operations` are the functions that do something, `words` the names of their options and switches, and
    `declared` gives the tensors, constants and functions that are in force."""

    variables: dict[str, Node]
    operations: Mapping[str, Operation]
    words: Collection[str]
    declared: Callable[[], Collection[str]]
    on_assignment: Callable[[Name, Node], None]
    limits: Limits
    steps: int = 0
    depth: int = 0

    def evaluate(self, node: Node, declaring: bool = False) -> Node:
        """With `declaring`, new names are let through."""
        self.steps += 1
        self.limits.enforce("terms", self.steps, node.place)
        match node:
            case _Argument(value=value):
                return value
            case Slot():
                raise HamilcarError("this # is outside any function; end the function with &", node.place)
            case Name(text=text) if text in self.variables:
                return self.variables[text]
            case Name(text=text) if not (declaring or self.is_built_in(text) or INDEX.fullmatch(text)):
                if text not in self.declared():
                    raise self.unknown(node)
            case Call():
                self.depth += 1
                self.limits.enforce("nesting", self.depth // 2, node.place)
                value = self.call(node, declaring)
                self.depth -= 1
                self.limits.enforce("nesting", value.depth // 2, node.place)
                self.limits.enforce("terms", value.size, node.place)
                return value
        return node

    def is_built_in(self, name: str) -> bool:
        return any(name in names for names in (_CONTROL, _STANDING, _ATOMS, self.operations, self.words))

    def unknown(self, name: Name) -> HamilcarError:
        near = get_close_matches(name.text, [*self.variables, *self.declared(), *self.operations, *self.words], 1, 0.8)
        advice = f"did you mean {near[0]}?" if near else ""
        return outside_subset(f"{name.text} is not defined in the script, and", name.place, advice)

    def call(self, node: Call, declaring: bool) -> Node:
        head = self.evaluate(node.head, declaring)
        match name_of(head):
            case "Function":
                return self.function(node)
            case "Set":
                target, value = exactly(node, 2)
                return self.assign(target, self.evaluate(value))
            case "ApplyTo":
                target, function = exactly(node, 2)
                return self.assign(target, self.evaluate(Call(node.place, function, (target,))))
            case "CompoundExpression":
                return [Name(node.place, "Null"), *map(self.evaluate, node.arguments)][-1]
        declares = name_of(head).startswith("Def") and name_of(head) in self.operations
        arguments = [self.evaluate(x, declaring or (declares and not k)) for k, x in enumerate(node.arguments)]
        evaluated = Call(node.place, head, tuple(arguments))
        return evaluated if declaring and INDEX.fullmatch(name_of(head)) else self.apply(evaluated)

    def apply(self, node: Call) -> Node:
        """A call whose head and arguments have their values."""
        name = head_of(node)
        if isinstance(node.head, Call) and head_of(node.head) == "Function":
            return self.evaluate(_instance(node.head, node))
        if name == "Evaluate":
            return exactly(node, 1)[0]
        if name == "Apply":
            function, members = exactly(node, 2)
            if (arguments := arguments_of(members, "List")) is None:
                raise outside_subset("Apply (`@@`) on anything but a list", members.place)
            return self.evaluate(Call(node.place, _quoted(function), tuple(map(_quoted, arguments))))
        if name in ("Plus", "Times"):
            parts = [inner for part in node.arguments for inner in arguments_of(part, name) or (part,)]
            return replace(node, arguments=tuple(parts))
        if name in self.operations:
            return self.operations[name](node)
        if head_of(node.head) == "VarD":
            return self.operations["VarD[]"](node)
        if name in _ATOMS or name in self.words or INDEX.fullmatch(name):
            raise outside_subset(f"{name} as a function", node.place)
        if not name and head_of(node.head) not in ("CD", "Derivative") and not _is_derived_function(node.head):
            raise HamilcarError("what stands before these arguments is not a function", node.place)
        return node

    def function(self, node: Call) -> Node:
        if len(node.arguments) not in (1, 2) or not all(map(name_of, _parameters(node))):
            raise HamilcarError("write a pure function as `body &` or Function[{x, y}, body]", node.place)
        *parameters, body = node.arguments
        body = _quoted(self.evaluate(body)) if head_of(body) == "Evaluate" else body
        return Call(node.place, Name(node.place, "Function"), (*parameters, body))

    def assign(self, target: Node, value: Node) -> Node:
        if (targets := arguments_of(target, "List")) is not None:
            values = arguments_of(value, "List")
            if values is None or len(values) != len(targets):
                raise HamilcarError(f"the right side should be a list of {len(targets)} values", target.place)
            for pair in zip(targets, values, strict=True):
                self.assign(*pair)
            return value
        if not isinstance(target, Name):
            raise outside_subset("Set (`=`) on anything but a name", target.place, "use MakeRule or a pure function")
        if not target.text.startswith("$") and self.is_built_in(target.text):
            raise HamilcarError(f"{target.text} is built in, and cannot be given a value", target.place)
        if target.text in self.declared():
            raise HamilcarError(f"{target.text} is declared; to give it a value, use a rule with /.", target.place)
        self.on_assignment(target, value)
        self.variables[target.text] = value
        return value


def _quoted(value: Node) -> Node:
    return _Argument(value.place, value)


def _is_derived_function(node: Node) -> bool:
    return isinstance(node, Call) and head_of(node.head) == "Derivative"


def _parameters(function: Call) -> Sequence[Node]:
    if len(function.arguments) < 2:
        return ()
    listed = arguments_of(function.arguments[0], "List")
    return function.arguments[:1] if listed is None else listed


def _instance(function: Call, use: Call) -> Node:
    """The body of a function with the arguments put in."""
    names = [name_of(parameter) for parameter in _parameters(function)]

    def argument(position: int) -> Node:
        if position >= len(use.arguments):
            raise HamilcarError(f"the function needs {position + 1} or more arguments here", use.place)
        return _quoted(use.arguments[position])

    def filled(node: Node, bound: Collection[str], slots: bool) -> Node:
        if isinstance(node, Slot) and slots:
            return argument(node.number - 1)
        if isinstance(node, Name) and node.text in bound:
            return argument(names.index(node.text))
        if not isinstance(node, Call):
            return node
        if head_of(node) == "Function":  # an inner function keeps its own slots or names
            slots, bound = slots and len(node.arguments) > 1, set(bound) - set(map(name_of, _parameters(node)))
        return Call(node.place, filled(node.head, bound, slots), tuple(filled(x, bound, slots) for x in node.arguments))

    return filled(function.arguments[-1], names, len(function.arguments) == 1)
