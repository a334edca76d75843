"""What a computation may take: one budget of work, the size of an array, and the limits on both."""

from hamilcar_nb.work.budget import OutOfWork, Work, allowing, charge_terms, how_to_allow_more, times_allowed
from hamilcar_nb.work.memory import TooLargeToEvaluate, require_room

__all__ = [
    "OutOfWork",
    "TooLargeToEvaluate",
    "Work",
    "allowing",
    "charge_terms",
    "how_to_allow_more",
    "require_room",
    "times_allowed",
]
