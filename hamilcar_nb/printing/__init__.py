"""Turn expressions into a layout tree, and that tree into plain notation, LaTeX, xAct input or SymPy."""
