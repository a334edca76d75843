"""Looking ahead solves at once the equations that are linear in some tensor, whichever is declared first."""

import pytest

from hamilcar_nb import Theory
from hamilcar_nb.counting import BranchSearch, Problem, first
from hamilcar_nb.counting.families import counted_family
from hamilcar_nb.formal import Equations, Preferences
from hamilcar_nb.formal.solutions.failures import TooCurved, TooSteep
from hamilcar_nb.tensor import silent
from hamilcar_nb.work import Work

THEORY = """
dimension 0
indices a, b, c dimension 3
field x^a, p^a
field y^a, q^a
multiplier u^a
hamiltonian H = p^a p^a + q^a q^a + (y^a y^a)^2 + (x^a x^a)^2 + u^a ({})
"""
CONSTRAINT = "epsilon^{abc} V^b W^c + W^a + (V^b V^b)^2 V^a"


@pytest.mark.parametrize(("bent", "linear"), ["xy", "yx"])
def test_three_holonomic_constraints_are_solved_for_the_vector_that_they_are_linear_in(bent, linear):
    scope = Theory(THEORY.format(CONSTRAINT.replace("V", bent).replace("W", linear)), jobs=1).state.scope
    problem = Problem(space=scope.space, pairs=scope.pairs, hamiltonian=scope.hamiltonian.contents[0])
    family = counted_family(equations := Equations(problem, 0, 0, Work()), Preferences(looks_ahead=True))
    assert family.count.generations == ((3, 0, 0), (3, 3, 0))
    (span,) = (variable.span for variable in equations.variables if variable.symbol.name == linear)
    bound = [sorted(stage.columns.owners[stage.columns.monomials == 0]) for stage in family.solver.stages.taken]
    assert [*range(span.start, span.stop)] in bound


def test_a_search_may_be_given_up_where_too_many_equations_are_linear_in_nothing():
    constraint = "(x^b x^b) x^a + (y^b y^b) y^a + x^b y^b (x^a + y^a)"
    scope = Theory(THEORY.format(constraint), jobs=1).state.scope
    problem = Problem(space=scope.space, pairs=scope.pairs, hamiltonian=scope.hamiltonian.contents[0])
    with pytest.raises(TooCurved):
        counted_family(Equations(problem, 0, 0, Work()), Preferences(most_curved=2))


@pytest.mark.parametrize("scalar", ["s", "z"])
def test_a_factor_of_many_equations_is_not_set_to_zero_to_solve_them(scalar):
    text = THEORY.format(f"{scalar} (x^a + (y^b y^b) y^a)").replace("field x", f"field {scalar}, r\nfield x")
    scope = Theory(text.replace("H = ", "H = r^2 + "), jobs=1).state.scope
    problem = Problem(space=scope.space, pairs=scope.pairs, hamiltonian=scope.hamiltonian.contents[0])
    family = counted_family(Equations(problem, 0, 0, Work()), Preferences(looks_ahead=True))
    assert family.count.generations == ((3, 0, 0), (3, 3, 0))


def test_an_equation_that_is_steep_along_one_coordinate_is_solved_with_two(monkeypatch):
    monkeypatch.setattr(first, "_MANY_UNKNOWNS", 0)
    scope = Theory(
        """
        dimension 2
        metric h_{ij} flat
        field a, p
        field b, q
        multiplier u
        hamiltonian H = p^2 + q^2 + u (epsilon^{ij} D_i a D_j b + a^70 + b^70 + a^3 b^5 - 1)
        """,
        jobs=1,
    ).state.scope
    problem = Problem(space=scope.space, pairs=scope.pairs, hamiltonian=scope.hamiltonian.contents[0])
    with pytest.raises(TooSteep):
        counted_family(Equations(problem, 1, 0, Work()), Preferences(most_terms=8))
    (search := BranchSearch(problem, silent)).find_first()
    # One holonomic constraint on two fields leaves one mode.
    assert [(family.coordinates, family.count.dimension) for family in search.families] == [(2, 2)]


def test_massive_gravity_with_a_given_frame_is_counted_on_its_symmetric_branch():
    # Hinterbichler and Rosen, arXiv:1203.5783: a massive graviton in three dimensions has two modes.
    result = Theory(
        r"""
        dimension 2
        spacetime g_{\mu\nu}
        indices I, J dimension 3 signature (1, 2) metric eta
        tetrad e^I_\mu
        tensor b^I_\mu
        constant a, c
        define X^\mu_\nu = e_I^\mu b^I_\nu
        action S = sqrt(-g) (R + a e_1(X) + c e_2(X))
        """,
        jobs=1,
    ).classify()
    assert result.n_phys == 2
