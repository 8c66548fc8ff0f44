"""Dense output: rows by interpolation between a few that are solved.

Over a few steps of the mesh the motion is analytic and far from any singularity, so a polynomial
through Chebyshev points gives it to rounding error. A window is cut into such pieces, and a piece
is fitted when enough rows are asked of it. The other rows are solved one by one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import (
    DOUBLE,
    Array,
    Floats,
    Indices,
    joined,
    magnitude,
    objects,
    powers,
    ratio,
    working_precision,
)
from multiroot._arithmetic.balls import from_fraction
from multiroot._arithmetic.times import Offsets, Times
from multiroot._base.errors import AccuracyError
from multiroot._rows import chebyshev
from multiroot._rows.output import Rows
from multiroot._rows.precision import RowSolver
from multiroot._tracking.tuning import FEW_BODIES
from multiroot._tracking.window import Window


class Scheme(NamedTuple):
    """How a window is interpolated.

    Attributes:
        samples: The Chebyshev points of a piece.
        load: That of a piece at first. A load of 1 changes no distance by more than a third, so a
            piece cannot hide a pass that is much narrower than the spacing of its samples.
        rows_per_load: With fewer rows than this, it is quicker to solve them all.
    """

    samples: int
    load: float
    rows_per_load: float


# Long pieces need half the samples in all, but make each row twice the work. They serve where a
# sample takes long: in balls, or with more than FEW_BODIES.
SHORT_PIECES = Scheme(16, 2.6, 16)
LONG_PIECES = Scheme(32, 6.0, 8)

# A polynomial's slope is at most 2 samples^2 times its size. So an error of LAST_TERMS times so
# many times a piece's travel stays within the tolerance for velocities.
TRAVEL_FACTOR = 0.5

# A piece that fails is cut into at most so many, and given up below this part of a step.
MOST_PARTS = 8
SHORTEST_PIECE = 2.0**-24

# To fit any pieces takes a few rounds of NumPy's overhead: as long as to solve this many rows in
# doubles, divided by N^2 + 10.
LEAST_WORK = 150_000

# With so many rows to a sample, more are sure to follow. So pieces are fitted ahead of them: this
# many, divided by N^2.
CROWDED = 16
AHEAD = 4096

# So many rows are evaluated at once, which fits the processor's cache.
BLOCK = 4096

_NEW, _FITTED, _GIVEN_UP = range(3)


class DenseOutput:
    """The rows of one window. If `eager`, a single row is reason enough to fit its piece."""

    def __init__(self, solver: RowSolver, window: Window, eager: bool) -> None:
        self.window = window
        self._solver = solver
        long = window.frame.bits > DOUBLE or len(window.radius) > FEW_BODIES
        self._scheme = LONG_PIECES if long else SHORT_PIECES
        self._least_rows = 1 if eager else self._scheme.samples * 5 // 4
        self._edges = np.empty(0)
        self._states = np.empty(0, dtype=int)
        self._pieces: dict[float, tuple[list[Array], float]] = {}

    def rows(self, times: Times) -> Rows:
        """The rows at `times`, which lie in the window and lead away from its start."""
        if not self._is_worthwhile(times):
            return self._solver.solve(self.window, times)
        if not len(self._edges):
            self._edges = _partition(self.window, self._scheme.load)
            self._states = np.full(len(self._edges) - 1, _NEW)
        high, low, _ = times.within(self.window.interval)
        offsets = high + low
        while True:
            bounds = np.concatenate([[0], offsets.searchsorted(self._edges[1:-1]), [len(times)]])
            counts = np.diff(bounds)
            wanted = (self._states == _NEW) & (counts >= self._least_rows)
            if not wanted.any():
                break
            if len(times) > CROWDED * self._scheme.samples * np.count_nonzero(counts):
                first, ahead = int(wanted.argmax()), AHEAD // len(self.window.radius) ** 2
                wanted[first : first + ahead] = self._states[first : first + ahead] == _NEW
            self._fit(wanted.nonzero()[0])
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

    def _is_worthwhile(self, times: Times) -> bool:
        goal, window, count = self._solver.goal, self.window, len(times)
        if self._pieces:
            return True
        if goal.digits or goal.coefficients or goal.proves or count < self._least_rows:
            return False
        if self._least_rows == 1 or window.frame.bits > DOUBLE or goal.derivatives > 1:
            return True
        # With other driven coefficients than the first, the rows of several bodies may need balls.
        cheap = window.frame.route.system.leading or self._scheme is SHORT_PIECES
        if cheap and count * (len(window.radius) ** 2 + 10) < LEAST_WORK:
            return False
        origin, span = window.interval
        ends = [float((times.exact(k) - origin) / span) for k in (0, -1)]
        first, last = window.nodes.offsets.searchsorted(ends)
        return bool(
            count > self._scheme.rows_per_load * window.load[max(first - 1, 0) : last].sum()
        )

    def _evaluate(self, piece: int, high: Floats, low: Floats, which: range, rows: Rows) -> None:
        start, end = self._edges[piece : piece + 2].tolist()
        polynomials, log10_error = self._pieces[start]
        rows.log10_error[which.start : which.stop] = log10_error
        for first in which[::BLOCK]:
            block = slice(first, min(first + BLOCK, which.stop))
            u = powers(
                ((high[block] - start) + low[block]) * (2 / (end - start)) - 1, self._scheme.samples
            ).T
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
            wanted = np.ceil(1.15 * excess[splits] ** (1 / (self._scheme.samples - 2)))
            parts[pieces[splits]] = np.minimum(wanted, MOST_PARTS)
            marks = np.concatenate([[0], parts.cumsum()])
            self._edges = np.interp(np.arange(marks[-1] + 1), marks, self._edges)
            self._states = self._states.repeat(parts)

    def _unseen(self, starts: Floats, lengths: Floats) -> Floats:
        """For each piece, the effect of a feature of y too narrow for the samples, over its limit.

        A step resolves only what moves the bodies by a fair part of their distances.
        """
        window, frame = self.window, self.window.frame

        # Interpolating at Chebyshev points leaves this part of Taylor's remainder.
        gain = 2 * 4.0 ** (1 - self._scheme.samples)

        def excess(starts: Floats, lengths: Floats) -> Floats:
            x = window.locate(window.interval.at(starts))[1]
            effect = frame.route.linearise(x).bound(
                frame.patch.remainder(starts, lengths, self._scheme.samples - 1)
            )
            sizes = frame.sizes(x)
            if self._solver.goal.derivatives:
                end = window.locate(window.interval.at(starts + lengths))[1]
                sizes = np.minimum(sizes, magnitude(end - x).max(axis=0) * TRAVEL_FACTOR)
            if self._solver.goal.derivatives > 1:
                sizes = np.minimum(sizes, self._least_term(starts, lengths) * TRAVEL_FACTOR)
            return np.asarray(ratio(effect, sizes).max(axis=0) * (gain / chebyshev.LAST_TERMS))

        with working_precision(frame.bits):
            parts = ([excess(starts[own], lengths[own])] for own in frame.batches(len(starts)))
            return np.asarray(joined(parts)[0])

    def _least_term(self, starts: Floats, lengths: Floats) -> Array:
        """The least of the higher derivatives on each piece, as a length in the frame."""
        window = self.window
        times = Offsets.summed(window.interval, starts[:, None], lengths[:, None] / 2)
        steps = lengths * objects([from_fraction(abs(window.interval.span))])
        try:
            columns = self._solver.solve(window, times).columns
        except AccuracyError:
            return window.frame.lengths(steps * 0)
        terms = [np.abs(own).max(axis=1) * steps**k for k, own in enumerate(columns) if k > 1]
        return window.frame.lengths(np.minimum.reduce([magnitude(term) for term in terms]))

    def _interpolate(self, starts: Floats, lengths: Floats) -> Floats:
        """Each piece's error over its limit. The polynomials of those within it are kept."""
        count = self._scheme.samples
        within = lengths[:, None] * chebyshev.points(count)
        try:
            times = Offsets.summed(self.window.interval, starts[:, None], within)
            found = chebyshev.fit(self._solver.solve(self.window, times), count)
        except AccuracyError:
            return np.full(len(starts), np.nan)
        for k in (found.excess <= 1).nonzero()[0].tolist():
            self._pieces[starts[k]] = [own[k] for own in found.polynomials], found.log10_error[k]
        return found.excess


def _partition(window: Window, load: float) -> Floats:
    """The edges of the first pieces: nodes of the mesh, among them the breaks of its patch."""
    offsets, breaks = window.nodes.offsets, window.frame.patch.breaks
    shares = np.floor(window.load.cumsum() / load)
    ends = offsets[1:][np.diff(shares, prepend=0) > 0]
    return np.unique(np.concatenate([ends, breaks[breaks < offsets[-1]], offsets[-1:]]))
