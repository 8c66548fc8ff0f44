"""A private mpmath context, and exact conversions between it and flint's balls."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import acb, arb
from mpmath import MPContext, libmp

from multiroot._arithmetic.balls import to_mpmath

# A context of our own leaves the caller's `mp.dps` alone. Use it only inside `working_bits`,
# whose lock keeps other threads from changing its precision.
MP = MPContext()


def binary_scale(values: Iterable[Any]) -> int:
    """The exponent of a power of two that is 1 to 4 times the largest modulus; 0 if that is 0."""
    return max((int(MP.mag(z)) for z in values if z), default=0)


def from_ball(ball: acb, exponent: int) -> Any:
    """The midpoint of `ball` times 2^exponent, exactly."""
    parts = (libmp.mpf_shift(part, exponent) for part in to_mpmath(ball)._mpc_)
    return MP.make_mpc(tuple(parts))


def to_ball(z: Any, exponent: int) -> acb:
    """`z` times 2^exponent, exactly."""
    parts = (
        arb((int(-mantissa if sign else mantissa), int(power) + exponent))
        for sign, mantissa, power, _ in z._mpc_
    )
    return acb(*parts)
