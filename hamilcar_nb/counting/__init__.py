"""Counting modes by evaluation: Dirac's algorithm about a random solution of the field equations, modulo a prime."""

from hamilcar_nb.counting.census import Census
from hamilcar_nb.counting.modes.generations import Generation, Tally
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.sightings import Sighting

__all__ = ["Census", "Generation", "Problem", "Sighting", "Tally"]
