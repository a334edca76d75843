"""Theories that have no count, or whose count the method cannot establish."""

import pytest
from dirac_kit import THEORIES, classify, declarations

from hamilcar_nb import HamilcarError, Theory

PARTICLES = "dimension 0\nfield x, p\nfield y, q\n"
LAMBDA_R = declarations(THEORIES / "adm.ham").replace("- K^2", "- lambda K^2").replace("kappa\n", "kappa, lambda\n")


@pytest.mark.parametrize(
    "text",
    [
        PARTICLES + "lagrangian L = dot(x)^2/2 + y",
        PARTICLES + "constraint A = x\nconstraint B = x - 1",
        PARTICLES + "constraint A = p\nconstraint B = y - 1\nhamiltonian E = x y",
        "metric h_{ij} flat\nfield x, p\nfield u_i, v^i\nconstraint A = D_i u^i - 1\nconstraint B_i = u_i",
    ],
)
def test_an_inconsistent_theory_is_reported_as_such(text):
    result = classify(text)
    assert (result.status, result.n_phys, result.succeeded) == ("inconsistent", None, False)


def test_a_source_that_is_not_conserved_is_named_as_the_obstruction():
    result = classify("metric h_{ij} flat\ntensor J^i\nfield A_i, E^i\nconstraint G = D_i E^i\nhamiltonian W = J^i A_i")
    assert result.status == "inconsistent"
    assert "D_i J^i" in result.reason


def test_non_projectable_horava_gravity_is_undecided_and_keeps_what_was_established():
    result = classify(LAMBDA_R)
    assert (result.status, result.n_phys) == ("undecided", None)
    assert "boundary conditions" in result.reason
    assert (result.n_can, result.n_first, result.n_second) == (12, 3, 1)
    assert {drop.condition for drop in result.rank_drops} == {"lambda = 1/3", "lambda = 1"}


def test_it_is_undecided_with_the_lapse_as_a_field_too():
    result = classify(LAMBDA_R.replace("multiplier N, N^i", "field N\nmultiplier N^i"))
    assert (result.status, result.n_first, result.n_second) == ("undecided", 3, 3)
    assert "boundary conditions" in result.reason


def test_the_zero_of_an_arbitrary_function_is_one_constraint():
    result = classify("dimension 0\nfield x, p\nfunction F\nconstraint C = F(x p)")
    assert (result.status, result.n_first, result.n_phys) == ("decided", 1, 0)


def test_a_chiral_boson_is_half_a_mode_and_is_not_rounded():
    result = classify("dimension 1\nmetric h_{ij} flat\nfield x\nlagrangian L = epsilon^i dot(x) D_i x - D_i x D^i x")
    assert (result.status, result.n_second, result.n_phys) == ("undecided", 1, None)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (PARTICLES + "constraint A = (p - y)^2", "irregular"),
        (PARTICLES + "constraint A = p^2 + q^2 + x^2", "sum of squares"),
        ("metric h_{ij}, pi^{ij}\nconstraint A = pi^{ij} pi_{ij} - pi^2/3", "sum of squares"),
        (PARTICLES + "field z, r\nconstraint A = r\nhamiltonian E = z x y + p + q^2", "branches"),
        (PARTICLES + "constraint A = x y\nconstraint B = p", "branches"),
        (PARTICLES + "constant a\nconstraint A = p\nconstraint B = q + a x", "order"),
    ],
)
def test_what_a_generic_point_cannot_show_is_undecided(text, reason):
    result = classify(text, modulo="O(a^2)" if "constant a" in text else None)
    assert (result.status, result.n_phys) == ("undecided", None)
    assert reason in result.reason


def test_an_inconsistent_generic_branch_does_not_condemn_the_others():
    result = classify(PARTICLES + "field z, r\nconstraint A = r\nhamiltonian E = z y (x - 1) + p")
    assert result.status == "undecided"


def test_a_theory_without_fields_is_refused():
    with pytest.raises(HamilcarError, match="nothing to classify"):
        classify("metric h_{ij} flat")


def test_progress_can_cancel_and_leaves_no_names_behind():
    def cancel(message, share):
        raise KeyboardInterrupt

    theory = Theory(declarations(THEORIES / "proca.ham"))
    with pytest.raises(KeyboardInterrupt):
        theory.classify(progress=cancel)
    with pytest.raises(HamilcarError):
        theory["Psi"]
    assert theory.classify().n_phys == 3


def test_a_declared_constraint_whose_multiplier_cancels_the_lapse_leaves_the_count_open():
    """Preserving Phi asks for (N + u) (q + y) = 0, where u is the multiplier of Z. With u = -N no time passes."""
    result = classify(
        "dimension 0\nfield x, p\nfield y, q\nfield z, r\nfield w, s\nmultiplier N\n"
        "define H = p^2 - 1 + q z + y z + w^2 + s^2\nconstraint Phi = r\nconstraint Z = H + s\nhamiltonian HT = N H"
    )
    assert (result.status, result.n_phys) == ("undecided", None)
    assert "cancel the lapse" in result.reason
    assert "-N" in [str(multiplier.value) for multiplier in result.multipliers]
