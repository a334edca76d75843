"""From characters to tokens: decoding, Unicode, macros, and the LaTeX that only decorates."""
