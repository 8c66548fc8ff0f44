"""Ball arithmetic: scoped precision and conversions for python-flint's `arb` and `acb`."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx, fmpq

BITS_PER_DIGIT = math.log2(10)

# The bits of a machine word.
WORD = 64

# flint cuts every power series at a global length, 10 by default. Ours state their own lengths.
SERIES_CAP = 2048

_LOCK = threading.RLock()


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Set flint's precision, which is global, for one block and one thread at a time.

    A generator must not yield inside the block.
    """
    with _LOCK:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, SERIES_CAP
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


def whole_words(bits: float) -> int:
    """`bits`, rounded up to the machine words in which flint computes anyway."""
    return WORD * math.ceil(bits / WORD)


def from_fraction(value: Fraction) -> arb:
    """A ball round `value`, at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def to_fraction(value: arb) -> Fraction:
    """The exact midpoint of a finite ball."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def to_float(value: Fraction) -> float:
    """The nearest double, or an infinity."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_number(value: Fraction) -> Any:
    """The nearest double, or a number of mpmath's if `value` is beyond the range of doubles."""
    if not value or 1e-307 < abs(value) < 1e308:
        return float(value)
    with working_bits(64):
        return to_mpmath(from_fraction(value))


def log2(value: Fraction) -> int:
    """The base-2 logarithm of a non-zero `abs(value)`, to within one."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def to_mpmath(value: arb | acb) -> Any:
    """The exact midpoint as an mpmath number, whatever mpmath's precision is."""
    from mpmath import libmp, mp

    def raw(part: arb) -> Any:
        return libmp.from_man_exp(*map(int, part.mid().man_exp()))

    if isinstance(value, arb):
        return mp.make_mpf(raw(value))
    return mp.make_mpc((raw(value.real), raw(value.imag)))


def digits_in(bits: int) -> int:
    return int(bits / BITS_PER_DIGIT)


def brief(value: Fraction, digits: int = 12) -> str:
    """A number of any size, for a message."""
    if not value or 1e-300 < abs(value) < 1e300:
        return f"{float(value):.{digits}g}"
    return str(from_fraction(value).mid().str(digits, radius=False))
