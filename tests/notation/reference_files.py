"""The reference theories, cut into their declarations and their questions."""

import re
from functools import cache
from pathlib import Path

from hamilcar_nb import Theory

FOLDER = Path(__file__).parent.parent / "reference"
SOUND = ("gr", "identities", "matter", "r2", "two_loop")


def statements(name):
    text = re.sub(r"#.*", "", (FOLDER / f"{name}.ham").read_text(encoding="utf-8"))
    return [" ".join(statement.split()) for statement in re.split(r"\n(?=\S)", text) if statement.strip()]


def questions(name, keyword):
    return [line.removeprefix(keyword).strip() for line in statements(name) if line.startswith(keyword)]


@cache
def declared(name):
    """Shared between tests, so ask it questions but declare nothing in it."""
    return Theory("\n".join(line for line in statements(name) if not line.startswith(("check", "findalgebra"))), jobs=1)
