"""Warnings about a count that is right for what was typed, where something else was probably meant."""

from collections.abc import Iterator

from hamilcar_nb import dirac
from hamilcar_nb.dirac.analysis import written
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.tensor import ZERO, Kind, Symbol


def traps(scope: Scope, model: dirac.Model, is_transformed: bool) -> Iterator[str]:
    """Of a Lagrangian or an action, only the mistakes that its Legendre transform cannot show."""
    if model.hamiltonian is None and not model.constraints:
        yield (
            "this theory has no Hamiltonian, no Lagrangian and no constraint, so every variable was counted. If the "
            "dynamics stand in another cell, run that cell first"
        )
        return
    held = frozenset().union((model.hamiltonian or ZERO).dependencies, *(c.dependencies for c in model.constraints))
    declared = scope.lagrangian or scope.action
    for field, momentum in model.pairs:
        if field.kind is Kind.METRIC and _is_inert(field, momentum, held, declared, scope):
            name = written(field).strip("`")
            yield (
                f"the metric {written(field)} was counted as a field, though it has no dynamics of its own. For a "
                f"fixed background, declare metric {name} flat"
            )
        elif field.kind is Kind.METRIC or is_transformed:
            continue
        elif field not in held and momentum not in held:
            yield f"{written(field)} was counted, though neither it nor its momentum is in the dynamics"
        elif momentum not in held and model.hamiltonian is not None:
            yield (
                f"{written(field)} was counted, though its momentum {written(momentum)} is nowhere in the dynamics, so "
                "that it never changes. If the Lagrangian has no velocity of it, declare the momentum as a "
                "constraint, or the field as a multiplier"
            )


def _is_inert(metric: Symbol, momentum: Symbol, held: frozenset[Symbol], declared: Symbol | None, scope: Scope) -> bool:
    if declared is None:
        return momentum not in held
    return scope.action is None and scope.velocities[metric] not in declared.dependencies
