"""Published theories to start from, one `.ham` file each, in a folder for each subject.

A file opens with four comments: its title, one line about it, `Source: ...` and `Modes: N`. The magics, the command
line, the launcher and the manual all read these. The sources and counts are model-labelled.
"""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from hamilcar_nb.notation.errors import HamilcarError

__all__ = ["Entry", "find", "theories"]


@dataclass(frozen=True)
class Entry:
    """`text` is the whole file, which ends in `classify`. `modes` is the count that is expected of it."""

    name: str
    subject: str
    title: str
    about: str
    source: str
    modes: int
    text: str


def theories() -> list[Entry]:
    """All of them, by subject and name."""
    return list(_entries().values())


def find(name: str) -> Entry:
    entries, key = _entries(), "_".join(name.lower().removesuffix(".ham").replace("-", " ").split())
    if key in entries:
        return entries[key]
    near = sorted((known for known in entries if key and key in known), key=len) or get_close_matches(key, entries, 1)
    advice = f"did you mean {near[0]}?" if near else "list them with %gallery, or `hamilcar gallery`"
    raise HamilcarError(f"the gallery has no theory named {name[:60]!r}; {advice}")


@cache
def _entries() -> dict[str, Entry]:
    return {path.stem: _read(path) for path in sorted(Path(__file__).parent.glob("*/*.ham"))}


def _read(path: Path) -> Entry:
    text = path.read_text("utf-8")
    title, about, source, modes = (line.removeprefix("# ") for line in text.splitlines()[:4])
    subject = path.parent.name.replace("_", " ").capitalize()
    return Entry(
        path.stem, subject, title, about, source.removeprefix("Source: "), int(modes.removeprefix("Modes: ")), text
    )
