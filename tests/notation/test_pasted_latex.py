from pathlib import Path

import pytest
from reference_files import declared

from hamilcar_nb import Check, HamilcarError, Theory

PASTED = Path(__file__).with_name("r2_pasted.ham")
BASE = "field phi, p\nfield A_i, E^i\ntensor u^i, w\ntensor S_{ij} symmetric\nconstant m, kappa\nfunction V\n"


@pytest.fixture
def theory():
    return Theory(BASE)


def test_the_r2_constraints_and_brackets_pasted_from_the_paper_hold():
    checks = [result for result in Theory(PASTED).results if isinstance(result, Check)]
    assert [check.holds for check in checks] == [True] * 4


@pytest.mark.parametrize("name", ["H", "H^i", "Phi^{ij}", "Psi^{ij}"])
def test_a_pasted_constraint_is_the_one_typed_in_plain_notation(name):
    assert Theory(PASTED)[name].expand().polynomial == declared("r2")[name].expand().polynomial


def test_a_pasted_equation_with_a_wrong_coefficient_fails():
    text = PASTED.read_text(encoding="utf-8").replace(r"{36\sqrt", r"{63\sqrt")
    assert [result.holds for result in Theory(text).results if isinstance(result, Check)] == [True, False, True, True]


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        (
            r"\frac{\kappa^2}{\sqrt{h}} \left( \pi^{ij}\pi_{ij} - \tfrac12 \pi^2 \right)",
            "kappa^2/sqrt(h) (pi^{ij} pi_{ij} - pi^2/2)",
        ),
        (r"\frac{1}{m}\frac\phi2", "phi/(2 m)"),
        (r"\sqrt[3]{m} \sqrt h", "m^(1/3) sqrt(h)"),
        (r"\kappa^{-2} m^\frac{3}{2}", "m^(3/2)/kappa^2"),
        (r"\nabla_i\nabla^i\phi\,.", "D_i D^i phi"),
        (r"\nabla^2 \phi", "D_i D^i phi"),
        (r"\bigl(\nabla_i \nabla^i - m^2\bigr)\phi", "D_i D^i phi - m^2 phi"),
        (r"\tensor{S}{^i_j} u^j", "S^i_j u^j"),
        (r"S^{i}{}_{j}\;u^j", "S^i_j u^j"),
        (r"{S^i}_j \cdot u^j", "S^i_j u^j"),
        (r"u^iA_i + 2mwS", "u^i A_i + 2 m w S"),
        (r"\mathcal{S}_{ij}", "S_{ij}"),
        (r"\varphi V^{\prime\prime}(\phi)", "phi V''(phi)"),
        (r"\dot{A}_i u^i \dot\phi^2", "dot(A_i) u^i dot(phi)^2"),
        (r"w\,{}^{(3)}\!R + {}^3R", "(w + 1) R"),
        (r"u^\mu A_\mu", "u^i A_i"),
        (r"$\displaystyle m \quad + \hspace{2pt} \kappa$,", "m + kappa"),
        ("\\begin{align} m &+ \\kappa \\nonumber \\\\[2pt]\n& + 1 \\label{sum_1} % why\n\\end{align}", "m + kappa + 1"),
        (r"\int\!\mathrm{d}^3x\,\Big[p w + m p\Big]", "p[w + m]"),
        (r"\int \sqrt{h}\,\phi\,d^3x", "integral(sqrt(h) phi)"),
        ("κ² π^{ij} π_{ij} − ½ π²", "kappa^2 pi^{ij} pi_{ij} - pi^2/2"),
        ("πⁱʲ Sᵢⱼ", "pi^{ij} S_{ij}"),
        ("√h · ∇_i ∇^i φ", "sqrt(h) D_i D^i phi"),
        ("𝜅\u2009𝑚⁻¹ V′(ϕ) V″(𝜙)", "kappa/m V'(phi) V''(phi)"),
        ("φ̇\u00a0×\u00a0𝒮", "dot(phi) S"),
    ],
)
def test_latex_and_unicode_mean_the_same_as_the_plain_form(theory, pasted, plain):
    ours, theirs = theory[pasted], theory[plain]
    assert theirs.terms > 0
    assert (ours.polynomial, ours.indices, ours.functional) == (theirs.polynomial, theirs.indices, theirs.functional)


def test_keywords_may_stand_inside_an_environment(theory):
    lines = [r"\begin{align}", r"define X &\equiv 2 m \,, \label{x} \\", r"define Y &\equiv X", "+ 1.", r"\end{align}"]
    *_, check = theory.run("\n".join([*lines, r"\begin{equation}", "check Y = 2 m + 1", r"\end{equation}"]))
    assert check.holds


def test_macros_take_arguments_and_defaults(theory):
    theory.run(r"\newcommand{\mass}[2][2]{#2^{#1}}" "\n" r"\def\half#1{\frac{#1}{2}}" "\n" r"\newrobustcmd\fld{\phi}")
    assert theory[r"\half{\mass{m}} \mass[3]{\fld}"] == "m^2 phi^3/2"


def test_a_macro_redefined_further_down_keeps_its_meaning_above(theory):
    theory.run("\\newcommand{\\c}{2}\ndefine X = \\c m\n\\renewcommand{\\c}{3}\ndefine Y = \\c m")
    assert theory["X"] == "2 m"
    assert theory["Y"] == "3 m"


def test_fonts_and_accents_tell_names_apart(theory):
    theory.run(r"define \mathcal{H} \equiv m")
    theory.run(r"define \mathfrak{H} \equiv 2 \mathcal{H}, \bar{\phi} \equiv 3 m.")
    assert theory[r"\mathcal{H} + \mathfrak{H} \bar\phi"] == "m + 6 m^2"


def test_square_brackets_group_in_a_definition_where_no_integral_can_be_meant(theory):
    theory.run(r"constraint C = \sqrt{h} \left[ \phi + m \right], C_i = m \big[A_i + D_i w\big]")
    assert theory["C"] == "sqrt(h) (phi + m)"
    assert theory["C_i"] == "m (A_i + D_i w)"


@pytest.mark.parametrize(
    ("definition", "left", "right"),
    [
        (r"define X = m \sqrt{h} \biggl[ \phi + m \biggr]", "{X[f], p[s]}", "m sqrt(h) f s"),
        (r"define X = \sqrt{h} [\phi + m]", "{X, p[s]}", "sqrt(h) s"),
        ("define X = sqrt(h) [phi + m]\nconstraint C = X + p", "C", "sqrt(h) (phi + m) + p"),
        ("hamiltonian HT = w (p + sqrt(h) [phi + m])", "{HT, p[s]}", "sqrt(h) w s"),
        ("define X = p [phi + m] phi", "X", "p phi (phi + m)"),
        (r"define X = p \left[ 1 + \phi^2 \right]^{1/2}", "X", "p sqrt(1 + phi^2)"),
        ("", "{p [m + phi][f], phi[s]}", "p[0] - integral(f s (m + phi))"),
        ("", r"E^i \Big[ 2 \big[ w u_i + A_i w \big] + m [w + m w] u_i \Big]", "E^i[2 w A_i + (2 + m + m^2) w u_i]"),
        ("", r"\frac{h_{ij}}{3} \biggl[ \phi + w \biggr]", "h_{ij} (phi + w)/3"),
    ],
)
def test_square_brackets_round_a_sum_group_where_no_integral_can_stand(theory, definition, left, right):
    theory.run(definition)
    check = theory.check(f"{left} = {right}")
    assert check.holds
    assert theory.check(str(check)).holds
    assert not theory.check(f"{left} = 2 ({right})").holds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("check p[w + m w] phi = 0", "multiplied only by constants"),
        ("check phi [phi + m] = 0", "density of weight 1"),
        ("poisson {E^i[w + phi], phi}", "only a scalar can be integrated"),
        ("poisson {p[w][s], phi}", "cannot be smeared again"),
    ],
)
def test_square_brackets_that_may_be_a_slip_in_smearing_do_not_group(theory, text, cause):
    with pytest.raises(HamilcarError, match=cause):
        theory.run(text)


def test_varepsilon_is_epsilon_unless_it_is_declared(theory):
    assert theory.check(r"\varepsilon_{ijk} \epsilon^{ijk} = 6").holds
    theory.run("constant varepsilon, epsilon")
    assert not theory.check(r"\varepsilon = \epsilon").holds


def test_approx_is_weak_equality(theory):
    theory.run("constraint C = p")
    assert theory.check(r"\phi p \approx 0").weak


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"m \over 2", "put braces round"),
        (r"\kapa", r"did you mean \kappa?"),
        (r"\Lapse{}", r"paste its \newcommand"),
        (r"m \pm 1", "two statements"),
        (r"{}^\mathrm{(3)}D_i u^i", "should hold one name"),
        (r"\partial_i A_j", "not a tensor in curved space"),
        (r"D_0 \phi", "dot(phi)"),
        (r"\pi^0", "digits after ^ are a power"),
        (r"w\,{}^3R", "a power or a label"),
        (r"{}^{(4)}R", "only the curvature of space"),
        (r"\mathcal{S} - \mathfrak{S}", "two fonts"),
        (r"\int d^4x\, p", "the measure is d^3x"),
        (r"\begin{pmatrix} m \end{pmatrix}", "pmatrix is not read"),
        ("A_mu", r"write \mu"),
        ("2½", "ambiguous"),
        ("\u0440", "cyrillic"),
    ],
)
def test_what_could_be_misread_is_refused(theory, text, cause):
    with pytest.raises(HamilcarError) as caught:
        theory[text]
    assert cause in caught.value.message
