"""What lies outside the subset, mistakes and limits: each is refused with its place, and never with a traceback."""

import random
import re
from pathlib import Path

import pytest

from hamilcar_nb import HamilcarError, Limits, Theory
from hamilcar_nb.wolfram import Interpreter

SCRIPT = (Path(__file__).parents[1] / "reference" / "scalar_gravity.wl").read_text()
PRELUDE = "$ManualSmearing = True; DefConstantSymbol[Mass]; DefScalarFunction[Pot]; DefCanonicalField[Phi[]]; "
PRELUDE += "DefTensor[{TestF[], Vec[a]}, M3]; DefTensor[Sym[-a, -b], M3, Symmetric[{-a, -b}]];\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Plot[Phi[], {x, 0, 1}];", "Plot is not defined in the script, and is outside the subset"),
        ("X = Module[{y}, y];", "Module is not defined"),
        ("PoissonBraket[Phi[], Phi[]]", "did you mean PoissonBracket"),
        ("X := Phi[]", "SetDelayed"),
        ("X[y_] = y", "Blank"),
        ("TotalFrom /@ {Phi[]}", "Map"),
        ("{Phi[]}[[1]]", "Part"),
        ("Phi[] //. Mass -> 0", "ReplaceRepeated"),
        ("Mass == 0", "Equal"),
        ("Mass \\[Element] Reals", r"\\\[Element\]"),
        ("<<other.m", "loading anything but xAct"),
        ("$Assumptions = True", r"\$Assumptions"),
        ("DefTensor[X[], M3, WeightOfTensor -> 1]", "WeightOfTensor"),
        ("PoissonBracket[Phi[], Phi[], Verify -> True]", "no such option"),
        ("MakeRule[{Vec[a], 0}, MetricOn -> None]", "expected All"),
        ("Coefficient[Phi[]^2, Phi[]]", "one constant"),
        ("Coefficient[1/(1 + Mass), Mass]", "not a polynomial in Mass"),
        ("Vec[a] /. Vec[a] -> 0", "use MakeRule"),
        ("VarD[Phi[]][Phi[]]", r"VarD\[tensor, CD\]"),
        ("Phi[] + (Mass", "never closed"),
        ("(* Phi[]", "never closed"),
        ('"Phi[]', "never closed"),
        ("Phi[] +* 2", "expected a name"),
        ("#^2", "outside any function"),
        ("(#2 &)[Mass]", "needs 2"),
        ("Phi + Mass", r"needs square brackets, as in Phi\[\]"),
        ("Sym[]", "wrong number of indices"),
        ("Vec[1]", "expected an index"),
        ("Vec[a] Vec[a]", "twice as an upper index"),
        ("Vec[a] Vec[-a] Vec[a]", "three times"),
        ("Vec[a] + Vec[b]", "free indices differ"),
        ("Vec[a]^2", "only a scalar"),
        ("Phi[]^Mass", "whole number or a fraction"),
        ("Phi[]/(Mass - Mass)", "division by zero"),
        ("1/Mass /. Mass -> 0", "division by zero"),
        ("Phi[] + ConjugateMomentumPhi[]", "density weight"),
        ("PoissonBracket[Phi[]^2, TestF[] ConjugateMomentumPhi[]]", r"Sqrt\[DetG\[\]\] missing"),
        ("PoissonBracket[Vec[a], Phi[]]", "expected a scalar"),
        ("FindAlgebra[TestF[] ConjugateMomentumPhi[], {{Phi[]}}]", "head of a tensor"),
        ("Mass = 0", "is declared"),
        ("DefTensor[f[], M3]", "f is an index"),
        ("DefTensor[G[-a, -b], M3]", "Hamilcar's own"),
        ("DefTensor[X[a, b], M3, Symmetric[{a, c}]]", "no such index"),
        ("PrependTotalFrom@MakeRule[{TestF[], 1 + TestF[]}];", "circular|itself"),
        ("PrependTotalFrom@MakeRule[{Sym[-a, -b], CD[-a]@Vec[-b]}];", "lacks the symmetry"),
        ("AutomaticRules[TestF, MakeRule[{TestF[], 1 + TestF[]}]]; TestF[]", "never finish"),
        ("Phi[]^1000", "past the limit"),
        ("1*^99999999", "past the limit"),
        ("(" * 5000 + "Mass" + ")" * 5000, "past the limit"),
        ("Mass" + " // TotalFrom" * 5000, "past the limit"),
        ("Loop = Loop[#] &; Loop[Mass]", "past the limit"),
        ("X = {Mass}; " + "X = {X, X}; " * 60, "past the limit"),
        ("CD[-a]@CD[a]@Scalar@" * 20 + "Phi[]", "past the limit"),
    ],
    ids=lambda text: text[:40],
)
def test_it_is_refused_by_name_and_line(line, message):
    with pytest.raises(HamilcarError, match=message) as caught:
        Interpreter(Theory(jobs=1)).run(PRELUDE + line)
    assert caught.value.line == 2


def test_the_caret_stands_under_the_mistake_even_if_it_shows_only_later():
    with pytest.raises(HamilcarError) as caught:
        Interpreter().run(PRELUDE + "X = Vec[a] + Vec[b];\nTotalFrom[X]")
    assert (caught.value.line, caught.value.column) == (2, 14)


def test_a_limit_can_be_raised():
    (output,) = Interpreter(Theory(limits=Limits(exponent=2000))).run(PRELUDE + "Phi[]^1000")
    assert str(output) == "Phi^1000"


def mutated(rng, text):
    tokens = re.findall(r"\$?\w+|\\\[\w+\]|->|//=?|@@|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(tokens)), rng.choice(tokens)
        kindred = rng.choice([token for token in tokens if token[0].isalpha() == tokens[at][0].isalpha()])
        tokens[at : at + 1] = rng.choice(
            [[], [other], [kindred], [kindred], [tokens[at], other], [rng.choice("0^'#&{}[]é\0")]]
        )
    return "".join(tokens)


def outcome(text):
    try:
        return [(str(result), result.latex(), result.to_json()) for result in Interpreter(Theory(jobs=1)).run(text)]
    except HamilcarError as error:
        assert error.line is not None, (text, error)
        return None


def random_call(rng, depth):
    leaves = [
        "Mass",
        "Phi[]",
        "TestF[]",
        "Vec[a]",
        "Vec[-a]",
        "Sym[a, -a]",
        "ConjugateMomentumPhi[]",
        "DetG[]",
        "0",
        "2",
    ]
    leaves += ["Phi", "Pot", "CD", "a", "#", "True", '"x"', "{}", "G[a, b]", "Mass -> 0", "M3", "New[a]"]
    if not depth or rng.random() < 0.2:
        return rng.choice(leaves)
    heads = (
        "Plus Times Minus Divide Power Sqrt Scalar List Rule CD[-a] CD Pot Derivative[1] VarD[Phi[],CD] VarD Function"
    )
    heads += " Apply Set Evaluate MakeRule ReplaceAll TotalFrom TotalTo PrependTotalFrom PrependTotalTo AutomaticRules"
    heads += " Coefficient PoissonBracket FindAlgebra DefTensor DefCanonicalField Symmetric ToCanonical Get List List"
    arguments = [random_call(rng, depth - 1) for _ in range(rng.choice([0, 1, 1, 2, 2, 2, 3]))]
    return f"{rng.choice(heads.split())}[{', '.join(arguments)}]"


def test_damaged_scripts_give_results_or_our_own_errors():
    body = SCRIPT.partition("*)")[2]
    outcomes = [outcome(mutated(random.Random(seed), body)) for seed in range(80)]
    assert any(outcomes)
    assert None in outcomes


def test_any_function_on_any_arguments_gives_a_result_or_our_own_error():
    outcomes = [outcome(PRELUDE + random_call(random.Random(seed), 2)) for seed in range(600)]
    assert any(outcomes)
    assert None in outcomes
