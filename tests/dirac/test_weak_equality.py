import pytest

from hamilcar_nb import Theory

FIELDS = "metric h_{ij} flat\nfield x, p\nfield u_i, v^i\n"
GRAVITY = """
metric h_{ij}, pi^{ij}
constraint H = (pi^{ij} pi_{ij} - pi^2/2)/sqrt(h) - sqrt(h) R
constraint H_i = -2 D_j pi^j_i
"""


@pytest.mark.parametrize(
    ("theory", "consequence", "no_consequence"),
    [
        (FIELDS + "constraint C_i = D_i x", "D_i D^i x ≈ 0", "x ≈ 0"),
        (FIELDS + "constraint C = u_i u^i - 1", "u^i D_j D^j u_i ≈ -D_j u_i D^j u^i", "u^i D_i u_j ≈ 0"),
        (FIELDS + "constraint C_i = D_i x - u_i", "D_i u_j ≈ D_j u_i", "D_i u^i ≈ 0"),
        (FIELDS + "constraint C = p + D_i u^i\nconstraint C_i = u_i", "p ≈ 0", "x ≈ 0"),
        (FIELDS + "constraint C_i = D_i x - x u_i\nconstraint C = x^2 - 2", "u_i ≈ 0", "v^i ≈ 0"),
        (GRAVITY, "h D_i R ≈ 2 pi^{jk} D_i pi_{jk} - pi D_i pi", "R ≈ 0"),
        (GRAVITY, "D_i D_j pi^{ij} ≈ 0", "D_i pi ≈ 0"),
        (GRAVITY, "{H[f], H[s]} ≈ 0", "{H[f], pi[s]} ≈ 0"),
    ],
)
def test_the_consequences_of_the_constraints_hold_and_nothing_else(theory, consequence, no_consequence):
    theory = Theory(theory)
    assert theory.check(consequence).holds is True
    assert theory.check(consequence.replace("≈", "=")).holds is False
    assert theory.check(no_consequence).holds is False


def test_a_correction_to_the_surface_counts_at_its_order():
    theory = Theory(FIELDS + "constant a\nconstraint C = p - a D_i D^i p - x")
    assert theory.check("p ≈ x + a D_i D^i x + O(a^2)").holds is True
    assert theory.check("p ≈ x + O(a^2)").holds is False


def test_a_claim_that_holds_on_one_branch_only_is_undecided():
    assert Theory(FIELDS + "constraint C = x p").check("x ≈ 0").holds is None


def test_dividing_by_a_constraint_is_undecided():
    assert Theory(FIELDS + "constraint C = p").check("x/p ≈ 0").holds is None
