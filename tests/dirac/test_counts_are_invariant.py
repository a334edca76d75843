"""The counts belong to the constraint surface, not to the way in which it is written."""

import random
import re

import pytest
from dirac_kit import REFERENCE, classify, counts, declarations, expected_counts

CONSTRAINT = re.compile(r"(?m)^constraint (\w+?)([_^]\S+)? =(.*(?:\n .*)*)\n?")
NAMES = ["gr", "hidden_first_class", "kalb_ramond", "matter", "proca", "r2"]


def rewritten(name, change, seed):
    """The constraints become shorthands, and `change` makes new constraints of their (name, indices)."""
    text = declarations(REFERENCE / f"classify/{name}.ham")
    heads = [(match[1], match[2] or "") for match in CONSTRAINT.finditer(text)]
    lines = change(heads, random.Random(seed))
    declared = "".join(f"constraint New{k}{indices} = {value}\n" for k, (indices, value) in enumerate(lines))
    return text.replace("\nconstraint ", "\ndefine ") + "constant scale\n" + declared


def reordered(heads, rng):
    return [(indices, name + indices) for name, indices in rng.sample(heads, len(heads))]


def rescaled(heads, rng):
    return [(indices, f"{rng.choice(['-3/7', 'scale', '(1 + scale)'])} {name}{indices}") for name, indices in heads]


def repeated(heads, rng):
    return reordered([*heads, rng.choice(heads)], rng)


def mixed(heads, rng):
    """By a triangular matrix of differential operators, which is invertible."""
    heads, lines = rng.sample(heads, len(heads)), []
    for k, (name, indices) in enumerate(heads):
        value = name + indices
        for other, other_indices in heads[:k]:
            if other_indices == indices:
                value += f" + {rng.randint(2, 5)} {other}{indices}"
            elif not indices and len(other_indices) == 2:
                value += f" + D^i {other}_i"
        lines.append((indices, value))
    return lines


@pytest.mark.parametrize("change", [reordered, rescaled, repeated, mixed])
@pytest.mark.parametrize("name", NAMES)
def test_the_counts_do_not_change(name, change):
    for seed in range(1 if name == "r2" else 2):
        assert counts(classify(rewritten(name, change, seed))) == expected_counts(REFERENCE / f"classify/{name}.ham")
