"""The examples and the launcher's starter notebook run in a real kernel, and give the published results."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from shell_driver import ROOT

NOTEBOOKS = [*sorted((ROOT / "examples").glob("*.ipynb")), ROOT / "labextension" / "src" / "starter.json"]
# For each notebook: the modes that its inspectors count, and the results that it shows failing on purpose.
EXPECTED = {
    "ashtekar": ([2], []),
    "from_a_lagrangian": ([3, 2, 2], []),
    "general_relativity": ([2], ["Fails"]),
    "r2_gravity": ([3], ["Does not close"]),
    "starter": ([3], []),
    "two_loop_gravity": ([2], []),
    "yang_mills": ([16], []),
}
RESULT = "application/vnd.hamilcar.result+json"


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
    blocks = [block for data in bundles if RESULT in data for block in data[RESULT]["blocks"]]
    verdicts = [re.split("[,.:]", block["text"])[0] for block in blocks if block.get("tone") in ("bad", "warning")]
    modes, failures = EXPECTED[path.stem]
    assert counts == [str(number) for number in modes]
    assert verdicts == failures
