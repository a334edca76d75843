"""A count that is right for what was typed, but probably not for what was meant, comes with a warning."""

import pytest
from dirac_kit import classify

OSCILLATOR = "dimension 0\nfield x, p\nfield y, q\nhamiltonian H = "
MAXWELL = "field A_i, E^i\nconstraint G = D_i E^i\n"


@pytest.mark.parametrize(
    ("text", "n_phys", "words"),
    [
        ("dimension 0\nfield x, p", 1, "no Hamiltonian"),
        (MAXWELL, 8, "declare metric h_{ij} flat"),
        ("field phi\nlagrangian L = sqrt(h) (dot(phi)^2 - phi^2)", 1, "declare metric h_{ij} flat"),
        (OSCILLATOR + "p^2 + x^2", 2, "neither it nor its momentum"),
        (OSCILLATOR + "p^2 + x y", 2, "nowhere in the dynamics"),
    ],
)
def test_a_likely_slip_gets_one_warning(text, n_phys, words):
    result = classify(text)
    (warning,) = result.warnings
    assert words in warning
    assert result.n_phys == n_phys


@pytest.mark.parametrize(
    ("text", "n_phys"),
    [
        ("metric h_{ij} flat\n" + MAXWELL, 2),
        ("metric h_{ij} flat\nfield phi\nlagrangian L = dot(phi)^2 - phi^2", 1),
        (OSCILLATOR + "p^2 + x y\nconstraint C = q", 0),
        ("dimension 0\nfield x, p\nmultiplier y\nhamiltonian H = p^2 + x y", 0),
        ("dimension 0\nfield x\nfield y\nlagrangian L = dot(x)^2 - y^2", 1),
    ],
)
def test_the_mended_theory_gets_none(text, n_phys):
    result = classify(text)
    assert (result.warnings, result.n_phys) == ([], n_phys)
