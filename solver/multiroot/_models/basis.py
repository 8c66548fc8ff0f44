"""A sum of exponentials on an interval, written in the functions s^p exp(rate s) of the offset."""

from __future__ import annotations

import math
from itertools import accumulate, chain, zip_longest
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, acb_series, arb, arb_mat, ctx

from multiroot._arithmetic.arrays import Array, magnitude, objects
from multiroot._models.exponentials import ExponentialSum, nearly_equal

# Nearly equal rates share one exponential if they part by less than this over the interval.
MERGED_PHASE = 1 / 16

_ZERO = acb(0)

# For each power of s, the amplitude in each coefficient.
_Block = list[list[acb]]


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
    blocks: dict[int, _Block] = {0: [[_ZERO] * len(form.terms)]}
    for j, row in enumerate(form.terms):
        for amplitude, power, rate in row:
            block = blocks.setdefault(place.get(id(rate), 0), [])
            while len(block) <= power:
                block.append([_ZERO] * len(form.terms))
            block[power][j] += amplitude
    for index, block in blocks.items():
        if block[1:]:
            block = (_substitution(start, span, len(block)) * acb_mat(block)).tolist()
        if index:
            growth = (rates[index] * start).exp()
            block = [[amplitude * growth for amplitude in column] for column in block]
        blocks[index] = block
    groups = _merged([rates[index] * span for index in blocks], list(blocks.values()))
    return Basis(
        [rate for rate, block in groups for _ in block],
        [power for _, block in groups for power in range(len(block))],
        _transposed([column for _, block in groups for column in block]),
    )


def _merged(rates: list[acb], blocks: list[_Block]) -> list[tuple[acb, _Block]]:
    """The rates and their amplitudes, with each of some nearly equal rates joined to the first.

    Their amplitudes may be huge, and so they cancel here, in balls, and not later in doubles.
    """
    groups = dict(enumerate(zip(rates, blocks, strict=True)))
    for first, other in nearly_equal(rates):
        if first in groups and other in groups and abs(rates[other] - rates[first]) < MERGED_PHASE:
            series = _exponential(rates[other] - rates[first])
            rows = zip(*groups[first][1], strict=True), zip(*groups.pop(other)[1], strict=True)
            sums = [
                (acb_poly(list(own)) + acb_poly(list(added)) * series).coeffs()
                for own, added in zip(*rows, strict=True)
            ]
            block = zip_longest(*sums, [_ZERO], fillvalue=_ZERO)
            groups[first] = rates[first], [list(column[:-1]) for column in block]
    return list(groups.values())


def _exponential(rate: acb) -> acb_poly:
    """A polynomial that holds exp(rate s) for any |s| <= 1, if the rate is below 1/2."""
    terms, negligible = [acb(1), rate], arb((1, -ctx.prec))
    while terms[-1].abs_upper() > negligible:
        terms.append(terms[-1] * rate / len(terms))
    rest = arb(0, 2 * terms.pop().abs_upper())
    return acb_poly([*terms, acb(rest, rest)])


def _substitution(start: acb, span: arb, length: int) -> acb_mat:
    """The matrix that takes a polynomial in t to one in s, where t = start + span * s."""
    powers = accumulate([acb_poly([start, span])] * (length - 1), mul, initial=acb_poly([1]))
    return acb_mat([(own.coeffs() + [_ZERO] * length)[:length] for own in powers]).transpose()


def _transposed(columns: _Block) -> Array:
    return objects(chain.from_iterable(columns)).reshape(len(columns), -1).T
