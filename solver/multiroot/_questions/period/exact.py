"""A period written exactly, where it has a simple form."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from flint import arb, fmpz

from multiroot._arithmetic.balls import brief, from_fraction, working_bits
from multiroot._models.exponentials import DECISIVE_BITS
from multiroot._models.repetition import rational

# Forms are recognised at this precision, so their numbers have up to a quarter as many bits.
RECOGNITION_BITS = 256

# A form must then agree with the value to nearly all the bits to which periods are found.
AGREEING_BITS = DECISIVE_BITS - 256

DECIMALS = 15


@lru_cache(maxsize=256)
def exactly(value: Fraction) -> str:
    """`value` as a fraction times a square root times pi, as in 3*sqrt(2)*pi/2; or in decimals."""
    with working_bits(DECISIVE_BITS):
        for unit, factors in ((arb(1), []), (arb.pi(), ["pi"])):
            fine = (from_fraction(value) / unit) ** 2
            with working_bits(RECOGNITION_BITS):
                square = rational(fine * arb(1, 2.0**-RECOGNITION_BITS), RECOGNITION_BITS)
            if square is None or not abs(fine / from_fraction(square) - 1) * 2**AGREEING_BITS < 1:
                continue
            primes = fmpz(square.numerator * square.denominator).factor()
            radicand = math.prod(int(prime) for prime, power in primes if power % 2)
            whole = math.isqrt(square.numerator * square.denominator // radicand)
            top, bottom = Fraction(whole, square.denominator).as_integer_ratio()
            parts = [str(top)] * (top > 1) + [f"sqrt({radicand})"] * (radicand > 1) + factors
            return ("*".join(parts) or "1") + (f"/{bottom}" if bottom > 1 else "")
    decimals = brief(value, DECIMALS)
    # A rounded value must not pass for a whole number.
    return f"{float(value):#.{DECIMALS}g}" if decimals.isdigit() else decimals
