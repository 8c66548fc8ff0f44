"""From just before a collision to just after it, on two straight lines in complex time.

The lines are tracked like any other time, so their labels are proved. They keep so close to the
collision that no body moves by more than rounding on the way. Any other branch point that they go
round belongs to bodies which count as colliding too.

Where an earlier generation passes a collision, y has a gap. The bodies that it drives go round the
gap on a detour of their own, along which all the earlier generations are tracked again.
"""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from multiroot._arithmetic.arrays import (
    Array,
    magnitude,
    objects,
    working_precision,
)
from multiroot._arithmetic.balls import brief, from_fraction, to_fraction
from multiroot._arithmetic.polynomials import differences, gaps
from multiroot._arithmetic.times import Interval, shortened
from multiroot._base.errors import AccuracyError, SingularityError
from multiroot._models.curve import LEAST_BITS, Driver, Gap, Meeting, Segment
from multiroot._tracking import tuning
from multiroot._tracking.collisions.junction import Clusters, Junction
from multiroot._tracking.events import TIME_DIGITS
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.tracker import Tracker
from multiroot._tracking.velocities import velocities

# A pair that closes in as the p-th power of the time left has p times its distance over its speed
# to go. The detour is so many times as long as that quotient, in turn, until the pair has parted.
LENGTHS = (8, 64, 512)

# A detour waits until the bodies move in it by less than this part of the collision distance,
# and until it is too short to show in the time that is reported.
STILLNESS = Fraction(1, 10)

# On a detour, and after it, bodies meet only at this part of their distance at its ends.
FURTHER = Fraction(1, 2**16)

# A detour ends at least this part of a gap's length past it, so that rounding stays clear of it.
OVERSHOOT = Fraction(1, 4)


class BlockedError(AccuracyError):
    """A detour runs into a singularity."""

    @classmethod
    def at(cls, time: Fraction) -> BlockedError:
        return cls(
            f"the collision at t = {brief(time)} cannot be passed: another singularity lies "
            "beside it"
        )


class _Closing(NamedTuple):
    """For each pair, its distance over its relative speed, and whether it is closing in."""

    times: Array
    closes: Array
    speeds: Array


def passed(
    tracker: Tracker, frontier: Frontier, direction: int
) -> tuple[Junction, Frontier] | Frontier:
    """The way through the collision at `frontier`; or, if it is too early, how to go on."""
    events, before = tracker.events, _closing(tracker, frontier, direction)
    with working_precision(max(frontier.bits, events.bits)):
        soonest = to_fraction(before.times.min())
        sizes = np.maximum(events.moduli(frontier), gaps(frontier.x))
        pace = to_fraction(magnitude(before.speeds / sizes).max())
    longest = abs(frontier.time - events.t0) / 10 ** (TIME_DIGITS + 3)
    for length in LENGTHS:
        span = shortened(length * soonest)
        if span > longest or pace * span > STILLNESS * events.closeness:
            break
        meets = before.closes & (before.times < from_fraction(span))
        # A detour that ends too soon may run into the collision itself.
        with suppress(BlockedError) if length < LENGTHS[-1] else nullcontext():
            target, earlier = _past_gaps(tracker.curve, Interval(frontier.time, direction * span))
            after = detour(tracker, frontier, target)
            if not (meets & _closing(tracker, after, direction).closes).any():
                time = frontier.time + direction * soonest
                junction = Junction.between(tracker, (frontier, after), _clusters(meets), time)
                return replace(junction, earlier=earlier), after
    return replace(frontier, depth=depth_for(tracker, frontier) / FURTHER / 2**10)


def bridged(tracker: Tracker, frontier: Frontier, gap: Gap) -> tuple[Junction, Frontier]:
    """The way from `frontier` round a gap just ahead. The bodies may collide in it as well."""
    way = Interval(frontier.time, gap.interval.time(1) - frontier.time)
    target, earlier = _past_gaps(tracker.curve, way)
    after, direction = detour(tracker, frontier, target), 1 if way.span > 0 else -1
    before = _closing(tracker, frontier, direction)
    meets = before.closes & (before.times < from_fraction(abs(target - frontier.time)))
    if meets.any():
        meets &= ~_closing(tracker, after, direction).closes
    junction = Junction.between(tracker, (frontier, after), _clusters(meets), earlier[0].time)
    return replace(junction, earlier=earlier), after


def detour(tracker: Tracker, frontier: Frontier, target: Fraction) -> Frontier:
    """The frontier at the time `target`, reached on the tracker's side of the real axis."""
    events, start = tracker.events, frontier.time
    corner = (start + target) / 2, events.side * abs(target - start) / 2
    segments = Segment((start, Fraction(0)), corner), Segment(corner, (target, Fraction(0)))
    own = replace(events, t0=Fraction(0), side=0)
    end = replace(frontier, depth=depth_for(tracker, frontier))
    try:
        for curve in tracker.curve.along(segments):
            line = replace(tracker, curve=curve, events=own, row_spacing=None)
            end = afresh(end, Fraction(0), Fraction(1))
            while end.time < 1:
                _, end = line.advance(end, Fraction(1))
    except SingularityError:
        raise BlockedError.at(start) from None
    after = afresh(replace(end, sizes=frontier.sizes), target, abs(target - start))
    return replace(after, depth=min(frontier.depth, depth_for(tracker, after) / FURTHER / 4))


def depth_for(tracker: Tracker, frontier: Frontier) -> Fraction:
    """A depth at which the bodies at `frontier` are far from meeting."""
    events = tracker.events
    with working_precision(max(frontier.bits, events.bits)):
        return shortened(FURTHER / crowding(events.moduli(frontier), frontier.x) / events.closeness)


def crowding(moduli: Array, x: Array) -> Fraction:
    """The largest ratio of a body's modulus to its distance from the nearest other."""
    return to_fraction(magnitude(moduli / gaps(x)).max())


def afresh(frontier: Frontier, time: Fraction, scale: Fraction) -> Frontier:
    """The same bodies at `time`, with steps for a motion that takes about `scale`."""
    count = 2 * tuning.SHORT_MESH
    return replace(
        frontier,
        time=time,
        stride=shortened(scale / count),
        count=count,
        trusted=False,
        wary=True,
        march=True,
        lead=None,
        moving_step=None,
    )


def _past_gaps(curve: Driver, way: Interval) -> tuple[Fraction, tuple[Meeting, ...]]:
    """The end of `way`, put off until it is clear of gaps; and the collisions in those."""
    meetings: tuple[Meeting, ...] = ()
    while gap := curve.gap(way):
        meetings, end = meetings + gap.meetings, gap.interval.time(1)
        further = max if way.span > 0 else min
        way = Interval(end, further(way.time(1) - end, gap.interval.span * OVERSHOOT))
    return way.time(1), meetings


def _closing(tracker: Tracker, frontier: Frontier, direction: int) -> _Closing:
    bits = 2 * max(frontier.bits, LEAST_BITS)
    interval = Interval(frontier.time, direction * frontier.stride)
    frame = Frame.in_balls(tracker.route, tracker.curve, interval, bits)
    with working_precision(bits):
        at = interval.at(np.zeros(1))
        x, error = frame.solve(at, frontier.x)
        xdot, _ = velocities(frame.route.linearise(x), error, frame.patch.sample(at, 1))
        rates = (xdot - xdot.T) / differences(x)[..., 0] * direction
        closes = np.vectorize(lambda rate: rate.real < 0)(rates)
        never = objects([arb(2) ** (4 * bits)]) * from_fraction(frontier.stride)
        return _Closing(np.where(closes, magnitude(1 / rates), never), closes, magnitude(xdot))


def _clusters(meets: Array) -> Clusters:
    """The connected groups of the pairs that meet."""
    linked = meets | np.eye(len(meets), dtype=bool)
    for _ in range(len(meets).bit_length()):
        linked = linked @ linked
    groups = {tuple(np.flatnonzero(row).tolist()) for row in linked}
    return tuple(sorted(group for group in groups if group[1:]))
