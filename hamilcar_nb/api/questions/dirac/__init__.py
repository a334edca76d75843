"""Dirac brackets: within any statement, and the question `brackets`, which tabulates them."""
