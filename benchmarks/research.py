"""From the text of a research theory to its printed count: whether that is the known one, CPU time and memory.

    python benchmarks/research.py [NAME ...] [--baseline T]

A name is a folder (research, theories) or the stem of a file. Each theory runs in a process of its own.
"""

import argparse
import sys
from math import inf
from pathlib import Path
from statistics import median

from actions import row
from measure import HERE, REFERENCE

FOLDERS = [REFERENCE / "research", HERE / "theories"]


def summary(folder: Path, seconds: list[float], baseline: float) -> str:
    """A theory without the right count has taken for ever."""
    right, quick, in_time = (sum(s < bound for s in seconds) for bound in (inf, baseline / 10, baseline))
    return (
        f"`{folder.name}/`: {right} of {len(seconds)} right, median {median(seconds):.1f} s; "
        f"{quick} under T/10 and {in_time} under T = {baseline:g} s."
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--baseline", type=float, default=26, metavar="T", help="Cadabra's time, in seconds")
    parser.add_argument("--limit", type=int, default=120, help="seconds of CPU time for each theory")
    options = parser.parse_args()
    paths = [path for folder in FOLDERS for path in sorted(folder.glob("*.ham"))]
    if unknown := set(options.names) - {name for path in paths for name in (path.stem, path.parent.name)}:
        parser.error(f"no theory has the name {', '.join(sorted(unknown))}")
    print("| Theory | Modes | To the Hamiltonian, s | In all, s | MB |\n| --- | --- | --- | --- | --- |")
    seconds: dict[Path, list[float]] = {}
    for path in paths:
        if not options.names or {path.stem, path.parent.name} & set(options.names):
            text, is_right = row(path, options.limit)
            seconds.setdefault(path.parent, []).append(float(text.split(" | ")[-2]) if is_right else inf)
            print(f"| `{path.stem}` | {text} |", flush=True)
    print("", *(summary(folder, found, options.baseline) for folder, found in seconds.items()), sep="\n")
    return 1 if any(inf in found for found in seconds.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
