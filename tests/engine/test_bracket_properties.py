"""What every Poisson bracket must satisfy, on random functionals."""

from fractions import Fraction

import pytest
from engine_kit import (
    ANTISYMMETRIC,
    SYMMETRIC,
    constant,
    geometry_of,
    metric_pair,
    of,
    pair,
    random_polynomial,
    smearing,
    space,
    tensor,
    term,
)

from hamilcar_nb.calculus import derivative, expand, functional_derivative, hide, poisson_bracket, reveal, variation
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import (
    ONE,
    ZERO,
    EngineError,
    Family,
    Polynomial,
    Symmetry,
    epsilon,
    function,
    power,
    project,
    structure_constants,
    volume,
)

SPACES = [space(3), space(2), space(3, "fixed"), space(3, "flat"), space(1), space(4)]
CASES = [(SPACES[seed % 6], seed) for seed in (*range(7), *range(8, 16))]
over_cases = pytest.mark.parametrize(
    ("family", "seed"), CASES, ids=[f"{f.geometry}-{f.dimension}-{s}" for f, s in CASES]
)


def pairs_in(family):
    pairs = [pair("phi", family), pair("A", family, "_"), pair("K", family, "__", SYMMETRIC)]
    pairs += [pair("M", family, "^_")] + [pair("B", family, "^^", ANTISYMMETRIC)] * (family.dimension > 1)
    return pairs + [metric_pair(family)] * (family.geometry == "dynamical")


def density(seed, family, derivatives=2, weight=1):
    """Three random terms and one that makes sure of a non-zero bracket; in some, a root or a function."""
    pairs = pairs_in(family)
    symbols = [symbol for both in pairs for symbol in both if not symbol.is_uniform] + geometry_of(family)
    phi, p = map(of, pairs[0])
    result = random_polynomial(seed, symbols, weight=weight, terms=3, derivatives=derivatives)
    result += power(phi, 1 + seed % 3) * power(p, 1 + seed % 2) * volume(family, weight - 1 - seed % 2)
    square = of(pairs[1][0]) * of(pairs[1][0])
    return result * [ONE, ONE, power(ONE + square, Fraction(-1, 2)), function("V", [phi, square]), ONE][seed % 5]


def functionals(seed, family, names, derivatives=2):
    return [density(3 * seed + k, family, derivatives) * smearing(name, family) for k, name in enumerate(names)]


@over_cases
def test_a_bracket_is_antisymmetric_and_equals_its_expansion(family, seed):
    a, b = functionals(seed, family, "fs")
    forward, backward = poisson_bracket(a, b, pairs_in(family)), poisson_bracket(b, a, pairs_in(family))
    assert expand(forward) == -expand(backward)
    assert decide(forward + expand(backward), integrated=True)
    assert not decide(forward - backward, integrated=True)


@over_cases
def test_a_bracket_obeys_the_leibniz_rule(family, seed):
    pairs, f, (other,) = pairs_in(family), smearing("f", family), functionals(seed, family, "s", 1)
    a, b = density(100 + seed, family, 1), density(200 + seed, family, 1, weight=0)

    def change(scalar):
        probe = tensor("probe", family, weight=1 - scalar.weight)
        return functional_derivative(poisson_bracket(of(probe) * scalar, other, pairs), probe)

    whole = poisson_bracket(f * a * b, other, pairs)
    assert decide(whole - f * (change(a) * b + a * change(b)), integrated=True)
    assert not decide(whole - f * change(a) * b, integrated=True)


@over_cases
def test_brackets_obey_the_jacobi_identity(family, seed):
    pairs, (a, b, c) = pairs_in(family), functionals(seed, family, "fsw", 1)
    terms = [poisson_bracket(poisson_bracket(x, y, pairs), z, pairs) for x, y, z in ((a, b, c), (b, c, a), (c, a, b))]
    assert decide(Polynomial.sum(terms), integrated=True)
    assert not decide(terms[0] + terms[1] - terms[2], integrated=True)


@over_cases
def test_a_total_derivative_has_no_functional_derivative(family, seed):
    pairs = pairs_in(family)
    symbols = [symbol for both in pairs for symbol in both if not symbol.is_uniform] + geometry_of(family)
    current = random_polynomial(seed, symbols, free=1, weight=1, derivatives=1) * smearing("f", family)
    for divergence in (derivative(current, -1), derivative(hide(current), -1)):
        assert decide(divergence, integrated=True) and not decide(divergence)
        assert all(decide(functional_derivative(divergence, symbol)) for both in pairs for symbol in both)


def lie_derivative(field, vector):
    labels = field.labels
    result = of(vector, (-9,)) * derivative(of(field), -9)
    for k, slot in enumerate(field.slots):
        gradient = of(vector, (-9, labels[k]) if slot.up else (labels[k], -9), order=1)
        result += of(field, (*labels[:k], -9, *labels[k + 1 :])) * gradient * (-1 if slot.up else 1)
    return result


@pytest.mark.parametrize(("dimension", "seed"), [(2 + seed % 3, seed) for seed in range(10)])
def test_the_momentum_constraint_moves_every_density_along_its_vector(dimension, seed):
    family = space(dimension)
    pairs, f, xi = pairs_in(family), smearing("f", family), tensor("xi", family, "^")
    generator = Polynomial.sum(of(momentum) * lie_derivative(field, xi) for field, momentum in pairs)
    scalar = density(seed, family)
    moved = poisson_bracket(f * scalar, generator, pairs)
    expected = f * derivative(scalar * of(xi), -1)
    assert decide(moved - expected, integrated=True)
    assert not decide(moved + expected, integrated=True)


@pytest.mark.parametrize("symmetry", [Symmetry(), Symmetry.full(4, 1), Symmetry.riemann(), Symmetry.riemann(False)])
def test_the_fundamental_bracket_projects_on_the_symmetry_of_the_field(symmetry):
    family = space(4, "flat")
    field, momentum = pair("T", family, "____", symmetry)
    f, s = of(tensor("f", family, "^^^^")), of(tensor("s", family, "____"))
    found = poisson_bracket(f * of(field), s * of(momentum), [(field, momentum)])
    assert reveal(found) == f * project(s, symmetry, field.labels) != ZERO


@pytest.mark.parametrize("n", [2, 3])
def test_the_gauss_law_of_yang_mills_theory_closes_and_is_conserved(n):
    family, colour = space(3, "flat"), Family("colour", n * n - 1, special_unitary=n)
    (A, E), c, g = pair("A", family, "_a", internal=colour), structure_constants(colour), of(constant("g"))
    f, s = (tensor(name, family, "a", internal=colour) for name in "fs")
    gauss = term((E, "ii1")) + g * term((c, "1bc"), (A, "ib"), (E, "ic"))
    strength = term((A, "123")) - term((A, "213")) + g * term((c, "3bc"), (A, "1b"), (A, "2c"))
    algebra = poisson_bracket(gauss * of(f), gauss * of(s), [(A, E)])
    expected = g * gauss * term((c, "1bc"), (f, "b"), (s, "c"))
    assert decide(algebra - expected, integrated=True) and not decide(algebra + expected, integrated=True)
    assert decide(poisson_bracket(gauss * of(f), of(E) * of(E) * 2 + strength * strength, [(A, E)]), integrated=True)
    assert not decide(poisson_bracket(gauss * of(f), of(A) * of(A), [(A, E)]), integrated=True)


def test_angular_momenta_generate_rotations_with_no_space_at_all():
    point, axes = space(0, "flat"), Family("axes", 3)
    (x, p), e = pair("x", point, "a", internal=axes), epsilon(axes)
    f, s = (tensor(name, point, "a", internal=axes) for name in "fs")
    spin = term((e, "1bc"), (x, "b"), (p, "c"))
    found = poisson_bracket(spin * of(f), spin * of(s), [(x, p)])
    assert expand(found) == expand(spin * term((e, "1bc"), (f, "b"), (s, "c"))) != ZERO


def test_the_variation_of_a_determinant_is_its_trace():
    family = space()
    h, e = metric_pair(family)[0], tensor("e", family, "__", SYMMETRIC)
    assert variation(volume(family, 2), [], {h: of(e)}) == volume(family, 2) * term((e, "aa"))


def test_only_a_scalar_density_can_be_integrated():
    family = space()
    phi, p = pair("phi", family)
    with pytest.raises(EngineError, match="weight one"):
        functional_derivative(of(phi) * of(phi), phi)
    with pytest.raises(EngineError, match="scalar"):
        functional_derivative(of(p) * of(phi, order=1), phi)
