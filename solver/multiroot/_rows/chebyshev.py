"""Polynomials through rows at Chebyshev points, and whether they keep the promise."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import ROUNDING, Array, Floats
from multiroot._arithmetic.polynomials import gaps
from multiroot._rows.output import Rows
from multiroot._rows.trial import POSITION_TOLERANCE, VELOCITY_TOLERANCE
from multiroot._tracking.frames import BATCH_ENTRIES

# The errors of the samples are magnified by at most the Lebesgue constant.
LEBESGUE = 3.2

# A piece is split until its last two Chebyshev coefficients are this small, relative to the body's
# size, or down among the errors of the samples.
LAST_TERMS = 3e-14

# Interpolated rows may have more of the promise than solved ones: 0.8 for positions, of which the
# errors of the samples may take 0.6, and 0.5 for derivatives.
POSITION_LIMIT = 1.6 * POSITION_TOLERANCE
SAMPLE_LIMIT = 1.2 * POSITION_TOLERANCE
DERIVATIVE_LIMIT = 5 * VELOCITY_TOLERANCE

# Between two samples, a body goes at most this many chords, and keeps this part of its distances.
CHORDS = 1.2
KEPT_DISTANCE = 0.8


class Fit(NamedTuple):
    """The polynomials for some pieces, in a variable that runs from -1 to 1 on each.

    Attributes:
        polynomials: For each array of a row, the real and imaginary parts at [piece, power].
        excess: Each piece's error over its limit; NaN if a shorter piece would do no better.
    """

    polynomials: list[Array]
    excess: Floats
    log10_error: Floats


def points(count: int) -> Floats:
    """Chebyshev's points from 0 to 1."""
    return _matrices(count)[0]


@np.errstate(all="ignore")
def fit(solved: Rows, count: int) -> Fit:
    """The fit to rows at `count` such points of one piece after another."""
    assert solved.relative_error is not None
    _, to_chebyshev, to_powers = _matrices(count)
    samples = [column.reshape(-1, count, column.shape[1]) for column in solved.columns]
    # Without its first value, a series does not feel the rounding of a far origin.
    series = [to_chebyshev @ (own - own[:, :1]).view(float) for own in samples]
    tails = [np.abs(own[:, -2:].view(complex)).sum(axis=1) for own in series]
    polynomials = [to_powers @ own for own in series]

    noise = solved.relative_error.reshape(-1, count).max(axis=1, keepdims=True) + ROUNDING
    rounding = ROUNDING * np.abs(polynomials[0].view(complex)).sum(axis=1)
    least, largest = _sizes(samples[0])
    errors = LEBESGUE * noise * largest + tails[0] + rounding
    unconverged = tails[0] / np.maximum(LAST_TERMS * least, noise * largest)
    excess = np.maximum(unconverged, errors / (POSITION_LIMIT * least)).max(axis=1)
    row_errors = errors.max(axis=1) / _moduli(samples[0])[0].max(axis=1)
    excess[~(row_errors < POSITION_LIMIT) & (excess <= 1)] = 2
    for own, tail in zip(samples[1:], tails[1:], strict=True):
        least, largest = (size.max(axis=1) for size in _moduli(own))
        error = tail.max(axis=1) + VELOCITY_TOLERANCE * largest
        excess = np.maximum(excess, error / (DERIVATIVE_LIMIT * least))
    excess[LEBESGUE * noise[:, 0] > SAMPLE_LIMIT] = np.nan

    for own, sample in zip(polynomials, samples, strict=True):
        own[:, 0] += sample[:, 0].view(float)
    return Fit(polynomials, excess, np.log10(row_errors))


def _moduli(samples: Array) -> tuple[Floats, Floats]:
    """For each piece and column, about the least and the largest modulus between the samples."""
    moduli, moves = np.abs(samples), np.abs(np.diff(samples, axis=1))
    least = ((moduli[:, 1:] + moduli[:, :-1] - CHORDS * moves) / 2).min(axis=1)
    return np.maximum(least, 0), moduli.max(axis=1)


def _sizes(x: Array) -> tuple[Floats, Floats]:
    """As `_moduli`, for what `Frame.sizes` measures errors against."""
    least, largest = _moduli(x)
    unsure = np.flatnonzero((least < largest / 2).any(axis=1))
    if len(unsure) and x.shape[2] > 1:
        parts = np.array_split(x[unsure], 1 + x[unsure].size * x.shape[2] // BATCH_ENTRIES)
        found = (gaps(own.reshape(-1, x.shape[2]).T).T.reshape(own.shape) for own in parts)
        apart = np.concatenate(list(found)) / 2
        least[unsure] = np.maximum(least[unsure], KEPT_DISTANCE * apart.min(axis=1))
        largest[unsure] = np.maximum(largest[unsure], apart.max(axis=1))
    return least, largest


@cache
def _matrices(count: int) -> tuple[Floats, Floats, Floats]:
    """The points, and the matrices from values to a Chebyshev series, and on to powers."""
    angles, orders = np.linspace(np.pi, 0, count), np.arange(count)
    nodes = np.round((1 + np.cos(angles)) / 2 * 2**52) / 2**52
    to_chebyshev = np.cos(orders[:, None] * angles) * (2 / (count - 1))
    to_chebyshev[:, [0, -1]] /= 2
    to_chebyshev[[0, -1]] /= 2
    to_powers = np.eye(count)
    for k in range(2, count):
        to_powers[:, k] = 2 * np.roll(to_powers[:, k - 1], 1) - to_powers[:, k - 2]
    return nodes, to_chebyshev, to_powers
