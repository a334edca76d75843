"""Make the exported figures that the manual shows. Run from anywhere."""

from pathlib import Path

from hamilcar_nb import Theory, gallery

HERE = Path(__file__).parent

if __name__ == "__main__":
    for name, file in {"r2": "figure.png", "proca": "proca.png"}.items():
        Theory(gallery.find(name).text).results[-1].export(HERE / file, width="one")
