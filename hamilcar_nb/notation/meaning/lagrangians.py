"""What a `lagrangian` may hold: velocities, or momenta in the form p dot(q) - H."""

from __future__ import annotations

from collections.abc import Iterable

from hamilcar_nb.calculus import expand, functional_derivative, reveal
from hamilcar_nb.notation.cautions import caution
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.meaning.motion import Motion
from hamilcar_nb.notation.meaning.scope import Scope, key_of
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.notation.tree.derivative_grammar import COVARIANT_LAGRANGIAN
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import Kind, Polynomial


def require_time(scope: Scope, density: Polynomial, trees: Iterable[s.Node]) -> None:
    """Without `spacetime`, Greek indices are spatial, and a covariant Lagrangian would lose its velocities."""
    nodes = [node for tree in trees for node in s.walk(tree)]
    indices = [i for node in nodes for i in s.own_indices(node) if scope.vocabulary.family(i.letter) == scope.space]
    greek = [node for node in nodes if isinstance(node, s.Derivative) and not node.index.letter.isascii()]
    if not greek or scope.covariant:
        return
    if not any(symbol.kind is Kind.VELOCITY for symbol in density.dependencies):
        raise HamilcarError(COVARIANT_LAGRANGIAN, greek[0].place)
    still = [q for q, dot in scope.velocities.items() if q in density.dependencies and dot not in density.dependencies]
    if any(index.letter.isascii() for index in indices) or (still and greek[0].index.letter in "μν"):
        letter = greek[0].index.letter
        caution(f"{letter} is read as an index of space; for spacetime, use `spacetime` and `action`", greek[0].place)


def in_canonical_form(scope: Scope, density: Polynomial) -> Polynomial:
    """A Lagrangian that holds momenta, as p dot(q) - H. Its kinetic term may differ by a total time derivative."""
    held = {key_of(symbol) for symbol in density.dependencies if symbol.kind in (Kind.MOMENTUM, Kind.VELOCITY)}
    pairs = [(q, p) for q, p in scope.pairs if key_of(p) in held]
    if not pairs:
        return density
    density = expand(density, lambda symbol: any(inner.kind is Kind.VELOCITY for inner in symbol.dependencies))
    kinetic = Polynomial.sum(Polynomial.of(p) * Polynomial.of(scope.velocities[q]) for q, p in pairs)
    boundary = Polynomial.sum(
        Polynomial.of(p) * reveal(functional_derivative(density, p.but(kind=Kind.VELOCITY))) for _, p in pairs
    )
    rest = density - Motion(scope, in_question=False, in_lagrangian=True).rate_of(boundary, ()) - kinetic
    moving = rest.select(lambda term: _holds_velocity(Polynomial({term: rest.terms[term]})))
    if not decide(moving, integrated=True):
        q, p = pairs[0]
        raise HamilcarError(
            f"{p.name} is a momentum, so this must have the form {p.name} dot({scope.velocities[q].name}) - H, with no "
            "other velocities; otherwise write dot(...) in its place, or declare it as a `field` of its own"
        )
    return kinetic + rest - moving


def _holds_velocity(polynomial: Polynomial) -> bool:
    return any(symbol.kind is Kind.VELOCITY for symbol in polynomial.dependencies)
