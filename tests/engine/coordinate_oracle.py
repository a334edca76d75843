"""Tensor calculus as in a textbook: coordinates, Christoffel symbols, and every index in its place.

It shares no method with the engine, which never sees a coordinate. Each component is a Taylor polynomial modulo a
prime. The variable t counts its degree, and e, with e^2 = 0, carries a variation.
"""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations
from math import prod

import numpy as np
from flint import nmod_mpoly_ctx

from hamilcar_nb.tensor import INDEPENDENT, Kind, factors_of, metric

P = 1_000_000_007


def residue(number):
    return int(number.numerator) * pow(int(number.denominator), -1, P) % P


def sign_of(order):
    return (-1) ** sum(a > b for a, b in combinations(order, 2))


def boxed(value):
    return np.asarray(value, object)


class Jet:
    def __init__(self, value, beyond):
        self.value, self.beyond = value, beyond

    def __add__(self, other):
        if isinstance(other, np.ndarray):
            return NotImplemented
        return Jet(self.value + getattr(other, "value", other), self.beyond)

    def __mul__(self, other):
        if isinstance(other, np.ndarray):
            return NotImplemented
        value = self.value * getattr(other, "value", other)
        return Jet(value % self.beyond[0] % self.beyond[1] if isinstance(other, Jet) else value, self.beyond)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    __radd__, __rmul__ = __add__, __mul__


class Chart:
    """Random fields near the origin, good for `order` derivatives. Each key of `directions` varies by its value."""

    def __init__(self, space, order, directions=None):
        self.space, self.n, self.order, self.directions = space, space.dimension, order, directions or {}
        self.ring = nmod_mpoly_ctx.get(("x", self.n + 2), modulus=P)
        self.t, e, *self.x = self.ring.gens()
        self.one = Jet(self.ring.constant(1), (self.t ** (order + 1), e**2))
        self.e = self.one * e
        self.head = cache(self.head)
        identity = np.eye(self.n, dtype=int).astype(object)
        offset = self.field(metric(space), lowest=1) if space.is_curved else identity * 0
        self.g = identity * self.one + offset
        self.inverse = power = identity * self.one
        for _ in range(order + 1):
            power = -self.join(power, "ab", offset, "bc", "ac")
            self.inverse = self.inverse + power
        orders = permutations(range(self.n))
        determinant = sum(sign_of(p) * prod(self.g[k, j] for k, j in enumerate(p)) for p in orders)
        self.root = self.power(determinant, Fraction(1, 2))
        dg = self.partial(self.g)
        lowered = (dg.transpose(1, 0, 2) + dg.transpose(1, 2, 0) - dg) * residue(Fraction(1, 2))
        self.gamma = self.join(self.inverse, "cd", lowered, "dab", "cab")

    def at_origin(self, polynomial, ups=(), varied=False):
        """The components, or their first-order change, with free indices up where `ups` says so."""
        values = self.evaluate(polynomial)
        letters = "abcdefg"[: values.ndim]
        for letter, up in zip(letters, ups, strict=False):
            if up:
                values = self.join(self.inverse, letter + "z", values, letters.replace(letter, "z"), letters)
        key = (0, int(varied), *[0] * self.n)
        return [int((value * self.one).value.to_dict().get(key, 0)) for value in values.ravel()]

    def evaluate(self, polynomial):
        """With all free indices down."""
        total = np.zeros([self.n] * len(polynomial.free), object)
        for monomial, value in polynomial.terms.items():
            result, axes = boxed(self.one * residue(value)), []
            for component, exponent in factors_of(monomial):
                part, own = self.component(component)
                part = part if exponent == 1 else boxed(self.power(part[()], exponent))
                joined = sorted(axes + own, reverse=True)
                result, axes = self.join(result, axes, part, own, joined), joined
            total = total + result
        return boxed(total)

    def component(self, component):
        result, axes = boxed(self.one), []
        for head, indices in component.factors:
            value = self.head(head)
            for slot, index in enumerate(indices):
                # Free indices go down; the first of two dummies goes up and the second down.
                wanted = index >= 0 and index not in axes and index not in indices[:slot]
                if wanted != head.slots[slot].up:
                    every = list(range(len(indices)))
                    moved = [*every[:slot], "z", *every[slot + 1 :]]
                    value = self.join(self.inverse if wanted else self.g, [slot, "z"], value, moved, every)
            kept = [index for index in [*axes, *indices] if [*axes, *indices].count(index) == 1]
            result, axes = self.join(result, axes, value, indices, kept), kept
        return result, axes

    def head(self, head):
        """With indices in their declared positions."""
        symbol = head.symbol
        if head.order:
            return self.covariant(symbol.head(head.order - 1))
        if symbol.kind in INDEPENDENT:
            return self.field(symbol)
        if symbol.definition is not None:
            value, every = self.evaluate(symbol.definition), list(range(symbol.rank))
            for k in (k for k, slot in enumerate(symbol.slots) if slot.up):
                value = self.join(self.inverse, [k, "z"], value, [*every[:k], "z", *every[k + 1 :]], every)
            return value
        if symbol.kind is Kind.EPSILON:
            value = np.zeros([self.n] * self.n, object)
            for order in permutations(range(self.n)):
                value[order] = self.root * sign_of(order)
            return value
        if symbol.kind in (Kind.RICCI, Kind.RIEMANN):
            half = self.partial(self.gamma).transpose(1, 3, 0, 2)
            half = half + self.join(self.gamma, "rml", self.gamma, "lns", "rsmn")
            riemann = half - half.swapaxes(2, 3)
            return riemann if symbol.kind is Kind.RIEMANN else np.trace(riemann, axis1=0, axis2=2)
        return {Kind.METRIC: self.g, Kind.ROOT: boxed(self.root)}[symbol.kind]

    def covariant(self, head):
        value, every = self.head(head), list(range(len(head.slots)))
        result = self.partial(value)
        for k, slot in enumerate(head.slots):
            moved = [*every[:k], "z", *every[k + 1 :]]
            term = self.join(self.gamma, [k, "d", "z"] if slot.up else ["z", "d", k], value, moved, ["d", *every])
            result = result + term if slot.up else result - term
        return result - self.join(self.gamma, "zdz", value, every, ["d", *every]) * residue(head.symbol.weight)

    def field(self, symbol, lowest=0):
        """Scalars are 1 at the origin, so that they have roots."""
        rng = random.Random(str(symbol))
        lowest = lowest if symbol.rank else 1
        choices = (c for k in range(lowest, self.order + 1) for c in combinations_with_replacement(self.x, k))
        monomials = [self.one * (prod(choice) * self.t ** len(choice)) for choice in choices]
        value = np.zeros([self.n] * symbol.rank, object)
        for index in np.ndindex(value.shape):
            value[index] = sum(monomial * rng.randrange(P) for monomial in monomials) + (not symbol.rank)
        value = sum(value.transpose(image) * sign for image, sign in symbol.symmetry.elements(symbol.rank))
        if symbol in self.directions:
            value = value + self.field(self.directions[symbol]) * self.e
        return boxed(value)

    def partial(self, value):
        entries = [(entry * self.one).value for entry in value.ravel()]
        slopes = [self.one * (entry.derivative(axis + 2) // self.t) for axis in range(self.n) for entry in entries]
        return boxed(slopes).reshape(self.n, *value.shape)

    def join(self, a, a_axes, b, b_axes, axes):
        number = {axis: k for k, axis in enumerate(dict.fromkeys([*a_axes, *b_axes]))}
        a_axes, b_axes, axes = ([number[axis] for axis in some] for some in (a_axes, b_axes, axes))
        return boxed(np.einsum(a, a_axes, b, b_axes, axes))

    def power(self, value, exponent):
        """A fractional power needs a base that is 1 at the origin."""
        centre = int(value.value.to_dict()[(0,) * (self.n + 2)])
        assert centre == 1 or exponent == int(exponent)
        offset, total, term = value * pow(centre, -1, P) - 1, self.one, self.one
        for k in range(1, self.order + 2):
            term = term * offset * residue(Fraction(exponent - k + 1) / k)
            total = total + term
        return total * pow(centre, int(exponent), P)
