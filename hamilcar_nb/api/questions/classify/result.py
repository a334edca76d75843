"""The result of `classify`, and its JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from math import inf
from types import MappingProxyType
from typing import Any

from hamilcar_nb import algebra, dirac, results
from hamilcar_nb.api.ansatz import plain_shorthands, symbol_text, vocabulary_without
from hamilcar_nb.api.context import Context, QuestionKind, Unfinished
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import prose
from hamilcar_nb.api.questions.classify.definitions import ConciseExpression, with_parts_written
from hamilcar_nb.api.questions.classify.details import Details, needs_the_textbook
from hamilcar_nb.api.questions.classify.dynamics import analysed, is_reduced
from hamilcar_nb.api.questions.classify.names import new_names
from hamilcar_nb.api.questions.classify.parts import (
    Branch,
    Combination,
    Constraint,
    Definition,
    Entry,
    Multiplier,
    RankDrop,
)
from hamilcar_nb.api.questions.classify.report import classification_document
from hamilcar_nb.api.questions.classify.sources import needed_assumption
from hamilcar_nb.api.questions.classify.traps import traps
from hamilcar_nb.api.result import Result
from hamilcar_nb.calculus import reveal
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.notation.meaning.scope import Derived
from hamilcar_nb.notation.tree import syntax
from hamilcar_nb.printing.document import Block, Document, Paragraph, sentence
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import INDEPENDENT, ZERO, Kind, Polynomial, Progress, Slot, Symbol, Undecided
from hamilcar_nb.work import OutOfWork, Work
from hamilcar_nb.work.limits import FORMULAS_ALONE

_TERMS_FOR_AN_ENTRY = 1500  # of its ansatz, so that opening an entry does not start a long search
_ORIGINS = {
    "declared": "declared",
    "multiplier": "varying the multiplier `{}`",
    "momentum": "the momentum of `{}`",
    "velocity": "the velocities, which do not determine this combination of the momenta",
    "preserved": "preserving `{}` in time",
}


class Classification(Result):
    """What the Dirac-Bergmann algorithm found. `status` is "decided", "undecided" or "inconsistent".

    Counts are for each point of space, and are None where they were not established. Unless it `has_formulas`, the
    first use of `constraints`, `first_class`, `multipliers` or `matrix` searches for them, which may take long.
    If it `has_details_left`, the first use of `first_class` or `multipliers` computes their formulas.
    """

    statement = "classify"
    opens_with_count = False
    """Results that were stored by version 1 keep their order."""
    has_formulas, is_thorough, has_details_left = True, False, False
    remarks: Sequence[Block] = ()
    """The definitions of the names in such details, and why some were not found."""
    detail_names: Mapping[str, Expression] = MappingProxyType({})
    n_bosonic: int | None = None
    n_fermionic: float | None = None
    """These make up `n_phys`, in a theory with odd fields. The second may be half an integer."""
    variables: Sequence[Expression] = ()
    branches: Sequence[Branch] = ()
    auxiliary_equations: Sequence[Definition] = ()
    """They vanish, and determine the auxiliary fields and multipliers that the constraints hold."""
    abbreviations: Sequence[Definition] = ()
    """The other new names in the constraints, each after those that it holds."""

    def __init__(
        self, context: Context, query: Query, model: dirac.Model, analysis: dirac.Analysis, is_thorough: bool = False
    ) -> None:
        self.opens_with_count, self.has_formulas, self.is_thorough = True, analysis.has_formulas, is_thorough
        self._query = query
        named = new_names(query.scope, analysis)
        super().__init__(query.scope.extended(named))
        self._context, self.model, self.analysis, self.modifiers = context, model, analysis, query.modifiers
        known = {*query.scope.symbols.values(), *(entry.symbol for entry in named)}
        given = {symbol.name for symbol in known if symbol.kind is Kind.TENSOR}  # their rates have the same names
        known |= {s for entry in named for s in entry.symbol.dependencies if s.kind is Kind.TENSOR and s.name in given}
        usable = [
            entry for entry in named if all(s in known for s in entry.symbol.dependencies if s.kind in INDEPENDENT)
        ]
        is_another_theory = bool(query.modifiers.given) or is_reduced(context, query)
        self._is_declared = not is_another_theory
        self.derived = [] if is_another_theory or analysis.status == "inconsistent" else usable
        if model.modulo and analysis.count is not None:  # which is exact
            self.modifiers = syntax.Modifiers((), query.modifiers.given)
        self.transform = context.state.transform
        self.status, self.reason = analysis.status, analysis.reason
        if analysis.obstruction is not None:
            self.reason += f": `{self._tensor(analysis.obstruction)}`"
        if analysis.status == "inconsistent":
            self.reason += needed_assumption(context, query, analysis.obstruction)
        self.n_can, self.n_first, self.n_second = analysis.n_can, analysis.n_first, analysis.n_second
        self.n_phys = analysis.n_phys
        if isinstance(analysis, dirac.GradedAnalysis) and self.n_phys is not None:
            self.n_fermionic = analysis.n_fermionic
            self.n_bosonic = int(self.n_phys - (self.n_fermionic or 0))
        self.assumptions, self.evidence = list(analysis.assumptions), list(analysis.evidence)
        self.rank_drops = [self._drop(drop) for drop in analysis.drops]
        self.variables = [self._tensor(Polynomial.of(field), field.slots) for field, _ in model.pairs]
        self.branches = [self._branch(branch) for branch in analysis.branches]
        self.warnings = list(traps(query.scope, model, self.transform is not None))
        if (guided := analysis.guided) is not None:
            self.auxiliary_equations = [*map(self._definition, guided.equations)]
            self.abbreviations = [self._definition(symbol) for symbol in guided.parts if symbol not in guided.equations]
        symbols = [constraint.symbol for constraint in analysis.constraints] if analysis.vanishing or guided else []
        statuses = {(a, b): self._status(a, b) for k, a in enumerate(symbols) for b in symbols[k:]}
        self._found: dict[str, Any] = {
            "constraints": [self._constraint(constraint) for constraint in analysis.constraints],
            "first_class": [
                Combination(self._name(c.symbol), *self._head_and_definition(c.symbol), c.components)
                for c in analysis.first_class
            ],
            "multipliers": [self._multiplier(solved) for solved in analysis.multipliers],
            "matrix": [[self._entry(a, b, statuses.get((a, b)) or statuses[b, a]) for b in symbols] for a in symbols],
        }
        if guided is not None and not is_thorough and self.status == "decided":
            commuting = sum(combination.components for combination in analysis.first_class)
            first = sum(c.components or 0 for c in analysis.constraints if c.kind == "first")
            self.has_details_left = commuting < first or any(own.status == "fixed" for own in analysis.multipliers)
        if self.has_details_left:
            vars(self).update({name: self._found[name] for name in ("constraints", "matrix")})
        if is_thorough or (self.has_formulas and not self.has_details_left):
            vars(self).update(self._found)
        else:
            self.saved_properties = ("_found",)

    @property
    def brief(self) -> Classification:
        """This result with such formulas as it has, which searches for no more."""
        if self.has_formulas and not self.has_details_left:
            return self
        shallow = object.__new__(type(self))
        vars(shallow).update(vars(self) | self._found)
        return shallow

    @cached_property
    def _thorough(self) -> Classification:
        if self.has_details_left:
            return self.detailed()
        return classify(self._context, self._query, self._context.progress, thorough=True)

    @cached_property
    def _details(self) -> Details:
        return Details(self._context, self.scope, self.model, self.analysis)

    def detailed(self, only: str | None = None) -> Classification:
        """With the dressings and the values of the multipliers, or with only that of one constraint or multiplier."""
        context, analysis = self._context, self.analysis
        symbols = [*(c.symbol for c in analysis.constraints), *(own.multiplier for own in analysis.multipliers)]
        chosen = next((symbol for symbol in symbols if self._name(symbol) == only), None)
        is_kept = (
            only is None and self._is_declared and context.state.unclassified.dynamics == self._query.scope.dynamics
        )
        found = self._details.completed(is_kept, chosen)
        new = [Derived(symbol, "abbreviation") for symbol in found.named.symbols if symbol not in self.scope.shorthands]
        query = replace(self._query, scope=self._query.scope.adopting(new))
        result = Classification(context, query, self.model, found.analysis, is_thorough=True)
        failures = (Paragraph(prose(sentence(text), result.scope), aside=True) for text in found.failures)
        result.remarks, result._details = [*found.named.blocks, *failures], self._details
        result.detail_names = found.named.definitions
        if is_kept:
            context.adopt(self._query.scope, result.derived)
        return result

    @cached_property
    def constraints(self) -> list[Constraint]:
        return self._thorough.constraints

    @cached_property
    def first_class(self) -> list[Combination]:
        return self._thorough.first_class

    @cached_property
    def multipliers(self) -> list[Multiplier]:
        return self._thorough.multipliers

    @cached_property
    def matrix(self) -> list[list[Entry]]:
        return self._thorough.matrix

    @property
    def chains(self) -> list[list[str]]:
        """For each primary constraint, its name and those of the constraints that follow from it."""
        chains: dict[str, list[str]] = {}
        for constraint in self.constraints:
            chain = chains[constraint.name] = chains[constraint.parents[0]] if constraint.parents else []
            chain.append(constraint.name)
        return [chains[constraint.name] for constraint in self.constraints if not constraint.parents]

    @property
    def succeeded(self) -> bool:
        return self.status == "decided"

    def document(self) -> Document:
        return classification_document(self)

    def _json(self) -> dict[str, Any]:
        count = self.analysis.count
        branches = [
            {"n_phys": b.n_phys, "dimension": b.dimension, "counted": b.is_counted}
            | {"where": b.where, "choose": b.choose}
            for b in self.branches
        ]
        added: dict[str, Any] = {
            "has_formulas": self.has_formulas,
            "generations": count and [generation.constraints for generation in count.generations],
            "variables": [str(variable) for variable in self.variables],
            "branches": branches,
            "auxiliary_equations": {own.name: str(own.definition) for own in self.auxiliary_equations},
            "abbreviations": {own.name: str(own.definition) for own in self.abbreviations}
            | {name: str(value) for name, value in self.detail_names.items()},
        }
        if self.n_fermionic is not None:
            added |= {"n_bosonic": self.n_bosonic, "n_fermionic": self.n_fermionic}
        return self.brief._formulas_json() | (added if self.opens_with_count else {})

    def _formulas_json(self) -> dict[str, Any]:
        constraints = [
            {"name": c.name, "definition": str(c.definition), "generation": c.generation, "parents": list(c.parents)}
            | {"components": c.components, "class": c.kind}
            for c in self.constraints
        ]
        multipliers = [
            {"name": m.name, "constraint": m.constraint, "status": m.status}
            | ({} if m.value is None else {"lhs": str(m.lhs), "value": str(m.value)})
            for m in self.multipliers
        ]
        return {
            **{key: getattr(self, key) for key in ("n_can", "n_first", "n_second", "n_phys", "status", "reason")},
            "constraints": constraints,
            "chains": self.chains,
            "matrix": [[entry.status for entry in row] for row in self.matrix],
            "first_class": [
                {"name": c.name, "definition": str(c.definition), "components": c.components} for c in self.first_class
            ],
            "multipliers": multipliers,
            "rank_drops": [
                {"where": d.condition, "confirmed": d.confirmed, "reason": d.reason} for d in self.rank_drops
            ],
            "assumptions": self.assumptions,
            "evidence": self.evidence,
        }

    def _name(self, symbol: Symbol) -> str:
        return symbol_text(symbol, self.scope)

    def _tensor(self, polynomial: Polynomial, slots: Sequence[Slot] | None = None) -> Expression:
        slots = [Slot(family, False) for family in polynomial.free.values()] if slots is None else slots
        indices = self.scope.written(Symbol("", Kind.TENSOR, self.scope.space, slots))
        return Expression(self._context, self.scope, polynomial, indices)

    def _drop(self, drop: dirac.Drop) -> RankDrop:
        is_fields = not all(symbol.is_uniform for symbol in drop.locus.symbols)
        whole = self.transform.explained(drop.locus) if self.transform and is_fields else None
        return RankDrop(self._tensor(drop.locus), drop.confirmed, drop.reason, whole)

    def _branch(self, branch: dirac.Branch) -> Branch:
        lines = [f"nonzero {', '.join(str(self._tensor(s)) for s in branch.nonzero)}"] if branch.nonzero else []
        names = dirac.Names(self.scope.is_free)
        for value in branch.constraints:
            slots = [Slot(family, False) for family in value.free.values()]
            head = self._name(Symbol(names.new("Z"), Kind.TENSOR, self.scope.space, slots))
            lines.append(f"constraint {head} = {self._tensor(value)}")
        zeros = [self._tensor(zero) for zero in branch.zeros]
        singular, positive = [field.name for field in branch.singular], [self._tensor(s) for s in branch.positive]
        return Branch(branch.dimension, branch.is_counted, zeros, lines, branch.stops_time, singular, positive)

    @cached_property
    def _shown(self) -> dict[Symbol, Polynomial]:
        rates, guided = self.transform.first_order.rates if self.transform else (), self.analysis.guided
        names = {symbol.name for rate in rates for symbol in rate.conjugate.symbols}
        others = [*guided.equations, *guided.parts] if guided else []
        return with_parts_written([*(c.symbol for c in self.analysis.constraints), *others], names)

    def _head_and_definition(self, symbol: Symbol) -> tuple[Expression, Expression]:
        head = self._tensor(Polynomial.of(symbol), symbol.slots)
        value = self._shown[symbol] if symbol in self._shown else symbol.contents[0]
        definition = ConciseExpression(self._context, self.scope, value, head.indices)
        if self.analysis.guided is not None and symbol in self.analysis.guided.folded:
            tensor, density = self.analysis.guided.folded[symbol]
            left: syntax.Node = replace(self._written(symbol), name=tensor.name)
            right: syntax.Node = self._written(density)
            if self.scope.space.dimension:
                left, right = syntax.At(left, "x"), syntax.Integral(right)
            definition.tree, definition.is_folded = syntax.PoissonBracket(left, right), True
        return head, definition

    def _definition(self, symbol: Symbol) -> Definition:
        return Definition(self._name(symbol), *self._head_and_definition(symbol))

    def _constraint(self, found: dirac.Constraint) -> Constraint:
        sources = tuple(map(self._name, found.parents))
        parents, origin = sources * (found.origin == "preserved"), _ORIGINS[found.origin].format(*sources)
        transform = self._context.state.transform
        if (
            transform
            and found.origin == "declared"
            and found.symbol.name in {c.name for c in transform.legendre.constraints}
        ):
            origin = "the Legendre transform"
        head, definition = self._head_and_definition(found.symbol)
        return Constraint(
            self._name(found.symbol), head, definition, found.generation, parents, origin, found.components, found.kind
        )

    def _multiplier(self, solved: dirac.Solved) -> Multiplier:
        symbol = solved.multiplier
        slots = (solved.differential or symbol).slots
        lhs, value = (None if side is None else self._tensor(side, slots) for side in (solved.lhs, solved.value))
        note = "by a differential equation" if solved.differential else ""
        head = self._tensor(Polynomial.of(symbol), symbol.slots)
        return Multiplier(self._name(symbol), head, self._name(solved.constraint), solved.status, lhs, value, note)

    def _status(self, left: Symbol, right: Symbol) -> Any:
        assert self.analysis.brackets is not None
        if not (vanishes := self.analysis.vanishing.get((left, right))):
            return "unknown" if vanishes is None else "nonzero"
        if self.analysis.guided is not None:
            return "zero" if (left, right) in self.analysis.guided.identically_zero else "weak"
        try:
            bracket = self.analysis.brackets.between(*sorted((left, right)))
            return "zero" if decide(bracket, True, modulo=self.model.modulo) else "weak"
        except Undecided:
            return "weak"

    def _entry(self, left: Symbol, right: Symbol, status: Any) -> Entry:
        assert self.analysis.brackets is not None
        smearings = self.analysis.brackets.smearings(left, right)
        sides = [
            syntax.Smeared(self._written(c), self._written(f)) for c, f in zip((left, right), smearings, strict=True)
        ]
        strong, weak = (partial(self._bracket, left, right, status, weakly) for weakly in (False, True))
        entry = Entry(self._name(left), self._name(right), status, syntax.PoissonBracket(*sides), strong, weak)
        if self.analysis.guided is None:
            return entry
        named = cache(partial(self._named_bracket, left, right, status))
        strong = partial(self._plain_or_folded, left, right, entry)
        return replace(entry, _strong=strong, _weak=lambda: named()[0], _where=lambda: named()[1])

    def _named_bracket(self, left: Symbol, right: Symbol, status: str) -> tuple[Expression | None, list[Block]]:
        if status in ("zero", "weak"):
            return self._bracket(left, right, "zero", True), []
        try:
            named = self._details.weak_bracket(left, right)
        except Undecided as error:
            return None, [Paragraph(prose(f"It has no formula here, because {error}.", self.scope), aside=True)]
        return Expression(self._context, named.scope, named.formulas[0], (), self.naming.dimension > 0), named.blocks

    def _plain_or_folded(self, left: Symbol, right: Symbol, entry: Entry) -> Expression:
        assert self.analysis.brackets is not None
        if entry.status == "zero" or (entry.status != "unknown" and self._details.is_plain(left, right)):
            with suppress(OutOfWork):
                return self._bracket(left, right, entry.status, False)
        bracket = self.analysis.brackets.between(left, right)
        whole = Expression(self._context, self.scope, bracket, (), self.naming.dimension > 0, deferred=True)
        whole.tree, whole.is_folded = entry.lhs, True
        return whole

    def _written(self, symbol: Symbol) -> syntax.Tensor:
        return syntax.Tensor(
            symbol.name, tuple(syntax.WrittenIndex(i.letter, i.up) for i in self.scope.written(symbol))
        )

    def _bracket(self, left: Symbol, right: Symbol, status: str, weakly: bool) -> Expression:
        assert self.analysis.brackets is not None
        model, constraints = self.model, [constraint.symbol for constraint in self.analysis.constraints]
        if status == "zero" or (weakly and status == "weak"):
            value = ZERO
        elif weakly:
            value = algebra.reduce_modulo(self.analysis.brackets.between(left, right), constraints, True, model.modulo)
        else:
            guided = self.analysis.guided
            solved = results.solved_momenta(guided.equations if guided else ())
            work = Work(FORMULAS_ALONE if guided else inf, self._context.progress)
            bracket = self.analysis.brackets.between(left, right)
            target = algebra.Target(bracket, model.space, True, model.modulo, work, dict(solved.values()))
            constraints += guided.equations if guided else []
            vocabulary = algebra.Vocabulary(constraints, [] if self.modifiers.given else plain_shorthands(self.scope))
            vocabulary = vocabulary_without(vocabulary, solved)
            # The solutions have told already, and the surface of a hard theory may take minutes to sample.
            closes = status == "weak" if guided else None
            try:
                solution = algebra.find_algebra(target, vocabulary, None, _TERMS_FOR_AN_ENTRY, closes)
            except Undecided as error:
                solution = algebra.Solution.stopped(target, str(error))
            value = solution.value + solution.remainder
        leaders = [constraint for constraint in constraints if constraint in value.symbols]
        return Expression(self._context, self.scope, reveal(value), (), model.space.dimension > 0, leaders)


def classify(
    context: Context, query: Query, progress: Progress, thorough: bool = False, at_length: bool = False
) -> Classification:
    """For other questions too: the analysis is remembered, and its names are put in force.

    `at_length` lets the textbook's algorithm run long. A `thorough` one does that unless the guided formulas serve.
    """
    found = analysed(context, query, progress)
    if at_length := at_length or (thorough and (found.analysis.guided is None or needs_the_textbook(found.analysis))):
        found = analysed(context, query, progress, formulas=True)
    result = Classification(context, query, found.model, found.analysis, thorough or at_length)
    context.adopt(query.scope, result.derived)
    if thorough and found.analysis.guided is not None and result.status == "decided":
        result = result.detailed()
    if not query.modifiers.given:
        finish = None if at_length or result.has_formulas else partial(_finish, query)
        context.unfinished = None if result.has_formulas else Unfinished(query.scope.dynamics, finish)
    return result


def _finish(query: Query, context: Context, progress: Progress) -> None:
    classify(context, query, progress, thorough=True)


CLASSIFY = QuestionKind(
    "classify",
    classify,
    "Run the Dirac-Bergmann algorithm: find every constraint and its class, and count the modes.",
    "metric h_{ij} flat\nfield A_i, E^i\nfield phi, p\nconstant m\nconstraint P = p\n"
    "define F_{ij} = D_i A_j - D_j A_i\n"
    "hamiltonian H = E^i E_i/2 + F_{ij} F^{ij}/4 - phi D_i E^i + m^2 (A_i A^i - phi^2)/2\nclassify given m = 0",
)
FORMULAS = QuestionKind(
    "classify formulas",
    partial(classify, thorough=True),
    "As classify, but also compute the multipliers and the dressings that take long, and print every formula.",
    "dimension 0\nfield x\nfield y\nlagrangian L = dot(x)^2/2 - x y + y^2\nclassify formulas",
)
