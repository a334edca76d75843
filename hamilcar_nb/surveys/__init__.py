"""Surveys: one theory over a table of couplings, or many theories, each in a process with limits of its own."""

from hamilcar_nb.surveys.running import survey
from hamilcar_nb.surveys.table import Row, Survey

__all__ = ["Row", "Survey", "survey"]
