"""From text to mathematics: decoding, LaTeX and Unicode, parsing, and elaboration into polynomials."""
