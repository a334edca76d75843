"""The functions of Hamilcar and xAct that a script may call."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from hamilcar_nb import algebra
from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import ATOMS, Kind, Polynomial
from hamilcar_nb.wolfram import definitions, functionals
from hamilcar_nb.wolfram.evaluation import Evaluator, Operation
from hamilcar_nb.wolfram.lexer import outside_subset
from hamilcar_nb.wolfram.rules import repeated, replace_all, visible_symbols
from hamilcar_nb.wolfram.translation import read_index, read_rational
from hamilcar_nb.wolfram.tree import (
    Call,
    Name,
    Node,
    String,
    arguments_of,
    call,
    choice,
    exactly,
    head_of,
    split_options,
)
from hamilcar_nb.wolfram.workspace import Workspace, rules_in

if TYPE_CHECKING:
    from hamilcar_nb.api.questions.findalgebra import Algebra

SWITCHES = ("$ManualSmearing", "$DynamicalMetric")
_TIDYING = ("ToCanonical", "ContractMetric", "ScreenDollarIndices", "CollectTensors", "FullSimplify")
_RULE_OPTIONS = ("MetricOn", "ContractMetrics")
_WORDS = frozenset([*SWITCHES, *_RULE_OPTIONS, *definitions.OPTIONS, *functionals.ALGEBRA_OPTIONS, "Parallel"])


class Library:
    """For one run. `algebras` collects what FindAlgebra reports; `uses_determinant` is whether the script does."""

    def __init__(self, workspace: Workspace, uses_determinant: bool) -> None:
        self.workspace, self.uses_determinant = workspace, uses_determinant
        self.algebras: list[Algebra] = []
        operations: dict[str, Operation] = {
            **dict.fromkeys(definitions.ROLES, self.define),
            **dict.fromkeys(_TIDYING, self.tidy),
            **dict.fromkeys(("Get", "Needs"), self.load),
            "MakeRule": self.make_rule,
            "AutomaticRules": self.automatic_rules,
            "PrependTotalFrom": self.prepend_total_from,
            "PrependTotalTo": self.prepend_total_to,
            "TotalFrom": lambda node: self.rewritten(exactly(node, 1)[0], node, partial(self.total_from, node)),
            "TotalTo": lambda node: self.rewritten(exactly(node, 1)[0], node, partial(self.total_to, node)),
            "ReplaceAll": self.replace_all,
            "Coefficient": self.coefficient,
            "PoissonBracket": partial(functionals.poisson_bracket, workspace),
            "VarD[]": partial(functionals.variational_derivative, workspace),
            "FindAlgebra": self.find_algebra,
        }
        catalogue = workspace.catalogue
        self.evaluator = Evaluator(
            workspace.variables, operations, _WORDS, lambda: catalogue.heads, self.switch, catalogue.theory.limits
        )

    def switch(self, name: Name, value: Node) -> None:
        if name.text.startswith("$") and name.text not in SWITCHES:
            raise outside_subset(name.text, name.place)
        setting = name.text in SWITCHES and choice(value, "True", "False") == "True"
        if name.text == "$DynamicalMetric":
            self.workspace.catalogue.set_metric(setting, not self.uses_determinant, name.place)

    def load(self, node: Call) -> Node:
        (package,) = exactly(node, 1)
        if not isinstance(package, String) or not package.text.startswith("xAct`"):
            raise outside_subset("loading anything but xAct (`<<`, Get, Needs)", node.place)
        return _null(node)

    def define(self, node: Call) -> Node:
        definitions.define(node, self.workspace.catalogue, self.evaluator.is_built_in)
        return _null(node)

    def tidy(self, node: Call) -> Node:
        """Every value is canonical already."""
        return exactly(node, 1, 2 if head_of(node) == "ContractMetric" else None)[0]

    def make_rule(self, node: Call) -> Node:
        node, options = split_options(node, _RULE_OPTIONS)
        for name, value in options.items():
            choice(value, *(("All",) if name == "MetricOn" else ("True", "False")))
        sides = arguments_of(exactly(node, 1)[0], "List")
        if sides is None or len(sides) != 2:
            raise HamilcarError("write MakeRule[{left, right}]", node.place)
        return call("List", node.place, call("MakeRule", node.place, *sides))

    def automatic_rules(self, node: Call) -> Node:
        """The newest rule comes first, so that a cell which is edited and run again has its way."""
        self.workspace.automatic = (*rules_in(exactly(node, 2)[1]), *self.workspace.automatic)
        return _null(node)

    def prepend_total_from(self, node: Call) -> Node:
        """A rule for a whole tensor of DefTensor's becomes its definition."""
        catalogue = self.workspace.catalogue
        for rule in reversed(rules_in(exactly(node, 1)[0])):
            left, right = exactly(rule, 2)
            declared = catalogue.declarations.get(head_of(left))
            if declared and declared.role == "tensor" and isinstance(left, Call):
                indices = tuple(map(read_index, left.arguments))
                whole = len({index.letter for index in indices}) == len(indices) == len(declared.indices)
                if whole and (head_of(rule) == "MakeRule" or not indices):
                    catalogue.declare(head_of(left), replace(declared, rule=(indices, right), place=rule.place))
                    continue
            self.workspace.expansions = (rule, *self.workspace.expansions)
        return _null(node)

    def prepend_total_to(self, node: Call) -> Node:
        self.workspace.contractions = (*rules_in(exactly(node, 1)[0]), *self.workspace.contractions)
        return _null(node)

    def rewritten(self, subject: Node, node: Call, rewrite: Callable[[Polynomial], Polynomial]) -> Node:
        """A list is rewritten member by member."""
        if (members := arguments_of(subject, "List")) is not None:
            return call("List", subject.place, *(self.rewritten(member, node, rewrite) for member in members))
        with reported_at(node.place):
            return self.workspace.changed(subject, node.place, rewrite)

    def total_from(self, node: Call, polynomial: Polynomial) -> Polynomial:
        return self.workspace.total_from(polynomial, node.place)

    def total_to(self, node: Call, polynomial: Polynomial) -> Polynomial:
        """A sum is looked for only if it is the definition of the tensor on the right."""
        rules = [self.workspace.rule(rule) for rule in self.workspace.contractions]
        sums = [rule for rule in rules if len(rule.pattern) > 1 and decide(rule.pattern - rule.value)]
        shorthands = [symbol for rule in sums for symbol in rule.value.symbols if symbol.kind is Kind.SHORTHAND]
        polynomial = algebra.fold(polynomial, shorthands) if shorthands else polynomial
        step = partial(replace_all, rules=[rule for rule in rules if rule.pattern and rule not in sums])
        return repeated(polynomial, step, self.workspace.scope.limits, node.place)

    def replace_all(self, node: Call) -> Node:
        subject, listed = exactly(node, 2)
        members = arguments_of(listed, "List") or ()
        if any(head_of(member) == "List" for member in members):  # each inner list gives a result of its own
            return call("List", node.place, *(self.replace_all(replace(node, arguments=(subject, m))) for m in members))
        rules = [rule for rule in map(self.workspace.rule, rules_in(listed)) if rule.pattern]
        return self.rewritten(subject, node, partial(replace_all, rules=rules))

    def coefficient(self, node: Call) -> Node:
        """`Coefficient[x, c]`, `Coefficient[x, c, n]` or `Coefficient[x, c^n]`, for a constant c."""
        subject, form, *order = exactly(node, 2, 3)
        terms = self.workspace.value(form).polynomial.terms
        (scalars, opened), number = next(iter(terms.items())) if len(terms) == 1 else (((), ()), 0)
        constant = scalars[0][0].scalar if len(scalars) == 1 and not opened and number == 1 else None
        if constant is None or constant.kind is not Kind.CONSTANT or (order and scalars[0][1] != 1):
            raise outside_subset("Coefficient of anything but a power of one constant", form.place)
        component, wanted = scalars[0][0], read_rational(order[0], self.evaluator.limits) if order else scalars[0][1]

        def select(polynomial: Polynomial) -> Polynomial:
            enclosed = [part for symbol in polynomial.symbols if symbol.kind in ATOMS for part in symbol.contents]
            if any(constant in visible_symbols(part) for part in enclosed):
                raise HamilcarError(f"this is not a polynomial in {constant.name}, so it has no such coefficient")
            part = polynomial.select(lambda monomial: dict(monomial[0]).get(component, 0) == wanted)
            return part * Polynomial.scalar(component, -wanted)

        return self.rewritten(subject, node, select)

    def find_algebra(self, node: Call) -> Node:
        value, report = functionals.find_algebra(self.workspace, node)
        self.algebras.append(report)
        return value


def _null(node: Node) -> Node:
    return Name(node.place, "Null")
