"""Hamilton's equations. With the unknowns (q, p, w), of which w are the auxiliary ones, they are

    dH/dq + dp/dt = 0,    dH/dp - dq/dt = 0,    dH/dw = 0.

There is one equation for each unknown, in the same order, and after them come the conditions.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hamilcar_nb import formal
from hamilcar_nb.calculus import Pair, variation
from hamilcar_nb.formal.problem import independent_components
from hamilcar_nb.formal.programs.components import Compiler
from hamilcar_nb.formal.programs.nodes import Node
from hamilcar_nb.modular import Array, Echelon, Indices, matmul
from hamilcar_nb.sampling.evaluation.components import signs
from hamilcar_nb.tensor import Kind, Polynomial, Symbol


@dataclass(frozen=True, kw_only=True)
class Problem(formal.Problem):
    """The action of p dq/dt - H. Every multiplier or velocity in H is varied too, however it enters.

    Its `data` are the auxiliary fields that stand for velocities. Its `conditions` vanish on the solution that is
    chosen, but are no constraints: its neighbours need not obey them.
    """

    pairs: Sequence[Pair]
    hamiltonian: Polynomial
    lapses: Sequence[Symbol] = ()
    """Scalar multipliers. A family of solutions on which they do not vanish is always looked for."""
    shift: Symbol | None = None
    """That of an action. No equation determines it, though many that fail for another cause are linear in it."""
    momenta: Collection[Symbol] = ()
    """Or what stands for them, if there are lapses. Time stands still where H has no second derivative in them."""
    determinants: Sequence[Polynomial] = ()
    """Of the fields that are square matrices. A family on which they do not vanish is looked for too."""

    @property
    def has_time(self) -> bool:
        return True

    @property
    def evolving(self) -> Sequence[Symbol]:
        return [symbol for pair in self.pairs for symbol in pair]

    @property
    def auxiliaries(self) -> list[Symbol]:
        held = self.hamiltonian.dependencies.difference(self.evolving)
        return sorted(symbol for symbol in held if symbol.kind in (Kind.MULTIPLIER, Kind.VELOCITY))

    def second_variation(self, symbols: Collection[Symbol]) -> Polynomial:
        """Of the Hamiltonian density, when these change in an arbitrary direction."""
        change = {s: Polynomial.of(s.but(name=f"change of {s.name}", kind=Kind.SMEARING)) for s in symbols}
        return variation(variation(self.hamiltonian, (), change), (), change)

    def components(self) -> Iterator[tuple[Symbol, Array]]:
        yield from ((position, independent_components(position)) for position, _ in self.pairs)
        yield from ((momentum, _dual_basis(position)) for position, momentum in self.pairs)
        yield from ((symbol, independent_components(symbol)) for symbol in self.auxiliaries)

    def outputs(self, compiler: Compiler, unknowns: Mapping[Symbol, Node]) -> list[Node]:
        program = compiler.program
        found = program.functional_derivatives(compiler.expression(self.hamiltonian))
        varied = [found.get(node) or program.zero(node.shape) for node in unknowns.values()]
        return [*varied, *super().outputs(compiler, unknowns)]

    def time_derivatives(self, count: int) -> tuple[Indices, Array]:
        return np.roll(np.arange(count), count // 2), np.repeat([1.0, -1.0], count // 2)


@cache
def _dual_basis(symbol: Symbol) -> Array:
    """That of the momentum, in which p dq is the plain sum over the independent components."""
    vectors, diagonal = independent_components(symbol), np.ones(())
    for slot in symbol.slots:
        diagonal = np.multiply.outer(diagonal, signs(slot.family))
    gram = matmul(vectors.T, vectors * diagonal.reshape(-1, 1))
    return Echelon(np.hstack([gram, vectors.T])).rows()[:, len(gram) :].T
