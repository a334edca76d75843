"""Declarations that only add names are read alone, and must mean what they would if all were read again."""

import pytest
from reference_files import statements

from hamilcar_nb import HamilcarError, Theory
from hamilcar_nb.notation.meaning.building import Builder
from hamilcar_nb.notation.tree.ledger import Ledger


def in_steps(lines):
    theory, read_alone = Theory(jobs=1), []
    for line in lines:
        theory.run(line)
        ledger = theory.state.ledger
        read_alone.append(ledger.added is not ledger.in_force)
        afresh, scope = Builder(Ledger(theory.state.entries, theory.limits)).scope, theory.state.scope
        for part in ("symbols", "roles", "pairs", "naming", "vocabulary", "integrated", "nonzero"):
            assert getattr(scope, part) == getattr(afresh, part), (line, part)
    return theory, read_alone


@pytest.mark.parametrize("name", ["gr", "matter", "identities"])
def test_a_reference_theory_is_the_same_when_declared_line_by_line(name):
    _, read_alone = in_steps([line for line in statements(name) if not line.startswith(("check", "findalgebra"))])
    assert any(read_alone)


def test_new_names_are_read_alone():
    lines = ["field q1", "constant m", "define X1 = m q1", r"field q2, \pi_{q2}", "nonzero q2", r"define \bar X = X1"]
    assert in_steps(lines)[1] == [False, *[True] * 5]


@pytest.mark.parametrize(
    ("before", "later", "value"),
    [
        ("tensor K_{ij}\ndefine X = K", "constant K", "K"),
        ("constant a, b\ndefine X = ab", "constant ab", "ab"),
        ("constant phi\ndefine X = \\varphi", "constant varphi", "varphi"),
        ("constant A1\ndefine X = A_1", "constant A_1", "A_1"),
        ("constant m\ndefine X = m(x)", "constant x", "m x"),
        ("constant m\ndefine X = sin(m)", "function sin", "sin(m)"),
        ("tensor v^i, w_i\nconstant m\ndefine X = v^i w_i", "constant m", "v^i w_i"),
    ],
)
def test_a_name_that_older_text_could_mean_has_it_read_again(before, later, value):
    theory, read_alone = in_steps([before, later])
    assert read_alone == [False, False]
    assert theory.check(f"X = {value}").holds


def test_a_mistake_in_an_addition_changes_nothing():
    theory, _ = in_steps(["constant m", "field q"])
    with pytest.raises(HamilcarError, match="not declared"):
        theory.run("constant k\ndefine X = q nothing")
    theory.run("define X = m q")
    assert not theory.state.scope.vocabulary.knows("k")
