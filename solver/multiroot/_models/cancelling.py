"""A sum of exponentials whose terms cancel, as they do if rates are nearly equal.

Lagrange's remainder sees only the sizes of the terms, which may exceed their sum by hundreds of
digits. But y obeys a linear equation of some order m, with rates of modulus at most r. Written in
divided differences of exp(rate h), its Taylor series is majorised by exp(2 r h) times its own first
m terms, made positive. Those have the cancellation in them.
"""

from __future__ import annotations

import math

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import Array, Floats, magnitude
from multiroot._arithmetic.balls import working_bits
from multiroot._arithmetic.times import Interval
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.patches import BallPatch


class CancellingPatch(BallPatch):
    """Takes the lesser of the two bounds on a remainder."""

    def __init__(self, form: ExponentialSum, interval: Interval, count: int, bits: int) -> None:
        super().__init__(form, interval, count, bits)
        self._order = max(
            len({(id(rate), k) for _, power, rate in row for k in range(power + 1)})
            for row in form.terms
        )
        self._fastest = form.fastest

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        remainder = super().remainder(starts, lengths, count)
        first = self.terms(starts, lengths, self._order)
        with working_bits(self._bits):
            growth, tail = 2 * abs(self._steps(lengths)) * self._fastest, arb(0)
            for k, term in enumerate([self.sample(self.interval.at(starts)).value, *first]):
                if k < self._order:
                    # From its n-th term on, the series of exp(x) is at most exp(x) x^n / n!.
                    n = max(count + 1 - k, 0)
                    tail = magnitude(term) * (growth**n / math.factorial(n)) + tail
            return np.asarray(np.minimum(remainder, magnitude(tail * np.exp(growth))))
