"""Given only the primary constraints, the analysis matches the published one."""

import re

import pytest
from dirac_kit import REFERENCE, drops, kinds, theory_of

PUBLISHED = (REFERENCE / "r2.ham").read_text()


def published(keyword, head, new_head):
    statement = re.search(rf"(?m)^{keyword} {re.escape(head)} =(.*(?:\n .*)*)", PUBLISHED)
    return f"define {new_head} ={statement[1]}"


@pytest.fixture(scope="module")
def theory():
    theory = theory_of(REFERENCE / "classify/r2.ham")
    theory.run(published("constraint", "Psi^{ij}", "Secondary^{ij}"))
    theory.run(published("define", "Solved_{kl}", "Solved_{kl}"))
    theory.run(published("define", "Hd", "Dressed") + "\n" + published("define", "Hd^i", "Dressed^i"))
    return theory


@pytest.fixture(scope="module")
def result(theory):
    return theory.classify()


def test_the_secondary_constraint_is_psi(theory, result):
    assert result.chains == [["Phi^{ij}", "Psi^{ij}"], ["H"], ["H^i"]]
    assert theory.check("Psi^{ij} = Secondary^{ij}").holds
    assert kinds(result) == {
        "Phi^{ij}": ("second", 5),
        "H": ("first", 1),
        "H^i": ("first", 3),
        "Psi^{ij}": ("second", 5),
    }


def test_the_trace_free_part_of_the_multiplier_is_the_published_one(theory, result):
    assert {m.name: m.status for m in result.multipliers} == {"lambda_{ij}": "fixed", "N": "free", "N_i": "free"}
    multiplier = result.multipliers[0]
    assert multiplier.lhs == theory["lambda_{ij} - lambda h_{ij}/3"]
    solved = theory["Solved_{(ij)} - Solved h_{ij}/3"]
    assert theory.check(multiplier.value, solved, weak=True).holds
    assert not theory.check(multiplier.value, 2 * solved, weak=True).holds


@pytest.mark.parametrize("dressed", ["Hd[f]", "Hd^k[f_k]"])
@pytest.mark.parametrize("other", ["Phi^{ij}[s_{ij}]", "Psi^{ij}[s_{ij}]", "Hd[s]", "Hd^i[s_i]"])
def test_the_dressed_constraints_commute_weakly_with_all(theory, result, dressed, other):
    assert theory.check(f"{{{dressed}, {other}}} ≈ 0").holds


def test_the_bare_constraints_do_not(theory, result):
    assert not theory.check("{H[f], Psi^{ij}[s_{ij}]} ≈ 0").holds


def test_the_dressing_differs_from_the_published_one_by_squares_of_constraints(theory, result):
    assert theory.check("Hd^i = Dressed^i").holds
    assert theory.check("Hd = Dressed + 12/rho Phi^{ij} Psi^k_i K_{jk}").holds


def test_the_count_fails_where_rho_vanishes(result):
    assert drops(result) == ["rho = 0"]


def test_each_entry_of_the_matrix_is_its_bracket_strongly_and_weakly(theory, result):
    names = [row[0].row for row in result.matrix]
    entry = result.matrix[names.index("Psi^{ij}")][names.index("Phi^{ij}")]
    assert entry.status == "nonzero"
    assert entry.strong == theory.expression("Phi^{ij}[s/3 f_{ij}] + rho[-1/6 (f_{ij} s^{ij} - f s/3)]", entry.strong)
    assert entry.weak == theory.expression("rho[-1/6 (f_{ij} s^{ij} - f s/3)]", entry.weak)
    assert [entry.status for entry in result.matrix[0]] == ["zero", "weak", "weak", "nonzero"]
