"""A sum of exponentials on an interval, written in the functions s^p exp(rate s) of the offset."""

from __future__ import annotations

import math
from itertools import accumulate, chain
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, acb_series, arb, arb_mat

from multiroot._arithmetic.arrays import Array, magnitude, objects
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


def on_interval(form: ExponentialSum, origin: arb, span: arb) -> Basis:
    """`form` at the times `origin + span * s`, as a function of s, at the working precision."""
    start = origin - form.t0
    rates = [_ZERO, *(rate for rate in form.rates if not rate.is_zero())]
    place = {id(rate): index for index, rate in enumerate(rates)}
    # For each rate, the amplitudes of each power of the time since t0.
    blocks: dict[int, list[list[acb]]] = {0: [[_ZERO] * len(form.terms)]}
    for j, row in enumerate(form.terms):
        for amplitude, power, rate in row:
            block = blocks.setdefault(place.get(id(rate), 0), [])
            while len(block) <= power:
                block.append([_ZERO] * len(form.terms))
            block[power][j] += amplitude
    own_rates, columns = [], []
    powers: list[int] = []
    for index, block in blocks.items():
        if block[1:]:
            block = (_substitution(start, span, len(block)) * acb_mat(block)).tolist()
        if index:
            growth = (rates[index] * start).exp()
            block = [[amplitude * growth for amplitude in column] for column in block]
        own_rates += [rates[index] * span] * len(block)
        powers += range(len(block))
        columns += block
    return Basis(own_rates, powers, _transposed(columns))


def _substitution(start: acb, span: arb, length: int) -> acb_mat:
    """The matrix that takes a polynomial in t to one in s, where t = start + span * s."""
    powers = accumulate([acb_poly([start, span])] * (length - 1), mul, initial=acb_poly([1]))
    return acb_mat([(own.coeffs() + [_ZERO] * length)[:length] for own in powers]).transpose()


def _transposed(columns: list[list[acb]]) -> Array:
    return objects(chain.from_iterable(columns)).reshape(len(columns), -1).T
