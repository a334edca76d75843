"""The question `classify`: the Dirac-Bergmann algorithm."""
