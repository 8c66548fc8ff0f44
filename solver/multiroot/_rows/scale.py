"""What the closed form shows of the size of a row, before any tracking towards it."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import arb

from multiroot._arithmetic.arrays import BALLS, objects, working_precision
from multiroot._arithmetic.times import Interval, Listed
from multiroot._rows.output import SMALLEST_SIZE, out_of_range
from multiroot._tracking.engine import Engine

LARGEST_DOUBLE = arb(2) ** 1025


def require_in_range(engine: Engine, time: Fraction) -> None:
    """Refuse a row that is certainly too large or too small for doubles.

    With r the largest modulus of a body, |y_j| <= C(D, j) r^j. Conversely, if the first N
    coefficients have |y_j| <= s^j, the first N power sums are at most (2 s)^j, and by Turan's
    second main theorem one of them is at least 2 (r / 8e)^j / (8e)^(N - j).

    With generations, a bound on the y of one is a bound on the bodies of the one before.
    """
    system, interval = engine.route.system, Interval(time, time - engine.t0)
    if engine.seed.lost_bits(interval) > engine.limits.bits:
        return
    with working_precision(BALLS):
        at = Listed(objects([time])).within(interval)
        y = engine.seed.in_balls(interval, BALLS).sample(at).value[:, 0]
        degree, count = sum(system.multiplicities), len(y)
        margin = 2 * arb(22) ** count
        largest, smallest = LARGEST_DOUBLE, arb(SMALLEST_SIZE) / margin
        for _ in range(1, engine.definition.generations):
            largest, smallest = (degree * largest) ** count, smallest**count / margin
            degree = count
        pairs = list(zip(system.driven, y, strict=True))
        if any(abs(y_j) > math.comb(degree, j) * largest**j for j, y_j in pairs):
            raise out_of_range(time, "large")
        faded = all(abs(y_j) < smallest**j for j, y_j in pairs) and any(y_j != 0 for y_j in y)
        if system.leading and faded:
            raise out_of_range(time, "small")
