"""Lay out an engine polynomial that is not an `Expression`."""

from collections.abc import Sequence

from hamilcar_nb.notation.tokens.alphabet import Index, Naming
from hamilcar_nb.printing.layout import Node
from hamilcar_nb.printing.lettering import lay_out
from hamilcar_nb.printing.spelling import Spelling
from hamilcar_nb.tensor import Polynomial, Symbol


def layout_of(
    polynomial: Polynomial,
    indices: Sequence[Index],
    naming: Naming,
    functional: bool = False,
    leaders: Sequence[Symbol] = (),
) -> Node:
    return lay_out(polynomial, indices, Spelling(naming, polynomial.dependencies), functional, leaders)
