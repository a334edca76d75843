"""How expressions and results look. Expected forms are the paper's."""

import random

import pytest
import sympy
from printing_kit import ZOO, random_text, reference, statements

from hamilcar_nb import Theory
from hamilcar_nb.printing.breaking import break_rows
from hamilcar_nb.printing.layout import count_terms
from hamilcar_nb.printing.measure import measure
from hamilcar_nb.printing.pages import RESULT_TYPE, SCREEN_WIDTH, SCREENFUL
from hamilcar_nb.wolfram import Interpreter


@pytest.fixture(scope="module")
def zoo():
    return Theory(ZOO, jobs=1)


@pytest.fixture(scope="module")
def raw_bracket():
    return reference("two_loop.ham").poisson("{H0[f], H1[s]}")


def test_the_dirac_algebra_prints_as_in_the_paper():
    questions = [line for line in statements("gr.ham") if line.startswith("findalgebra")]
    results = reference("gr.ham").run("\n".join(questions[:3]))
    assert [str(result).splitlines()[0] for result in results] == [
        "{H[f], H[s]} = H^i[f D_i s - s D_i f]",
        "{H[f], H_i[s^i]} = H[-s^i D_i f]",
        "{H_i[f^i], H_j[s^j]} = H_i[f^j D_j s^i - s^j D_j f^i]",
    ]
    assert results[0].latex() == (
        r"\bigl\{\mathcal{H}[f], \mathcal{H}[s]\bigr\} = \mathcal{H}^{i}[f \nabla_{i} s - s \nabla_{i} f]"
    )


@pytest.mark.parametrize(
    ("written", "plain", "latex"),
    [
        ("T^z_{xy} A^x u^y A_z", "T^i_{jk} u^k A_i A^j", None),
        ("T^i_j^k", "T^i_j^k", "T^{i}{}_{j}{}^{k}"),
        ("S^q_q D_z S^y_y", "S D_z S", r"S \nabla_{z} S"),
        ("A_0^2 x1", "x1 A_0^2", "x_{1} {A_{0}}^{2}"),
        ("2 m phi + 2 m w", "2 m (phi + w)", r"2 m (\phi + \bar{w})"),
        ("lambda phi/(3 lambda - 1) - phi/(3 lambda - 1)", "(lambda - 1) phi/(3 lambda - 1)", None),
        ("h^i_j + h^{ik} h_{kj}", "2 delta^i_j", r"2 \delta^{i}{}_{j}"),
        ("p^2/h^(3/2)", "p^2/h^(3/2)", r"\frac{p^{2}}{h^{3/2}}"),
        ("W^{(1,0)}(phi, w) V''(phi)", "V''(phi) W^{(1,0)}(phi, w)", r"V''(\phi) W^{(1,0)}(\phi, \bar{w})"),
        ("phi + 1 + m - m w", "phi + 1 + m - m w", None),
        ("epsilon_{xyz} u^x A^y E^z", "epsilon_{ijk} u^i A^j E^k", None),
        ("F_{ji}", "-F_{ij}", "-F_{ij}"),
        ("integral(E^i (s D_i f - f D_i s))", "-integral(E^i (f D_i s - s D_i f))", None),
    ],
)
def test_indices_traces_and_common_factors_are_tidy(zoo, written, plain, latex):
    expression = zoo[written]
    assert str(expression) == plain
    assert latex in (None, expression.latex())


@pytest.mark.parametrize("seed", range(60))
def test_every_printed_form_reads_back_to_the_same_expression(zoo, seed):
    expression = zoo[random_text(random.Random(seed))]
    for text in (str(expression), expression.latex(), expression.latex("5cm")):
        assert (zoo[text] - expression).terms == 0 or zoo[text] == expression, text
    (output,) = Interpreter(zoo).run(expression.to_xact())
    assert (output.value - expression).terms == 0 or output.value == expression


def test_internal_and_greek_indices_read_back():
    theory = Theory("indices a, b, c su(2) structure C\nindices μ, ν dimension 4\nfield A^a_i\ntensor e^μ_i, n_μ")
    expression = theory["C_{abc} A^b_i D^i A^c_j e^{μj} n_μ"]
    assert r"\mu" in expression.latex()
    assert "C" in str(expression)
    assert theory[str(expression)] == expression == theory[expression.latex()]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("h^{ij} dot(A_j)", "h^{ij} dot(A_j)"),
        ("h^{ab} dot(h_{ab})", "h^{ij} dot(h_{ij})"),
        ("A_a h^{ab} dot(A_b)", "A^i dot(A_i)"),
        ("h^{ab} h^{cd} dot(h_{ac}) dot(h_{bd})", None),
        ("h^{ab} D_a dot(A_b)/(h^{cd} dot(h_{cd}))^2 + h^{ab} dot(A_a) dot(A_b)", None),
    ],
)
def test_the_indices_of_a_velocity_are_never_moved_by_a_dynamical_metric(zoo, written, plain):
    expression = zoo[written]
    assert plain in (None, str(expression))
    for text in (str(expression), expression.latex()):
        assert zoo[text].polynomial == expression.polynomial


def test_the_raw_two_loop_bracket_reads_back_term_for_term(raw_bracket):
    theory, value = reference("two_loop.ham"), raw_bracket.value
    for text in (str(value), value.latex("one")):
        assert theory.expression(text, like=value).polynomial == value.polynomial


@pytest.mark.parametrize("width", [16, 24.6, 48])
def test_rows_fit_the_width_even_inside_brackets_and_account_for_every_term(raw_bracket, width):
    formula = raw_bracket.document().blocks[0].formula
    rows = break_rows(formula, width)
    assert max(measure(rows[0].left) + row.indent + measure(row.body) for row in rows) <= width + 0.01
    assert sum(row.terms for row in rows) == count_terms(formula.right) == raw_bracket.terms


def test_a_long_result_folds_after_a_screenful_with_a_count_of_the_rest(raw_bracket):
    bundle = raw_bracket._repr_mimebundle_()
    view = bundle[RESULT_TYPE]["blocks"][0]
    assert view["shown"] == SCREENFUL < len(view["lines"])
    assert 0.9 * raw_bracket.terms < view["hidden_terms"] < raw_bracket.terms
    assert f"and {view['hidden_terms']} more terms" in bundle["text/latex"]
    assert bundle["text/plain"] == str(raw_bracket)
    assert bundle[RESULT_TYPE]["latex"] == raw_bracket.latex(SCREEN_WIDTH)


def test_sympy_gets_the_same_value(zoo):
    m, phi, w = sympy.symbols("m phi w")
    found = zoo["(m + phi)^2/sqrt(1 + w^2) - V'(phi)/3"].to_sympy()
    assert sympy.simplify(found - (m + phi) ** 2 / sympy.sqrt(1 + w**2) + sympy.Function("V")(phi).diff(phi) / 3) == 0
    assert str(zoo["D_i u^j"].to_sympy()) == "D(-i, u[j])"


def test_xact_input_has_hamilcars_names_and_shields_dummies(zoo):
    assert zoo["R_{ij} E^j/sqrt(h)"].to_xact() == "1/Sqrt[DetG[]]*ConjugateMomentumA[j]*RicciCD[-i, -j]"
    assert zoo["1/(A_i A^i)"].to_xact() == "1/Scalar[A[-i]*A[i]]"
