"""Print an engine polynomial."""

from collections.abc import Sequence

from hamilcar_nb.notation.names import Index, Naming
from hamilcar_nb.printing.layout import Node
from hamilcar_nb.printing.lettering import lay_out
from hamilcar_nb.printing.plain import plain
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


def plain_text(
    polynomial: Polynomial,
    indices: Sequence[Index],
    naming: Naming,
    functional: bool = False,
    leaders: Sequence[Symbol] = (),
) -> str:
    """Plain notation. The k-th index is the label -(k+1); a functional is grouped by any `leaders`."""
    return plain(layout_of(polynomial, indices, naming, functional, leaders))
