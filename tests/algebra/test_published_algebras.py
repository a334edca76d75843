import pytest
from algebra_kit import holds_as_printed, statements, theory_of, vanishes_with

PUBLISHED_TERMS = {"gr": [2, 1, 2, 2], "r2": [6, 11, 6, 2, 1], "two_loop": [None, None, None, None, 26]}
LINES = [
    pytest.param(name, line.removeprefix("findalgebra "), terms, id=f"{name}-{k}")
    for name, counts in PUBLISHED_TERMS.items()
    for k, (line, terms) in enumerate(zip(statements(name, "findalgebra"), counts, strict=True))
]
DRESSED = {
    "{Hd[f], Hd^i[s_i]}": "Hd D(f s_i), Hd^i K_{ij} f s_i, Hd^i Phi^{ij} K_{ij} f s_i/rho",
    "{Hd^i[f_i], Hd^j[s_j]}": "Hd^i D(f_i s_i)",
    "{Hd[f], Hd[s]}": "Hd^i D(f s), Hd^i Phi^{ij} D(f s)/rho, Phi^{ij} D(Psi^{ij}) D(f s)/rho,"
    "Phi^{ij} D(Phi^{ij} K_{ij}/rho) D(f s)",
    "{Psi^{ij}[f_{ij}], Hd^k[s_k]}": "H^i f_{ij} s_i, Phi^{ij} D(K_{ij} f_{ij} s_i), Psi^{ij} D(f_{ij} s_i)",
    "{Psi^{ij}[f_{ij}], Hd[s]}": "Phi^{ij} K_{ij} K_{ij} f_{ij} s, Phi^{ij} rho f_{ij} s, Psi^{ij} K_{ij} f_{ij} s,"
    "Phi^{ij} D D(rho f_{ij} s)/rho, H Phi^{ij} f_{ij} s/rho, Phi^{ij} Psi^{ij} K_{ij} f_{ij} s/rho,"
    "Phi^{ij} Phi^{ij} K_{ij} pi f_{ij} s/rho^2, Phi^{ij} f_{ij} D D(s Phi^{ij}/rho)",
}


@pytest.mark.parametrize(("name", "question", "terms"), LINES)
def test_each_published_ansatz_is_solved_in_no_more_terms(name, question, terms):
    theory = theory_of(name)
    algebra = theory.findalgebra(question)
    assert algebra.found and algebra.verified
    assert algebra.terms <= (terms or algebra.terms)
    assert holds_as_printed(theory, question, algebra)


@pytest.mark.parametrize(("name", "question", "terms"), [line for line in LINES if line.values[2]])
def test_no_ansatz_is_needed_and_the_one_reported_can_be_run(name, question, terms):
    theory, question = theory_of(name), question.split("using")[0].strip()
    algebra = theory.findalgebra(question)
    assert algebra.found and algebra.terms <= terms
    assert vanishes_with(algebra, {"H", "Phi", "Psi"})
    assert holds_as_printed(theory, question, algebra)
    assert theory.findalgebra(question, using=algebra.ansatz).found


def test_general_relativity_gives_the_dirac_algebra_as_it_is_usually_written():
    theory = theory_of("gr")
    assert str(theory.findalgebra("{H[f], H[s]}").value) == "H^i[f D_i s - s D_i f]"
    assert str(theory.findalgebra("{H[f], H_i[s^i]}").value) == "H[-s^i D_i f]"
    assert str(theory.findalgebra("{H_i[f^i], H_j[s^j]}").value) == "H_i[f^j D_j s^i - s^j D_j f^i]"


@pytest.mark.parametrize(
    ("question", "terms"),
    [("{H[f], H[s]}", 2), ("{H[f], H_i[s^i]}", 2), ("{H_i[f^i], H_j[s^j]}", 3), ("{G[f], H[s]}", 0)],
)
def test_the_brackets_with_matter_close_without_an_ansatz(question, terms):
    theory = theory_of("matter")
    algebra = theory.findalgebra(question)
    assert (algebra.found, algebra.terms) == (True, terms)
    assert vanishes_with(algebra, {"G", "H"})
    assert holds_as_printed(theory, question, algebra)


@pytest.mark.parametrize("question", DRESSED)
def test_the_dressed_brackets_are_solved_from_an_ansatz(question):
    theory = theory_of("r2")
    algebra = theory.findalgebra(question, using=DRESSED[question])
    assert algebra.found
    assert holds_as_printed(theory, question, algebra)


def test_a_bracket_of_dressed_constraints_is_answered_in_them():
    algebra = theory_of("r2").findalgebra("{Hd[f], Hd^i[s_i]}")
    assert algebra.terms == 3
    assert vanishes_with(algebra, {"Hd"})


def test_the_remainder_of_a_bracket_that_does_not_close_is_the_new_constraint():
    theory = theory_of("r2", without="constraint Psi")
    algebra = theory.findalgebra("{Phi^{ij}[f_{ij}], H[s]}")
    assert (algebra.found, algebra.status) == (False, "does not close")
    psi = "(pi^{ij} - pi h^{ij}/3 + rho/6 (K^{ij} - K h^{ij}/3))"
    assert algebra.remainder == theory.expression(f"{psi}[2 s f_{{ij}}]", algebra.remainder)
    assert algebra.value == theory.expression("Phi^{ij}[2/3 s f K_{ij}]", algebra.value)
