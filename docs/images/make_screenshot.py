"""Remake the screenshots of the inspector and the ansatz builder, from a real JupyterLab in Chromium.

python docs/images/make_screenshot.py [FOLDER] [--theme Light|Dark]
"""

import argparse
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests" / "notebook"))

from lab_driver import LOAD, notebook_of, open_lab  # noqa: E402
from playwright.sync_api import expect  # noqa: E402
from shell_driver import reference_declarations  # noqa: E402

ACTION = "%%theory\nspacetime g_{\\mu\\nu}\naction S = sqrt(-g) R^2"
# The fallback fonts of a bare Linux machine are far wider than what users see.
FONTS = (
    ":root { --jp-ui-font-family: Inter, system-ui !important; --jp-content-font-family: Inter, system-ui !important }"
)


def photograph(lab, cells, path):
    """Save the part of the page that these cells take."""
    lab.page.mouse.move(0, 0)
    lab.page.evaluate("document.fonts.ready.then(() => null)")
    for cell in cells:
        expect(cell).not_to_contain_text("\\(")
    lab.page.add_style_tag(content=".jp-cell-toolbar, .jp-Collapser { visibility: hidden }")
    cells[0].evaluate("cell => cell.scrollIntoView({block: 'center'})")
    first, last = cells[0].bounding_box(), cells[-1].bounding_box()
    lab.page.screenshot(path=path, clip={**first, "height": last["y"] + last["height"] - first["y"] - 2})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE)
    parser.add_argument("--theme", choices=("Light", "Dark"), default="Light")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, open_lab(Path(home), width=1080, height=2000, scale=1.5) as lab:
        lab.set_theme(options.theme)
        lab.page.add_style_tag(content=FONTS)
        lab.run("r2.ipynb", notebook_of(LOAD, ACTION, "%classify", ""))
        expect(lab.find(".hamilcar-modes")).to_have_text("3")
        lab.cell(1).locator(".jp-Cell-outputWrapper").evaluate("working => { working.style.display = 'none' }")
        photograph(lab, [lab.cell(1), lab.cell(2)], options.folder / "screenshot.png")

        lab.run("gr.ipynb", notebook_of(LOAD, reference_declarations("gr.ham"), "%ansatz", ""))
        lab.build_shape("H_i", "f", "s", differentiate=("f", "s"))
        lab.press("Solve")
        expect(lab.find(".hamilcar-answer mjx-container").first).to_be_visible()
        lab.build_shape("H", "f", "s", differentiate=("f", "s"))
        photograph(lab, [lab.cell(2).locator(".jp-Cell-outputWrapper")], options.folder / "builder.png")


if __name__ == "__main__":
    main()
