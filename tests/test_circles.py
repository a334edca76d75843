"""The check that CI makes for circles of imports finds them, however they are hidden."""

import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("grimp", reason="it comes with the dev extra")
CHECK = Path(__file__).parents[1] / ".ci" / "circles.py"


@pytest.mark.parametrize(
    ("closing", "is_circle"),
    [
        ("import os", False),
        ("def late():\n    from . import first", True),
        ("from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import ring.first", True),
        ("from ring import NAME", True),
    ],
)
def test_a_circle_is_refused_with_its_lines(tmp_path, closing, is_circle):
    (tmp_path / "ring").mkdir()
    for name, text in {"__init__": "import ring.first", "first": "import ring.second", "second": closing}.items():
        (tmp_path / "ring" / f"{name}.py").write_text(text)
    script = f"import runpy, sys; sys.argv[1:] = ['ring']; runpy.run_path({str(CHECK)!r}, run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == is_circle
    assert ("ring.first:1 imports ring.second" in done.stdout) == is_circle
