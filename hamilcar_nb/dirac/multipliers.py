"""Reading off which multipliers are fixed, and to what."""

from collections.abc import Iterator

from ..calculus import Substitution, tidy
from ..tensor import ONE, ZERO, Kind, Polynomial, power
from .analysis import Solved
from .chains import Chains
from .elimination import SOURCE
from .kernels import effective_part
from .primaries import Coupled


def solved_multipliers(chains: Chains) -> Iterator[Solved]:
    system, shell = chains.system, chains.shell
    primaries = chains.constraints[: len(chains.unknowns)]
    coupled = [
        chains.primaries.coupled.get(constraint.symbol)
        or Coupled(unknown.but(name=chains.names.new("u", "v", "w"), kind=Kind.MULTIPLIER), ONE)
        for constraint, unknown in zip(primaries, chains.unknowns, strict=True)
    ]
    named = Substitution(
        {unknown: Polynomial.of(own.multiplier) * own.factor for unknown, own in zip(chains.unknowns, coupled, strict=True)}
    )
    rank = 0
    for b, (constraint, own) in enumerate(zip(primaries, coupled, strict=True)):
        symbol, unknown, solution = constraint.symbol, Polynomial.of(chains.unknowns[b]), system.solution[b]
        effective, unscaled = effective_part(symbol), power(own.factor, -1)
        rows = [a for a, row in enumerate(system.rows) if b in row]
        if rows:
            before, rank = rank, system.leftover(range(b + 1)).rank()
            if rank > before:
                row = system.rows[rows[0]]
                lhs = named(Polynomial.sum(entry for k, entry in row.items() if k != SOURCE))
                is_whole = constraint.components is not None and rank - before >= constraint.components
                status = "fixed" if is_whole else "partly fixed"
                yield Solved(own.multiplier, symbol, status, lhs, -row.get(SOURCE, ZERO), chains.constraints[rows[0]].symbol)  # type: ignore[arg-type]
                continue
        free_part = effective(solution.get(b, ZERO))
        if shell.vanishes(effective(unknown) - free_part):
            yield Solved(own.multiplier, symbol, "free")
            continue
        is_fixed = shell.vanishes(free_part)
        lhs = effective(unknown) if is_fixed else shell.simplify(effective(unknown) - free_part)
        value = effective(Polynomial.sum(shell.acting_on(symbol, entry) for k, entry in solution.items() if k != b))
        sides = (tidy(named(side) * unscaled) for side in (lhs, value))
        yield Solved(own.multiplier, symbol, "fixed" if is_fixed else "partly fixed", *sides)  # type: ignore[arg-type]
