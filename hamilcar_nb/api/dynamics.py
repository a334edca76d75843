"""From what was declared to what the Dirac-Bergmann algorithm starts from."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from hamilcar_nb import dirac
from hamilcar_nb.api.ansatz import small_coupling
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.sampling import make_shorthand
from hamilcar_nb.tensor import Kind, Polynomial, Progress

if TYPE_CHECKING:
    from hamilcar_nb.api.theory import Theory

_DEGENERATE = "There the kinetic matrix degenerates, and gives more primary constraints."


def model_of(theory: Theory, query: Query, progress: Progress) -> tuple[dirac.Model, list[dirac.Drop]]:
    """With the places where a Legendre transform that led to it fails.

    `given` substitutes for couplings and given tensors. For a canonical variable it adds a constraint.
    """
    scope, transform = query.scope, theory.state.transform
    if not scope.pairs:
        raise HamilcarError("there is nothing to classify; declare a `field` or a dynamical `metric`", query.place)
    values = {s: value for s, value in query.rules.items() if s.kind not in (Kind.FIELD, Kind.MOMENTUM)}
    hamiltonian = None if scope.hamiltonian is None else scope.hamiltonian.contents[0]
    model = dirac.Model(scope.space, scope.pairs, scope.constraints, hamiltonian, small_coupling(query), scope.is_free)
    legendre = transform.legendre if transform else None
    if legendre and values and scope.lagrangian:
        # The rank of the kinetic matrix may change, so the transform is taken again.
        declared = [constraint for constraint in scope.constraints if constraint not in legendre.constraints]
        reusable = {constraint.name for constraint in legendre.constraints}
        lagrangian = dirac.Specialisation(values)(scope.lagrangian.contents[0])
        legendre = dirac.legendre(
            lagrangian,
            scope.space,
            scope.pairs,
            scope.velocities,
            lambda n: n in reusable or scope.is_free(n),
            progress,
        )
        model = replace(model, constraints=[*declared, *legendre.constraints], hamiltonian=legendre.hamiltonian)
    names = dirac.Names(lambda name: scope.is_free(name) and all(name != c.name for c in model.constraints))
    branch = [
        make_shorthand(names.new("Z"), scope.space, symbol.slots, Polynomial.of(symbol) - value)
        for symbol, value in query.rules.items()
        if symbol not in values
    ]
    model = replace(model, constraints=[*model.constraints, *branch]).given(values)
    taken = {constraint.name for constraint in model.constraints}
    drops = [dirac.Drop(locus, True, _DEGENERATE) for locus in legendre.degenerate] if legendre else []
    return replace(model, is_free=partial(_is_free, scope, taken)), drops


def _is_free(scope: Scope, taken: set[str], name: str) -> bool:
    return name not in taken and scope.is_free(name)
