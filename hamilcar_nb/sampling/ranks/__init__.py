"""Ranks of differential operators on the constraint surface."""
