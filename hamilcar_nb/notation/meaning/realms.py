"""Whether an expression speaks of spacetime, of space, of both or of neither."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hamilcar_nb.notation.cautions import caution
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.meaning.scope import Key, Scope
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.tensor import Family

Realm = Callable[[Key], tuple[bool, bool]]
"""Whether a name has a meaning in spacetime, and whether it has one in space."""


@dataclass
class Marks:
    """The first node of each kind."""

    spacetime: s.Node | None = None
    explicit: s.Node | None = None  # a spacetime index, or the metric of spacetime
    space: s.Node | None = None
    curvature: s.Node | None = None  # a bare R
    trace: s.Node | None = None  # that of a spacetime tensor, whose spatial part has the same name


def marks_of(scope: Scope, trees: Iterable[s.Node], realm: Realm | None = None) -> Marks:
    """`realm` answers for definitions that are not in the scopes yet."""
    found = Marks()
    for node in (node for tree in trees for node in s.walk(tree)):
        for kind in _kinds(scope, node, realm or (lambda key: declared_realm(scope, key))):
            if getattr(found, kind) is None:
                setattr(found, kind, node)
    return found


def declared_realm(scope: Scope, key: Key) -> tuple[bool, bool]:
    assert scope.covariant is not None
    return key in scope.covariant.scope.roles, key in scope.roles


def _kinds(scope: Scope, node: s.Node, realm: Realm) -> list[str]:
    assert scope.covariant is not None
    whole = scope.covariant.scope
    families = {scope.vocabulary.family(index.letter) for index in s.own_indices(node)}
    if isinstance(node, s.Literal):
        families = {symbol.space for symbol in node.expression.lazy.dependencies}
    if isinstance(node, s.Velocity | s.PoissonBracket):
        families.add(scope.space)
    kinds = ["spacetime", "explicit"] * (whole.space in families) + ["space"] * (scope.space in families)
    if kinds or not isinstance(node, s.Tensor):
        return kinds
    if node.dimension:
        return ["spacetime" if node.dimension == whole.space.dimension else "space"]
    in_spacetime, in_space = realm((node.name, len(node.indices)))
    if not (in_spacetime or in_space or node.indices):
        if node.name == whole.naming.metric:
            return ["spacetime", "explicit"]
        rank = 2 if any(realm((node.name, 2))) else 1  # a trace or a determinant, or else the square of a vector
        in_spacetime, in_space = realm((node.name, rank))
        if not (in_spacetime or in_space):
            return ["curvature"] if node.name == "R" else []
        own = _families_of_field(whole, (node.name, rank)) if in_spacetime and in_space else set()
        if whole.space in own:
            return ["trace" if len(own) == 1 else "spacetime"]  # the spatial part of a frame is not square
    return [] if in_spacetime == in_space else ["spacetime" if in_spacetime else "space"]


def _families_of_field(whole: Scope, key: Key) -> set[Family]:
    is_field = whole.roles.get(key) not in (None, "define", "metric") and key in whole.symbols
    return {slot.family for slot in whole.symbols[key].slots} if is_field else set()


def bare_names_are_covariant(scope: Scope, marks: Marks, role: str) -> bool:
    """Whether a bare R, or a trace, is that of spacetime in this statement."""
    labels = f"{{}}^{{({scope.space.dimension + 1})}}R for that of spacetime and {{}}^{{({scope.space.dimension})}}R"
    if marks.curvature and role == "define" and not marks.explicit:
        raise HamilcarError(f"this R is ambiguous; write {labels} for that of space", marks.curvature.place)
    if marks.curvature and marks.explicit and marks.space:
        caution(f"R is read as that of spacetime; write {labels} for that of space", marks.curvature.place)
    elif marks.curvature and not (marks.explicit or marks.space) and (marks.spacetime or role == "nonzero"):
        caution(f"R is read as that of space; write {labels} for that of space", marks.curvature.place)
    if marks.explicit or marks.curvature:
        return marks.explicit is not None
    return not marks.space and (role in ("define", "nonzero") or marks.spacetime is not None)


def require_covariant(scope: Scope, marks: Marks, what: str) -> None:
    node = marks.space
    if node is None:
        return
    if isinstance(node, s.Velocity):
        cause = "a time derivative; write D_\\mu, or give the theory in 3+1 form as a `lagrangian`"
    elif isinstance(node, s.Tensor) and (field := scope.momenta.get((node.name, len(node.indices)))):
        cause = f"{node.name}, which is the momentum of {field}; two fields take two `field` statements"
    elif isinstance(node, s.Tensor) and not node.indices:
        cause = f"{node.name}, which belongs to space; give a theory in 3+1 form as a `lagrangian`"
    elif isinstance(node, s.PoissonBracket):
        cause = "a bracket, which belongs to phase space"
    else:
        cause = "a spatial index; use the letters of spacetime, or declare these with `indices` if they are internal"
    raise HamilcarError(f"{what} is covariant, so it cannot hold {cause}", node.place)
