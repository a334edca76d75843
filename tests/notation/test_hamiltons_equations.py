"""Where a Hamiltonian is declared, `dot(...)` in a question is Hamilton's equation. The answers are ADM's."""

import pytest

from hamilcar_nb import HamilcarError, Theory

ADM = """
multiplier N, N^i
field phi, p
function V
constraint H = (pi^{ij} pi_{ij} - pi^2/2 + p^2/2)/sqrt(h) + sqrt(h) (D_i phi D^i phi/2 + V(phi) - R)
constraint H_i = -2 D_j pi^j_i + p D_i phi
hamiltonian HT = N H + N^i H_i
define K_{ij} = (dot(h_{ij}) - 2 D_{(i} N_{j)})/(2 N)
"""


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (r"\dot{h}_{ij}", "2 N (pi_{ij} - pi h_{ij}/2)/sqrt(h) + D_i N_j + D_j N_i"),
        ("dot(phi)", "N p/sqrt(h) + N^i D_i phi"),
        ("dot(p)", "sqrt(h) (D_i (N D^i phi) - N V'(phi)) + D_i (p N^i)"),
        ("dot(sqrt(h))", "-N pi/2 + sqrt(h) D_i N^i"),
        ("sqrt(h) (K^{ij} - K h^{ij})", "pi^{ij}"),
    ],
)
def test_equations_of_motion_hold_and_their_opposites_fail(left, right):
    theory = Theory(ADM)
    assert theory.check(f"{left} = {right}").holds is True
    assert theory.check(f"{left} = -({right})").holds is False


def test_a_constraint_is_preserved_weakly():
    theory = Theory(ADM)
    assert (theory.check("dot(H) = 0").holds, theory.check("dot(H) ≈ 0").holds) == (False, True)


def test_poisson_prints_an_equation_of_motion():
    theory = Theory("dimension 0\nfield q, p\nconstant m, k\nhamiltonian H = p^2/(2 m) + k q^2/2")
    assert [str(result) for result in theory.run("poisson dot(q), dot(dot(q))")] == [
        "dot(q) = p/m",
        "dot(dot(q)) = -k q/m",
    ]


def test_how_a_multiplier_moves_is_not_guessed():
    with pytest.raises(HamilcarError, match="N is a multiplier"):
        Theory(ADM).check("dot(dot(phi)) = 0")


def test_beside_a_lagrangian_a_velocity_stays_free():
    theory = Theory("dimension 0\nfield q, p\nlagrangian L = dot(q)^2/2")
    assert theory.check("dot(q) = p").holds is False
