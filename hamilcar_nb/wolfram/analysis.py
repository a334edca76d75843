"""Series and derivatives in a constant, time derivatives, elementary functions and Simplify."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hamilcar_nb import algebra, calculus
from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.notation.meaning.scope import key_of
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import ATOMS, ZERO, Kind, Polynomial, Slot, Symbol, Undecided, elementary
from hamilcar_nb.wolfram.lexer import outside_subset
from hamilcar_nb.wolfram.rules import swapped, visible_symbols
from hamilcar_nb.wolfram.translation import read_rational
from hamilcar_nb.wolfram.tree import Call, Node, arguments_of, call, exactly, head_of, listing, name_of
from hamilcar_nb.wolfram.workspace import Workspace

Rewrite = Callable[[Polynomial], Polynomial]

_MOST_TERMS_TO_SHORTEN = 200  # beyond it the search for a shorter form costs far more than the test for zero
_ELEMENTARY = ("Exp", "Log", "Sin", "Cos", "Tan", "Cot", "Sec", "Csc", "Sinh", "Cosh", "Tanh", "Coth", "Sech", "Csch")


def rewritten(workspace: Workspace, subject: Node, node: Call, rewrite: Rewrite) -> Node:
    """A list is rewritten member by member, and an equation side by side."""
    if isinstance(subject, Call) and head_of(subject) in ("List", "Equal"):
        return replace(subject, arguments=tuple(rewritten(workspace, x, node, rewrite) for x in subject.arguments))
    with reported_at(node.place):
        return workspace.changed(subject, node.place, rewrite)


def shortened(polynomial: Polynomial) -> Polynomial:
    """Without terms that add up to zero by an identity."""

    def shorten(part: Polynomial) -> Polynomial:
        if decide(part):
            return ZERO
        shorter = algebra.shorten(part) if 1 < len(part) <= _MOST_TERMS_TO_SHORTEN else part
        return shorter if len(shorter) < len(part) else part

    try:
        return opaquely(shorten, polynomial)
    except Undecided:
        return polynomial  # which is right either way


def opaquely(rewrite: Rewrite, polynomial: Polynomial) -> Polynomial:
    """With composite tensors taken as independent, as Mathematica takes them."""
    composite = [s for s in visible_symbols(polynomial) if s.kind is Kind.SHORTHAND]
    opaque = {s: s.but(kind=Kind.TENSOR, definition=None, traceless=()) for s in composite}
    result = rewrite(swapped(polynomial, {old: Polynomial.of(new) for old, new in opaque.items()}))
    return swapped(calculus.reveal(result), {new: Polynomial.of(old) for old, new in opaque.items()})


def _constant(workspace: Workspace, node: Node, use: Call) -> Symbol:
    head = workspace.catalogue.heads.get(name_of(node))
    if head is None or head.role != "constant":
        advice = "declare it with DefConstantSymbol, or use VarD"
        raise outside_subset(f"{head_of(use)} in anything but a constant", node.place, advice)
    return workspace.scope.symbols[head.name, 0]


def _order(workspace: Workspace, node: Node) -> int:
    order = read_rational(node, workspace.scope.limits)
    if order.denominator > 1:
        raise HamilcarError("expected a whole number here", node.place)
    return int(order)


def _expansion(workspace: Workspace, node: Call, written: Node) -> tuple[Symbol, Polynomial, int]:
    parts = arguments_of(written, "List") or ()
    if len(parts) != 3:
        raise HamilcarError(f"write {head_of(node)}[x, {{constant, 0, order}}]", written.place)
    constant, point = _constant(workspace, parts[0], node), workspace.value(parts[1]).polynomial
    if any(symbol.kind is not Kind.CONSTANT or symbol == constant for symbol in point.symbols):
        raise HamilcarError("a series is taken about a number, or about other constants", parts[1].place)
    return constant, point, _order(workspace, parts[2])


def _shifted(polynomial: Polynomial, constant: Symbol, by: Polynomial) -> Polynomial:
    return swapped(polynomial, {constant: Polynomial.of(constant) + by}) if by else polynomial


def _truncated(constant: Symbol, point: Polynomial, order: int, polynomial: Polynomial) -> Polynomial:
    cut = calculus.truncate(_shifted(polynomial, constant, point), constant, order + 1)
    return _shifted(calculus.reveal(cut), constant, -point)


def _term(constant: Symbol, point: Polynomial, order: int, polynomial: Polynomial) -> Polynomial:
    return calculus.series(_shifted(polynomial, constant, point), constant, order + 1).get(order, ZERO)


def _series(workspace: Workspace, node: Call) -> Node:
    """It stands as SeriesData[terms, expansions...] until Normal is applied."""
    subject, *expansions = exactly(node, 2, 9)
    if (members := arguments_of(subject, "List")) is not None:
        return listing(node.place, (_series(workspace, replace(node, arguments=(x, *expansions))) for x in members))
    for written in expansions:
        truncate = partial(_truncated, *_expansion(workspace, node, written))
        subject = rewritten(workspace, subject, node, partial(opaquely, truncate))
    return call("SeriesData", node.place, subject, *expansions)


def _series_coefficient(workspace: Workspace, node: Call) -> Node:
    subject, written = exactly(node, 2)
    if len(cut := arguments_of(subject, "SeriesData") or ()) == 2 and isinstance(cut[1], Call):
        if _order(workspace, written) > _order(workspace, cut[1].arguments[2]):
            raise HamilcarError("the series was cut before this order", written.place)
        subject, written = cut[0], listing(written.place, (*cut[1].arguments[:2], written))
    return rewritten(workspace, subject, node, partial(opaquely, partial(_term, *_expansion(workspace, node, written))))


def normal(subject: Node) -> Node:
    if (members := arguments_of(subject, "List")) is not None:
        return listing(subject.place, map(normal, members))
    return (arguments_of(subject, "SeriesData") or (subject,))[0]


def _derivative(workspace: Workspace, node: Call) -> Node:
    """`D[x, c]` or `D[x, {c, n}]`: the first order in a shift of the constant."""
    subject, *variables = exactly(node, 2, 9)
    for written in variables:
        name, *count = arguments_of(written, "List") or (written,)
        constant = _constant(workspace, name, node)
        shift = constant.but(name="shift of " + constant.name)

        def slope(polynomial: Polynomial, constant: Symbol = constant, shift: Symbol = shift) -> Polynomial:
            return _term(shift, ZERO, 1, _shifted(polynomial, constant, Polynomial.of(shift)))

        order = _order(workspace, count[0]) if count else 1
        if order < 0 or len(count) > 1:
            raise HamilcarError("write D[x, constant] or D[x, {constant, order}]", written.place)
        workspace.scope.limits.enforce("derivative_order", order, written.place)
        for _ in range(order):
            subject = rewritten(workspace, subject, node, partial(opaquely, slope))
    return subject


def _coefficient(workspace: Workspace, node: Call) -> Node:
    """`Coefficient[x, c]`, `Coefficient[x, c, n]` or `Coefficient[x, c^n]`, for a constant c."""
    subject, form, *order = exactly(node, 2, 3)
    terms = workspace.value(form).polynomial.terms
    (scalars, opened), number = next(iter(terms.items())) if len(terms) == 1 else (((), ()), 0)
    constant = scalars[0][0].scalar if len(scalars) == 1 and not opened and number == 1 else None
    if constant is None or constant.kind is not Kind.CONSTANT or (order and scalars[0][1] != 1):
        raise outside_subset("Coefficient of anything but a power of one constant", form.place)
    component, wanted = scalars[0][0], read_rational(order[0], workspace.scope.limits) if order else scalars[0][1]

    def select(polynomial: Polynomial) -> Polynomial:
        enclosed = [part for symbol in polynomial.symbols if symbol.kind in ATOMS for part in symbol.contents]
        if any(constant in visible_symbols(part) for part in enclosed):
            raise HamilcarError(f"this is not a polynomial in {constant.name}, so it has no such coefficient")
        part = polynomial.select(lambda monomial: dict(monomial[0]).get(component, 0) == wanted)
        return part * Polynomial.scalar(component, -wanted)

    return rewritten(workspace, normal(subject), node, select)


def _time_derivative(workspace: Workspace, node: Call) -> Node:
    """Composite tensors change as their definitions do."""
    (subject,) = exactly(node, 1)
    if (members := arguments_of(subject, "List")) is not None:
        return listing(node.place, (_time_derivative(workspace, replace(node, arguments=(x,))) for x in members))
    catalogue = workspace.catalogue
    if workspace.expansions:
        subject = workspace.changed(subject, node.place, partial(workspace.total_from, place=node.place))
    held = {key_of(symbol) for symbol in workspace.value(subject).polynomial.dependencies}
    heads = {text: head for text, head in catalogue.heads.items() if head[:2] in held and text != "DetG"}
    if workspace.scope.space.geometry == "dynamical":
        heads["G"] = catalogue.heads["G"]
    rates = {text: catalogue.declare_rate(text, node.place) for text in heads if catalogue.moves(text)}
    symbols, value = workspace.scope.symbols, workspace.value(subject)
    for text, head in heads.items():
        if text not in rates and head.role != "geometry" and symbols[head[:2]].kind in (Kind.TENSOR, Kind.MULTIPLIER):
            workspace.warn(
                f"TimeD holds {text} constant; if it depends on time, declare it with DefTimeTensor", node.place
            )
    directions = {catalogue.symbol(text): Polynomial.of(catalogue.symbol(rate)) for text, rate in rates.items()}
    slots = [Slot(workspace.scope.space, index.up) for index in value.indices]
    with reported_at(node.place):
        change = calculus.reveal(calculus.variation(value.polynomial, slots, directions))
    return workspace.result(node.place, replace(value, polynomial=change))


def _elementary(workspace: Workspace, node: Call) -> Node:
    return rewritten(workspace, exactly(node, 1)[0], node, partial(elementary, head_of(node).lower()))


OPERATIONS: dict[str, Callable[[Workspace, Call], Node]] = {
    "Series": _series,
    "SeriesCoefficient": _series_coefficient,
    "Normal": lambda workspace, node: normal(exactly(node, 1)[0]),
    "D": _derivative,
    "Coefficient": _coefficient,
    "TimeD": _time_derivative,
    **dict.fromkeys(_ELEMENTARY, _elementary),
}
