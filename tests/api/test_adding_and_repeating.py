import pytest

from hamilcar_nb import Theory, algebra, dirac, dumps, loads
from hamilcar_nb.api import lagrangian
from hamilcar_nb.api.context import QuestionKind
from hamilcar_nb.api.questions import check
from hamilcar_nb.api.questions.table import QUESTIONS
from hamilcar_nb.api.result import Result
from hamilcar_nb.notation.tree.question_grammar import Grammar
from hamilcar_nb.printing.document import Document, Paragraph

CELL = """
metric h_{ij} flat
field A_i, E^i
field phi, p
constant m, g
define Mass = m^2 (phi^2 - A_i A^i)/2
define Probe = g A_i E^i
lagrangian L = (dot(A_i) - D_i phi)(dot(A^i) - D^i phi)/2 - D_i A_j (D^i A^j - D^j A^i)/2 + Mass
classify
poisson {(D_i E^i)[f], Mass[s]}
poisson {(D_i E^i)[f], Probe[s]}
check {phi[f], p[s]} = f s
findalgebra {(phi p)[f], (p^2)[s]} using p p f s
"""


class Length(Result):
    statement = "length"

    def __init__(self, context, query, progress):
        super().__init__(query.scope)
        self.terms = len(query.modified(query.values[0].polynomial))

    def document(self):
        return Document([Paragraph([f"{self.terms} terms"])])


def test_a_line_of_the_table_makes_a_question(monkeypatch):
    monkeypatch.setitem(QUESTIONS, "length", QuestionKind("length", Length, "Count terms.", "", Grammar(sides=1)))
    theory = Theory("constant a, b\nlength (a + b)^2")
    assert str(theory.results[-1]) == "3 terms" and theory.length("(a + b)^2", given="b = 0").terms == 1
    assert loads(dumps(theory.results[-1])).terms == 3


@pytest.fixture
def work(monkeypatch):
    done = []
    steps = {"analyse": dirac, "judge": check, "find_algebra": algebra, "_expanded": type(Theory()["1"])}

    def counted(name, step):
        return lambda *arguments, **options: (done.append(name), step(*arguments, **options))[1]

    for name, owner in (steps | {"LegendreTransform": lagrangian}).items():
        monkeypatch.setattr(owner, name, counted(name, getattr(owner, name)))
    return done


def test_running_a_cell_again_repeats_only_what_a_change_touches(work):
    theory, changed = Theory(), CELL.replace("g A_i E^i", "g A_i A^i")
    first = list(map(str, theory.run(CELL, cell=1)))
    assert {"analyse", "judge", "find_algebra", "_expanded", "LegendreTransform"} == set(work)
    work.clear()
    assert list(map(str, theory.run(CELL, cell=1))) == first and not work
    again = theory.run(changed, cell=1)
    assert work == ["_expanded", "find_algebra"]  # an algebra may be written in any shorthand
    assert list(map(str, again)) == list(map(str, Theory().run(changed)))
    assert theory.run(CELL.replace("+ Mass", ""), cell=1)[1].n_phys == 2
    work.clear()
    assert list(map(str, theory.run(CELL, cell=1))) == first and not work


def test_a_remembered_verdict_follows_the_constraints():
    theory = Theory("dimension 0\nfield q, p\nconstraint C = q p\nnonzero q")
    assert theory.check("p ≈ 0")
    theory.run("constraint C = q (p - 1)")
    assert theory.check("p ≈ 0").holds is False
