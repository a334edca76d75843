"""The reference theories without their questions, and random expressions to print."""

import re
from functools import cache
from pathlib import Path

from hamilcar_nb import Theory

REFERENCE = Path(__file__).parents[1] / "reference"
ZOO = r"""
field phi, p
field A_i, E^i
field A_0, q
tensor u^i, w, x1
tensor S_{ij} symmetric
tensor F_{ij} antisymmetric
tensor T^i_{jk}
tensor f, s
constant m, lambda, kappa2
function V, W
define Big_{ij} = D_i A_j - D_j A_i
typeset Big as \mathscr{F}
typeset w as \bar{w}
"""
_TENSORS = [("phi", 0), ("w", 0), ("x1", 0), ("A_0", 0), ("f", 0), ("s", 0), ("R", 0), ("S", 0), ("A", 1), ("u", 1)]
_TENSORS += [("S", 2), ("F", 2), ("Big", 2), ("R", 2), ("h", 2), ("T", 3), ("epsilon", 3)]
_SCALARS = [
    *("m", "m^2", "1/m", "kappa2^3", "(lambda - 1)/(3 lambda - 1)", "(m + lambda)", "sqrt(2)", "sqrt(m)"),
    *("1/phi", "phi^(3/2)", "1/(1 + phi^2)", "sqrt(1 + u_i u^i)", "(A_i A^i)^2", "1/(u_i A^i)", "S^(-2)", "A_0^2"),
    *("V(phi)", "V''(phi + w)", "W^{(1,2)}(phi, A_i A^i)", "V'(phi)^2", "p/sqrt(h)", "E_i E^i/h", "(D_i u^i)^2"),
]


def statements(name):
    return re.split(r"\n(?=\S)", re.sub("#.*", "", (REFERENCE / name).read_text()))


def declarations(name):
    return "\n".join(line for line in statements(name) if not line.startswith(("check", "findalgebra", "classify")))


@cache
def reference(name):
    return Theory(declarations(name), jobs=1)


def random_term(rng, free, smeared):
    factors = [rng.choice(_TENSORS) for _ in range(rng.randint(1, 3))] + [("f", 0), ("s", 0)] * smeared
    orders = [0 if name in ("h", "epsilon") else rng.choice([0, 0, 0, 1, 1, 2]) for name, _ in factors]
    count = sum(orders) + sum(rank for _, rank in factors)
    while count < len(free) or (count - len(free)) % 2:
        factors, orders, count = [*factors, ("u", 1)], [*orders, 0], count + 1
    indices = [*free, *(mark + letter for letter in "klmnpqrtvxyz"[: (count - len(free)) // 2] for mark in "^_")]
    rng.shuffle(indices)
    written = [
        "".join(f"D{indices.pop()} " for _ in range(order)) + name + "".join(indices.pop() for _ in range(rank))
        for (name, rank), order in zip(factors, orders, strict=True)
    ]
    scalars = [f"({scalar})" for scalar in rng.sample(_SCALARS, rng.randint(0, 2))]
    return " ".join([rng.choice(["1", "2", "3/4", "1/6"]), *scalars, *written])


def random_text(rng):
    """A tensor, or a functional with some terms mirrored in f and s."""
    smeared = rng.random() < 0.5
    free = [] if smeared else rng.choice([[], ["_i"], ["^j", "_i"], ["_a", "_b"]])
    terms = [random_term(rng, free, smeared) for _ in range(rng.randint(1, 5))]
    swap = {"f": "s", "s": "f"}
    terms += [re.sub(r"(?<= )[fs]\b", lambda name: swap[name[0]], term) for term in terms if rng.random() < 0.4]
    text = "".join(f" {rng.choice('+-')} {term}" for term in terms)
    return f"integral(sqrt(h) ({text}))" if smeared else text
