"""A period written exactly, where it has a simple form."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import arb, fmpz

from multiroot._arithmetic.balls import brief, from_fraction, working_bits
from multiroot._models.spectrum import rational

# Forms are recognised at this precision, so their numbers have up to a quarter as many bits.
RECOGNITION_BITS = 256


def exactly(value: Fraction) -> str:
    """`value` as a fraction times a square root times pi, as in 3*sqrt(2)*pi/2; or in decimals."""
    with working_bits(RECOGNITION_BITS):
        for unit, factors in ((arb(1), []), (arb.pi(), ["pi"])):
            square = rational((from_fraction(value) / unit) ** 2, RECOGNITION_BITS)
            if square is None:
                continue
            primes = fmpz(square.numerator * square.denominator).factor()
            radicand = math.prod(int(prime) for prime, power in primes if power % 2)
            whole = math.isqrt(square.numerator * square.denominator // radicand)
            top, bottom = Fraction(whole, square.denominator).as_integer_ratio()
            parts = [str(top)] * (top > 1) + [f"sqrt({radicand})"] * (radicand > 1) + factors
            return ("*".join(parts) or "1") + (f"/{bottom}" if bottom > 1 else "")
    return brief(value, 15)
