"""Choosing the second-class constraints χ, and inverting their matrix of brackets C.

The inverse is kept as the solution u of C u + s = 0, for arbitrary sources s. What elimination can solve is a closed
formula. The rest is a system of differential equations for some of the unknowns.

A Dirac bracket means something only where the χ vanish, so formulas are shortened there. They are not shortened with
first-class constraints, which a further Dirac bracket would not respect.
"""

from collections.abc import Sequence
from functools import cached_property

from ..calculus import Substitution, expand, reveal
from ..dirac.brackets import smearing_for
from ..dirac.elimination import SOURCE, Elimination
from ..dirac.kernels import Kernel, families_of
from ..dirac.shell import Shell
from ..sampling import make_shorthand
from ..tensor import INDEPENDENT, ZERO, Polynomial, Symbol, Undecided, volume
from .dynamics import Dynamics
from .linear import stand_in
from .waves import Quotient, solve_on_waves


class Inverse:
    """Of the brackets among some constraints, on a surface."""

    def __init__(self, dynamics: Dynamics, constraints: Sequence[Symbol], shell: Shell) -> None:
        self.dynamics, self.constraints, self.shell = dynamics, list(constraints), shell
        self.unknowns = [smearing_for(symbol, f"unknown{k}") for k, symbol in enumerate(constraints)]
        self.sources = [stand_in(f"source{k}", symbol) for k, symbol in enumerate(constraints)]
        self.matrix = [
            {
                b: entry
                for b, (right, unknown) in enumerate(zip(constraints, self.unknowns, strict=True))
                if (entry := dynamics.brackets.operator(shell, left, right, unknown))
            }
            for left in constraints
        ]
        rows = [row | {SOURCE: Polynomial.of(source)} for row, source in zip(self.matrix, self.sources, strict=True)]
        self.system = Elimination(shell, rows, [families_of(symbol) for symbol in constraints], self.unknowns)
        self.system.run()
        self.leftover = {a: row for a, row in enumerate(self.system.rows) if row.keys() - {SOURCE}}
        """The equations that are not algebraic, by the number of their constraint."""
        self.pending = sorted({b for row in self.leftover.values() for b in row} - {SOURCE})
        """The numbers of the unknowns that those hold."""
        self.values = [
            Polynomial.sum(part for b, part in solution.items() if b == SOURCE or b in self.pending)
            for solution in self.system.solution
        ]
        """Each unknown in terms of the sources and the pending unknowns."""

    @cached_property
    def on_waves(self) -> list[list[Quotient]] | None:
        """Each pending unknown, if the coefficients are constant. A source then stands for that of its leftover row."""
        rows = [{b: expand(entry) for b, entry in row.items() if b != SOURCE} for row in self.leftover.values()]
        if self.shell.space.is_curved or self._holds_fields([entry for row in rows for entry in row.values()]):
            return None
        sources = [self.sources[a] for a in self.leftover]
        return solve_on_waves(rows, sources, self.unknowns, self.dynamics.surface([]))

    @property
    def is_uniform(self) -> bool:
        """Whether the matrix is the same all over phase space."""
        brackets, chosen = self.dynamics.brackets, self.constraints
        entries = [expand(brackets.between(left, right)) for left in chosen for right in chosen]
        held = frozenset().union(*(entry.dependencies for entry in entries))
        return self.shell.space.geometry != "dynamical" and held.isdisjoint(self.dynamics.variables)

    def _holds_fields(self, entries: Sequence[Polynomial]) -> bool:
        return any(s.kind in INDEPENDENT and s not in self.unknowns for entry in entries for s in entry.dependencies)

    def is_finite_on(self, shell: Shell) -> bool:
        try:
            for value in self.values:
                shell.vanishes(value)
        except Undecided:
            return False
        return True


class SecondClass:
    """`shell` is the surface on which `inverse` holds. If that had to be all of the constraint surface although there
    are first-class constraints, `is_only_weak` is set."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        found = [constraint for constraint in dynamics.analysis.constraints if constraint.second_class]
        chosen = [constraint.symbol for constraint in found]
        self.mixed = [constraint.symbol for constraint in found if constraint.kind == "mixed"]
        """The constraints whose first-class parts could not be taken out."""
        self.parts: dict[Symbol, Symbol] = {}
        """For the second-class part of a constraint, that constraint."""
        self.is_only_weak = False
        self.is_antisymmetric = True
        """Whether the inverse is known to be so. A generalised one is tested when it is first used."""
        if self.mixed:
            self.inverse = Inverse(dynamics, chosen, dynamics.shell)
            if not self._separate():
                self.is_only_weak, self.is_antisymmetric = not self.inverse.is_uniform, False
                self.shell = dynamics.shell if self.is_only_weak else dynamics.surface(self._images())
                return
            whole = {constraint: part for part, constraint in self.parts.items()}
            chosen, self.mixed = [whole.get(constraint, constraint) for constraint in chosen], []
        self.shell = dynamics.surface(chosen) if dynamics.analysis.n_first else dynamics.shell
        self.inverse = Inverse(dynamics, chosen, self.shell)
        if self.shell is not dynamics.shell and not self.inverse.is_finite_on(dynamics.shell):
            self.shell, self.is_only_weak = dynamics.shell, True
            self.inverse = Inverse(dynamics, chosen, self.shell)

    def _separate(self) -> bool:
        """Succeeds if constant projectors, such as that on a trace, pick out the second-class parts."""
        inverse, names, parts = self.inverse, self.dynamics.names(), {}
        for symbol in self.mixed:
            row = inverse.constraints.index(symbol)
            ranges = [pivot.block @ pivot.inverse.kernel for pivot in inverse.system.pivots if pivot.row == row]
            total = inverse.shell.simplify(Polynomial.sum(kernel.value for kernel in ranges))
            if inverse.leftover or not total or not all(held.is_uniform for held in total.symbols):
                return False
            part = Kernel(total, families_of(symbol), families_of(symbol))(Polynomial.of(symbol))
            name = names.new(symbol.name.replace("_", "") + "s")
            parts[make_shorthand(name, self.dynamics.space, symbol.slots, part)] = symbol
        self.parts = parts
        return True

    def _images(self) -> list[Symbol]:
        """With a constant matrix, C χ is the second-class part of χ."""
        inverse, space = self.inverse, self.dynamics.space
        pairs = zip(inverse.unknowns, inverse.constraints, strict=True)
        onto = Substitution({u: Polynomial.of(c) * volume(space, u.weight - c.weight) for u, c in pairs})
        images = [reveal(onto(Polynomial.sum(row.values()))) for row in inverse.matrix]
        return [
            make_shorthand(f"image{k}", space, symbol.slots, image)
            for k, (symbol, image) in enumerate(zip(inverse.constraints, images, strict=True))
            if image != ZERO
        ]
