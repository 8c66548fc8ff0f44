"""Rows of a fine uniform grid, by interpolation between a few that are solved.

Over a step or two of the mesh the motion is analytic and far from any singularity, so a polynomial
through Chebyshev points gives it to rounding error. On a uniform grid all blocks of rows share one
interpolation matrix.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import (
    ROUNDING,
    Array,
    Floats,
    Indices,
    apply,
    magnitude,
    ratio,
    working_precision,
)
from multiroot._arithmetic.times import Times, Uniform
from multiroot._rows.output import Rows
from multiroot._rows.trial import POSITION_TOLERANCE, VELOCITY_TOLERANCE
from multiroot._tracking.engine import Engine
from multiroot._tracking.window import Window

# The rows in a block. What fails in large blocks is tried in small ones, then solved row by row.
BLOCK_SIZES = (1024, 128)

# A singularity is at least five steps away, so over three steps each sample adds about one digit.
SAMPLES = 16
MOST_NODES = 2

# Interpolating at Chebyshev points leaves 4^(1 - SAMPLES) of Taylor's remainder. Ours are rounded.
CHEBYSHEV_GAIN = 4.0 ** (3 - SAMPLES)

# A polynomial's slope is at most 2 SAMPLES^2 times its size. So what is a rounding error of this
# many times a block's travel stays within the tolerance for velocities.
TRAVEL_FACTOR = 40


class _Scheme(NamedTuple):
    """For one size of block: the rows to solve, and matrices that act on them."""

    picks: Indices
    values: Floats
    last_terms: Floats
    lebesgue: float


def worthwhile(window: Window, times: Times) -> bool:
    """Whether `times` are fine enough for most of them to be interpolated."""
    if not isinstance(times, Uniform) or len(times) < 2 * BLOCK_SIZES[-1]:
        return False
    step = abs(times.step / window.interval.span)
    return bool(step and step * BLOCK_SIZES[-1] * len(window.load) < 2 * window.nodes.offsets[-1])


def interpolated(
    engine: Engine, solve: Callable[[Times], Rows], window: Window, times: Times
) -> Rows:
    """The rows at `times`, in `window`, of which `solve` finds as few as possible."""
    count = len(times)
    first, last = times[np.array([0, count - 1])].within(window.interval).high
    spacing = (last - first) / (count - 1)
    nodes = (window.nodes.offsets - first) / spacing
    missing = np.ones(count, dtype=bool)
    result: Rows | None = None
    for size in BLOCK_SIZES:
        starts = np.arange(0, count - size + 1, size)
        smooth = nodes.searchsorted(starts + size) - nodes.searchsorted(starts) <= MOST_NODES
        (blocks,) = (smooth & missing[starts]).nonzero()
        if len(blocks):
            offsets = first + spacing * starts[blocks]
            blocks = blocks[_unseen(engine, window, offsets, spacing * size) < ROUNDING]
        if not len(blocks):
            continue
        scheme = _scheme(size)
        solved = solve(times[(starts[blocks, None] + scheme.picks).ravel()])
        samples = [column.reshape(len(blocks), SAMPLES, -1) for column in solved.columns]
        errors, accurate = _errors(scheme, samples, solved.log10_error)
        result = result or _blank(solved, count)
        blocks = blocks[accurate]
        for column, sample in zip(result.columns, samples, strict=True):
            parts = sample[accurate].view(float)
            _in_blocks(column.view(float), size)[blocks] = scheme.values @ parts
        _in_blocks(result.log10_error, size)[blocks] = np.log10(errors[accurate])[:, None]
        _in_blocks(missing, size)[blocks] = False
    if result is None:
        return solve(times)
    (rest,) = missing.nonzero()
    if len(rest):
        solved = solve(times[rest])
        for column, values in zip(result.columns, solved.columns, strict=True):
            column[rest] = values
        result.log10_error[rest] = solved.log10_error
    return result


def _unseen(engine: Engine, window: Window, starts: Floats, length: float) -> Floats:
    """For each block, the relative effect on x of a feature of y too narrow for the samples.

    A step resolves only what moves the bodies by a fair part of their distances.
    """
    with working_precision(window.bits):
        patch = engine.curve.patch(window.interval, window.bits, window.scale)
        _, remainder = patch.expansion(starts, np.full(len(starts), length), SAMPLES - 1)
        x, end = (window.locate(window.interval.at(s))[1] for s in (starts, starts + length))
        effect = apply(magnitude(engine.route.system.linearise(x).inverse), remainder)
        travel = magnitude(end - x).max(axis=0)
        unit = np.minimum(magnitude(x).max(axis=0), travel * TRAVEL_FACTOR)
        return ratio(effect.sum(axis=0), unit) * CHEBYSHEV_GAIN


def _errors(
    scheme: _Scheme, samples: list[Array], log10_error: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """The relative error of each block's positions, and whether the block keeps the promise."""
    # The errors of the samples are magnified by at most the Lebesgue constant.
    known = 10 ** log10_error.reshape(-1, SAMPLES).max(axis=1), VELOCITY_TOLERANCE
    errors = []
    with np.errstate(all="ignore"):
        for sample, error in zip(samples, known, strict=False):
            sizes = np.abs(sample).max(axis=2)
            rest = np.abs(scheme.last_terms @ sample).sum(axis=1).max(axis=1)
            largest = sizes.max(axis=1)
            least = np.maximum(2 * sizes.min(axis=1) - largest, 0)
            errors.append((scheme.lebesgue * (error + ROUNDING) * largest + rest) / least)
    accurate = errors[0] <= POSITION_TOLERANCE
    return errors[0], accurate & (errors[1] <= 5 * VELOCITY_TOLERANCE) if errors[1:] else accurate


@cache
def _scheme(size: int) -> _Scheme:
    picks = np.rint((size - 1) * np.sin(np.linspace(0, np.pi / 2, SAMPLES)) ** 2).astype(int)
    chebyshev = np.cos(np.arccos(np.linspace(-1, 1, size))[:, None] * np.arange(SAMPLES))
    terms = np.linalg.inv(chebyshev[picks])
    values = chebyshev @ terms
    values[picks] = np.eye(SAMPLES)
    return _Scheme(picks, values, terms[-2:], np.abs(values).sum(axis=1).max())


def _blank(like: Rows, count: int) -> Rows:
    columns = [np.empty((count, column.shape[1]), dtype=complex) for column in like.columns]
    return Rows(columns, np.empty(count))


def _in_blocks(array: Array, size: int) -> Array:
    """A view of the whole blocks of rows."""
    return array[: len(array) // size * size].reshape(-1, size, *array.shape[1:])
