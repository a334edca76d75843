"""From a syntax tree to mathematics: names are resolved, indices checked, and polynomials built."""
