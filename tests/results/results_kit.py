import re
from functools import cache
from pathlib import Path

from hamilcar_nb import Theory

TESTS = Path(__file__).parents[1]
REFERENCE = TESTS / "reference"


def declarations(name):
    """Of a reference file such as "dirac/proca", or of one of the theories that test `classify`."""
    path = (REFERENCE if "/" in name else TESTS / "dirac" / "theories") / f"{name}.ham"
    return re.split(r"(?m)^(?:classify|check|gauge)", path.read_text("utf-8"))[0]


@cache
def theory_of(name, more=""):
    """Shared between tests, so ask it questions but declare nothing in it."""
    return Theory(declarations(name) + more, jobs=1)
