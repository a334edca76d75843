"""The quick cases of the benchmarks give the known answers. Nothing is timed here."""

import runpy
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def script(monkeypatch):
    for folder in (BENCHMARKS, BENCHMARKS / "peers"):
        monkeypatch.syspath_prepend(folder)
    return lambda name: runpy.run_path(str(BENCHMARKS / name))


def test_random_monomials_fall_into_the_classes_that_graph_isomorphism_finds(script):
    canonical_forms = script("cases.py")["canonical_forms"]
    assert canonical_forms(2_000, twins=True)["terms"] == 835
    assert canonical_forms(20_000, twins=False)["terms"] == 15_325


def test_a_wrong_answer_from_the_baseline_would_be_noticed(script):
    text = script("baselines.py")["in_our_notation"]("3/2 f s DDp_{a b a b} R_{c c} Lam-2Df_{a} Ds_{b} p_{a b}")
    assert text.replace(" ", "") == "3/2fsD_iD_jpi^i{}^jR_k{}^kLambda-2D_ifD_jspi^i{}^j"
    assert not script("cases.py")["equals_cross_bracket"](text)["agrees"]
