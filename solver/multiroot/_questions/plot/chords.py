"""Where the straight lines between rows would visibly leave the curves."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Floats

Complexes = NDArray[np.complex128]

# The distance allowed between a chord and the curve, relative to the extent of the body's path:
# a quarter of a pixel in a panel of 500.
TOLERANCE = 5e-4

# Positions are promised to 1e-12 of the largest. In a path smaller than this, relative to the
# largest position, their errors could show, so no panel zooms in further.
LEAST_EXTENT = 1e-9

# A bend may be sharp and brief, so an interval is split in stages.
MAX_PIECES = 32


def extents(x: Complexes) -> Floats:
    """For each body, the side of the least square that holds its path."""
    sides: Floats = np.maximum(np.ptp(x.real, axis=0), np.ptp(x.imag, axis=0))
    return np.maximum(sides, LEAST_EXTENT * np.abs(x).max() or 1.0)


def side_of(x: Complexes) -> float:
    """The side of the least square that holds all the paths."""
    return float(max(np.ptp(x.real), np.ptp(x.imag), extents(x).max()))


def splits(shares: Floats, x: Complexes) -> Floats:
    """New times between `shares` of a span, in the same measure.

    Over a time h, a parabola with the velocity v at one end strays |h v - dx| / 4 from its chord
    dx. Cutting it into k pieces divides that by k^2. The velocities come from the neighbouring
    rows, since the true ones are infinite at a collision.
    """
    if len(shares) < 3:
        return np.empty(0)
    widths = np.diff(shares)
    with np.errstate(all="ignore"):  # near the ends of the range of doubles; see `fmin` below
        scaled = x / extents(x)
        xdot = np.gradient(scaled, shares, axis=0, edge_order=2)
        chords, durations = np.diff(scaled, axis=0), widths[:, None]
        strays = np.maximum(*(abs(durations * v - chords) for v in (xdot[:-1], xdot[1:]))) / 4
        excess = strays.max(axis=1) / TOLERANCE
    # Aiming at half the tolerance spares most further rounds, each of which tracks the span anew.
    pieces = np.where(excess <= 1, 1, np.ceil(np.fmin(np.sqrt(2 * excess), MAX_PIECES)))[:, None]
    cuts = np.arange(1, MAX_PIECES)
    new: Floats = (shares[:-1, None] + widths[:, None] * cuts / pieces)[cuts < pieces]
    return new
