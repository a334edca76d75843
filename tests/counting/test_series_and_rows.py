"""The short cuts in evaluating series and in reducing rows give what the long ways give."""

from itertools import product

import numpy as np
import pytest

from hamilcar_nb import Theory, gallery
from hamilcar_nb.counting import BranchSearch
from hamilcar_nb.counting.families import chains_about
from hamilcar_nb.dirac.posing import Posed
from hamilcar_nb.formal import Equations
from hamilcar_nb.formal.equations import wave_of
from hamilcar_nb.formal.operators import Algebra, Basis, NotGeneric
from hamilcar_nb.formal.programs.nodes import ancestry
from hamilcar_nb.formal.programs.series import Ring, places
from hamilcar_nb.formal.programs.values import orders_needed
from hamilcar_nb.formal.solutions.point import Point
from hamilcar_nb.modular import monomials, random_residues, reduced
from hamilcar_nb.tensor import silent
from hamilcar_nb.work import Work

RING, ORDER = Ring(2), 3


@pytest.fixture(scope="module")
def problem():
    return Posed(Theory(gallery.find("cubic_galileon").text, jobs=1).results[-1].model).problem


def test_a_curve_that_is_continued_has_the_series_of_one_that_is_evaluated_whole(problem):
    point, random = Point(Equations(problem, 1, 0, Work())), np.random.default_rng(0)
    moving, rows = (cells(point.levels.lowest, 0) for cells in (point.levels.columns, point.levels.rows))
    earlier, curve = None, random_residues(random, 1, len(moving.owners))
    for _ in range(5):
        along = point.along(0, moving, curve)
        if earlier:
            along.continue_from(earlier)
        whole = point.last_terms(0, point.along(0, moving, curve), rows)
        assert whole.any() and (point.last_terms(0, along, rows) == whole).all()
        earlier, curve = along, np.vstack([curve[:-1], random_residues(random, 2, len(moving.owners))])


def test_a_node_has_the_same_series_whatever_was_known_before(problem):
    point, random = Point(equations := Equations(problem, 1, 0, Work())), np.random.default_rng(0)
    nodes, values = ancestry(equations.outputs), equations.values(point.coefficients)
    for place, order in zip(random.permutation(len(nodes))[:40], random.integers(0, 2, 40).tolist(), strict=True):
        node, fresh = nodes[place], equations.values(point.coefficients)
        fresh.compute(plan := orders_needed({node: order}))
        assert (values.of(node, order) == fresh.ring.padded(fresh[node], order)).all()
        for _, unknown in equations.variables:
            assert node.derivatives_of(unknown) == plan.get(unknown, order - 1) - order


def test_a_count_is_the_same_with_longer_series(problem):
    (search := BranchSearch(problem, silent)).run(explore=False)
    family = search.families[0]
    for order in range(family.order, 7):
        family.solver.solve(order + family.solver.delay)
        # Deffayet, Esposito-Farese and Steer, arXiv:1506.01974: two gravitons and one scalar.
        assert chains_about(family.solver, order, wave_of(family.solver.equations)).run().dimension == 6


def rank_of(*rows):
    algebra = Algebra(RING, np.zeros(3, np.int64), Work())
    (basis := Basis(algebra, range(3))).add([algebra.row(row, ORDER) for row in rows])
    return basis.rank


def rows_with_a_zero_at_the_origin(unknown):
    """Two rows without derivatives and a combination of them. The last unknown leads."""
    random = np.random.default_rng(0)
    one, other = random_residues(random, 2, RING.size(ORDER), 1, 3)
    one[0, 0, unknown] = 0
    return one, other, reduced(RING.times(random_residues(random, RING.size(ORDER)), one, ORDER) + other)


def test_a_chance_zero_that_leads_no_row_changes_no_rank():
    assert rank_of(*rows_with_a_zero_at_the_origin(0)) == 2


def test_a_series_that_vanishes_at_the_origin_is_never_divided_by():
    with pytest.raises(NotGeneric):
        rank_of(rows_with_a_zero_at_the_origin(2)[0])


def test_a_series_that_starts_late_is_no_chance_zero():
    row = rows_with_a_zero_at_the_origin(0)[0]
    row[: RING.size(1), 0, 0] = 0
    with pytest.raises(NotGeneric):
        rank_of(row)


@pytest.mark.parametrize("variables", range(5))
def test_the_place_of_a_monomial_is_where_it_stands_in_their_list(variables):
    listed, tried = monomials(variables, ORDER), list(product(range(-1, ORDER + 2), repeat=variables))
    expected = [listed.index(powers) if powers in listed else len(listed) for powers in tried]
    assert places(np.array(tried, np.int64).reshape(len(tried), variables), ORDER).tolist() == expected
