"""Calculus on signals: sums of p(s) exp(rate s), held as a polynomial p for each rate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import acb, acb_mat, acb_poly

from multiroot._models.exponentials import Term, ZeroTest
from multiroot._models.matrices import product


class Rate:
    """A rate. Two that meet in one computation are equal only if they are the same object."""

    __slots__ = ("value",)

    def __init__(self, value: acb) -> None:
        self.value = value


STILL = Rate(acb(0))

Signal = dict[Rate, acb_poly]


class Rates:
    """The rates of equations that are linked to each other, among which resonance can arise."""

    def __init__(self, is_zero: ZeroTest) -> None:
        self.known = [STILL]
        self._is_zero = is_zero

    def __getitem__(self, value: acb) -> Rate:
        for rate in self.known:
            if rate.value is value or (
                rate.value.overlaps(value) and self._is_zero(rate.value - value)
            ):
                return rate
        self.known.append(Rate(value))
        return self.known[-1]

    def signal(self, terms: Iterable[Term]) -> Signal:
        total: Signal = {}
        for amplitude, power, rate in terms:
            add(total, {self[rate]: acb_poly([amplitude]).left_shift(power)})
        return total


def add(total: Signal, signal: Signal, weight: acb | None = None) -> None:
    """Add `signal`, times any `weight`, to `total`."""
    for rate, polynomial in signal.items():
        term = polynomial if weight is None else polynomial * weight
        total[rate] = total[rate] + term if rate in total else term


def derivative(signal: Signal, order: int) -> Signal:
    for _ in range(order):
        signal = {rate: p.derivative() + p * rate.value for rate, p in signal.items()}
    return signal


def response(roots: Sequence[Rate], forcing: Signal, initial: Sequence[acb]) -> Signal:
    """The solution of prod (d/ds - root) y = forcing that has these derivatives at s = 0."""
    starts = [initial[0]]
    for root in roots[:-1]:
        initial = [initial[k + 1] - root.value * initial[k] for k in range(len(initial) - 1)]
        starts.append(initial[0])
    for root, start in zip(reversed(roots), reversed(starts), strict=True):
        forcing = first_order_response(root, forcing, start)
    return forcing


def first_order_response(root: Rate, forcing: Signal, start: acb) -> Signal:
    """The solution of y' = root y + forcing with y(0) = start."""
    result: Signal = {}
    for rate, polynomial in forcing.items():
        if rate is not root:
            result[rate] = particular = _particular(rate.value - root.value, polynomial)
            start = start - particular[0]
    if root in forcing:
        result[root] = forcing[root].integral() + start
    elif not start.is_zero():
        result[root] = acb_poly([start])
    return result


def _particular(gap: acb, polynomial: acb_poly) -> acb_poly:
    """The polynomial q with q' + gap q = polynomial."""
    terms = polynomial.coeffs()
    for k in reversed(range(len(terms))):
        terms[k] /= gap
        if k:
            terms[k - 1] -= k * terms[k]
    return acb_poly(terms)


def transformed(matrix: acb_mat, signals: Sequence[Signal]) -> list[Signal]:
    """The product of a matrix and a column of signals."""
    lengths: dict[Rate, int] = {}
    for signal in signals:
        for rate, polynomial in signal.items():
            lengths[rate] = max(lengths.get(rate, 0), polynomial.length())
    spans, width = {}, 0
    for rate, length in lengths.items():
        spans[rate], width = slice(width, width + length), width + length
    if not width:
        return [{} for _ in range(matrix.nrows())]
    amplitudes = acb_mat(len(signals), width)
    for row, signal in enumerate(signals):
        for rate, polynomial in signal.items():
            for column, amplitude in enumerate(polynomial.coeffs(), spans[rate].start):
                amplitudes[row, column] = amplitude
    rows = product(matrix, amplitudes).tolist()
    return [{rate: acb_poly(row[span]) for rate, span in spans.items()} for row in rows]
