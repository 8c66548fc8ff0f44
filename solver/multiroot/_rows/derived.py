"""Derivatives and coefficients from the positions, each with an estimate of its error."""

from __future__ import annotations

import math
from operator import itemgetter

import numpy as np
from flint import acb_series, arb, ctx

from multiroot._arithmetic.arrays import (
    ROUNDING,
    Array,
    centre,
    each,
    holds_balls,
    joined,
    magnitude,
    radii,
    widened,
)
from multiroot._arithmetic.polynomials import expand
from multiroot._arithmetic.times import Instants
from multiroot._tracking.frames import Frame
from multiroot._tracking.jacobian import System
from multiroot._tracking.velocities import velocities


def derivatives(
    frame: Frame, at: Instants, x: Array, error: Array, order: int
) -> list[tuple[Array, Array]]:
    """The first `order` derivatives of the positions, each with its error."""
    if not order:
        return []
    rates = frame.patch.sample(at, 1)
    xdot, xdot_error = joined(
        velocities(frame.route.linearise(x[:, own]), error[:, own], rates.take(own))
        for own in frame.batches(x.shape[1])
    )
    first = xdot, xdot_error
    return (
        [first, *_higher(frame, at, [widened(x, error), widened(*first)], order)]
        if order > 1
        else [first]
    )


def _higher(
    frame: Frame, at: Instants, terms: list[Array], order: int
) -> list[tuple[Array, Array]]:
    """In balls, each Taylor coefficient of x from those before it, which `terms` start."""
    system, jacobian = frame.route.system, frame.route.linearise(terms[0])
    for k in range(2, order + 1):
        so_far = np.frompyfunc(lambda *own, k=k: acb_series(list(own), prec=k + 1), k, 1)(*terms)
        known = each(itemgetter(k), system.coefficients(so_far))
        terms.append(jacobian.apply(known - frame.patch.sample(at, k).value) / system.weights)
    found = (term * math.factorial(k) for k, term in enumerate(terms[2:], 2))
    return [(centre(own), radii(own)) for own in found]


def coefficients(system: System, x: Array, error: Array) -> tuple[Array, Array]:
    """y1..yD, and their error relative to them all, with each y_j in units of max |x_n|^j."""
    y = expand(x, system.multiplicities, sum(system.multiplicities) + 1)[1:]
    sizes = magnitude(x)
    size = np.where((sizes == 0).all(axis=0), 1, sizes.max(axis=0))
    norm = 1 + (magnitude(y) / np.cumprod([size] * len(y), axis=0)).sum(axis=0)
    majorant = ((1 + sizes / size) ** system.weights).prod(axis=0)
    unit = arb(2) ** (2 - ctx.prec) if holds_balls(x) else ROUNDING
    shift = (error * system.weights).sum(axis=0) / size + unit * len(y)
    return y, shift * majorant / norm + 0 * norm
