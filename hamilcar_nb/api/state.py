"""A theory at one moment. It never changes, so undoing a failed cell is putting the old one back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hamilcar_nb.notation import syntax
from hamilcar_nb.notation.building import Builder
from hamilcar_nb.notation.decoding import as_source
from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.ledger import Entry, Ledger
from hamilcar_nb.notation.lexer import tokenize
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.notation.parser import Parser
from hamilcar_nb.notation.scope import Derived, Key, Scope, key_of
from hamilcar_nb.notation.tokens import Token
from hamilcar_nb.tensor import Kind, Polynomial


@dataclass(frozen=True)
class Findings:
    """Names that a computation gave, and the dynamics for which they hold."""

    dynamics: tuple[object, ...] = ()
    derived: tuple[Derived, ...] = ()
    origin: Any = None

    def hold_in(self, scope: Scope) -> bool:
        return self.dynamics == scope.dynamics and not any(
            key_of(entry.symbol) in scope.roles for entry in self.derived
        )


@dataclass(frozen=True)
class State:
    entries: tuple[Entry, ...]
    ledger: Ledger
    scope: Scope
    unclassified: Scope  # without the names that `classify` gave
    bodies: Mapping[Key, syntax.Node]
    legendre: Findings = Findings()
    classified: Findings = Findings()

    @staticmethod
    def empty(limits: Limits) -> State:
        ledger = Ledger((), limits)
        scope = Builder(ledger).scope
        return State((), ledger, scope, scope, {})

    @property
    def transform(self) -> Any:
        return self.legendre.origin if self.scope.lagrangian else None

    @property
    def warnings(self) -> list[str]:
        return [
            f"`{entry.statement.opening}` cannot be used now: {error.message}" for entry, error in self.ledger.failures
        ]

    def rebuilt(self, entries: Sequence[Entry], transform: Callable[[Scope], Any], batch: int | None = None) -> State:
        """The state that these declarations give. A mistake in those of `batch` is raised."""
        limits = self.scope.limits
        ledger = Ledger(entries, limits)
        builder = Builder(ledger)
        needs_derived = bool(ledger.failures)
        legendre = self._legendre(ledger, builder.scope, transform)
        adopted = legendre.derived if builder.scope.lagrangian and legendre.hold_in(builder.scope) else ()
        unclassified = replace(builder.scope, faults=ledger.faults).adopting(adopted)
        found = self.classified.derived if self.classified.hold_in(unclassified) else ()
        scope = unclassified.extended(found)
        if needs_derived and (adopted or found):
            ledger = Ledger(entries, limits)
            builder = Builder(ledger, lambda scope: scope.adopting(adopted).extended(found))
            scope = builder.scope
            unclassified = unclassified if found else scope
        for error in (error for entry, error in ledger.failures if entry.batch == batch):
            raise error
        return State(ledger.worth_keeping(), ledger, scope, unclassified, builder.bodies, legendre, self.classified)

    def _legendre(self, ledger: Ledger, scope: Scope, transform: Callable[[Scope], Any]) -> Findings:
        if scope.lagrangian and not self.legendre.hold_in(scope):
            entry = next(entry for entry, item in ledger.in_force if getattr(item, "role", "") == "lagrangian")
            with ledger.blaming(entry):
                result = transform(scope)
                return Findings(scope.dynamics, tuple(result.derived), result)
        return self.legendre

    def parser(self, tokens: Sequence[Token], start: Place, like: Iterable[Polynomial] = ()) -> Parser:
        """For tokens in plain form."""
        lent = [
            key_of(symbol) for polynomial in like for symbol in polynomial.dependencies if symbol.kind is Kind.SMEARING
        ]
        return Parser(tokens, start, self.scope.limits, self.scope.vocabulary.extended(lent))

    def parser_of(self, text: str, like: Iterable[Polynomial] = (), may_be_relation: bool = False) -> Parser:
        source = as_source(text, limits=self.scope.limits)
        tokens = self.ledger.reader.plain(tokenize(source), may_be_relation)
        if not tokens:
            raise HamilcarError("expected an expression, but the text is empty", Place(source, 0))
        parser = self.parser(tokens, Place(source, 0), like)
        parser.declare_smearings()
        return parser
