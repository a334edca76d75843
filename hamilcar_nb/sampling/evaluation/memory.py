"""The limit on the size of an array.

A tensor of rank r in d dimensions has d^r components, and a jet of order n has C(n + d, d) coefficients for each. Sizes
are therefore worked out before anything is allocated: FLINT ends the whole process when it runs out of memory.
"""

from math import prod

from hamilcar_nb.tensor import Undecided

MOST_MEGABYTES = 400
"""For any one array. A calculation holds a few of them at once."""
_BYTES_PER_ENTRY = 8


class TooLargeToEvaluate(Undecided):
    """An array would pass the limit."""


def require_room(what: str, *shape: int) -> None:
    megabytes = prod(shape) * _BYTES_PER_ENTRY // 10**6
    if megabytes > MOST_MEGABYTES:
        raise TooLargeToEvaluate(
            f"{what} would take {megabytes:,} MB, and the limit for one array is {MOST_MEGABYTES} MB; try a lower "
            "dimension, or fewer indices or derivatives"
        )
