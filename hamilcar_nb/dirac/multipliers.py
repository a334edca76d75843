"""Reading off which multipliers are fixed, and to what."""

from collections.abc import Iterator
from typing import Literal

from ..calculus import Substitution, tidy
from ..tensor import ONE, ZERO, Kind, Polynomial, divided_out, power
from .analysis import Solved
from .chains import Chains
from .elimination import SOURCE
from .kernels import effective_part
from .primaries import Coupled


class Multipliers:
    """Each is called what the Hamiltonian calls it. One that the Hamiltonian lacks gets a name."""

    def __init__(self, chains: Chains) -> None:
        self.chains, self.system, self.shell = chains, chains.system, chains.shell
        self.coupled = [
            chains.primaries.coupled.get(constraint.symbol)
            or Coupled(unknown.but(name=chains.names.new("u", "v", "w"), kind=Kind.MULTIPLIER), ONE)
            for constraint, unknown in zip(chains.constraints, chains.unknowns, strict=False)
        ]
        values = [Polynomial.of(own.multiplier) * own.factor for own in self.coupled]
        self._shown: set[int] = set()
        self.named = Substitution(dict(zip(chains.unknowns, values, strict=True)))

    def __iter__(self) -> Iterator[Solved]:
        rank = 0
        for b in range(len(self.coupled)):
            before = rank
            if any(b in row for row in self.system.rows):
                rank = self.system.leftover(range(b + 1)).rank()
            yield self._differential(b, rank - before) if rank > before else self._algebraic(b)

    def _differential(self, b: int, rank: int) -> Solved:
        constraint = self.chains.constraints[b]
        holding = [a for a, row in enumerate(self.system.rows) if b in row]
        a = next((a for a in holding if a not in self._shown), holding[0])
        row = self.system.rows[a]
        self._shown.add(a)
        lhs = self.named(Polynomial.sum(entry for k, entry in row.items() if k != SOURCE))
        status = _status(constraint.components is not None and rank >= constraint.components)
        origin = self.chains.constraints[a].symbol
        return Solved(self.coupled[b].multiplier, constraint.symbol, status, lhs, -row.get(SOURCE, ZERO), origin)

    def _algebraic(self, b: int) -> Solved:
        shell, own, solution = self.shell, self.coupled[b], self.system.solution[b]
        symbol = self.chains.constraints[b].symbol
        effective = effective_part(symbol)
        whole, free_part = effective(Polynomial.of(self.chains.unknowns[b])), effective(solution.get(b, ZERO))
        if shell.vanishes(whole - free_part):
            return Solved(own.multiplier, symbol, "free")
        is_fixed = shell.vanishes(free_part)
        value = effective(Polynomial.sum(shell.acting_on(symbol, entry) for k, entry in solution.items() if k != b))
        sides = (whole if is_fixed else shell.simplify(whole - free_part), value)
        lhs, value = (divided_out(tidy(self.named(side) * power(own.factor, -1))) for side in sides)
        return Solved(own.multiplier, symbol, _status(is_fixed), lhs, value)


def _status(is_whole: bool) -> Literal["fixed", "partly fixed"]:
    return "fixed" if is_whole else "partly fixed"
