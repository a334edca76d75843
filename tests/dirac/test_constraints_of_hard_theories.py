"""Constraints that hold auxiliary velocities, named inverses or folded brackets. benchmarks/gallery.py has them all."""

import re
from copy import deepcopy
from functools import cache

import pytest
from dirac_kit import REFERENCE, kinds
from printed_constraints import faults

from hamilcar_nb import Theory, dirac, dumps, gallery, loads
from hamilcar_nb.formal.surface import real

FLAT = "spacetime eta_{\\mu\\nu} flat\n"
# The kinetic term of Born and Infeld keeps the velocities, and the constraint on n makes a chain of four.
SPHERE = FLAT + "indices a, b dimension 3\nfield n^a\nfield l\n"
SPHERE += "action S = -sqrt(1 + D_\\mu n^a D^\\mu n^a) + l (n^a n^a - 1)\nclassify"
# The brackets of the three primary constraints have one null vector.
NULL_VECTOR = """dimension 0
field x, p
field y, q
field z, r
constraint A = p - y z
constraint B = q - x^2
constraint C = r - x y^2
hamiltonian E = x^2 + y z + z^3
classify"""
# Case 47 of Lin, Hobson and Lasenby. Its constraints have a symmetry between an upper and a lower index.
POINCARE = (REFERENCE.parent / "spectrum" / "flat" / "poincare_gauge_theory.ham").read_text()
POINCARE = POINCARE.replace("r1, r2, r3, r4, r5, t1, t2, t3, l", "r5, t1, t3").replace("spectrum\n", "classify")
POINCARE = re.sub(r"\b(l|r[1-4])\b", "(0)", POINCARE).replace("t2", "(-t1)")
TEXTS = {"sphere": SPHERE, "null vector": NULL_VECTOR, "poincare": POINCARE}


@cache
def analysed(name):
    theory = Theory(TEXTS.get(name) or gallery.find(name).text, jobs=1)
    return theory, theory.results[-1]


@pytest.mark.parametrize(
    "name", ["sphere", "cubic_galileon", "quartic_horndeski", "drgt", "vcdm", "rigid_body", "poincare"]
)
def test_the_printed_constraints_vanish_and_have_the_counted_rank(name):
    assert faults(*analysed(name)) == []


@pytest.mark.parametrize(
    ("definition", "fault"),
    [("n^a n_a - 2", "Psi does not vanish"), ("n^a n_a pil", "the rank is 3, and not 4")],
    ids=["another function", "a multiple of another constraint"],
)
def test_a_wrong_formula_is_caught(definition, fault):
    theory, result = analysed("sphere")
    reported = deepcopy(result.to_json())
    reported["constraints"][1]["definition"] = definition
    assert faults(theory, result, reported) == [fault]


def test_a_momentum_stands_for_its_value_in_the_gauss_law_of_a_connection():
    theory, result = analysed("einstein_cartan")
    assert theory.check("Psi_{IJ} = D_i piw_{IJ}^i - 2 w_{K[I}^i piw^K_{J]i}")
    assert faults(theory, result) == []


def test_the_galileon_has_the_constraints_of_general_relativity():
    """Deffayet, Esposito-Farese and Steer, arXiv:1506.01974, section II."""
    theory, result = analysed("cubic_galileon")
    assert kinds(result) == {"H": ("first", 1), "H_i": ("first", 3)}
    assert [equation.name for equation in result.auxiliary_equations] == ["CK^{ij}", "Cphi"]
    assert theory.check("H_i = piphi D_i phi - 2 D_j pi^j_i")
    assert theory.check("{H[f], H[s]} ≈ 0")
    assert theory.check("{H[f], phi[s]} ≈ 0").holds is False


def test_a_holonomic_constraint_starts_a_chain_of_four():
    theory, result = analysed("sphere")
    assert [(c.generation, c.kind) for c in result.constraints] == [(k, "second") for k in (1, 2, 3, 4)]
    assert theory.check("n^a n_a ≈ 1") and theory.check("n^a pin_a ≈ 0")
    assert theory.check("pin^a pin_a ≈ 0").holds is False
    # The first and the last of such a chain are conjugate, and so are the two in the middle.
    statuses = [[entry.status == "nonzero" for entry in row] for row in result.matrix]
    assert statuses[0] == [False, False, False, True] and statuses[1][:3] == [False, False, True]


def test_a_velocity_in_a_constraint_follows_its_equation_in_a_bracket():
    """The tertiary constraint is n.v, which would commute with n.n if v were held fixed."""
    theory, result = analysed("sphere")
    assert "vn" in str(result.constraints[2].definition)
    for own in (theory, loads(dumps(theory))):
        assert own.check("{Psi[f], Xi[s]} ≈ 0").holds is False
        assert own.check("{Psi[f], Psi[s]} ≈ 0")


def test_a_bracket_is_the_last_resort_and_the_report_says_so():
    _, result = analysed("drgt")
    secondary = result.constraints[-1]
    assert str(secondary.definition) == "{H(x), integral(HT)}" and "too long to write out" in str(result)
    assert str(loads(dumps(result)).constraints[-1].definition) == str(secondary.definition)


def test_the_shift_of_massive_gravity_is_fixed_and_its_lapse_gives_one_more_constraint():
    """Hassan and Rosen, arXiv:1111.2070."""
    theory, result = analysed("drgt")
    assert [(c.parents, c.components) for c in result.constraints if c.generation == 2] == [
        (("Phi1^{ij}",), 3),
        (("H",), 1),
    ]
    assert theory.check("e_{Ii} b^I_j ≈ e_{Ij} b^I_i") and theory.check("n_I b^I_i ≈ 0").holds is False


@pytest.mark.parametrize(
    "name", ["null vector", "proca", "podolsky", "fierz_pauli", "chern_simons", "ashtekar", "weyl", "christ_lee"]
)
def test_both_routes_give_the_same_classes_and_brackets(name, monkeypatch):
    _, textbook = analysed(name)
    monkeypatch.setattr(dirac.algorithm, "HARD_COUNT", 0)
    theory = Theory(TEXTS.get(name) or gallery.find(name).text, jobs=1)
    guided = theory.results[-1]
    assert guided.analysis.guided is not None and faults(theory, guided) == []
    assert (guided.n_first, guided.n_second) == (textbook.n_first, textbook.n_second)
    for one, other in zip(guided.matrix, textbook.matrix, strict=True):
        pairs = zip(one, other, strict=True)
        primary = {c.name for c in textbook.constraints if c.generation == 1}
        assert all(a.status == b.status for a, b in pairs if {a.row, a.column} == {b.row, b.column} <= primary)


def test_the_lapse_keeps_the_first_class_constraint_where_two_generators_mix():
    """Kluson, Oksanen and Tureanu, arXiv:1311.4141: the Einstein term breaks the conformal symmetry alone."""
    result = Theory(REFERENCE.parent / "dirac" / "theories" / "einstein_weyl.ham", jobs=1).results[-1]
    assert {name: kind for name, (kind, _) in kinds(result).items()} == {
        "Z": "second",
        "H": "first",
        "H_i": "first",
        "Psi": "second",
    }


def test_a_derivative_is_not_tested_on_a_solution_that_is_the_same_everywhere(monkeypatch):
    monkeypatch.setattr(dirac.algorithm, "HARD_COUNT", 0)
    theory = Theory(gallery.find("proca").text, jobs=1)
    assert theory.check("D_i Aperp ≈ 0").holds is False
    assert theory.check("D_i piA^i ≈ -m^2 Aperp")


def test_a_bracket_whose_status_the_solutions_gave_is_written_without_sampling_the_surface(monkeypatch):
    monkeypatch.setattr(dirac.algorithm, "HARD_COUNT", 0)
    monkeypatch.setattr("hamilcar_nb.algebra.search.decide", lambda *_: pytest.fail("the surface was sampled"))
    theory = Theory(gallery.find("proca").text, jobs=1)
    entries = [entry for row in theory.classify().matrix for entry in row if entry.status == "nonzero"]
    assert entries
    for entry in entries:
        assert "m^2" in str(entry.strong)


def test_the_search_for_a_real_point_gives_up_at_its_limit_of_work(monkeypatch):
    circle = Theory("dimension 0\nfield x, p").expression("x^2 + p^2 - 1").polynomial
    assert real.has_regular_real_solution.__wrapped__((circle,))
    monkeypatch.setattr(real, "_MOST_SLOPES", 10)
    assert not real.has_regular_real_solution.__wrapped__((circle,))
