"""Store the current outputs in the pages of the manual and in the example notebooks, or in the files named."""

import sys
from pathlib import Path

from manual import PAGES, Page
from nbclient.exceptions import CellExecutionError
from notebooks import NOTEBOOKS, executed, stored


def refresh(path: Path) -> list[str]:
    """What is broken in it, in which case it is left as it was."""
    try:
        if path.suffix == ".ipynb":
            text = stored(executed(path))
        elif broken := (page := Page(path)).broken():
            return broken
        else:
            text = page.current()
    except CellExecutionError as error:
        return [f"{path.name}: {error}"]
    if text != path.read_text("utf-8"):
        path.write_text(text, "utf-8")
        print("Refreshed", path.name, flush=True)
    return []


if __name__ == "__main__":
    paths = [Path(name).resolve() for name in sys.argv[1:]] or [*PAGES, *NOTEBOOKS]
    sys.exit("\n".join(fault for path in paths for fault in refresh(path)) or 0)
