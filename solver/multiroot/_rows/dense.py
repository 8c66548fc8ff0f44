"""Dense output: rows by interpolation between a few that are solved.

Over a few steps of the mesh the motion is analytic and far from any singularity, so a polynomial
through Chebyshev points gives it to rounding error. A window is cut into such pieces, and a piece
is fitted when enough rows are asked of it. The other rows are solved one by one.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from multiroot._arithmetic.arrays import (
    DOUBLE,
    ROUNDING,
    Array,
    Floats,
    Indices,
    joined,
    magnitude,
    powers,
    ratio,
    working_precision,
)
from multiroot._arithmetic.polynomials import gaps
from multiroot._arithmetic.times import Offsets, Times
from multiroot._base.errors import AccuracyError
from multiroot._rows.output import Rows
from multiroot._rows.precision import RowSolver
from multiroot._rows.trial import POSITION_TOLERANCE, VELOCITY_TOLERANCE
from multiroot._tracking.window import Window

SAMPLES = 16

# The errors of the samples are magnified by at most the Lebesgue constant.
LEBESGUE = 2.75

# At first a piece spans this load, times the square root of the number of bodies. A load of 1 takes
# them at most a fifth of the way to a collision, so a piece cannot hide a narrow pass.
PIECE_LOAD = 2.0

# A piece is split until its last two Chebyshev coefficients are this small, relative to the body's
# size, or down among the errors of the samples.
LAST_TERMS = 3e-14

# Interpolating at Chebyshev points leaves 4^(1 - SAMPLES) of Taylor's remainder, or twice that.
CHEBYSHEV_GAIN = 2 * 4.0 ** (1 - SAMPLES)

# A polynomial's slope is at most 2 SAMPLES^2 times its size. So an error of LAST_TERMS times so
# many times a piece's travel stays within the tolerance for velocities.
TRAVEL_FACTOR = 0.5

# A piece that fails is cut into at most so many, and given up below this part of a step.
MOST_PARTS = 8
SHORTEST_PIECE = 2.0**-24

# A piece is fitted for so many rows. To fit any at all takes a few rounds of NumPy's overhead, as
# much as to solve LEAST_WORK / (N^2 + 10) rows in doubles.
LEAST_ROWS = 24
LEAST_WORK = 50_000

# So many rows are evaluated at once, which fits the processor's cache.
BLOCK = 4096

_NEW, _FITTED, _GIVEN_UP = range(3)


class DenseOutput:
    """The rows of one window. If `eager`, a single row is reason enough to fit its piece."""

    def __init__(self, solver: RowSolver, window: Window, eager: bool) -> None:
        self.window = window
        self._solver = solver
        self._least_rows = 1 if eager else LEAST_ROWS
        self._edges = np.empty(0)
        self._states = np.empty(0, dtype=int)
        self._pieces: dict[float, tuple[list[Array], float]] = {}

    def rows(self, times: Times) -> Rows:
        """The rows at `times`, which lie in the window and lead away from its start."""
        if not self._is_worthwhile(len(times)):
            return self._solver.solve(self.window, times)
        if not len(self._edges):
            self._edges = _partition(self.window)
            self._states = np.full(len(self._edges) - 1, _NEW)
        high, low, _ = times.within(self.window.interval)
        offsets = high + low
        while True:
            bounds = np.concatenate([[0], offsets.searchsorted(self._edges[1:-1]), [len(times)]])
            counts = np.diff(bounds)
            (wanted,) = ((self._states == _NEW) & (counts >= self._least_rows)).nonzero()
            if not len(wanted):
                break
            self._fit(wanted)
        fitted = (self._states == _FITTED) & (counts > 0)
        if not fitted.any():
            return self._solver.solve(self.window, times)
        rows = Rows.blank(len(times), self._solver.widths)
        for piece in fitted.nonzero()[0].tolist():
            self._evaluate(piece, high, np.asarray(low), range(*bounds[piece : piece + 2]), rows)
        if counts[~fitted].any():
            (rest,) = (~fitted).repeat(counts).nonzero()
            rows.put(rest, self._solver.solve(self.window, times[rest]))
        return rows

    def _is_worthwhile(self, count: int) -> bool:
        goal, window = self._solver.goal, self.window
        if goal.digits or goal.coefficients or goal.proves:
            return False
        in_balls = window.frame.bits > DOUBLE or goal.derivatives > 1
        work = count * (len(window.radius) ** 2 + 10)
        return self._least_rows == 1 or (count >= LEAST_ROWS and (in_balls or work > LEAST_WORK))

    def _evaluate(self, piece: int, high: Floats, low: Floats, which: range, rows: Rows) -> None:
        start, end = self._edges[piece : piece + 2].tolist()
        polynomials, log10_error = self._pieces[start]
        rows.log10_error[which.start : which.stop] = log10_error
        for first in which[::BLOCK]:
            block = slice(first, min(first + BLOCK, which.stop))
            u = powers(((high[block] - start) + low[block]) * (2 / (end - start)) - 1, SAMPLES).T
            for column, polynomial in zip(rows.columns, polynomials, strict=True):
                np.matmul(u, polynomial, out=column[block].view(float))

    def _fit(self, pieces: Indices) -> None:
        """Fit these pieces, and split those that fail."""
        starts, lengths = self._edges[pieces], np.diff(self._edges)[pieces]
        excess = self._unseen(starts, lengths)
        (smooth,) = (excess <= 1).nonzero()
        if len(smooth):
            excess[smooth] = self._interpolate(starts[smooth], lengths[smooth])
        nodes = self.window.nodes.offsets
        steps = np.diff(nodes)[nodes[1:-1].searchsorted(starts, side="right")]
        splits = (excess > 1) & (lengths > np.maximum(SHORTEST_PIECE * steps, 2.0**-46))
        self._states[pieces] = np.where(excess <= 1, _FITTED, np.where(splits, _NEW, _GIVEN_UP))
        if splits.any():
            parts = np.ones(len(self._states), dtype=int)
            wanted = np.ceil(1.15 * excess[splits] ** (1 / (SAMPLES - 2)))
            parts[pieces[splits]] = np.minimum(wanted, MOST_PARTS)
            marks = np.concatenate([[0], parts.cumsum()])
            self._edges = np.interp(np.arange(marks[-1] + 1), marks, self._edges)
            self._states = self._states.repeat(parts)

    def _unseen(self, starts: Floats, lengths: Floats) -> Floats:
        """For each piece, the effect of a feature of y too narrow for the samples, over its limit.

        A step resolves only what moves the bodies by a fair part of their distances.
        """
        window, frame = self.window, self.window.frame

        def excess(starts: Floats, lengths: Floats) -> Floats:
            x = window.locate(window.interval.at(starts))[1]
            effect = frame.route.linearise(x).bound(
                frame.patch.remainder(starts, lengths, SAMPLES - 1)
            )
            sizes = frame.sizes(x)
            if self._solver.goal.derivatives:
                end = window.locate(window.interval.at(starts + lengths))[1]
                sizes = np.minimum(sizes, magnitude(end - x).max(axis=0) * TRAVEL_FACTOR)
            return np.asarray(ratio(effect, sizes).max(axis=0) * (CHEBYSHEV_GAIN / LAST_TERMS))

        with working_precision(frame.bits):
            parts = ([excess(starts[own], lengths[own])] for own in frame.batches(len(starts)))
            return np.asarray(joined(parts)[0])

    def _interpolate(self, starts: Floats, lengths: Floats) -> Floats:
        """Each piece's error over its limit. The polynomials of those within it are kept."""
        points, to_chebyshev, to_powers = _scheme()
        times = Offsets.summed(self.window.interval, starts[:, None], lengths[:, None] * points)
        try:
            solved = self._solver.solve(self.window, times, 1 / (1.2 * LEBESGUE))
        except AccuracyError:
            return np.full(len(starts), np.nan)
        assert solved.relative_error is not None
        samples = [column.reshape(len(starts), SAMPLES, -1) for column in solved.columns]
        with np.errstate(all="ignore"):
            # Without its first value, a series does not feel the rounding of a far origin.
            series = [to_chebyshev @ (own - own[:, :1]).view(float) for own in samples]
            tails = [np.abs(own[:, -2:].view(complex)).sum(axis=1) for own in series]
            noise = solved.relative_error.reshape(-1, SAMPLES).max(axis=1, keepdims=True) + ROUNDING
            least, largest = _sizes(samples[0])
            errors = LEBESGUE * noise * largest + tails[0]
            excess = np.maximum(
                tails[0] / np.maximum(LAST_TERMS * least, noise * largest),
                errors / (1.6 * POSITION_TOLERANCE * least),
            ).max(axis=1)
            for own, tail in zip(samples[1:], tails[1:], strict=True):
                least, largest = (size.max(axis=1) for size in _moduli(own))
                error = tail.max(axis=1) + VELOCITY_TOLERANCE * largest
                excess = np.maximum(excess, error / (5 * VELOCITY_TOLERANCE * least))
            log10_errors = np.log10(errors.max(axis=1) / _moduli(samples[0])[0].max(axis=1))
            polynomials = [to_powers @ own for own in series]
        for own, sample in zip(polynomials, samples, strict=True):
            own[:, 0] += sample[:, 0].view(float)
        excess[~(log10_errors < np.log10(1.6 * POSITION_TOLERANCE)) & (excess <= 1)] = 2
        for k in (excess <= 1).nonzero()[0].tolist():
            self._pieces[starts[k]] = [own[k] for own in polynomials], log10_errors[k]
        return np.asarray(excess)


def _partition(window: Window) -> Floats:
    """The edges of the first pieces: nodes of the mesh, among them the breaks of its patch."""
    offsets, breaks = window.nodes.offsets, window.frame.patch.breaks
    shares = np.floor(window.load.cumsum() / (PIECE_LOAD * len(window.radius) ** 0.5))
    ends = offsets[1:][np.diff(shares, prepend=0) > 0]
    return np.unique(np.concatenate([ends, breaks[breaks < offsets[-1]], offsets[-1:]]))


def _moduli(samples: Array) -> tuple[Floats, Floats]:
    """For each piece and column, about the least and the largest modulus between the samples."""
    moduli, moves = np.abs(samples), np.abs(np.diff(samples, axis=1))
    least = ((moduli[:, 1:] + moduli[:, :-1] - 1.2 * moves) / 2).min(axis=1)
    return np.maximum(least, 0), moduli.max(axis=1)


def _sizes(x: Array) -> tuple[Floats, Floats]:
    """As `_moduli`, for what `Frame.sizes` measures errors against."""
    least, largest = _moduli(x)
    unsure = np.flatnonzero((least < largest / 2).any(axis=1))
    if len(unsure) and x.shape[2] > 1:
        apart = np.array([gaps(x[k].T) for k in unsure]) / 2
        least[unsure] = np.maximum(least[unsure], 0.8 * apart.min(axis=2))
        largest[unsure] = np.maximum(largest[unsure], apart.max(axis=2))
    return least, largest


@cache
def _scheme() -> tuple[Floats, Floats, Floats]:
    """Chebyshev's points from 0 to 1; the matrices from values to his series, and on to powers."""
    angles, orders = np.linspace(np.pi, 0, SAMPLES), np.arange(SAMPLES)
    points = np.round((1 + np.cos(angles)) / 2 * 2**52) / 2**52
    to_chebyshev = np.cos(orders[:, None] * angles) * (2 / (SAMPLES - 1))
    to_chebyshev[:, [0, -1]] /= 2
    to_chebyshev[[0, -1]] /= 2
    to_powers = np.eye(SAMPLES)
    for k in range(2, SAMPLES):
        to_powers[:, k] = 2 * np.roll(to_powers[:, k - 1], 1) - to_powers[:, k - 2]
    return points, to_chebyshev, to_powers
