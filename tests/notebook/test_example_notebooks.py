"""The examples and the launcher's starter notebook run in a real kernel, and give the published results."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from shell_driver import ROOT

NOTEBOOKS = [*sorted((ROOT / "examples").glob("*.ipynb")), ROOT / "labextension" / "src" / "starter.json"]
# For each notebook: the modes that its inspectors count, and the last lines of the cells that fail on purpose.
EXPECTED = {
    "ashtekar": ([2], []),
    "from_a_lagrangian": ([3, 2, 2], []),
    "general_relativity": ([2], ["{C[f], C[s]} = H^i[f D_i s - s D_i f]"]),
    "r2_gravity": ([3], ["{Phi^{ij}[f_{ij}], H[s]}"]),
    "starter": ([3], []),
    "two_loop_gravity": ([2], []),
    "yang_mills": ([16], []),
}
RESULT = "application/vnd.hamilcar.result+json"


def shows_a_failure(cell):
    results = (output.get("data", {}).get(RESULT) for output in cell.get("outputs", []))
    return any(block.get("tone") in ("bad", "warning") for result in results if result for block in result["blocks"])


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_gives_the_known_results(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []

    bundles = [output.get("data", {}) for output in outputs]
    counts = re.findall(r'class="hamilcar-modes">(.*?)<', "".join(data.get("text/html", "") for data in bundles))
    modes, failures = EXPECTED[path.stem]
    assert counts == [str(number) for number in modes]
    assert [cell.source.splitlines()[-1] for cell in notebook.cells if shows_a_failure(cell)] == failures
