"""Sums of terms a s^p exp(rate s), in which every linear model is solved."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from flint import acb, arb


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
        self.terms = tuple(
            tuple(term._replace(rate=self._shared(term.rate)) for term in row) for row in terms
        )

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
        numbers = [*self.rates, *(term.amplitude for row in self.terms for term in row)]
        return min((number.rel_accuracy_bits() for number in numbers), default=float("inf"))

    def rounded(self) -> ExponentialSum:
        """The same sum at the working precision."""
        terms = ((Term(+a, power, +rate) for a, power, rate in row) for row in self.terms)
        return ExponentialSum(self.t0, terms, self.assumes_zeros)


class ZeroTest:
    """Takes a ball that holds zero for zero, and remembers whether that was ever in doubt."""

    def __init__(self) -> None:
        self.doubted = False

    def __call__(self, value: acb) -> bool:
        if not value.contains(0):
            return False
        self.doubted |= not value.is_zero()
        return True
