"""The classes that the pickles of version 0.1.0 name, and how their objects become today's.

A result keeps the formulas and verdicts that it held. A theory keeps only the text of its declarations, and is declared
again, so the workings of the old parser are read into objects that do nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, fields
from functools import cache
from typing import Any, NamedTuple

from hamilcar_nb import dirac
from hamilcar_nb.api import lagrangian
from hamilcar_nb.api.questions.check import Check
from hamilcar_nb.api.questions.classify import parts
from hamilcar_nb.api.questions.classify.result import Classification
from hamilcar_nb.api.questions.findalgebra import Algebra
from hamilcar_nb.api.questions.poisson import Bracket
from hamilcar_nb.api.result import Asked
from hamilcar_nb.api.storage.declarations import as_text, entries_of
from hamilcar_nb.api.theory import Theory
from hamilcar_nb.notation import tokens
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.notation.meaning.indexing import Value
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.notation.meaning.scope import Derived, Scope
from hamilcar_nb.notation.tokens.alphabet import Index, Naming
from hamilcar_nb.notation.tree import syntax
from hamilcar_nb.notation.tree.question_grammar import Question
from hamilcar_nb.released.transform import LegendreTransform

Attributes = dict[str, Any]
_RENAMED = {"_theory": "_context", "_model": "model", "_analysis": "analysis"}


class _Inert:
    """Holds attributes, and does nothing."""

    def __new__(cls, *arguments: object) -> _Inert:
        return super().__new__(cls)


class _Token(NamedTuple):
    kind: str
    text: str
    place: Any
    spelling: str
    others: tuple[str, ...]


def _fill(record: Any, attributes: Attributes) -> None:
    """Give a dataclass these attributes, and the defaults of the fields that it has gained."""
    for field in fields(record):
        if field.default_factory is not MISSING:
            vars(record)[field.name] = field.default_factory()
    vars(record).update(attributes)


def _fill_scope(scope: Scope, attributes: Attributes) -> None:
    _fill(scope, {name: value for name, value in attributes.items() if name not in ("vocabulary", "built_in")})


def _fill_result(result: Any, attributes: Attributes) -> None:
    vars(result).update({_RENAMED.get(name, name): value for name, value in attributes.items()})
    sides = tuple(attributes[side] for side in ("lhs", "rhs") if side in attributes)
    question = Question(result.statement, None, sides, attributes["modifiers"], attributes.get("weak", False))
    result.asked = Asked(attributes.get("_theory") or attributes["theory"], None, question)


def _fill_theory(theory: Theory, attributes: Attributes) -> None:
    old = attributes["state"]
    Theory.__init__(theory, jobs=1, limits=Limits(**vars(attributes["limits"])))
    theory.declare(entries_of(as_text(old.entries)))
    theory.adopt(theory.state.unclassified, old.scope.found)
    vars(theory).update({name: value for name, value in attributes.items() if name not in ("state", "limits")})


def _fill_transform(transform: Any, attributes: Attributes) -> None:
    transform.__class__ = LegendreTransform
    vars(transform).update(attributes)


def _becoming(living: Any, fill: Callable[[Any, Attributes], None]) -> type:
    """A class whose objects turn into `living` ones when their attributes arrive.

    Until then they have its methods, because an entry of the matrix holds one of its unfinished classification.
    """

    def arrive(self: Any, attributes: Attributes) -> None:
        object.__setattr__(self, "__class__", living)
        fill(self, attributes)

    return type(living.__name__, (living,), {"__setstate__": arrive})


def _is_free(scope: Scope, taken: set[str], name: str) -> bool:
    return name not in taken and scope.is_free(name)


_NODES = (
    "WrittenIndex Number Tensor Call Derivative Velocity Power Root Reciprocal Quotient Product Sum Group Smeared "
    "Integral PoissonBracket Literal Order Rule Modifiers"
)
_PARTS = "Constraint Combination Entry Multiplier RankDrop"
_SUCCESSORS: dict[str, tuple[Any, Callable[[Any, Attributes], None]]] = {
    "api.algebra.Algebra": (Algebra, _fill_result),
    "api.answers.Bracket": (Bracket, _fill_result),
    "api.answers.Check": (Check, _fill_result),
    "api.classification.Classification": (Classification, _fill_result),
    "notation.indexing.Value": (Value, _fill),
    "notation.names.Index": (Index, _fill),
    "notation.names.Naming": (Naming, _fill),
    "notation.queries.Query": (Query, _fill),
    "notation.scope.Scope": (Scope, _fill_scope),
    **{f"api.classification_parts.{name}": (getattr(parts, name), _fill) for name in _PARTS.split()},
    **{f"notation.syntax.{name}": (getattr(syntax, name), _fill) for name in _NODES.split()},
}
_AS_THEY_ARE = {"api.dynamics._is_free": _is_free, "notation.scope.Derived": Derived}


@cache
def find(module: str, name: str) -> Any:
    path = f"{module}.{name}"
    if path in _SUCCESSORS:
        return _becoming(*_SUCCESSORS[path])
    if path in _AS_THEY_ARE:
        return _AS_THEY_ARE[path]
    if module.startswith("notation.") and name[0].isupper():
        return _Inert
    raise AttributeError(f"hamilcar_nb.{module} has moved, and {name} is not in the place of it")


# These names lead to living modules. Every old pickle asks for a scope before them, and so has imported this one.
vars(tokens)["Token"] = _Token
_GROWN: dict[Any, Any] = {Theory: _fill_theory, lagrangian.LegendreTransform: _fill_transform}
_GROWN |= dict.fromkeys((dirac.Model, dirac.Analysis, dirac.Legendre), _fill)
for _living, _filling in _GROWN.items():
    _living.__setstate__ = _filling
