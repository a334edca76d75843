import re
from pathlib import Path

from hamilcar_nb import Theory

REFERENCE = Path(__file__).parents[1] / "reference"
THEORIES = Path(__file__).parent / "theories"


def counts(result):
    return result.n_can, result.n_first, result.n_second, result.n_phys


def expected_counts(path):
    return tuple(map(int, re.findall(r"\d+", path.read_text().splitlines()[0])))


def declarations(path):
    return re.split(r"(?m)^(?:classify|check|findalgebra)", path.read_text())[0]


def theory_of(path):
    return Theory(declarations(path))


def classify(text, **modifiers):
    return Theory(text).classify(**modifiers)


def kinds(result):
    return {constraint.name: (constraint.kind, constraint.components) for constraint in result.constraints}


def drops(result):
    return [drop.condition for drop in result.rank_drops if drop.confirmed]
