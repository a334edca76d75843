"""Workers may make the attempts of a count, and the report stays the same."""

from contextlib import closing
from pathlib import Path

import pytest

from hamilcar_nb import Limits, Theory
from hamilcar_nb.counting import attempts, sharing
from hamilcar_nb.parallel import Workers
from hamilcar_nb.work import limits

REFERENCE = Path(__file__).parents[1] / "reference"


@pytest.fixture(autouse=True)
def every_search_is_dear(monkeypatch):
    monkeypatch.setattr(limits, "DEAR_SEARCH", -1)


@pytest.fixture(scope="module")
def two():
    with closing(Workers(2)) as workers:
        yield workers


@pytest.fixture
def made_here(monkeypatch):
    made, original = [], attempts.Attempts.made
    monkeypatch.setattr(attempts.Attempts, "made", lambda *given: made.append(given[1]) or original(*given))
    return made


def reported(name, workers, **options):
    theory = Theory(jobs=1, **options)
    theory.workers = workers
    result = theory.run((REFERENCE / f"{name}.ham").read_text())[-1]
    return str(result), result.to_json() | {"seconds": 0}


@pytest.mark.parametrize(
    "name",
    [
        "research/auxiliary_field_in_a_product",
        "research/second_class_pair_beside_a_lapse",
        "research/cubic_galileon",
        "soundness/no_solution",
    ],
)
def test_the_report_is_the_same_when_a_worker_makes_the_attempts(name, two, made_here, handed_over):
    alone, n_attempts = reported(name, Workers(1)), len(made_here)
    assert reported(name, two) == alone
    assert "_Sent" in handed_over and len(made_here) < 2 * n_attempts


def test_a_worker_is_allowed_as_much_work_as_this_process(two, made_here, handed_over, monkeypatch):
    monkeypatch.setattr(limits, "CONFIRMING", 1e5)
    for work, is_assumed in ((1, True), (10_000, False)):
        text, _ = reported("research/cubic_galileon", two, limits=Limits(work=work))
        assert ("assumed to lower no other" in text) is is_assumed
    assert not any(attempt.is_general for attempt in made_here)


def test_what_has_been_drawn_of_a_function_is_never_left_behind(two, monkeypatch):
    monkeypatch.setattr(sharing, "_Elsewhere", pytest.fail)
    assert reported("research/k_essence", two) == reported("research/k_essence", Workers(1))
