"""A closed form on one interval at one precision: its values, and its expansion over a step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from flint import acb, arb

from multiroot._arithmetic.arrays import (
    ROUNDING,
    UNDERFLOW,
    Array,
    Floats,
    floats,
    magnitude,
    objects,
    radii,
)
from multiroot._arithmetic.balls import from_fraction, working_bits
from multiroot._arithmetic.times import Instants, Interval
from multiroot._models.protocol import ClosedForm
from multiroot._models.series import taylor

# Taylor's terms over some steps, from the first on, and a bound on the remainder.
Expansion = tuple[Sequence[Array], Array]


class Sample(NamedTuple):
    """Values, and the majorants that set their rounding errors if they are doubles."""

    value: Array
    majorant: Array


class Patch(Protocol):
    """All that the tracker knows of a model."""

    interval: Interval

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        """The driven coefficients, or their first derivatives."""

    def expansion(self, starts: Floats, lengths: Floats, terms: int) -> Expansion:
        """Taylor's terms 1 to `terms` over steps, given in offsets, and a bound on the rest."""


class BallPatch:
    """Any closed form, evaluated on balls one time after another, and multiplied by `units`."""

    def __init__(self, form: ClosedForm, interval: Interval, units: Array, bits: int) -> None:
        self.interval = interval
        self._form = form
        self._units = units
        self._bits = bits

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        with working_bits(self._bits):
            values = self._taylor(at.balls(), derivative + 1)[derivative]
        return Sample(values, values)

    def expansion(self, starts: Floats, lengths: Floats, terms: int) -> Expansion:
        with working_bits(self._bits):
            # Lagrange's remainder: the next coefficient, bounded over the whole step.
            times, steps = self.interval.at(starts).balls(), self._steps(lengths)
            wholes = [time.union(time + step) for time, step in zip(times, steps, strict=True)]
            remainder = magnitude(self._taylor(wholes, terms + 2)[-1] * steps ** (terms + 1))
        return self._terms(starts, lengths, terms), remainder

    def _terms(self, starts: Floats, lengths: Floats, terms: int) -> list[Array]:
        with working_bits(self._bits):
            powers = np.cumprod([self._steps(lengths)] * terms, axis=0)
            series = self._taylor(self.interval.at(starts).balls(), terms + 1)
            return list(series[1:] * powers[:, None])

    def _steps(self, lengths: Floats) -> Array:
        return objects(from_fraction(self.interval.span) * h for h in lengths.tolist())

    def _taylor(self, times: list[arb], length: int) -> Array:
        rows = [taylor(self._form, acb(time), length, len(self._units)) for time in times]
        return np.asarray(np.array(rows, dtype=object).T * self._units)


class RoundedPatch:
    """A patch of balls, rounded to doubles."""

    def __init__(self, patch: Patch) -> None:
        self.interval = patch.interval
        self._patch = patch

    def sample(self, at: Instants, derivative: int = 0) -> Sample:
        return rounded(self._patch.sample(at, derivative).value)

    def expansion(self, starts: Floats, lengths: Floats, terms: int) -> Expansion:
        series, remainder = self._patch.expansion(starts, lengths, terms)
        slack = sum(floats(radii(term)) for term in series)
        return [term.astype(complex) for term in series], floats(remainder) + slack


def rounded(balls: Array) -> Sample:
    """Balls as doubles, with majorants large enough to cover their radii and any underflow."""
    values = balls.astype(complex)
    errors = floats(radii(balls)) + np.where(balls == 0, 0, UNDERFLOW)
    return Sample(values, np.abs(values) + errors / ROUNDING)
