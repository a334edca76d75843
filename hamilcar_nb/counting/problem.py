"""What is to be counted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from hamilcar_nb.calculus import Pair
from hamilcar_nb.tensor import Family, Kind, Polynomial, Symbol


@dataclass(frozen=True)
class Problem:
    """The action of p dq/dt - H. Every multiplier or velocity in H is varied too, however it enters."""

    space: Family
    pairs: Sequence[Pair]
    hamiltonian: Polynomial
    nonzero: Sequence[Polynomial] = ()
    imposed: Sequence[Polynomial] = ()
    """These vanish on the solution that is chosen. They are no constraints: its neighbours need not obey them."""
    couplings: Mapping[Symbol, int] = field(default_factory=dict)
    """Residues for the couplings that are not to be random."""
    velocities: Collection[Symbol] = ()
    """The auxiliary fields that stand for velocities, and so are initial data rather than multipliers."""
    adjusted: Sequence[Symbol] = ()
    """Given tensors that may be solved for. They are generic, so it is no loss to choose them to suit the fields."""
    lapses: Sequence[Symbol] = ()
    """Scalar multipliers. A family of solutions on which they do not vanish is always looked for."""
    momenta: Collection[Symbol] = ()
    """Or what stands for them, if there are lapses. Time stands still where H has no second derivative in them."""

    @property
    def auxiliaries(self) -> list[Symbol]:
        canonical = {symbol for pair in self.pairs for symbol in pair}
        held = self.hamiltonian.dependencies - canonical
        return sorted(symbol for symbol in held if symbol.kind in (Kind.MULTIPLIER, Kind.VELOCITY))
