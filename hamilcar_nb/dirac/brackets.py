"""Brackets among the constraints, as integrands and as operators on multipliers."""

from collections.abc import Sequence
from functools import cached_property

from ..calculus import Pair, Substitution, dual, functional_derivative, poisson_bracket, reveal, truncate
from ..tensor import ZERO, Polynomial, Symbol
from .shell import QUICK, Shell


def smearing_for(constraint: Symbol, name: str) -> Symbol:
    return dual(name, constraint.space, constraint.slots, constraint.symmetry, constraint.weight)


class Brackets:
    """The left constraint is smeared with the first name, and the right one with the second."""

    def __init__(self, pairs: Sequence[Pair], names: tuple[str, str]) -> None:
        self.pairs, self.names = pairs, names
        self._integrands: dict[tuple[Symbol, Polynomial], Polynomial] = {}
        self._rows: dict[tuple[Symbol, Polynomial], Polynomial] = {}

    @cached_property
    def _operators(self) -> dict[tuple[tuple[Symbol, ...], Symbol, Symbol], Polynomial]:
        """By the constraints that they are simplified with. Made on first use, since old pickles lack it."""
        return {}

    def smearings(self, left: Symbol, right: Symbol) -> tuple[Symbol, Symbol]:
        return smearing_for(left, self.names[0]), smearing_for(right, self.names[1])

    def between(self, left: Symbol, right: Symbol) -> Polynomial:
        return self.with_functional(left, self._smeared(right))

    def with_functional(self, left: Symbol, right: Polynomial) -> Polynomial:
        if (left, right) not in self._integrands:
            smeared = Polynomial.of(left) * Polynomial.of(smearing_for(left, self.names[0]))
            self._integrands[left, right] = poisson_bracket(smeared, right, self.pairs)
        return self._integrands[left, right]

    def vanishes(self, shell: Shell, left: Symbol, right: Symbol) -> bool:
        return shell.vanishes(self.between(*sorted((left, right))), integrated=True)

    def flow(self, shell: Shell, left: Symbol, right: Polynomial) -> Polynomial:
        """The rate of change of a constraint under a functional, weakly and without smearing."""
        if shell.vanishes(self.with_functional(left, right), integrated=True):
            return ZERO
        return shell.simplify(self._unsmeared(shell, left, right), QUICK)

    def operator(self, shell: Shell, left: Symbol, right: Symbol, unknown: Symbol) -> Polynomial:
        """The same under `right`, smeared with the unknown."""
        if self.vanishes(shell, left, right):
            return ZERO
        key = (shell.constraints, left, right)
        if key not in self._operators:
            if mirror := self._operators.get((shell.constraints, right, left)):
                row = self._adjoint(mirror, left, right)
            else:
                row = self._unsmeared(shell, left, self._smeared(right))
            self._operators[key] = shell.simplify(row, QUICK)
        return Substitution({smearing_for(right, self.names[1]): Polynomial.of(unknown)})(self._operators[key])

    def _adjoint(self, mirror: Polynomial, left: Symbol, right: Symbol) -> Polynomial:
        """The bracket is antisymmetric, so the short operator of the other order gives this one by parts."""
        first, second = self.smearings(left, right)
        renamed = Substitution({smearing_for(left, self.names[1]): Polynomial.of(first)})(mirror)
        return -functional_derivative(renamed * Polynomial.of(second), first)

    def _smeared(self, right: Symbol) -> Polynomial:
        return Polynomial.of(right) * Polynomial.of(smearing_for(right, self.names[1]))

    def _unsmeared(self, shell: Shell, left: Symbol, right: Polynomial) -> Polynomial:
        if (left, right) not in self._rows:
            integrand = self.with_functional(left, right)
            integrand = reveal(truncate(integrand, *shell.modulo) if shell.modulo else integrand)
            self._rows[left, right] = functional_derivative(integrand, smearing_for(left, self.names[0]))
        return self._rows[left, right]
