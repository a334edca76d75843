"""From tokens to a syntax tree: the grammars of expressions, declarations and questions."""
