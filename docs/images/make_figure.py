"""Make figure.png: the classification of R² gravity, as `%export` draws it. Run from anywhere."""

from pathlib import Path

from hamilcar_nb import Theory

HERE = Path(__file__).parent

if __name__ == "__main__":
    theory = Theory(HERE.parents[1] / "tests" / "reference" / "classify" / "r2.ham")
    theory.run(r"typeset H as \mathcal{H}")
    theory.classify().export(HERE / "figure.png", width="one")
