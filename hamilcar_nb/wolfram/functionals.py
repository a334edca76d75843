"""PoissonBracket, VarD and FindAlgebra. To Hamilcar a functional is its integrand, of whatever density weight."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from hamilcar_nb import calculus
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.notation.meaning.elaborate import Elaborator
from hamilcar_nb.notation.meaning.indexing import Value, listed
from hamilcar_nb.notation.tree import syntax
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import INDEPENDENT, ZERO, Kind, Monomial, Polynomial, Symbol, Undecided, factors_of, volume
from hamilcar_nb.wolfram.analysis import shortened
from hamilcar_nb.wolfram.rules import swapped, visible_symbols
from hamilcar_nb.wolfram.tree import (
    Call,
    Computed,
    Node,
    arguments_of,
    choice,
    exactly,
    head_of,
    leaves,
    name_of,
    split_options,
)
from hamilcar_nb.wolfram.workspace import Workspace

if TYPE_CHECKING:
    from hamilcar_nb.api.questions.findalgebra import Algebra

ALGEBRA_OPTIONS = ("Constraints", "Verify", "DDIs", "Method")
_BACKGROUND = (Kind.TENSOR, Kind.MULTIPLIER, Kind.SMEARING)


def poisson_bracket(workspace: Workspace, node: Call) -> Computed:
    node, options = split_options(node, ["Parallel"])
    for switch in options.values():
        choice(switch, "True", "False")
    scope, restored = workspace.scope, dict[Symbol, Polynomial]()
    sides, padding = [], Fraction(0)
    for side, integrand in zip(exactly(node, 2), _integrands(workspace, node), strict=True):
        if workspace.automatic or workspace.expansions:
            integrand = workspace.total_from(integrand, side.place)
        missing = 1 - integrand.weight if integrand and scope.space.is_curved else 0
        if missing and scope.space.geometry == "dynamical":
            tests = _test_functions(integrand, side)
            heavier = {test: test.but(weight=test.weight + missing) for test in tests}
            integrand = swapped(integrand, {test: Polynomial.of(new) for test, new in heavier.items()})
            restored |= {new: Polynomial.of(test) for test, new in heavier.items()}
        elif missing:  # a fixed sqrt(h) passes through everything
            integrand, padding = integrand * volume(scope.space, missing), padding + missing
        sides.append(integrand)
    lazy = calculus.poisson_bracket(sides[0], sides[1], scope.pairs) * volume(scope.space, -padding)
    expanded = ZERO if _is_boundary_term(workspace, lazy) else workspace.total_from(lazy, node.place)
    return workspace.result(node.place, Value(swapped(expanded, restored)), is_integrand=True)


def variational_derivative(workspace: Workspace, node: Call) -> Computed:
    """`VarD[T[a], CD][integrand]`. Composite tensors count as independent, as they do in xAct."""
    assert isinstance(node.head, Call)
    if len(node.head.arguments) != 2 or name_of(node.head.arguments[1]) != "CD":
        raise HamilcarError("write VarD[tensor, CD][integrand]", node.head.place)
    variable = workspace.value(node.head.arguments[0])
    kinds = (*INDEPENDENT, Kind.SHORTHAND, Kind.METRIC)
    symbol = next((s for s in variable.polynomial.symbols if variable.polynomial == Polynomial.of(s)), None)
    if symbol is None or symbol.kind not in kinds:
        raise HamilcarError("expected one tensor, with all its indices free", node.head.arguments[0].place)
    integrand = _scalar(workspace, exactly(node, 1)[0])
    composite = [s for s in visible_symbols(integrand) if s.kind is Kind.SHORTHAND]
    opaque = {s: s.but(kind=Kind.TENSOR, definition=None, traceless=()) for s in composite}
    space = workspace.scope.space
    missing = 1 - integrand.weight if integrand else 0
    if symbol.kind is Kind.METRIC and (missing or composite or len({index.up for index in variable.indices}) > 1):
        message = "VarD by the metric takes G[-a, -b] or G[a, b], and a density to which TotalFrom has been applied"
        raise HamilcarError(message, node.place)
    integrand = swapped(integrand, {old: Polynomial.of(new) for old, new in opaque.items()}) * volume(space, missing)
    gradient = calculus.functional_derivative(integrand, opaque.get(symbol, symbol)) * volume(space, -missing)
    gradient = calculus.reveal(swapped(gradient, {new: Polynomial.of(old) for old, new in opaque.items()}))
    by_inverse = symbol.kind is Kind.METRIC and variable.indices[0].up
    indices = tuple(replace(index, up=not index.up) for index in variable.indices)
    return workspace.result(node.place, Value(shortened(-gradient if by_inverse else gradient), indices))


def find_algebra(workspace: Workspace, node: Call) -> tuple[Node, Algebra]:
    """The answer or, if there is none, the integrand as it was. All identities are always used, and all verified."""
    node, options = split_options(node, ALGEBRA_OPTIONS)
    for name in options.keys() - {"Constraints"}:
        choice(options[name], *(("Solve", "LinearSolve") if name == "Method" else ("True", "False")))
    target, ansatz = exactly(node, 2)
    terms = arguments_of(ansatz, "List")
    if not terms or not all(head_of(term) == "List" for term in terms):
        raise HamilcarError("an ansatz is a list of terms, each a list of heads: {{H, {CD, F, S}}, ...}", ansatz.place)
    shapes = [_shape(workspace, term) for term in terms]
    constraints = (
        [workspace.value(member) for member in leaves(options["Constraints"])] if "Constraints" in options else []
    )
    integrand = _scalar(workspace, target)
    if workspace.expansions:
        integrand = workspace.total_from(integrand, target.place)
    scope, theory = workspace.scope, workspace.catalogue.theory
    missing = 1 - integrand.weight if integrand else 0
    functional = Expression(theory, scope, integrand * volume(scope.space, missing), functional=True)
    try:
        algebra = theory.findalgebra(functional, shapes, workspace.progress)
    except HamilcarError as error:
        raise HamilcarError(error.message, node.place) from None
    if not algebra.found:
        return target, algebra
    leaders = [symbol for constraint in constraints for symbol in sorted(constraint.polynomial.symbols)]
    answer = Value(algebra.value.polynomial * volume(scope.space, -missing))
    return workspace.result(node.place, answer, is_integrand=True, leaders=leaders), algebra


def _integrands(workspace: Workspace, node: Call) -> list[Polynomial]:
    if name_of(workspace.variables["$ManualSmearing"]) == "True":
        return [_scalar(workspace, side) for side in exactly(node, 2)]
    values = [workspace.value(side) for side in exactly(node, 2)]
    theory, scope = workspace.catalogue.theory, workspace.scope
    trees = [syntax.Literal(Expression(theory, scope, value.polynomial, value.indices)) for value in values]
    elaborator = Elaborator(scope, trees)
    parts = [elaborator.part(tree) for tree in trees]
    return [part.polynomial * elaborator.part(elaborator.smearings.automatic(part)).polynomial for part in parts]


def _scalar(workspace: Workspace, node: Node) -> Polynomial:
    value = workspace.value(node)
    if value.indices:
        raise HamilcarError(f"expected a scalar, but this has {listed(value.indices)}; smear it", node.place)
    return value.polynomial


def _test_functions(integrand: Polynomial, side: Node) -> Collection[Symbol]:
    """Background tensors of which each term holds just one, bare. They can take up the weight that is missing."""
    background = sorted(symbol for symbol in integrand.symbols if symbol.kind in _BACKGROUND)
    enclosed = set().union(*(symbol.dependencies for symbol in integrand.symbols if symbol.contents))
    for chosen in (*([symbol] for symbol in background), background):
        if enclosed.isdisjoint(chosen) and all(list(_uses(term, chosen)) == [(0, 1)] for term in integrand.terms):
            return chosen
    raise HamilcarError(
        f"an integrand must be a density of weight 1, and this has weight {integrand.weight}; "
        "is a smearing function or a factor of Sqrt[DetG[]] missing?",
        side.place,
    )


def _uses(term: Monomial, symbols: Collection[Symbol]) -> Iterator[tuple[int, object]]:
    for component, exponent in factors_of(term):
        yield from ((head.order, exponent) for head, _ in component.factors if head.symbol in symbols)


def _is_boundary_term(workspace: Workspace, integrand: Polynomial) -> bool:
    try:
        return decide(integrand * volume(workspace.scope.space, 1 - integrand.weight), True)
    except Undecided:
        return False


def _shape(workspace: Workspace, term: Node) -> str:
    """`{H, {CD, CD, F, S}}` is `H D(D(F S))`."""
    members = arguments_of(term, "List")
    if members is None:
        head = workspace.catalogue.heads.get(name_of(term))
        if head is None or head.role == "function":
            raise HamilcarError("expected the head of a tensor, without brackets or indices", term.place)
        letters = workspace.scope.naming.index_letters(workspace.scope.space)
        return head.name + (f"_{{{' '.join(next(letters) for _ in range(head.rank))}}}" if head.rank else "")
    factors = [_shape(workspace, member) for member in members if name_of(member) != "CD"]
    if not factors:
        raise HamilcarError("this list of the ansatz holds no tensor", term.place)
    derivatives = len(members) - len(factors)
    with reported_at(term.place):
        workspace.scope.limits.enforce("derivative_order", derivatives, None)
    return f"{' '.join('D' * derivatives)}({' '.join(factors)})" if derivatives else " ".join(factors)
