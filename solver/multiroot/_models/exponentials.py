"""Sums of terms a s^p exp(rate s), in which every linear model is solved."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

# No finite precision proves that two rates are equal or that an amplitude is zero. What still
# cannot be told from zero with this many more bits (1200 digits) is taken to be zero. That is
# finer than the least number, 1e-1000, that a problem can hold.
DECISIVE_BITS = 4096

# Rates are nearly equal if they differ by less than this part of the largest.
NEARNESS = 1e-3

ZERO = acb(0)


class Term(NamedTuple):
    """amplitude * s^power * exp(rate * s), where s is the time since t0."""

    amplitude: acb
    power: int
    rate: acb


class ExponentialSum:
    """A closed form: `terms[j]` add up to the j-th driven coefficient.

    Attributes:
        rates: The distinct rates. A term's rate is one of these very objects.
        assumes_zeros: Whether something was taken for zero because its ball held zero.
    """

    def __init__(self, t0: acb, terms: Iterable[Iterable[Term]], assumes_zeros: bool) -> None:
        self.t0 = t0
        self.assumes_zeros = assumes_zeros
        self.rates: list[acb] = []
        rows = [tuple(row) for row in terms]
        given = {id(term.rate): term.rate for row in rows for term in row}
        shared = {key: self._shared(rate) for key, rate in given.items()}
        if len(self.rates) < len(given):
            rows = [tuple(Term(a, p, shared[id(rate)]) for a, p, rate in row) for row in rows]
        self.terms = tuple(rows)

    def _shared(self, rate: acb) -> acb:
        for known in self.rates:
            if known.contains(rate):
                return known
        self.rates.append(rate)
        return rate

    @property
    def fastest(self) -> arb:
        """A bound on the moduli of the rates."""
        return max((rate.abs_upper() for rate in self.rates), default=arb(0))

    def __call__(self, t: Any) -> list[Any]:
        s = t - self.t0
        growth = {id(rate): (rate * s).exp() for rate in self.rates}
        values = []
        for row in self.terms:
            total = acb(0)
            for amplitude, power, rate in row:
                term = amplitude * growth[id(rate)]
                total += term * s**power if power else term
            values.append(total)
        return values

    def accuracy(self) -> float:
        """The least relative accuracy, in bits, of any amplitude or rate."""
        return accuracy([*self.rates, *(term.amplitude for row in self.terms for term in row)])

    def rounded(self) -> ExponentialSum:
        """The same sum at the working precision."""
        terms = ((Term(+a, power, +rate) for a, power, rate in row) for row in self.terms)
        return ExponentialSum(self.t0, terms, self.assumes_zeros)


def nearly_equal(rates: list[acb]) -> list[tuple[int, int]]:
    """The pairs of indices j < k of nearly equal rates, in order."""
    unit = max(map(acb.abs_upper, rates), default=arb(0))
    if len(rates) < 2 or unit == 0:
        return []
    rounded = np.array([complex(rate / unit) for rate in rates])
    near = np.argwhere(np.abs(rounded[:, None] - rounded) < NEARNESS).tolist()
    return [(j, k) for j, k in near if j < k]


def accuracy(numbers: Iterable[acb]) -> float:
    """The least relative accuracy, in bits."""
    return min(map(acb.rel_accuracy_bits, numbers), default=float("inf"))


class ZeroTest:
    """Takes a ball that holds zero for zero, and remembers whether that was ever in doubt."""

    def __init__(self) -> None:
        self.doubted = False

    def __call__(self, value: acb) -> bool:
        if not value.overlaps(ZERO):
            return False
        self.doubted |= not value.is_zero()
        return True
