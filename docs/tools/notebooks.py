"""Execute the example notebooks, and keep of their outputs what a reader of the repository needs."""

import os
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
_STORED = ("text/plain", "text/latex", "text/markdown", "image/png")
_WIDGET = "application/vnd.jupyter.widget-view+json"


def executed(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    with tempfile.TemporaryDirectory() as home:
        client = NotebookClient(notebook, timeout=600, record_timing=False, resources={"metadata": {"path": home}})
        client.execute(env={**os.environ, "IPYTHONDIR": home})
    return notebook


def stored(notebook: nbformat.NotebookNode) -> str:
    """Without what differs from run to run, and without the forms that only a live notebook can show."""
    notebook = nbformat.from_dict(notebook)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        for output in (output for output in cell.outputs if "data" in output):
            kept = (
                {} if _WIDGET in output.data else {kind: output.data[kind] for kind in _STORED if kind in output.data}
            )
            output.data, output.metadata = kept, {}
        cell.outputs = [output for output in cell.outputs if "data" not in output or any(output.data.values())]
    return nbformat.writes(notebook) + "\n"
