"""Dirac's algorithm on the equations linearised about a solution."""
