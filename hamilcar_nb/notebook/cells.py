"""Which cell of the notebook a call of a cell magic belongs to."""

from __future__ import annotations

from IPython.core.interactiveshell import ExecutionInfo, InteractiveShell


class RunningCell:
    """A cell owns the one call that its own text makes, even under `%%time` or `%%capture`.

    Calls from Python code or from a widget belong to no cell, so they never replace what another call declared.
    """

    def __init__(self, shell: InteractiveShell) -> None:
        self._id: str | None = None
        self._text = ""
        shell.events.register("pre_run_cell", self._start)
        shell.events.register("post_run_cell", self._finish)

    def claim(self, magic: str, body: str) -> str | None:
        """The id of the cell, if it consists of this call."""
        text = self._text.lstrip()
        while text.startswith("%%"):
            first, _, text = text.partition("\n")
            if first.split()[0] == f"%%{magic}" and text.split() == body.split():
                self._text = ""
                return self._id
            text = text.lstrip()
        return None

    def _start(self, info: ExecutionInfo) -> None:
        if info.cell_id is not None:  # `%%capture` runs its body as a cell without one
            self._id, self._text = info.cell_id, info.raw_cell or ""

    def _finish(self, result: object = None) -> None:
        self._id, self._text = None, ""
