"""Counting modes by evaluation: Dirac's algorithm about a random solution of the field equations."""
