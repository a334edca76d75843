"""Export documents as figures, with matplotlib and no TeX, and as .tex files."""
