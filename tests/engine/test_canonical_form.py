import pickle
import random
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from engine_kit import ANTISYMMETRIC, SYMMETRIC, of, random_factors, space, tensor, term

from hamilcar_nb.tensor import (
    ZERO,
    EngineError,
    Family,
    Polynomial,
    Symmetry,
    epsilon,
    factors_of,
    metric,
    power,
    project,
    ricci,
    riemann,
    ties,
)

SPACE = space()
v, u = tensor("v", SPACE, "_"), tensor("u", SPACE, "^")
S, F, M = tensor("S", SPACE, "__", SYMMETRIC), tensor("F", SPACE, "__", ANTISYMMETRIC), tensor("M", SPACE, "__")
SYMBOLS = [
    v,
    S,
    F,
    M,
    tensor("phi", SPACE),
    tensor("S3", SPACE, "___", Symmetry.full(3, 1)),
    tensor("A3", SPACE, "___", Symmetry.full(3, -1)),
    tensor("S4", SPACE, "____", Symmetry.full(4, 1)),
    tensor("L", SPACE, "___", Symmetry.of_blocks(3, [((1, 2), -1)])),
    tensor("C", SPACE, "___", Symmetry.generated(3, [((1, 2, 0), 1)])),
    tensor("W", SPACE, "____", Symmetry.riemann(cyclic=False)),
    tensor("B", SPACE, "____", Symmetry.of_blocks(4, [((0, 2), 1), ((1, 3), -1)])),
    tensor("X", SPACE, "____", Symmetry.generated(4, [((1, 0, 2, 3), 1), ((2, 3, 0, 1), -1)])),
    tensor("Z", SPACE, "____", Symmetry.generated(4, [((1, 2, 3, 0), -1)])),
    tensor("Y", SPACE, "______", Symmetry.generated(6, [((1, 0, 2, 3, 4, 5), 1), ((1, 2, 0, 3, 4, 5), 1)])),
]


def random_products(seed, count, most_factors, most_slots, orders=(0,)):
    """Few kinds of factor in each, so that many have automorphisms."""
    rng = random.Random(seed)
    while count:
        kinds = [symbol.head(rng.choice(orders)) for symbol in rng.sample(SYMBOLS, rng.randint(1, 3))]
        heads = rng.choices(kinds, k=rng.randint(1, most_factors))
        if sum(len(head.slots) for head in heads) <= most_slots and (
            factors := random_factors(rng, heads, rng.choice([0, 0, 0, 1, 2]))
        ):
            count -= 1
            yield factors


def images(head, indices):
    return [(tuple(indices[slot] for slot in p), sign) for p, sign in head.symmetry.elements(len(indices))]


def brute_force(factors):
    """The least spelling over all orders of factors and all slot symmetries, and its sign."""
    signs = {}
    for order in permutations(factors):
        if [head for head, _ in order] != sorted(head for head, _ in order):
            continue
        for choice in product(*(images(*factor) for factor in order)):
            numbers = {}
            spelling = tuple(i if i < 0 else numbers.setdefault(i, len(numbers)) for w, _ in choice for i in w)
            signs.setdefault(spelling, set()).add(int(np.prod([sign for _, sign in choice])))
    least = min(signs)
    return (tuple(sorted(head for head, _ in factors)), least), sum(signs[least])


def disguised(rng, factors):
    names, sign, result = rng.sample(range(200), 200), 1, []
    for head, indices in rng.sample(factors, len(factors)):
        image, flip = rng.choice(images(head, indices))
        sign *= flip
        result.append((head, tuple(i if i < 0 else names[i] for i in image)))
    return result, sign


@pytest.fixture(params=["as shipped", "every tie refined"])
def ties_setting(request, monkeypatch):
    """Small products have no large ties, so the threshold is lowered to reach that code."""
    if request.param != "as shipped":
        monkeypatch.setattr(ties, "FEW", 1)


def test_products_are_equal_exactly_when_brute_force_says_so(ties_setting):
    by_class, by_monomial, zeros = {}, {}, 0
    for factors in random_products(1, 1200, 3, 8):
        key, sign = brute_force(factors)
        found = Polynomial.product(factors)
        assert bool(found) == bool(sign), factors
        zeros += not sign
        if sign:
            assert by_class.setdefault(key, found * sign) == found * sign, factors
            assert by_monomial.setdefault(next(iter(found.terms)), key) == key, factors
    assert zeros > 100 and 100 < len(by_class) < 1200 - zeros - 100


def test_relabelling_reordering_and_symmetries_leave_large_products_unchanged(ties_setting):
    rng = random.Random(2)
    for factors in random_products(2, 1500, 10, 40, orders=(0, 0, 0, 1, 2)):
        twin, sign = disguised(rng, factors)
        assert Polynomial.product(twin) * sign == Polynomial.product(factors), factors


def test_the_canonical_form_has_the_value_of_the_product(ties_setting):
    rng, values = np.random.default_rng(3), {}
    for symbol in SYMBOLS:
        entries = rng.normal(size=[4] * symbol.rank)
        values[symbol] = sum(entries.transpose(p) * sign for p, sign in symbol.symmetry.elements(symbol.rank))
        values[symbol] /= np.linalg.norm(values[symbol])
    probes = rng.normal(size=(2, 4))

    def value(factors):
        operands = [x for head, w in factors for x in (values[head.symbol], [i + 2 for i in w])]
        operands += [x for _, w in factors for i in w if i < 0 for x in (probes[i], [i + 2])]
        return np.einsum(*operands, [], optimize="greedy")

    for factors in random_products(3, 400, 6, 20):
        found = sum(
            int(number) * np.prod([value(component.factors) ** n for component, n in factors_of(monomial)])
            for monomial, number in Polynomial.product(factors).terms.items()
        )
        assert found == pytest.approx(value(factors), rel=1e-7, abs=1e-14), factors


def trace(symbol, count):
    return Polynomial.product([(symbol.head(), (k, (k + 1) % count)) for k in range(count)])


@pytest.mark.parametrize("count", [16, 17, 64, 65])
def test_a_long_trace_of_equal_matrices_vanishes_only_if_odd_and_antisymmetric(count):
    assert len(trace(S, count)) == 1
    assert len(trace(F, count)) == (count + 1) % 2


def test_a_product_of_equal_traces_is_a_power():
    factors = [(F.head(), (4 * k + j, 4 * k + (j + 1) % 4)) for k in range(8) for j in range(4)]
    assert Polynomial.product(factors) == power(trace(F, 4), 8)


def test_many_equal_vectors_on_one_tensor_are_no_burden():
    vectors = [(v.head(), (k,)) for k in range(14)]
    for sign, terms in ((1, 1), (-1, 0)):
        large = tensor("T", SPACE, "_" * 14, Symmetry.full(14, sign))
        assert len(Polynomial.product([(large.head(), tuple(range(14))), *vectors])) == terms


@pytest.mark.parametrize(("left", "right"), [(1, 1), (-1, -1), (1, -1)])
def test_many_equal_matrices_between_two_tensors_are_no_burden(left, right):
    a, b = (tensor("T", SPACE, "_" * 12, Symmetry.full(12, sign)).head() for sign in (left, right))
    factors = [(a, tuple(range(12))), (b, tuple(range(12, 24))), *((S.head(), (k, k + 12)) for k in range(12))]
    assert len(Polynomial.product(factors)) == (left == right)


def test_slots_that_only_distant_factors_tell_apart_are_put_in_one_order():
    rng, zeros = random.Random(4), 0
    for _ in range(150):
        rank, chains, ends = rng.choice([4, 6]), [], []
        for slot in range(2 * rank):
            links = [slot, *(20 + 3 * slot + k for k in range(rng.choice([1, 1, 1, 2])))]
            chains += [(rng.choice([S, S, S, F]).head(), link) for link in pairwise(links)]
            ends.append(links[-1])
        rng.shuffle(ends)
        joined = dict(zip(ends[::2], ends[1::2], strict=True))
        large = tensor("T", SPACE, "_" * rank, Symmetry.full(rank, rng.choice([1, 1, -1]))).head()
        factors = [(head, tuple(joined.get(i, i) for i in link)) for head, link in chains]
        factors += [(large, tuple(range(rank))), (large, tuple(range(rank, 2 * rank)))]
        twin, sign = disguised(rng, factors)
        zeros += not Polynomial.product(factors)
        assert Polynomial.product(twin) * sign == Polynomial.product(factors), factors
    assert 10 < zeros < 140


def test_a_determinant_in_six_dimensions_changes_sign_with_its_epsilon():
    six = space(6)
    e, matrix = epsilon(six), tensor("S", six, "__", SYMMETRIC)
    matrices = [(matrix, a + b) for a, b in zip("abcdef", "ghijkl", strict=True)]
    determinant = term((e, "abcdef"), (e, "ghijkl"), *matrices)
    assert determinant and term((e, "bacdef"), (e, "ghijkl"), *matrices) == -determinant


def test_metrics_are_absorbed_and_their_trace_is_the_dimension():
    h, colours = metric(SPACE), Family("colour", 5)
    assert term((h, "ab"), (h, "bc"), (M, "c1"), (v, "a")) == term((M, "a1"), (v, "a"))
    assert term((h, "ab"), (h, "ab"), (metric(colours), "cc")) == Polynomial.number(15)


def test_a_traced_riemann_tensor_is_the_ricci_tensor():
    four = space(4)
    for letters, sign in (("a1a2", 1), ("1a2a", 1), ("a12a", -1), ("1aa2", -1), ("aa12", 0)):
        assert term((riemann(four), letters)) == of(ricci(four)) * sign


def test_derivatives_commute_only_in_flat_space_or_on_scalars():
    flat = tensor("v", space(3, "flat"), "_")
    assert term((flat, "123")) == term((flat, "213"))
    assert term((v, "123")) != term((v, "213"))
    assert term((S, "12aa")) == term((S, "21aa"))
    assert term((S, "123aa")) != term((S, "213aa"))
    assert term((v, "12a"), (u, "a")) != term((v, "21a"), (u, "a"))


def test_a_product_contracts_shared_labels_and_keeps_dummies_apart():
    square = term((v, "a"), (v, "a"))
    assert of(v) * of(v) == square
    assert square * of(v) * square == term((v, "a"), (v, "a"), (v, "b"), (v, "b"), (v, "1"))
    assert of(S) * of(F) == ZERO


@pytest.mark.parametrize("symmetry", [symbol.symmetry for symbol in SYMBOLS if symbol.rank == 4] + [Symmetry.riemann()])
def test_projecting_twice_is_projecting_once(symmetry):
    general = tensor("T", SPACE, "____")
    once = project(of(general), symmetry, general.labels)
    assert once != of(general) and project(once, symmetry, general.labels) == once != ZERO


def test_contradictory_symmetries_are_refused():
    with pytest.raises(EngineError, match="vanish"):
        Symmetry.of_blocks(3, [((0, 1), 1), ((1, 2), -1)])


def test_a_polynomial_survives_pickling():
    polynomial = power(trace(S, 3) + trace(M, 2), -1) * term((F, "1a"), (v, "2a"))
    copy = pickle.loads(pickle.dumps(polynomial))
    assert copy == polynomial and copy.digest == polynomial.digest
