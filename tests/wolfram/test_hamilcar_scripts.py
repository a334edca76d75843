"""Scripts for Mathematica's Hamilcar. Expected values are the paper's, or the notation's own for the same theory."""

import json
import re
from pathlib import Path

import pytest

from hamilcar_nb import Algebra, HamilcarError, Theory
from hamilcar_nb.cli import main
from hamilcar_nb.wolfram import Interpreter

SCRIPT = Path(__file__).parents[1] / "reference" / "scalar_gravity.wl"
PRELUDE = r"""
$ManualSmearing = True;
DefConstantSymbol[{Mass, Alpha}];
DefScalarFunction[Pot, PrintAs -> "V"];
DefCanonicalField[Phi[], FieldSymbol -> "\[Phi]", MomentumSymbol -> "p"];
DefTensor[{TestF[], TestS[], Vec[a], Cov[-a]}, M3];
DefTensor[Sym[-a, -b], M3, Symmetric[{-a, -b}]];
"""
R2 = r"""
<<xAct`Hamilcar`;
$ManualSmearing = True;
DefCanonicalField[Ext[-a, -b], Symmetric[{-a, -b}], FieldSymbol -> "\[ScriptCapitalK]", MomentumSymbol -> "\[Rho]"];
DefTensor[{Rho[], Ham[], TestS[], TraceExt[]}, M3];
DefTensor[{Prim[a, b], Sec[a, b]}, M3, Symmetric[{a, b}]];
DefTensor[TestF[-a, -b], M3, Symmetric[{1, 2}]];
Expand1 = PrependTotalFrom[MakeRule[#, MetricOn -> All, ContractMetrics -> True]] &;
Expand1@{Ham[], Rho[]^2/(144 Sqrt[DetG[]]) - 2 Ext[-a, -b] ConjugateMomentumG[a, b]
    + (TraceExt[]^2 - 3 Ext[a, b] Ext[-a, -b] + RicciScalarCD[]) Rho[]/6 - CD[-a]@CD[a]@Rho[]/3};
Expand1@{Prim[a, b], ConjugateMomentumExt[a, b] - Rho[] G[a, b]/3};
Expand1@{Sec[a, b], ConjugateMomentumG[a, b] - Scalar[ConjugateMomentumG[c, -c]] G[a, b]/3
    + Rho[] (Ext[a, b] - TraceExt[] G[a, b]/3)/6};
Expand1@{Rho[], Scalar[ConjugateMomentumExt[a, -a]]};
Expand1@{TraceExt[], Scalar[Ext[a, -a]]};
Raw = PoissonBracket[Prim[a, b] TestF[-a, -b], TestS[] Ham[]];
"""


@pytest.fixture
def session():
    interpreter = Interpreter(Theory(jobs=1))
    interpreter.run(PRELUDE)
    return interpreter


def value(interpreter, text):
    (output,) = interpreter.run(text)
    return output.value


def test_the_reference_script_gives_the_three_results_of_its_opening_comment():
    first, second, third = (output.value for output in Interpreter().run_file(SCRIPT))
    assert str(first) == "Flux^i[TestF D_i TestS - TestS D_i TestF]"
    assert str(second) == "Energy[-TestV^i D_i TestF]"
    assert first.latex() == r"\mathcal{C}^{i}[f \nabla_{i} s - s \nabla_{i} f]"
    assert third.latex() == r"\frac{f p}{\sqrt{h}}"
    assert third == "TestF ConjugateMomentumInflaton/sqrt(h)"


@pytest.mark.parametrize(("suffix", "encoding", "line_end"), [(".wl", "utf-8", "\n"), (".m", "utf-16", "\r\n")])
def test_the_command_line_gives_an_object_for_each_printed_value(tmp_path, capsys, suffix, encoding, line_end):
    path = tmp_path / f"script{suffix}"
    path.write_bytes(SCRIPT.read_text().replace("\n", line_end).encode(encoding))
    assert main(["run", str(path), "--json"]) == 0
    objects = json.loads(capsys.readouterr().out)
    assert [(found["line"], found["terms"]) for found in objects] == [(28, 2), (32, 1), (34, 1)]
    assert objects[1]["result"] == "Energy[-TestV^i D_i TestF]"


def test_rules_may_be_registered_in_any_order_and_give_the_papers_secondary_constraint():
    interpreter = Interpreter()
    interpreter.run(R2)
    found = value(
        interpreter,
        "FindAlgebra[Raw, {{Sec, TestF, TestS}, {Prim, Ext, TestF, TestS}}, Constraints -> {Prim[a, b], Sec[a, b]}]",
    )
    assert found == "Prim^{ij}[2/3 TestS TestF Ext_{ij}] + Sec^{ij}[2 TestS TestF_{ij}]"
    assert found != "Prim^{ij}[2/3 TestS TestF Ext_{ij}] - Sec^{ij}[2 TestS TestF_{ij}]"


def test_an_ansatz_that_fails_is_reported_even_after_a_semicolon():
    interpreter = Interpreter()
    interpreter.run(R2)
    (report,) = interpreter.run("Kept = FindAlgebra[Raw, {{Prim, Ext, TestF, TestS}}];")
    assert isinstance(report, Algebra)
    assert not report.succeeded
    assert value(interpreter, "Kept - Raw").terms == 0


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("Mass/2 Alpha", "1/2 Mass Alpha"),
        ("Mass/Alpha/2", "Mass/(2 Alpha)"),
        ("-Mass^2", "-(Mass^2)"),
        ("2^-1 Mass^-2 Alpha", "Alpha/(2 Mass^2)"),
        ("Mass - Alpha - 1", "Mass - (Alpha + 1)"),
        ("0.1 Mass + 2*^3 + .5 + 1.", "Mass/10 + 4003/2"),
        ("Mass +\n Alpha", "Mass + Alpha"),
        ("Mass (* a (* nested *) comment *) \\[Times] Alpha − 1", "Mass Alpha - 1"),
        ("CD[-a]@Phi[] CD[a]@Phi[]", "D_i Phi D^i Phi"),
        ("Vec[a] CD[-a][Phi[]^2]", "2 Phi Vec^i D_i Phi"),
        ("Scalar[Vec[a] Cov[-a]]^2 Scalar[Sym[a, -a]]", "(Vec^i Cov_i)^2 Sym"),
        ("Pot''[Phi[]] + Derivative[1][Pot][Phi[]]", "Pot''(Phi) + Pot'(Phi)"),
        ("xAct`xTensor`Scalar[Global`Phi[]]", "Phi"),
        ("Vec[b] (CD[-a]@CD[-b]@Vec[a] - CD[-b]@CD[-a]@Vec[a])", "R_{ij} Vec^i Vec^j"),
        ("Vec[a] Cov[c] G[b, d] RiemannCD[-a, -b, -c, -d]", "R_{ij} Vec^i Cov^j"),
        ("epsilonG[-a, -b, -c] epsilonG[a, b, c] + G[a, -a] + delta[-a, a]", "12"),
        ("(#1 - #2 &) @@ {Mass, Alpha}", "Mass - Alpha"),
        ("Mass // (#^2 &) // Function[x, x + 1]", "Mass^2 + 1"),
        ("Plus @@ {Mass, Alpha} // (Times @@ {#, 2} &)", "2 (Mass + Alpha)"),
        ("((#^2 &)[# + 1] &)[Mass]", "(Mass + 1)^2"),
        ("{X, Y} = {Mass, Alpha}; X //= (# Y &); X", "Mass Alpha"),
        ("(X = Mass; X + 1) // ToCanonical // CollectTensors // FullSimplify", "Mass + 1"),
        ("Mass Phi[] + Alpha /. {Mass -> Alpha, Alpha -> Mass}", "Alpha Phi + Mass"),
        ("TestF[] CD[-a]@TestS[] Vec[a] /. {TestF -> TestS, TestS -> TestF}", "TestS Vec^i D_i TestF"),
        ("Vec[a] CD[-a]@TestF[] /. TestF[] -> Phi[]^2", "2 Phi Vec^i D_i Phi"),
        ("Vec[a] CD[-a]@Cov[-b] Vec[b] /. MakeRule[{Cov[a], CD[a]@Phi[]}]", "Vec^i Vec^j D_i D_j Phi"),
        ("Vec[a] Vec[-a] Phi[] /. MakeRule[{Vec[b] Vec[-b], 1}]", "Phi"),
        ("Vec[b] CD[-b]@Sym[a, -a] + 1/Scalar[Sym[a, -a]] /. MakeRule[{Sym[a, -a], Phi[]}]", "Vec^i D_i Phi + 1/Phi"),
        ("Coefficient[(Mass + Alpha Phi[])^3, Alpha]", "3 Mass^2 Phi"),
        ("Coefficient[(Mass + Alpha)^3, Alpha, 0] + Coefficient[(1 + Alpha)^4, Alpha^2]", "Mass^3 + 6"),
        ("VarD[Phi[], CD][CD[-a]@Phi[] CD[a]@Phi[]/2 + Pot[Phi[]]]", "Pot'(Phi) - D_i D^i Phi"),
        ("VarD[Vec[a], CD][Phi[] CD[-b]@Vec[b]]", "-D_a Phi"),
        ("VarD[G[a, b], CD][Sqrt[DetG[]] RicciScalarCD[]]", "sqrt(h) (R_{ab} - R h_{ab}/2)"),
        ("PoissonBracket[TestF[] Phi[], TestS[] ConjugateMomentumPhi[]]", "TestF TestS"),
        ("PoissonBracket[TestF[] Phi[], TestS[] Phi[]]", "0"),
    ],
)
def test_a_statement_means_what_it_does_in_mathematica(session, script, expected):
    assert value(session, script) == expected
    assert expected == "0" or value(session, script) != f"-({expected})"


def test_a_line_that_is_complete_ends_its_statement(session):
    assert [str(output) for output in session.run("Mass\n+ Alpha; Phi[]")] == ["Mass", "Phi"]


def test_lists_print_member_by_member(session):
    (output,) = session.run('{Mass, {Alpha, "text"}, True}')
    assert output.to_json()["result"] == ["Mass", ["Alpha", "text"], "True"]


def test_rules_and_derivatives_do_not_look_inside_a_composite_tensor(session):
    session.run("DefTensor[Energy[], M3]; PrependTotalFrom@MakeRule[{Energy[], Mass Phi[]^2}];")
    assert str(value(session, "Energy[] /. Mass -> 0")) == "Energy"
    assert value(session, "TotalFrom[Energy[]] /. Mass -> 0") == 0
    assert value(session, "VarD[Energy[], CD][TestF[] Energy[]]") == "TestF"


def test_total_to_folds_products_and_sums_back(session):
    session.run(
        """DefTensor[{Norm2[], Shifted[]}, M3];
        PrependTotalFrom@MakeRule[{Norm2[], Scalar[Vec[a] Vec[-a]]}];
        PrependTotalTo@MakeRule[{Vec[a] Vec[-a], Norm2[]}];
        PrependTotalFrom@MakeRule[{Shifted[], Phi[] + Mass}]; PrependTotalTo@MakeRule[{Phi[] + Mass, Shifted[]}];"""
    )
    assert str(value(session, "TotalTo[TotalFrom[Norm2[] Shifted[]]]")) == "Norm2 Shifted"


def test_automatic_rules_act_on_input_and_on_results(session):
    session.run("AutomaticRules[Sym, MakeRule[{Sym[a, -a], 0}]];")
    assert value(session, "CD[-b]@Sym[a, -a]").terms == 0
    bracket = "PoissonBracket[TestF[] Sqrt[DetG[]], Sym[-a, -b] ConjugateMomentumG[a, b]]"
    assert value(session, bracket).terms == 0
    assert value(Interpreter(Theory()), PRELUDE + bracket) == "integral(sqrt(h) TestF Sym/2)"


def test_the_newer_of_two_automatic_rules_wins(session):
    session.run("AutomaticRules[TestF, MakeRule[{TestF[], 1}]];")
    assert str(value(session, "AutomaticRules[TestF, MakeRule[{TestF[], 2}]]; TestF[]")) == "2"


def test_the_metric_can_be_fixed_and_set_free_again(session):
    bracket = "PoissonBracket[TestF[] Phi[], TestS[] ConjugateMomentumPhi[]^2]"
    session.run("$DynamicalMetric = False;")
    assert str(value(session, f"VarD[ConjugateMomentumPhi[], CD][{bracket}]")) == "2 TestF TestS"
    with pytest.raises(HamilcarError, match="ConjugateMomentumG is not defined"):
        session.run("ConjugateMomentumG[a, b]")
    session.run("$DynamicalMetric = True;")
    assert value(session, "ConjugateMomentumG[a, -a] + ConjugateMomentumPhi[]") == "pi + ConjugateMomentumPhi"


def test_without_manual_smearing_both_sides_are_smeared(session):
    bracket = value(session, "$ManualSmearing = False; PoissonBracket[G[-a, -b], ConjugateMomentumG[c, d]]")
    assert str(bracket) == "integral(f^{ij} s_{ij})"


@pytest.mark.parametrize(
    "energy",
    [
        "(ConjugateMomentumPhi[]^2 + CD[-a]@Phi[] CD[a]@Phi[])/2",
        "(ConjugateMomentumPhi[]^2/Sqrt[DetG[]] + Sqrt[DetG[]] CD[-a]@Phi[] CD[a]@Phi[])/2",
    ],
)
def test_on_a_fixed_metric_momenta_are_densities_only_if_the_script_writes_the_determinant(session, energy):
    session.run(f"$DynamicalMetric = False; Energy = {energy}; Raw = PoissonBracket[TestF[] Energy, TestS[] Energy];")
    found = value(session, "FindAlgebra[Raw, {{ConjugateMomentumPhi, {CD, Phi}, {CD, TestF, TestS}}}] + 0")
    assert str(found) == "ConjugateMomentumPhi D_i Phi (TestF D^i TestS - TestS D^i TestF)"


def test_a_name_in_an_earlier_result_follows_its_later_rule(session):
    session.run("Early = TotalFrom[TestF[] Phi[]];")
    session.run("PrependTotalFrom@MakeRule[{TestF[], Phi[]}];")
    assert value(session, "TotalFrom[Early]") == "Phi^2"


def test_a_script_and_the_notation_share_their_names():
    theory = Theory("constant m\nfield A_i, E^i\ndefine G = D_i E^i + m sqrt(h)")
    interpreter = Interpreter(theory)
    expression = theory["G A^i - m E^i"]
    assert value(interpreter, expression.to_xact()) == expression
    interpreter.run(r"DefTensor[\[Alpha]Bar[-a], M3]; DefTensor[R[], M3];")
    assert value(interpreter, r"αBar[-a] R[] RicciScalarCD[]") == "alphaBar_a RT R"


@pytest.mark.parametrize(
    ("shown", "latex"),
    [
        (r"\[CapitalPhi]", r"\Phi"),
        (r"\[GothicCapitalH]", r"\mathfrak{H}"),
        (r"\!\(\*SubscriptBox[\(\[ScriptCapitalH]\), \(0\)]\)", r"\mathcal{H}_{0}"),
        (r"\\input{secret}", r"\mathrm{Shown}"),
        (r"<b>x</b>", r"\mathrm{Shown}"),
    ],
)
def test_print_as_gives_harmless_latex_or_the_name(session, shown, latex):
    assert value(session, f'DefTensor[Shown[], M3, PrintAs -> "{shown}"]; Shown[]').latex() == latex


def test_a_script_that_fails_changes_nothing(session):
    before = str(session.theory)
    with pytest.raises(HamilcarError):
        session.run("X = 1; DefTensor[Late[], M3]; Late[] // TotalFrom; $DynamicalMetric = False; Oops[]")
    assert str(session.theory) == before
    for name in ("X", "Late"):
        with pytest.raises(HamilcarError, match=f"{name} is not defined"):
            session.run(name)


def test_running_a_script_again_gives_the_same():
    interpreter = Interpreter()
    first = [str(output) for output in interpreter.run_file(SCRIPT)]
    assert [str(output) for output in interpreter.run_file(SCRIPT)] == first
    changed = re.sub(r"-2\*CD", "-3*CD", SCRIPT.read_text())
    assert not interpreter.run(changed)[0].succeeded
