"""A sum of exponentials on an interval, written in the functions s^p exp(rate s) of the offset."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, acb_series, arb_mat

from multiroot._arithmetic.arrays import Array, magnitude
from multiroot._arithmetic.balls import from_fraction
from multiroot._arithmetic.times import Interval
from multiroot._models.exponentials import ExponentialSum

_ZERO = acb(0)


class Basis(NamedTuple):
    """y = amplitudes phi(s), where phi_k(s) = s^powers[k] exp(rates[k] s), all in balls.

    The constant and the plain powers of s come first. Each s^p follows the s^(p-1) of its rate.
    """

    rates: list[acb]
    powers: list[int]
    amplitudes: Array

    def taylor(self, length: int) -> tuple[Array, Array]:
        """So many Taylor coefficients at s = 0, and a bound on the next for any |s| <= 1."""
        series, bounds = [], []
        for rate, power in zip(self.rates, self.powers, strict=True):
            own = [_ZERO] * power + acb_series([0, rate], prec=length).exp().coeffs()
            series.append((own + [_ZERO] * length)[:length])
            # Leibniz's rule on s^p times the exponential.
            size = abs(rate)
            leibniz = (
                math.comb(power, k) * size ** (length - k) / math.factorial(length - k)
                for k in range(min(power, length) + 1)
            )
            bounds.append([sum(leibniz) * size.exp()])
        terms = acb_mat(self.amplitudes.tolist()) * acb_mat(series)
        rest = arb_mat(magnitude(self.amplitudes).tolist()) * arb_mat(bounds)
        return np.array(terms.tolist(), dtype=object), np.array(rest.tolist(), dtype=object)


def on_interval(form: ExponentialSum, interval: Interval) -> Basis:
    """`form` as a function of the offset in `interval`, at the working precision."""
    start, span = from_fraction(interval.origin) - form.t0, from_fraction(interval.span)
    rates = [_ZERO, *(rate for rate in form.rates if not rate.is_zero())]
    place = {id(rate): index for index, rate in enumerate(rates)}
    growth = [(rate * start).exp() for rate in rates]
    line = acb_poly([start, span])
    columns = {(0, 0): [_ZERO] * len(form.terms)}
    for j, row in enumerate(form.terms):
        polynomials: dict[int, list[acb]] = {}
        for amplitude, power, rate in row:
            own = polynomials.setdefault(place.get(id(rate), 0), [])
            own += [_ZERO] * (power + 1 - len(own))
            own[power] += amplitude
        for index, own in polynomials.items():
            for power, amplitude in enumerate(acb_poly(own)(line).coeffs() if own[1:] else own):
                if (index, power) not in columns:
                    columns[index, power] = [_ZERO] * len(form.terms)
                columns[index, power][j] = amplitude * growth[index] if index else amplitude
    keys = sorted(columns)
    amplitudes = np.array([columns[key] for key in keys], dtype=object).T
    return Basis([rates[index] * span for index, _ in keys], [p for _, p in keys], amplitudes)
