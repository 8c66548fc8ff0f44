"""Long steps, whose discs move with the bodies.

Discs that stand still must hold a body's whole movement. That makes the steps very short if bodies
travel far while close together, or if heavy ones move fast. Here the discs ride on an axis c(t),
the Taylor polynomial of the motion, and the test of `inclusion` holds at every t, with V a bound on
|M (y(t) - y(c(t)))|. The axis is only a guess: a bad one fails the test. Steps are then limited by
the change in the distances, but each takes milliseconds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb_poly, arb
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import (
    BALLS,
    Array,
    Floats,
    centre,
    joined,
    least,
    magnitude,
    objects,
    ratio,
)
from multiroot._arithmetic.balls import from_fraction, log2, to_fraction, whole_words, working_bits
from multiroot._arithmetic.polynomials import differences, gaps
from multiroot._arithmetic.times import Instants, shortened
from multiroot._tracking import inclusion
from multiroot._tracking.axes import residual, sweep, taylor_axis, values
from multiroot._tracking.effort import BALL_COST
from multiroot._tracking.frames import Frame
from multiroot._tracking.frontier import Frontier
from multiroot._tracking.inclusion import Nodes
from multiroot._tracking.jacobian import Swept, Vandermonde
from multiroot._tracking.tuning import SHORTEST_STEP
from multiroot._tracking.window import Discs, Window

# A step takes about as long as still ones in doubles that have this load, times N.
COST = 100

# The steps are proved with so many more bits than still ones need, for their bounds are cruder.
EXTRA_BITS = 64

# The rounding errors of an axis grow about as this power of the bodies' size over their distance.
GAP_POWER = 3

# No distance between two bodies changes by more than this part of itself in a step.
STRAIN = 0.25

# The most steps in one window.
MOST_STEPS = 32

# These parts of a trial length are tested, all on one axis. The next trial is AMBITION times the
# longest that passes.
SHARES = 0.625 ** np.arange(6)
AMBITION = 2.5

# The first trial is as long as the distances allow, up to so many times one that would just pay.
BOLDEST = 4096

# V counts this many times over, which leaves room in the discs for a row's own error.
ROOM = 16

# Even on an exact axis, the discs must cover the last bits of a row's time and of their centres.
ROUNDING_BITS = 12

# V goes without the cancellation in M y. A higher degree makes up for that, so the degree of the
# axis grows with the precision that the problem needs.
LEAST_DEGREE = 8
MOST_DEGREE = 64
BITS_PER_DEGREE = 10


@dataclass(frozen=True, eq=False)
class MovingWindow(Window):
    """A window whose discs in step k ride on `axes[:, k]`, polynomials in the offset from node k.

    `load` is about that which the steps would have if their discs stood still.
    """

    axes: Array

    def locate(self, at: Instants) -> tuple[Discs, Array]:
        (origin, span), steps = self.interval, self._steps(at.high + at.low)
        # Within the rounding of an offset to a double, a body may travel out of its disc.
        with working_bits(self.frame.bits + log2(1 + abs(origin / span))):
            offsets = (objects(at.balls()) - from_fraction(origin)) / from_fraction(span)
        centres = values(self.axes.take(steps, axis=1), offsets - self.nodes.offsets[steps])
        return Discs(centres, self.radius.take(steps, axis=1)), centre(centres)


def pays(frame: Frame, left: Array, right: Array, load: Floats) -> bool:
    """Whether moving discs promise to beat both the first and the last of some still steps."""
    strain = _strain(frame, left[:, [0, -1]], right[:, [0, -1]])
    return bool((load[[0, -1]] * STRAIN > _cost(frame) * strain).all())


def first_step(window: Window) -> Fraction | None:
    """A length for a first step with moving discs after `window`, if one promises to pay."""
    frame, (start, end) = window.frame, window.nodes.offsets[-2:]
    left, right = window.nodes.x[:, -2:-1], window.nodes.x[:, -1:]
    if not pays(frame, left, right, window.load[-1:]):
        return None
    least = max(1, _cost(frame) / window.load[-1])
    steps = np.clip(STRAIN / _strain(frame, left, right)[0], least, BOLDEST * least)
    return shortened(abs(window.interval.span) * Fraction((end - start) * steps))


def _strain(frame: Frame, left: Array, right: Array) -> Floats:
    """The largest relative change of a distance, in each of some steps."""
    before, after = frame.route.differences(left), frame.route.differences(right)
    strain = ratio(magnitude(after - before), magnitude(before)).max(axis=(0, 1))
    return np.asarray(np.maximum(strain, SHORTEST_STEP))


def precision(frontier: Frontier) -> int:
    """The bits for steps from `frontier`."""
    with working_bits(frontier.bits):
        crowding = (magnitude(frontier.x) / gaps(frontier.x)).max()
    crowded = BALLS + GAP_POWER * log2(1 + to_fraction(crowding))
    return whole_words(max(frontier.bits + EXTRA_BITS, crowded))


def _cost(frame: Frame) -> float:
    """The load of the still steps that take as long as a moving one."""
    return COST * len(frame.route.system.driven) / (BALL_COST if frame.route.proves else 1)


class _Step(NamedTuple):
    end: Nodes
    radius: Array
    load: Floats
    axis: Array


@dataclass(frozen=True)
class Stepper:
    """Lays a window in one frame of balls. The first N coefficients must be the driven ones.

    Attributes:
        drift: How far from the curve the coefficients may be, for the steps to hold.
        collides: Tells the positions that the window must not reach.
    """

    frame: Frame
    drift: Array | None
    collides: Callable[[Nodes], NDArray[np.bool_]]

    def lay(self, first: Nodes, length: float) -> tuple[MovingWindow | None, bool]:
        """The window from `first`, starting with a trial of `length`, and whether it still pays."""
        cost = _cost(self.frame)
        steps: list[_Step] = []
        node, pays = first, True
        while pays and len(steps) < MOST_STEPS and node.offsets[0] < 1:
            # Adding 4 rounds the offsets so that they subtract exactly.
            ends = np.minimum(node.offsets + length * SHARES, 1) + 4 - 4
            step, load = self._try(node, ends)
            if step is None:
                length, pays = (ends[-1] - node.offsets[0]) * SHARES[1], load > cost
            else:
                length = (step.end.offsets - node.offsets)[0] * AMBITION
                pays = load > cost or step.end.offsets[0] == ends[0]
                steps.append(step)
                node = step.end
            pays &= length > SHORTEST_STEP
        if not steps:
            return None, False
        nodes = Nodes(*joined([first, *(step.end for step in steps)]))
        radius, loads, axes = joined([step[1:] for step in steps])
        return MovingWindow(self.frame, nodes, radius, loads, axes), pays

    def _try(self, node: Nodes, ends: Floats) -> tuple[_Step | None, float]:
        """The step to the first of `ends` that passes, with its load, or else with the last's."""
        system, lengths = self.frame.route.system, objects(map(arb, ends - node.offsets))
        degree = min(LEAST_DEGREE + self.frame.bits // BITS_PER_DEGREE, MOST_DEGREE)
        y, remainder = self._expansion(node.offsets, lengths, degree)
        axis = taylor_axis(system, y, node.x, degree)
        start, travel = sweep(axis, lengths)
        apart, change = sweep(differences(axis), lengths)
        size = magnitude(start) + travel
        jacobian = Swept(system, size, apart, change)

        miss = ROOM * (residual(system, y, axis, lengths, degree) + remainder)
        miss = miss if self.drift is None else miss + self.drift
        error = node.error + (size + travel / lengths) * arb((1, ROUNDING_BITS - self.frame.bits))
        movement = jacobian.bound(miss) + error * (ROOM * system.weights)
        reach, load = inclusion.enclose(jacobian, movement)
        radius = reach / system.weights
        gentle = (ratio(change, least(apart)) < STRAIN).all(axis=(0, 1))
        proved = gentle & (load < 1) & Discs(start, radius).hold(node.x, node.error)

        spared = inclusion.still_load(Vandermonde(system, start), travel)
        for k in np.flatnonzero(proved)[:, None]:
            discs = Discs(values(axis, lengths[k]), radius[:, k])
            end = Nodes(
                ends[k], *self.frame.solve(self.frame.interval.at(ends[k]), centre(discs.centres))
            )
            if (discs.hold(end.x, end.error) & ~self.collides(end))[0]:
                return _Step(end, discs.radius, spared[k], axis), spared[k][0]
        return None, spared[-1]

    def _expansion(self, start: Floats, lengths: Array, degree: int) -> tuple[Array, Array]:
        """y's Taylor polynomials in the offset, and their remainders at decreasing `lengths`."""
        longest = lengths[:1]
        step = start, longest.astype(float), degree
        series, remainder = self.frame.patch.terms(*step), self.frame.patch.remainder(*step)
        terms = [self.frame.patch.sample(self.frame.patch.interval.at(start)).value]
        terms += [term / longest**power for power, term in enumerate(series, 1)]
        y = objects(map(acb_poly, np.hstack(terms).tolist()))[:, None]
        return y, remainder * (lengths / longest) ** (degree + 1)
