"""From what was declared to what the Dirac-Bergmann algorithm starts from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from hamilcar_nb import dirac
from hamilcar_nb.api.ansatz import small_coupling
from hamilcar_nb.api.context import Context
from hamilcar_nb.covariant.action import is_square
from hamilcar_nb.dirac.conditions import denominators
from hamilcar_nb.dirac.signs import regions
from hamilcar_nb.formal import decide
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.sampling import make_shorthand
from hamilcar_nb.tensor import Kind, Polynomial, Progress, Symbol, Undecided, determinant
from hamilcar_nb.tensor.unwritten import is_odd

_DEGENERATE = "There the kinetic matrix degenerates, and gives more primary constraints."
_REDUCED = (
    "The terms beyond order zero are taken as a correction, which brings no mode of its own, so the variables are not "
    "those of the exact theory. To see their Hamiltonian and use their names, end the Lagrangian or action in `O(...)`."
)


@dataclass
class FreeNames:
    """Says which names are free, and keeps its answers, since an analysis holds only while they do."""

    scope: Scope
    answers: dict[str, bool] = field(default_factory=dict)

    def __call__(self, name: str) -> bool:
        return self.answers.setdefault(name, self.scope.is_free(name))

    def hold_in(self, scope: Scope) -> bool:
        return all(scope.is_free(name) == free for name, free in self.answers.items())


class Analysed(NamedTuple):
    model: dirac.Model
    analysis: dirac.Analysis
    names: FreeNames

    def bare(self) -> Bare:
        return Bare(replace(self.model, is_free=bool), self.analysis, self.names.answers)


class Bare(NamedTuple):
    """The same without the scope, so that it can be sent to another process."""

    model: dirac.Model
    analysis: dirac.Analysis
    free_names: dict[str, bool]


def key_of(query: Query, effort: float) -> Hashable:
    """All that Dirac's analysis depends on, but for the names that are free."""
    scope, modifiers = query.scope, (tuple(query.rules.items()), tuple(query.orders))
    return "analysis", effort, scope.dynamics, scope.pairs, scope.constraints, modifiers


def take_over(context: Context, query: Query, bare: Bare) -> None:
    """Remember a quick analysis of this query, wherever it was made."""
    names = FreeNames(query.scope, bare.free_names)
    found = Analysed(_naming(bare.model, names), bare.analysis, names)
    context.remember(key_of(query, dirac.QUICK_FORMULAS), lambda: found, lambda _: False)


def analysed(context: Context, query: Query, progress: Progress, formulas: bool = False) -> Analysed:
    """Dirac's analysis under the modifiers of a query. It is done once while the dynamics stay as they are.

    With `formulas`, those are searched for at length if they were not found quickly.
    """
    scope = query.scope
    scope.require_dynamics()

    def analyse(effort: float) -> Analysed:
        names = FreeNames(scope)
        model, degenerate = model_of(context, query, names, progress)
        analysis = dirac.analyse(model, progress, effort=effort, workers=context.workers)
        if is_reduced(context, query):
            analysis.assume(_REDUCED)
        loci = {drop.locus for drop in degenerate}
        analysis.drops = [*degenerate, *(drop for drop in analysis.drops if drop.locus not in loci)]
        return Analysed(model, analysis, names)

    def remembered(effort: float) -> Analysed:
        key = key_of(query, effort)
        return context.remember(key, partial(analyse, effort), lambda known: known.names.hold_in(scope))

    quick = remembered(dirac.QUICK_FORMULAS)
    return remembered(dirac.ALL_FORMULAS) if formulas and quick.analysis.was_cut_short else quick


def holds_on_solutions(context: Context, query: Query, gap: Polynomial, integrated: bool) -> bool | None:
    """Whether something vanishes on the solutions, where the constraints hold auxiliary fields, are long, or have no
    formulas. None if they are plain formulas, or if the solutions do not decide."""
    transform, unfinished = context.state.transform, context.unfinished
    if query.orders:
        return None
    plain = replace(query, scope=context.state.unclassified)
    has_auxiliaries = bool(transform and transform.legendre.auxiliaries)
    is_classified = any(constraint not in plain.scope.weak_constraints for constraint in query.scope.weak_constraints)
    is_unfinished = unfinished is not None and unfinished.dynamics == query.scope.dynamics
    guided = None
    if is_classified or context.remembers(key_of(plain, dirac.QUICK_FORMULAS)):
        analysis = analysed(context, replace(plain, rules={}), context.progress).analysis
        guided = analysis.guided
    needs_solutions = has_auxiliaries or is_unfinished or query.scope.background.statements or query.scope.extras.second
    if needs_solutions and any(is_odd(field) for field, _ in query.scope.pairs):
        surface = [query.given(Polynomial.of(constraint)) for constraint in query.scope.weak_constraints]
        if not decide(gap, integrated, surface):
            raise Undecided("it does not follow from the constraints that have formulas, and the theory has others")
    with suppress(Undecided):
        if guided is not None and not query.rules:
            return guided.solutions.vanishes(gap, integrated)
        if guided is not None or needs_solutions:
            model, _ = model_of(context, plain, FreeNames(plain.scope), context.progress)
            return dirac.vanishes_on_solutions(model, gap, integrated, context.progress)
    return None


def model_of(
    context: Context, query: Query, is_free: FreeNames, progress: Progress, closed: bool = True
) -> tuple[dirac.Model, list[dirac.Drop]]:
    """With the places where a Legendre transform that led to it fails.

    `given` substitutes for couplings and given tensors. For a canonical variable it adds a constraint. Unless
    `closed`, velocities stay as auxiliary fields, and the model holds for all values of the couplings.
    """
    scope, transform = query.scope, context.state.transform
    if is_reduced(context, query):
        scope = (transform := transform.within(query.orders, _values(query))).scope
    if not scope.pairs:
        raise HamilcarError("there is nothing to classify; declare a `field` or a dynamical `metric`", query.place)
    values = _values(query)
    hamiltonian = None if scope.hamiltonian is None else scope.hamiltonian.contents[0]
    model = dirac.Model(scope.space, scope.pairs, scope.constraints, hamiltonian, small_coupling(query), is_free)
    legendre = transform.legendre if transform else None
    closed = closed and not (transform and _has_a_sign_beside_a_velocity(transform.first_order.density))
    if transform and legendre and (values or not closed):
        # The rank of the kinetic matrix may change, so the transform is taken again.
        declared = [constraint for constraint in scope.constraints if constraint not in legendre.constraints]
        legendre = transform.given(values, progress, closed)
        model = replace(model, constraints=[*declared, *legendre.constraints], hamiltonian=legendre.hamiltonian)
    nonzero = [*scope.nonzero, *(_divided_by(transform.first_order.density, values) if transform else ())]
    model = replace(model, nonzero=nonzero, background=scope.background)
    if legendre:
        model = replace(model, velocities=[*legendre.auxiliaries.values()], equations=legendre.equations)
    names = dirac.Names(lambda name: is_free(name) and all(name != c.name for c in model.constraints))
    branch = [
        make_shorthand(names.new("Z"), scope.space, symbol.slots, Polynomial.of(symbol) - value)
        for symbol, value in query.rules.items()
        if symbol not in values
    ]
    model = replace(model, constraints=[*model.constraints, *branch], determinants=_determinants(scope))
    if transform and scope.action is not None and scope.covariant is not None:
        is_alone = set(model.constraints) <= set(legendre.constraints if legendre else ())
        lapses = [lapse for lapse in scope.covariant.foliation.lapses if lapse.kind is Kind.MULTIPLIER]
        model = replace(
            model,
            lapses=lapses,
            shift=scope.covariant.foliation.shift,
            has_roots=bool(scope.extras.roots),
            solved_for=scope.covariant.foliation.ties(),
            action=scope.action.contents[0] if is_alone else None,
        )
    model = model.given(values)
    drops = [dirac.Drop(locus, True, _DEGENERATE) for locus in legendre.degenerate] if legendre else []
    return _naming(model, is_free), drops


def is_reduced(context: Context, query: Query) -> bool:
    """Whether the order of the question makes a correction of terms that were declared as exact."""
    transform = context.state.transform
    if not small_coupling(query) or transform is None:
        return False
    return transform.within(query.orders, _values(query)) is not transform


def _values(query: Query) -> dict[Symbol, Polynomial]:
    return {s: value for s, value in query.rules.items() if s.kind not in (Kind.FIELD, Kind.MOMENTUM)}


def _naming(model: dirac.Model, is_free: FreeNames) -> dirac.Model:
    return replace(model, is_free=partial(_is_free, is_free, {constraint.name for constraint in model.constraints}))


def _is_free(is_free: FreeNames, taken: set[str], name: str) -> bool:
    return name not in taken and is_free(name)


def _divided_by(lagrangian: Polynomial, values: Mapping[Symbol, Polynomial]) -> list[Polynomial]:
    """What a Lagrangian divides by is not zero, though its Hamiltonian may multiply by it."""
    found = denominators([dirac.Specialisation(values)(lagrangian)])
    return sorted((d for d in found if all(s.kind is not Kind.VELOCITY for s in d.dependencies)), key=str)


def _has_a_sign_beside_a_velocity(lagrangian: Polynomial) -> bool:
    """The rank of the kinetic matrix may then depend on that sign, and a closed form would hold for only one."""
    kinetic = [term for term in lagrangian.summands() if any(s.kind is Kind.VELOCITY for s in term.dependencies)]
    try:
        return bool(regions(kinetic))
    except Undecided:
        return True


def _determinants(scope: Scope) -> list[tuple[Symbol, Polynomial]]:
    """Of the fields as they were declared: in spacetime for an action."""
    foliation = scope.covariant.foliation if scope.covariant and scope.action else None
    fields = (
        [own for own in foliation.symbols if own not in foliation.extras.own]
        if foliation
        else [*dict(scope.pairs), *scope.multipliers]
    )
    found = [(matrix, determinant(Polynomial.of(matrix))) for matrix in fields if is_square(matrix)]
    return [(matrix, foliation.in_space(value) if foliation else value) for matrix, value in found]
