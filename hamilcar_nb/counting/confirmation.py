"""Repeating a count on a solution that depends on all coordinates.

A rank can only be lower at a special solution, so what was found there not to vanish needs no second look. Only the
zeros do. Whatever vanishes at a generic point of the equations up to some level vanishes on their solutions too, since
those are among such points. So the solution is solved no further than it takes for the same ranks to show.

Formulas for the constraints must vanish there too. They had the counted ranks on the special solution, so if the count
comes out the same they span all constraints. But each time derivative costs a row one order of its series. Where these
are then too short, the formulas give each generation its order back, and must span what the count finds.
After the last chain that ends in an identity, they spare the time derivatives too. The other chains can only be shorter
on a general solution, and they are not if their constraints vanish there and hold no multiplier.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import NamedTuple

from hamilcar_nb.counting.families import SolutionFamily, accepted, chains_about, rows_about
from hamilcar_nb.counting.generations import Chains, Count, Generation
from hamilcar_nb.formal import Solver
from hamilcar_nb.formal.equations import wave_of
from hamilcar_nb.formal.operators import Row, TooShort
from hamilcar_nb.formal.solutions.failures import Excluded, NoSolution
from hamilcar_nb.formal.spans import Span
from hamilcar_nb.tensor import Polynomial


class Formulas(NamedTuple):
    generations: Sequence[Sequence[Polynomial]] = ()
    equations: Sequence[Polynomial] = ()
    """The rates of constraints that fix multipliers which later constraints hold."""
    n_fixed: int = 0
    """How many components they fix."""

    @property
    def groups(self) -> list[Sequence[Polynomial]]:
        return [self.equations, *self.generations]


class Unconfirmed(NoSolution):
    """The general solution has other ranks, or the formulas do not describe it."""


def confirmed_family(special: SolutionFamily, formulas: Formulas, solver: Solver) -> SolutionFamily:
    equations, order, level = solver.equations, 1, 1
    while order <= special.order + 1 and level <= order + max(special.solver.delay, solver.delay) + 1:
        solver.solve(level)
        try:
            agrees = _agrees(solver, order, special, formulas)
        except TooShort:
            order += 1
            level = max(level, order)
            continue
        if agrees:
            if not all(solver.slice.series(equations.compiler.expression(s)).any() for s in equations.problem.nonzero):
                raise Excluded
            return accepted(solver, special.count, order, equations.work.spent)
        level += 1
    raise Unconfirmed


def _agrees(solver: Solver, order: int, special: SolutionFamily, formulas: Formulas) -> bool:
    every = [formula for own in formulas.groups for formula in own]
    if any(solver.slice.series(solver.equations.compiler.expression(formula)).any() for formula in every):
        return False
    chains, count = chains_about(solver, order, wave_of(solver.equations), True), special.count
    if not formulas.generations:
        return chains.run().ranks == count.ranks
    n_fixed = count.n_fixed + formulas.n_fixed
    # With two generations the formulas give back one order at most, which is had more cheaply by going on.
    may_help = len(count.generations) > 2 or order >= special.order
    with suppress(TooShort) if may_help else nullcontext():
        if chains.copy().run().ranks == count.ranks:
            with suppress(TooShort):
                return _fix_at_most(n_fixed, chains, rows_about(solver, chains, every, 0))
            return _fix_at_most(n_fixed, chains, rows_about(solver, chains, every, order))
    rows = iter(found := rows_about(solver, chains, every, order))
    equations, *written = ([row for _ in own for row in next(rows)] for own in formulas.groups)
    return _fix_at_most(n_fixed, chains, found) and _end_alike(chains, count, equations, written)


def _fix_at_most(n_fixed: int, chains: Chains, formulas: list[list[Row]]) -> bool:
    rows, auxiliary = [row for own in (chains.conditions, *formulas) for row in own], chains.fixed.unknowns
    if len({unknown for row in rows for unknown in chains.held(row) if unknown in auxiliary}) <= n_fixed:
        return True
    return len(Span(chains.algebra, auxiliary).add(rows, n_fixed)) <= n_fixed


def _end_alike(chains: Chains, count: Count, equations: list[Row], written: Sequence[list[Row]]) -> bool:
    """Whether the rates of each generation give no more than the next one and the multipliers that were fixed."""
    last = max((k for k, generation in enumerate(count.generations, 1) if generation.preserved), default=0)
    everything, rank, rates = Span(chains.algebra, range(chains.fixed.unknowns.stop)), count.n_fixed, chains.conditions
    if last:
        chains.fixed.add(chains.conditions + equations)
    for k, (rows, generation) in enumerate([*zip(written, count.generations, strict=True), ([], Generation(0, 0, 0))]):
        everything.add(rows + rates, rank := rank + generation.constraints)
        if everything.rank > rank or k == last:
            break
        rank, rates = rank + generation.fixing, [*map(chains.rate, chains.fixed.copy().add(rows))]
    return everything.rank <= rank
