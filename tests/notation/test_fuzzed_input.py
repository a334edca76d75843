"""Seeded fuzzing: whatever is typed, the outcome is a result that prints, or our own error with a place."""

import random
import re

import pytest
from fuzzing import is_accepted, mutated
from reference_files import statements

from hamilcar_nb import HamilcarError, Limits, Theory

SMALL = Limits(exponent=6, derivative_order=4, terms=2000, rank=5)
BASE = """
indices a, b su(2)
field phi, p
field A_i, E^i
tensor u^i, w, B^a
tensor S_{ij} symmetric
constant m
function V
define X = m phi
\\newcommand{\\mac}[1]{#1 w}
"""
WORDS = r"""
phi p A_i A^j E^i u^i u_j w B^a B_b S S_{ij} S^{(ij)} m X V V' R R_{ij} h h^{ij} pi pi^{ij} f s f_i
epsilon_{ijk} delta^i_j D D_i D^i D_j sqrt( integral( dot( V( O( ( ) ( ) [ ] [f] [s] { } , , + - + - * / = = ^
_ ^2 ^(1/2) ^{-1} _{ _{( )} _{[ ]} | ' 0 1 2 0.5 1e2 . ; ~ ≈ given modulo symmetric antisymmetric riemann
weight flat fixed as su(2) dimension \frac \sqrt \left( \right) \{ \} \\ & $ % # #1 \mac \mathcal \mathcal{H}
\bar \dot \int d^3x \nabla_i \partial \tensor \begin{align} \end{align} \label \pi \mu \, \ {} π ∇ ² ᵢ ½ − √ ′
é 𝓗 \newcommand \def \overset \mathrm \sqrt[3] \text
"""
PIECES = [*WORDS.split(), "\n", "\n    ", "\t", "\x00", "\u0307"]
OPENINGS = [
    *("check", "check", "poisson", "poisson {", "define Y =", "define Y_i =", "constraint C =", "hamiltonian HT ="),
    *("field", "tensor", "metric", "constant", "indices", "dimension", "typeset X as", "\\newcommand", ""),
]


def survives(theory, text, default=None):
    """Whether the text was accepted. The theory is left as it was."""
    before = theory.state
    try:
        for result in theory.run(text, default):
            assert str(result)
            result.latex()
    except HamilcarError as error:
        assert error.place is not None, text
        assert theory.state is before
        return False
    except Exception as error:
        raise AssertionError(f"{text!r} gave a traceback") from error
    theory.state = before
    return True


def expression(rng, depth):
    if depth == 0:
        return rng.choice(["phi", "w", "m", "2", "0", "S", "X", "R", "u^i A_i", "p/sqrt(h)", "B^a B_a", "D_i u^i"])
    a, b = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    forms = [f"{a} + {b}", f"({a}) ({b})", f"({a})/({b})", f"({a})^2", f"sqrt({a})", f"V({a})", f"u^k D_k ({a})"]
    return rng.choice([*forms, f"\\frac{{{a}}}{{{b}}}", f"({a})^(-1/3)", f"{a} - {a}"])


@pytest.mark.parametrize("seed", range(4))
def test_random_pieces_give_a_result_or_our_own_error(seed):
    rng, theory = random.Random(seed), Theory(BASE, jobs=1, limits=SMALL)
    texts = [
        f"{rng.choice(OPENINGS)} {rng.choice([' ', '']).join(rng.choices(PIECES, k=rng.randint(0, 7)))}"
        for _ in range(600)
    ]
    assert {survives(theory, text, rng.choice([None, "poisson"])) for text in texts} == {True, False}


@pytest.mark.parametrize("name", ["gr", "identities", "matter"])
def test_mutated_reference_statements_give_a_result_or_our_own_error(name):
    rng = random.Random(name)
    lines = [line for line in statements(name) if not line.startswith("findalgebra")]
    theory = Theory("\n".join(line for line in lines if not line.startswith("check")), jobs=1, limits=SMALL)
    outcomes = set()
    for _ in range(150):
        pieces = re.findall(r"\w+|.", rng.choice(lines).replace("_", " _").replace(" _", "_"))
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randint(0, 2)] = rng.choice([[], [rng.choice(pieces)], [rng.choice(PIECES)]])
        outcomes.add(survives(theory, "".join(pieces)))
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(2))
def test_random_valid_expressions_print_as_text_and_latex_that_read_back(seed):
    rng, theory, read = random.Random(seed), Theory(BASE, jobs=1), 0
    for _ in range(100):
        text = expression(rng, 3)
        try:
            value = theory[text]
        except HamilcarError:
            continue
        read += 1
        for printed in (str(value), value.latex()):
            again = theory[printed]
            assert again.polynomial == value.polynomial or theory.check(again, value).holds, (text, printed)
    assert read > 50


def test_mutated_pasted_and_covariant_theories_give_a_result_or_our_own_error():
    assert {is_accepted(mutated(random.Random(seed))) for seed in range(250)} == {True, False}
