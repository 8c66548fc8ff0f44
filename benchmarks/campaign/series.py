"""Power series whose terms are computed on demand, as a Taylor method needs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mul

from flint import acb, arb

ZERO = acb(0)


class Series:
    """The series whose k-th term is `rule(k)`, and zero past `degree`."""

    def __init__(self, rule: Callable[[int], acb], degree: float = math.inf) -> None:
        self.rule = rule
        self.degree = degree
        self.terms: list[acb] = []

    def __getitem__(self, k: int) -> acb:
        terms = self.terms
        while len(terms) <= k:
            terms.append(self.rule(len(terms)) if len(terms) <= self.degree else ZERO)
        return terms[k]

    def __add__(self, other: Series | acb) -> Series:
        addend = as_series(other)
        return Series(lambda k: self[k] + addend[k], max(self.degree, addend.degree))

    __radd__ = __add__

    def __neg__(self) -> Series:
        return self * acb(-1)

    def __sub__(self, other: Series | acb) -> Series:
        return self + -other

    def __rsub__(self, other: acb) -> Series:
        return -self + other

    def __mul__(self, other: Series | acb) -> Series:
        if isinstance(other, acb):
            return Series(lambda k: self[k] * other, self.degree)
        short, long = sorted((self, other), key=lambda factor: factor.degree)
        return Series(lambda k: _product_term(short, long, k, 0), self.degree + other.degree)

    __rmul__ = __mul__

    def __truediv__(self, other: Series | acb) -> Series:
        if isinstance(other, acb):
            return self * (1 / other)
        ratio: Series = Series(
            lambda k: ((self[k] - _product_term(other, ratio, k, 1)) / other[0]).mid()
        )
        return ratio

    def __rtruediv__(self, other: acb) -> Series:
        return as_series(other) / self

    def __pow__(self, exponent: acb) -> Series:
        """For a whole, positive exponent."""
        return math.prod([self] * (int(exponent.unique_fmpz()) - 1), start=self)

    def derivative(self) -> Series:
        return Series(lambda k: (k + 1) * self[k + 1], self.degree - 1)

    def exp(self) -> Series:
        slope = self.derivative()
        power: Series = Series(
            lambda k: _product_term(slope, power, k - 1, 0) / k if k else self[0].exp()
        )
        return power

    def log(self, near: acb | None = None) -> Series:
        """The branch that starts `near` the given value; by default, the principal one."""
        start, slope = self[0].log(), self.derivative() / self
        if near is not None:
            start += acb.pi() * 2j * round(float((near - start).imag) / math.tau)
        return Series(lambda k: slope[k - 1] / k if k else start)

    def cosh(self) -> Series:
        return (self.exp() + (-self).exp()) / acb(2)

    def cos(self) -> Series:
        return (self * acb(1j)).cosh()

    def sin(self) -> Series:
        return (self - acb.pi() / 2).cos()


def as_series(value: Series | acb) -> Series:
    return value if isinstance(value, Series) else polynomial(value)


def polynomial(*terms: acb) -> Series:
    return Series(terms.__getitem__, len(terms) - 1)


def _product_term(a: Series, b: Series, k: int, first: int) -> acb:
    """The sum of a[m] b[k - m] from m = `first` on."""
    last = int(min(k, a.degree))
    if last < first:
        return ZERO
    a[last], b[k - first]  # Computes the terms that are sliced below.
    return convolve(a.terms[first : last + 1], b.terms[k - last : k - first + 1])


def convolve(a: Sequence[acb], b: Sequence[acb]) -> acb:
    """a[0] b[-1] + a[1] b[-2] + ..., as far as the shorter one goes."""
    return sum(map(mul, a, reversed(b)), ZERO)


def log_size(value: acb | arb) -> float:
    """The logarithm of the midpoint's modulus. The modulus itself may not fit a float."""
    rounded = complex(value)
    if 1e-300 < (size := math.hypot(rounded.real, rounded.imag)) < 1e300:
        return math.log(size)
    exact = abs(value.mid()).mid()
    return -math.inf if exact.is_zero() else float(exact.log())


def reach(log_sizes: Sequence[float], tail: int, log_tolerance: float) -> float:
    """The longest step at which each of a series' last `tail` terms is negligible.

    Negligible means below the tolerance, relative to some term from the slope to the middle one.
    """
    count = len(log_sizes)
    leading = [m for m in range(1, count // 2) if log_sizes[m] > -math.inf]
    limits = [
        max((log_tolerance + log_sizes[m] - log_sizes[k]) / (k - m) for m in leading)
        for k in range(count - tail, count)
        if leading
    ]
    return math.exp(min([*limits, 700]))
