"""Covariant actions: their split into space and time, and the lowering of their order."""

from hamilcar_nb.spacetime.foliation import Foliation
from hamilcar_nb.spacetime.manifold import Spacetime, einstein, frame, weyl
from hamilcar_nb.spacetime.names import Declared
from hamilcar_nb.spacetime.velocities import next_velocity, time_derivative, time_order

__all__ = [
    "Declared",
    "Foliation",
    "Spacetime",
    "einstein",
    "frame",
    "next_velocity",
    "time_derivative",
    "time_order",
    "weyl",
]
