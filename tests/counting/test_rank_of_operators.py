"""The two bounds meet at the rank that a matrix of differential operators was built to have."""

import numpy as np
import pytest

from hamilcar_nb.formal.operators import Algebra, Basis, TooShort
from hamilcar_nb.formal.programs.series import Ring
from hamilcar_nb.formal.spans import Span
from hamilcar_nb.modular import monomials, random_residues, reduced
from hamilcar_nb.work import Work

ORDER, UNKNOWNS = 7, 5


def algebra_of(coordinates, weights=(0,) * UNKNOWNS):
    return Algebra(Ring(coordinates + 1), np.array(weights), Work())


def random_row(algebra, random, degree):
    shape = algebra.ring.size(ORDER), len(monomials(algebra.coordinates, degree)), UNKNOWNS
    return algebra.row(random_residues(random, *shape), ORDER)


def combined(algebra, random, rows, degrees):
    """The sum of a random operator of each degree on each row."""
    derivatives = [
        (row, d) for row, most in zip(rows, degrees, strict=True) for d in monomials(algebra.coordinates, most)
    ]
    parts = [algebra.differentiated(row, derivative) for row, derivative in derivatives]
    order = min(part.order for part in parts)
    factors = random_residues(random, len(parts), algebra.ring.size(order))
    return algebra.row(algebra.combination(zip(factors, parts, strict=True), order), order)


def span_of(algebra, *batches):
    span = Span(algebra, range(UNKNOWNS))
    for rows in batches:
        span.add(rows)
    return span


@pytest.mark.parametrize("seed", range(24))
def test_rows_made_from_a_few_have_the_rank_of_those(seed):
    random = np.random.default_rng(seed)
    algebra, rank = algebra_of(seed % 3, random.integers(-1, 1, UNKNOWNS)), 1 + seed // 3 % 4
    hidden = [random_row(algebra, random, int(random.integers(2))) for _ in range(rank)]
    # Each holds a derivative of the one before, which hides its own leading terms.
    rows = hidden[:1] + [combined(algebra, random, hidden[k - 1 : k + 1], (1, 0)) for k in range(1, rank)]
    rows += [combined(algebra, random, hidden, random.integers(0, 2, rank).tolist()) for _ in range(2)]
    first, later = [rows[k] for k in random.permutation(rank)], rows[rank:]
    assert span_of(algebra, later + first).rank == rank
    assert span_of(algebra, first).add(later) == []
    assert len(span_of(algebra, first, later).add([random_row(algebra, random, 1)])) == 1


@pytest.mark.parametrize("seed", range(6))
def test_along_one_coordinate_euclids_algorithm_gives_the_same(seed):
    random, algebra = np.random.default_rng(seed), algebra_of(1)
    hidden = [random_row(algebra, random, 0) for _ in range(2 + seed % 2)]
    rows = [
        combined(algebra, random, hidden, random.integers(0, 2, len(hidden)).tolist()) for _ in range(seed // 2 + 2)
    ]
    (basis := Basis(algebra, range(UNKNOWNS))).add(rows)
    assert span_of(algebra, rows).rank == basis.rank == min(len(rows), len(hidden))


def curl(algebra, random):
    """Of a vector whose components are random rows."""
    vector, axes = [random_row(algebra, random, 0) for _ in range(3)], monomials(3, 1)[1:]
    pairs = [[algebra.differentiated(vector[(k + i) % 3], axes[(k + 3 - i) % 3]) for i in (1, 2)] for k in range(3)]
    signs = np.ones(1), -np.ones(1)
    return [algebra.row(algebra.combination(zip(signs, pair, strict=True), ORDER - 1), ORDER - 1) for pair in pairs]


def test_a_curl_has_two_independent_components_though_none_is_a_combination_of_the_others():
    random, algebra = np.random.default_rng(0), algebra_of(3)
    rows = curl(algebra, random)
    assert span_of(algebra, rows).rank == 2
    assert span_of(algebra, rows).add([combined(algebra, random, rows, (0, 0, 0))]) == []


def test_a_row_that_is_left_out_makes_no_other_seem_dependent():
    random, algebra = np.random.default_rng(0), algebra_of(3)
    plain, other = random_row(algebra, random, 0), random_row(algebra, random, 0)
    hiding = combined(algebra, random, (plain, other), (2, 0))
    assert span_of(algebra, [*curl(algebra, random), plain, hiding]).rank == 4


def row_with_a_derivative(algebra, random, obeys_leibniz, order=ORDER):
    """The row u + a v, and either its derivative or u' + a v', which has the same leading terms."""
    ring, plain = algebra.ring, np.zeros((algebra.ring.size(ORDER), 1, UNKNOWNS))
    plain[0, 0, 0], plain[:, 0, 1] = 1, random_residues(random, ring.size(ORDER))
    derivative = np.concatenate([ring.padded(ring.derivative(plain, 1, ORDER - 1), ORDER) * obeys_leibniz, plain], 1)
    return algebra.row(plain, order), algebra.row(reduced(derivative), min(order, ORDER - 1))


@pytest.mark.parametrize(("obeys_leibniz", "rank"), [(True, 1), (False, 2)])
def test_the_derivative_of_a_coefficient_counts(obeys_leibniz, rank):
    algebra = algebra_of(1)
    assert span_of(algebra, row_with_a_derivative(algebra, np.random.default_rng(0), obeys_leibniz)).rank == rank


@pytest.mark.parametrize("obeys_leibniz", [True, False])
def test_no_rank_is_given_where_the_series_are_too_short_to_tell(obeys_leibniz):
    algebra = algebra_of(1)
    with pytest.raises(TooShort):
        span_of(algebra, row_with_a_derivative(algebra, np.random.default_rng(0), obeys_leibniz, order=0))
