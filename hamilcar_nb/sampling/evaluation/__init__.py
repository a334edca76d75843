"""Exact values of expressions on random jets of the fields, modulo a prime."""
