"""The bodies of an earlier generation for a local frame: one Taylor polynomial, found in balls.

A series in balls costs more than a step in balls. So it pays only where the next generation takes
many steps to one of its parent's, as it does near a collision of its own.
"""

from __future__ import annotations

import numpy as np

from multiroot._arithmetic.arrays import ROUNDING, floats, working_precision
from multiroot._arithmetic.times import Interval
from multiroot._models.patches import WHOLE, Coordinates, Sample, in_coordinates
from multiroot._models.piecewise import LARGEST_AMPLITUDE, TaylorPatch
from multiroot._tracking.generations.course import Course
from multiroot._tracking.generations.in_balls import RootBallPatch

# The polynomial has this degree, and is tried on an interval that so many times over is within one
# of the parent's steps.
DEGREE = 12
BREVITY = 16


def local_patch(
    course: Course, interval: Interval, coordinates: Coordinates, bits: int
) -> TaylorPatch | None:
    """The patch in `coordinates`, if one polynomial serves all of `interval`."""
    longer = Interval(interval.origin, BREVITY * interval.span)
    ends = [own[0] for _, own in course.legs(longer, 1)]
    if coordinates.sizes is None or ends != [1]:
        return None
    middle, half = interval.time(0.5), interval.span / 2
    ahead, back = (RootBallPatch(course, Interval(middle, own), bits) for own in (half, -half))
    step = WHOLE[:1], WHOLE[1:], DEGREE
    with working_precision(bits):
        rest = floats(coordinates.bound(ahead.remainder(*step) + back.remainder(*step)))[:, 0]
        if not (rest < coordinates.sizes * (ROUNDING / 8)).all():
            return None
        start = ahead.sample(ahead.interval.at(step[0])).value
        values, majorants = in_coordinates(coordinates, np.hstack([start, *ahead.terms(*step)]))
    if not (majorants.sum(axis=1) < LARGEST_AMPLITUDE * coordinates.sizes).all():
        return None
    return TaylorPatch(interval, WHOLE, Sample(values[None], majorants[None]), rest[None])
