"""A sum of exponentials on one interval, evaluated in doubles at many times at once."""

from __future__ import annotations

import math

import numpy as np
from flint import acb

from multiroot._arithmetic.arrays import ROUNDING, UNDERFLOW, Array, Floats, objects
from multiroot._arithmetic.balls import from_fraction
from multiroot._arithmetic.times import HALF_BITS, Instants, Interval, leading_bits, leading_half
from multiroot._models.exponentials import ExponentialSum
from multiroot._models.patches import Expansion, Sample, rounded


class ExponentialPatch:
    """y = A phi(s), where s is the offset and the basis phi holds the functions s^p exp(rate s).

    Differentiation maps the basis to itself, so each Taylor coefficient is a matrix times the same
    phi. Build it at the precision of the closed form; y is multiplied by `units`.
    """

    def __init__(self, form: ExponentialSum, interval: Interval, units: Array) -> None:
        self.interval = interval
        span = from_fraction(interval.span)
        basis, amplitudes = _shifted(form, interval)
        rates = objects(form.rates[index] * span for index, _ in basis)
        self._span = float(span)
        self._rates = rates.astype(complex)
        self._powers = np.array([power for _, power in basis], dtype=float)
        self._has_powers = any(power for _, power in basis)
        high = leading_bits(self._rates.view(float)).view(complex)
        low = (rates - high).astype(complex)
        # Exponentials are the dearest part, so equal and conjugate rates share one.
        self._mirrored = (high.imag < 0)[:, None]
        distinct: dict[tuple[complex, complex], int] = {}
        sources = []
        for a, b in zip(high.tolist(), low.tolist(), strict=True):
            upright = (a.conjugate(), b.conjugate()) if a.imag < 0 else (a, b)
            sources.append(distinct.setdefault(upright, len(distinct)))
        self._sources = np.array(sources)
        self._high, self._low = np.array(list(distinct)).T[:, :, None]

        # d/ds on the basis, in which each s^p follows the s^(p-1) of the same rate.
        self._derivative = np.diag(self._rates) + np.diag(self._powers[1:], -1)
        values, majorants = rounded(amplitudes * units)
        self._matrices, self._majorants = [values], [majorants]
        # The relative error of `_basis`, in units of ROUNDING: its series drops a cubic term.
        self._inexactness = 1 + np.abs(self._rates * 2.0 ** (1 - HALF_BITS)) ** 3 / ROUNDING

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        self._differentiate(derivative)
        basis = self._basis(at.high, at.low)
        unit = self._span**derivative
        majorants = self._majorants[derivative] * (self._inexactness / np.abs(unit))
        sizes = np.abs(basis) + UNDERFLOW / ROUNDING
        return Sample(self._matrices[derivative] / unit @ basis, majorants @ sizes)

    def expansion(self, starts: Floats, lengths: Floats, terms: int) -> Expansion:
        self._differentiate(terms + 1)
        basis, power, series = self._basis(starts, 0.0), lengths, []
        for matrix in self._matrices[1 : terms + 1]:
            series.append((matrix @ basis) * power)
            power = power * lengths
        ends, growth = starts + lengths, self._rates.real[:, None]
        largest = self._with_powers(np.exp(np.maximum(growth * starts, growth * ends)), ends)
        return series, self._majorants[terms + 1] @ largest * power

    def _differentiate(self, order: int) -> None:
        for k in range(len(self._matrices), order + 1):
            self._matrices.append(self._matrices[-1] @ self._derivative / k)
            self._majorants.append(self._majorants[-1] @ np.abs(self._derivative) / k)

    def _basis(self, high: Floats, low: Floats | float) -> Array:
        """phi, with no error from its phases: their leading parts are exact products."""
        coarse = leading_half(high)
        fine = (high - coarse) + low
        rest = self._low * coarse + (self._high + self._low) * fine
        values = (np.exp(self._high * coarse) * (1 + rest * (1 + 0.5 * rest))).take(
            self._sources, 0
        )
        np.negative(values.imag, out=values.imag, where=self._mirrored)
        return self._with_powers(values, high + low)

    def _with_powers(self, exponentials: Array, offsets: Floats) -> Array:
        if self._has_powers:
            exponentials *= offsets ** self._powers[:, None]
        return exponentials


def _shifted(form: ExponentialSum, interval: Interval) -> tuple[list[tuple[int, int]], Array]:
    """The basis, as pairs of a rate's index and a power, and the amplitudes on it."""
    start, span = from_fraction(interval.origin) - form.t0, from_fraction(interval.span)
    index_of = {id(rate): index for index, rate in enumerate(form.rates)}
    growth = [(rate * start).exp() for rate in form.rates]
    columns: dict[tuple[int, int], list[acb]] = {}
    for j, row in enumerate(form.terms):
        for amplitude, power, rate in row:
            index = index_of[id(rate)]
            for k in range(power + 1):
                column = columns.setdefault((index, k), [acb(0)] * len(form.terms))
                shift = math.comb(power, k) * start ** (power - k) * span**k
                column[j] += amplitude * growth[index] * shift
    basis = sorted(columns)
    return basis, objects(a for key in basis for a in columns[key]).reshape(len(basis), -1).T
