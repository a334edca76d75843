import itertools
import random
import re

import pytest
from results_kit import REFERENCE, theory_of
from sympy import parse_expr

from hamilcar_nb import Theory, load

PARTICLES = "dimension 0\nconstant a, b, c\nfield x\nfield y\nlagrangian L = "


def counts(result):
    return {case.given: case.n_phys for case in result.cases}


def cases_of(lagrangian, modifiers=""):
    return Theory(PARTICLES + lagrangian, jobs=1).run(f"classify cases {modifiers}")[0]


def test_a_vector_has_the_cases_of_proca_and_maxwell():
    """The other reference files take longer, and are run by benchmarks/results.py."""
    theory = theory_of("cases/vector")
    result = theory.classify_cases()
    stated = re.search(r"expect cases: (.*)", (REFERENCE / "cases" / "vector.ham").read_text("utf-8"))[1]
    assert set(counts(result).values()) == {0, *map(int, stated.split())}
    assert counts(result).items() >= {"": 4, "a = -b": 3, "a = -b, m = 0": 2, "a = 0": 1}.items()
    maxwell = next(case for case in result.cases if case.n_phys == 2)
    assert result.cases[maxwell.parent].given == "a = -b" and result.cases[maxwell.parent].constraints
    assert all(theory.classify(given=case.given or None).n_phys == case.n_phys for case in result.cases)
    assert result.is_complete


def test_a_tuning_may_take_two_equations_in_a_non_linear_theory():
    result = cases_of("((a - 2 b) x^2 + (b + 3 c - 1) y) dot(x)^2 + dot(y)^2 - x^2 - x y")
    assert counts(result) == {"": 2, "a = -2 (3 c - 1), b = 1 - 3 c": 1}
    assert "a = 0" in result.agreeing and result.not_searched


def test_a_case_is_found_where_two_tunings_meet_that_each_change_nothing():
    """In three dimensions gravity has no modes, Proca's field two and Maxwell's one. The coupling to Einstein's tensor
    breaks the gauge symmetry as a mass does, but vanishes about flat space."""
    source = r"""dimension 2
spacetime g_{\mu\nu}
constant c, m
field A_\mu
define F_{\mu\nu} = D_\mu A_\nu - D_\nu A_\mu
action S = sqrt(-g) (R - F_{\mu\nu} F^{\mu\nu}/4 - m A_\mu A^\mu + c (R_{\mu\nu} - R g_{\mu\nu}/2) A^\mu A^\nu)
classify cases"""
    assert counts(Theory(source, jobs=1).results[-1]) == {"": 2, "c = 0, m = 0": 1}


def test_a_locus_may_have_no_rational_point(tmp_path):
    result = cases_of("dot(x)^2 + 2 a dot(x) dot(y) + 2 dot(y)^2 - x^2 - y^2")
    assert counts(result) == {"": 2, "a = sqrt(2)": 1, "a = -sqrt(2)": 1}
    result.save(tmp_path / "cases.json")
    assert load(tmp_path / "cases.json").to_json()["cases"] == result.to_json()["cases"]
    assert r"\sqrt{2}" in result.export(tmp_path / "cases.tex").read_text()


def test_an_equation_without_a_solution_by_one_root_is_given_as_it_is():
    assert counts(cases_of("(a^3 + a - 1) dot(x)^2 + dot(y)^2 - x^2 - y^2")) == {"": 2, "a - 1 + a^3 = 0": 1}


def test_a_sum_of_squares_vanishes_at_one_real_point():
    assert counts(cases_of("(a^2 + b^2) dot(x)^2 + dot(y)^2 - x^2 - y^2")) == {"": 2, "a = 0, b = 0": 1}


def test_what_is_divided_by_or_declared_non_zero_is_no_case():
    assert counts(cases_of("(a - 1)/(b - 2) dot(x)^2 + c dot(y)^2 - x^2 - y^2\nnonzero c")) == {"": 2, "a = 1": 1}


def test_what_is_given_stands_in_each_case():
    result = cases_of("(a - b) dot(x)^2 + dot(y)^2 - x^2 - y^2", "given b = 3")
    assert counts(result) == {"b = 3": 2, "b = 3, a = 3": 1}


def test_a_case_without_a_count_does_not_spoil_the_others():
    result = cases_of("a dot(x)^2 + b dot(y)^2 + x - y^2")
    assert {case.status for case in result.cases if case.given.startswith("a = 0")} == {"inconsistent"}
    assert counts(result)["b = 0"] == 1 and result.succeeded


def test_a_coupling_under_a_root_is_said_not_to_be_searched():
    assert "No ranks were searched in b" in str(cases_of("sqrt(1 + b x^2) dot(x)^2 + a dot(y)^2 - y^2"))


def obeys(rule, a, b):
    left, right = (parse_expr(side, transformations="all") for side in rule.split("="))
    return (left - right).as_numer_denom()[0].subs({"a": a, "b": b}) == 0


@pytest.mark.parametrize("seed", [1])
def test_the_tree_of_a_random_linear_theory_gives_the_count_at_each_point(seed):
    draw = random.Random(seed)
    terms = ["dot(x)^2", "dot(x) dot(y)", "dot(y)^2", "x dot(y)", "x^2", "x y", "y^2"]
    factors = ["a", "b", "(a + b)", "(a - 1)", "1", "0"]
    theory = Theory(PARTICLES + " + ".join(f"{draw.choice(factors)} {term}" for term in terms) + " + x^2", jobs=1)
    cases = theory.classify_cases().cases
    for a, b in itertools.product((-1, 0, 1), repeat=2):
        point = f"a = {a}, b = {b}"
        holding = [c for c in cases if all(obeys(rule, a, b) for rule in c.given.split(", ") if rule)]
        smallest = max(holding, key=lambda case: case.given.count("="))
        assert smallest.n_phys == theory.classify(given=point).n_phys, point
