import pickle

import pytest
from results_kit import REFERENCE, declarations, theory_of

from hamilcar_nb import HamilcarError, Theory


@pytest.mark.parametrize("path", sorted((REFERENCE / "dirac").glob("*.ham")), ids=lambda path: path.stem)
def test_reference_brackets_hold(path):
    checks = Theory(path, jobs=1).results[1:]
    assert checks and [check.holds for check in checks] == [True] * len(checks)


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("dirac/coulomb_gauge", "{A_i[D^2 u^i], E^j[v_j]}_D = v_i D^2 u^i + v_i D^i D_j u^j"),
        ("dirac/coulomb_gauge", "{A_i[u^i], E^j[v_j]}_D = u^i v_i"),
        ("dirac/coulomb_gauge", "{A_i[u^i], E^j[v_j]}_D = 0"),
        ("dirac/proca", "{A_i[f^i], A_0[s]}_D = -f^i D_i s/m^2"),
        ("dirac/proca", "{A_0[f], p[s]}^* = f s"),
        ("dirac/sphere", "{p_a, p_b}_D ≈ (x_a p_b - x_b p_a)/r^2"),
    ],
)
def test_wrong_claims_fail(name, claim):
    check = theory_of(name).check(claim)
    assert check.holds is False
    assert "Fails" in str(check) and check.to_json()["holds"] is False


def test_a_local_bracket_is_an_expression_that_compares_where_the_second_class_constraints_hold():
    bracket = theory_of("dirac/sphere").poisson("{x^a, p_b}_D")
    assert bracket == "delta^a_b - x^a x_b/r^2"
    assert bracket == "delta^a_b - x^a x_b/(x^a x_a)"
    assert bracket != "delta^a_b"
    assert str(pickle.loads(pickle.dumps(bracket))) == str(bracket)


def test_an_inverse_laplacian_is_named_and_defined():
    theory = theory_of("dirac/coulomb_gauge")
    bracket = theory.poisson("{A_i[u^i], E^j[v_j]}_D")
    assert r"\frac{1}{\nabla^{2}}" in bracket.latex()
    assert len(bracket.to_json()["where"]) == 1
    with pytest.raises(HamilcarError, match="inverse of an operator"):
        theory["{A_i[u^i], E^j[v_j]}_D"]
    with pytest.raises(HamilcarError, match="inverse of an operator"):
        theory.findalgebra("{A_i[u^i], E^j[v_j]}_D")


def test_maximal_slicing_prints_the_equations_that_define_its_inverse():
    bracket = theory_of("maximal_slicing").poisson("{h_{ij}[f^{ij}], h_{kl}[s^{kl}]}_D")
    assert "solve" in str(bracket) and len(bracket.to_json()["where"]) == 2


def test_a_definition_may_hold_a_bracket_and_follows_the_theory():
    theory = Theory(declarations("dirac/sphere").replace("a, b", "a, b, c") + "define P^a_b = {x^a, p_b}_D")
    assert theory.check("P^a_b P^b_c = P^a_c").holds
    assert theory.check("P^a_a = 2").holds
    theory.run("constraint C = x^a x_a - 4 r^2")
    assert theory.check("P^a_b = delta^a_b - x^a x_b/(4 r^2)").holds
    with pytest.raises(HamilcarError, match="write the bracket here"):
        theory.check("P^a_a = 2 given r = 1")


def test_given_couplings_act_before_the_constraints_are_classified():
    proca = theory_of("dirac/proca")
    assert proca.check("{A_0[f], p[s]}_D = f s given m = 0").holds
    assert proca.check("{m A_i[f^i], A_0[s]}_D = f^i D_i s/2 given m = 2").holds


def test_findalgebra_takes_a_bracket():
    algebra = theory_of("chern_simons").findalgebra("{A_i[f^i], A_j[s^j]}_D using epsilon_{ij} f s")
    assert algebra.value == "integral(epsilon_{ij} f^i s^j/k)"


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("poisson {x^a, {p_b, p_c}_D}", "no Poisson bracket"),
        ("constraint Z = {x^a, p_a}_D", "whole theory"),
        ("poisson {x^a, p_b}_D given p_a = 0", "declare it as a `constraint`"),
    ],
)
def test_what_has_no_meaning_is_refused(statement, complaint):
    with pytest.raises(HamilcarError, match=complaint):
        Theory(declarations("dirac/sphere").replace("a, b", "a, b, c") + statement)


def test_a_theory_without_a_verdict_is_refused_with_its_reason():
    theory = Theory("dimension 0\nfield q, p\nconstraint C = p\nhamiltonian H = q")
    with pytest.raises(HamilcarError, match="inconsistent"):
        theory.poisson("{q, p}_D")
    for question in ("brackets", "gauge", "equations"):
        result = theory.ask(question)
        assert not result.succeeded and "inconsistent" in str(result) and result.to_json()["status"] == "undecided"


def test_the_table_has_the_textbook_brackets():
    coulomb, proca = theory_of("dirac/coulomb_gauge").brackets(), theory_of("dirac/proca").brackets()
    assert str(coulomb["E^i", "A_i"]) == "{A_i(x), E^j(y)}_D = delta(x - y) delta^j_i - D_i D^j (1/D^2) delta(x - y)"
    assert str(proca["A_0", "A_i"]) == "{A_0(x), A_i(y)}_D = 1/m^2 D_i delta(x - y)"
    statuses = [proca[pair].status for pair in [("A_0", "p"), ("A_0", "A_i"), ("A_i", "E^i")]]
    assert statuses == ["zero", "changed", "as Poisson"]
