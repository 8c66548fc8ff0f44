"""A sum of exponentials on one interval, evaluated in doubles at many times at once."""

from __future__ import annotations

import numpy as np

from multiroot._arithmetic.arrays import ROUNDING, UNDERFLOW, Array, Floats, objects, powers
from multiroot._arithmetic.balls import to_float
from multiroot._arithmetic.times import HALF_BITS, Instants, Interval, leading_bits, leading_half
from multiroot._models.basis import Basis
from multiroot._models.patches import WHOLE, Sample


class ExponentialPatch:
    """y = A phi(s), with the functions phi of `basis`, and its `amplitudes` A in doubles.

    Differentiation maps the basis to itself, so each Taylor coefficient is a matrix times the same
    phi. Build it at the precision of the basis. Its powers are those of s - `middle`.
    """

    breaks = WHOLE

    def __init__(self, basis: Basis, amplitudes: Sample, interval: Interval, middle: float) -> None:
        self._middle = middle
        self.interval = interval
        self._span = to_float(interval.span)
        rates = objects(basis.rates)
        self._rates = rates.astype(complex)
        self._powers = np.array(basis.powers)
        self._degree = max(basis.powers)
        high = leading_bits(self._rates.view(float)).view(complex)
        low = (rates - high).astype(complex)
        # Exponentials are the dearest part, so equal and conjugate rates share one.
        mirrored = high.imag < 0
        self._mirrored = mirrored[:, None] if mirrored.any() else None
        distinct: dict[tuple[complex, complex], int] = {}
        sources = []
        for a, b in zip(high.tolist(), low.tolist(), strict=True):
            upright = (a.conjugate(), b.conjugate()) if a.imag < 0 else (a, b)
            sources.append(distinct.setdefault(upright, len(distinct)))
        self._sources = np.array(sources)
        self._high, self._low = np.array(list(distinct))[1:].T[:, :, None]

        self._derivative = np.diag(self._rates) + np.diag(self._powers[1:], -1)
        self._matrices, self._majorants = [amplitudes.value], [amplitudes.majorant]
        # The relative error of `_basis`, in units of ROUNDING: its series drops a cubic term.
        inexactness = 1 + np.abs(self._rates * 2.0 ** (1 - HALF_BITS)) ** 3 / ROUNDING
        self._majorants[0] = self._majorants[0] * inexactness

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        self._differentiate(derivative)
        basis = self._basis(at.high, at.low)
        sizes = np.abs(basis) + UNDERFLOW / ROUNDING
        values, majorants = self._matrices[derivative] @ basis, self._majorants[derivative] @ sizes
        if not derivative:
            return Sample(values, majorants)
        unit = np.float64(self._span) ** derivative
        return Sample(values / unit, majorants / abs(unit))

    def terms(self, starts: Floats, lengths: Floats, count: int) -> list[Array]:
        self._differentiate(count)
        basis, series = self._basis(starts, 0.0), []
        for matrix in self._matrices[1 : count + 1]:
            basis = basis * lengths
            series.append(matrix @ basis)
        return series

    def remainder(self, starts: Floats, lengths: Floats, count: int) -> Array:
        self._differentiate(count + 1)
        ends, growth = starts + lengths, self._rates.real[:, None]
        furthest = np.maximum(ends - self._middle, self._middle - starts)
        largest = self._with_powers(np.exp(np.maximum(growth * starts, growth * ends)), furthest)
        result: Array = self._majorants[count + 1] @ largest * lengths ** (count + 1)
        return result

    def _differentiate(self, order: int) -> None:
        for k in range(len(self._matrices), order + 1):
            self._matrices.append(self._matrices[-1] @ self._derivative / k)
            self._majorants.append(self._majorants[-1] @ np.abs(self._derivative) / k)

    def _basis(self, high: Floats, low: Floats | float) -> Array:
        """phi, with no error from its phases: their leading parts are exact products."""
        exponentials = np.ones((1 + len(self._high), len(high)), dtype=complex)
        if len(self._high):
            coarse = leading_half(high)
            rest = self._low * coarse + (self._high + self._low) * ((high - coarse) + low)
            np.multiply(np.exp(self._high * coarse), 1 + rest * (1 + 0.5 * rest), exponentials[1:])
        values = exponentials.take(self._sources, 0)
        if self._mirrored is not None:
            np.negative(values.imag, out=values.imag, where=self._mirrored)
        return self._with_powers(values, (high - self._middle) + low)

    def _with_powers(self, exponentials: Array, offsets: Floats) -> Array:
        if self._degree:
            exponentials *= powers(offsets, self._degree + 1)[self._powers]
        return exponentials
