"""The search for formulas gives the same report, and runs out of work at the same step, when workers share it."""

import pickle
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from hamilcar_nb import Theory
from hamilcar_nb.dirac import algorithm
from hamilcar_nb.dirac.budget import Budget
from hamilcar_nb.dirac.formulas import derive
from hamilcar_nb.dirac.posing import Posed
from hamilcar_nb.dirac.shell import _Account
from hamilcar_nb.parallel import Crew
from hamilcar_nb.sampling.surface import points, scouts
from hamilcar_nb.sampling.surface.points import Attempt, Surface
from hamilcar_nb.sampling.surface.weak import weak_equality
from hamilcar_nb.tensor import Undecided, silent

REFERENCE = Path(__file__).parents[1] / "reference"


class Eager:
    """In place of `Ahead`: every errand is run at once on a copy, as by a worker that is never busy."""

    def __init__(self):
        self.done = {}

    def offer(self, errand):
        self.done[errand] = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(errand)).run()))

    def withdraw(self, errand):
        pass

    def take(self, errand, *callbacks):
        return self.done.get(errand)


class Absent(Eager):
    """Every errand is run by this process, out of turn."""

    def offer(self, errand):
        self.done[errand] = errand.run()


def outcome(model, allowed, ahead=None):
    weak_equality.cache_clear()
    scouts._surface.cache_clear()
    budget = Budget(silent, allowed)
    found = derive(Posed(model), budget, crew=ahead and Crew(ahead, pytest.fail))
    analysis = found.analysis
    constraints = [(c.symbol, c.components, c.second_class) for c in analysis.constraints]
    formulas = constraints, analysis.first_class, analysis.multipliers, analysis.reason
    return formulas, None if found.is_over_budget else budget.spent


@pytest.mark.parametrize("name", ["classify/r2", "classify/proca", "classify/hidden_first_class"])
def test_formulas_and_their_cost_do_not_depend_on_who_takes_each_step(name):
    model = Theory(REFERENCE / f"{name}.ham", jobs=1).results[-1].model
    _, cost = alone = outcome(model, float("inf"))
    for ahead in (Eager(), Absent()):
        assert outcome(model, float("inf"), ahead) == alone
        assert any(isinstance(result, _Account) for result in ahead.done.values())
    assert outcome(model, cost, Eager()) == alone
    for allowed in (cost // 2, cost - 1):
        stopped = outcome(model, allowed)
        assert stopped[1] is None
        assert outcome(model, allowed, Eager()) == stopped


def test_a_worker_process_finds_points_and_entries_of_the_same_report(monkeypatch, handed_over):
    source = (REFERENCE / "classify" / "r2.ham").read_text().rstrip()
    alone = str(Theory(source, jobs=1).results[-1])
    monkeypatch.setattr(algorithm, "QUICK_FORMULAS", 1.0)
    monkeypatch.setattr(algorithm, "_WORTH_SHARING", 0)
    weak_equality.cache_clear()
    theory = Theory(jobs=2)
    with closing(theory.workers):
        assert str(theory.run(source)[-1]) == alone
    assert handed_over >= {"dict", "_Account"}


def r2_surface():
    scope = Theory((REFERENCE / "classify" / "r2.ham").read_text().replace("classify", "")).state.scope
    return Surface([constraint.contents[0] for constraint in scope.constraints], scope.space, None, False)


def test_a_point_that_has_travelled_goes_on_as_it_would_have():
    here, there = r2_surface(), r2_surface()
    point = here.point(Attempt.usual(1))
    there.adopt(pickle.loads(pickle.dumps(here.findings)))
    for own in (point, other := there.point(Attempt.usual(1))):
        own.sampler(5)
    assert point.solved.reached == (5,)
    assert np.array_equal(point.solved.offsets, other.solved.offsets)


@pytest.mark.parametrize(("cause", "raised"), [(points._NoPoint, Undecided), (KeyboardInterrupt, KeyboardInterrupt)])
def test_a_point_stays_on_the_surface_when_a_deeper_level_fails(monkeypatch, cause, raised):
    def astray(point, *arguments):
        point.jets.offsets[1:] += 1
        raise cause

    point = (surface := r2_surface()).point(Attempt.usual(0))
    monkeypatch.setattr(points.Point, "_newton", astray)
    with pytest.raises(raised):
        point.sampler(5)
    assert not any(point.sampler(2).evaluate(constraint).any() for constraint in surface.system.constraints)
