"""The step test: discs that hold the bodies, and no other solution, throughout a step.

Take the positions c at the start of the step, and let V bound |M (y(t) - y(c))| over all of it,
with M as in `jacobian`. The displacements d solve mu d = -M (y(t) - y(c)) + (higher orders in d).
If mu |d| <= u makes the right side smaller than u, it maps those discs strictly into themselves. By
the Earle-Hamilton theorem it then has exactly one fixed point there, which moves continuously with
t. So any solution found in the discs, at any time of the step, carries the right labels.

The higher orders are at most u_l (exp(s_l) - 1) + coupling_l, where s_l = sum u_k / |c_l - c_k|.
docs/method.md has the proof.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import (
    Array,
    Floats,
    Indices,
    apply,
    floats,
    magnitude,
    ratio,
)
from multiroot._tracking.frames import Frame
from multiroot._tracking.jacobian import Jacobian
from multiroot._tracking.routes import Route

# u is this many times what it must hold. It allows the longest steps, to within a few per cent.
INFLATION = 1.7

# The test holds if exp(s) - 1 < 1 - 1/INFLATION. That keeps u_k below 0.35 of any distance from k.
LARGEST_CROWDING = math.log(2 - 1 / INFLATION)

# The residue at a multiple body feels the others from u/2 away: 1 / (1 - 0.35/2) times as strongly.
MULTIPLE_BODY_FACTOR = 1.25

# A load is a pure number, and is a double even if the rest is in balls. This covers its rounding.
LOAD_MARGIN = 1 + 2.0**-30

# The errors of the nodes count this many times over. Two positions that agree to within twice their
# errors then lie in the same discs, and are the same solution.
ERROR_MARGIN = 8

# Taylor terms in t. The remainder is bounded without the cancellation in M y, so an ill-conditioned
# problem needs more of them.
TERMS = (3, 8, 20, 48)


class Nodes(NamedTuple):
    """Positions, with their errors, at offsets in a patch."""

    offsets: Floats
    x: Array
    error: Array

    def take(self, which: slice | Indices) -> Nodes:
        if isinstance(which, slice):
            return Nodes(self.offsets[which], self.x[:, which], self.error[:, which])
        return Nodes(
            self.offsets[which], self.x.take(which, axis=1), self.error.take(which, axis=1)
        )


class Verdict(NamedTuple):
    """The outcome for each step.

    Attributes:
        load: Below 1 if the discs are proved. It is roughly proportional to the step's length.
        error_load: The load that would be left if the step had no length.
        radius: Of each body's disc.
        arrives: Whether the node at the step's end lies in the discs.
    """

    load: Floats
    error_load: Floats
    radius: Array
    arrives: NDArray[np.bool_]


def certify(frame: Frame, left: Nodes, right: Nodes, drift: Array | None = None) -> Verdict:
    """Test the steps from `left` to `right`, for all coefficients within `drift` of the curve."""
    jacobian, steps = frame.route.linearise(left.x), (left.offsets, right.offsets - left.offsets)
    movement = slack = _slack(jacobian, left.error + right.error, drift)
    known = 0
    for count in TERMS:
        for term in frame.patch.terms(*steps, count)[known:]:
            movement = movement + magnitude(jacobian.apply(term))
        known, rest = count, jacobian.bound(frame.patch.remainder(*steps, count))
        if 2 * np.count_nonzero(rest.sum(axis=0) > movement.sum(axis=0)) <= len(left.offsets):
            break
    movement = movement + rest
    reach, load = enclose(jacobian, movement)
    radius = reach / jacobian.system.weights
    # The errors take up about this share of the load, or less; most often that settles it.
    errors = load * ratio(slack, movement).max(axis=0)
    if not (errors < 2.0**-10).all():
        errors = enclose(jacobian, slack)[1]
    return Verdict(load, errors, radius, inside(right.x, right.error, left.x, radius))


def error_load(route: Route, nodes: Nodes, drift: Array | None = None) -> Floats:
    """The load of steps of no length at `nodes`."""
    jacobian = route.linearise(nodes.x)
    return enclose(jacobian, _slack(jacobian, 2 * nodes.error, drift))[1]


def still_load(jacobian: Jacobian, travel: Array) -> Floats:
    """About the load of steps in which the bodies go so far, if it grew linearly."""
    reach = travel * (INFLATION * jacobian.system.weights)
    load = floats(apply(jacobian.nearness, reach)) / LARGEST_CROWDING
    if multiple := jacobian.system.multiple:
        second_order = apply(jacobian.curvature, reach[multiple] ** 2)
        load = np.maximum(load, np.sqrt(8 * floats(apply(jacobian.nearness, second_order))))
    return np.asarray(np.minimum(load.max(axis=0), 1e300))


def inside(x: Array, error: Array, centres: Array, radius: Array) -> NDArray[np.bool_]:
    """Whether all the bodies lie in their discs, errors included."""
    result: NDArray[np.bool_] = np.logical_and.reduce(magnitude(x - centres) + error <= radius)
    return result


def _slack(jacobian: Jacobian, error: Array, drift: Array | None) -> Array:
    """The part of V that does not shrink with the step."""
    slack: Array = error * (ERROR_MARGIN * jacobian.system.weights)
    return slack if drift is None else slack + jacobian.bound(drift)


def enclose(jacobian: Jacobian, movement: Array) -> tuple[Array, Floats]:
    """Bounds u on mu |d| for a `movement` V, and the load: they hold where it is below 1."""
    multiple = jacobian.system.multiple
    reach = INFLATION * movement
    load = np.zeros(movement.shape)
    if multiple:
        # Make room for twice the coupling of discs that leave none, then see if that is enough.
        growth = math.exp(LARGEST_CROWDING)
        first = growth * jacobian.coupling(reach)
        spare = first + movement / 64
        reach = reach + INFLATION * (first + spare)
        load = ratio(growth * jacobian.coupling(reach) - first, spare)
        load = np.minimum(load, np.sqrt(load))  # It grows faster than the step once it is past 1.
    crowding = floats(apply(jacobian.nearness, reach))
    for body in multiple:
        crowding[body] *= MULTIPLE_BODY_FACTOR
    return reach, np.maximum(load, crowding * (1 / LARGEST_CROWDING)).max(axis=0) * LOAD_MARGIN
