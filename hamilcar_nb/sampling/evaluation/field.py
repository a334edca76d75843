"""Arithmetic in prime fields, on NumPy arrays of 64-bit integers.

The primes have 26 bits, so some two thousand products of residues can be added before they must be reduced. Rational
numbers come back from their residues by the Chinese remainder theorem and the extended Euclidean algorithm.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt

import numpy as np
from flint import fmpq, fmpz, nmod
from numpy.typing import NDArray

from hamilcar_nb.kernel import compiled
from hamilcar_nb.tensor import Exponent

Array = NDArray[np.int64]

BITS = 26
SAFE_SUM = 1 << (63 - 2 * BITS)
"""How many products of residues can be added without overflow."""


class BadPrime(ArithmeticError):
    """The prime divides a denominator; another will do."""


_PRIMES: list[int] = []
_SIEVED = 4096


def prime(position: int) -> int:
    """Primes 2q + 1 with q prime, in which all numbers up to 16 are squares.

    Their squares form a group of prime order, where every root is unique and multiplicative. The squares thus play
    the part of the positive reals.
    """
    while len(_PRIMES) <= position:
        _PRIMES.append(_prime_below(_PRIMES[-1] - 24 if _PRIMES else ((1 << BITS) // 24) * 24 - 1))
    return _PRIMES[position]


def _prime_below(start: int) -> int:
    candidates = start - 24 * np.arange(_SIEVED)
    for small in (5, 7, 11, 13):
        # These primes are 3 modulo 4, so by reciprocity a number is a square if minus the prime is one modulo it.
        is_square = np.bincount(np.arange(1, small) ** 2 % small, minlength=small) > 0
        candidates = candidates[is_square[-candidates % small]]
    found = (n for n in candidates.tolist() if fmpz(n).is_prime() and fmpz(n // 2).is_prime())
    return next(found, 0) or _prime_below(start - 24 * _SIEVED)


def reduce(values: Array, p: int) -> Array:
    # NumPy vectorises division by a constant, but not the remainder.
    return values % p if values.size < 512 else values - values // p * p


def residue(number: fmpq | Exponent, p: int) -> int:
    try:
        return int(nmod(fmpq(*number.as_integer_ratio()) if isinstance(number, Fraction) else number, p))
    except ZeroDivisionError:
        raise BadPrime from None


def residues(numbers: Sequence[fmpq], p: int) -> list[int]:
    try:
        return [int(nmod(number, p)) for number in numbers]
    except ZeroDivisionError:
        raise BadPrime from None


def raised(values: Array, exponent: Exponent, p: int) -> Array:
    """A power of each entry. It means something only where `has_power` holds."""
    whole = exponent % (p - 1) if isinstance(exponent, int) else residue(exponent, p // 2)
    if compiled and p.bit_length() == BITS:
        compiled.exponentiate(values := np.array(values, np.int64, order="C"), whole, p)
        return values
    return np.array([pow(value, whole, p) for value in values.ravel().tolist()], np.int64).reshape(values.shape)


def has_power(values: Array, exponent: Exponent, p: int) -> NDArray[np.bool_]:
    return values != 0 if isinstance(exponent, int) else raised(values, p // 2, p) == 1


def reconstruct(remainders: Sequence[int], primes: Sequence[int]) -> fmpq | None:
    """The small rational with these residues, if there is one."""
    value, modulus = 0, 1
    for remainder, p in zip(remainders, primes, strict=True):
        value += modulus * ((remainder - value) * pow(modulus, -1, p) % p)
        modulus *= p
    bound = isqrt(modulus // 2)
    (above, numerator), (before, denominator) = (modulus, value), (0, 1)
    while numerator > bound:
        quotient = above // numerator
        above, numerator = numerator, above - quotient * numerator
        before, denominator = denominator, before - quotient * denominator
    return fmpq(numerator, denominator) if abs(denominator) <= bound else None
