"""Velocities and coefficients from the positions, each with an estimate of its error."""

from __future__ import annotations

import numpy as np
from flint import arb, ctx

from multiroot._arithmetic.arrays import ROUNDING, Array, apply, holds_balls, magnitude, rounding
from multiroot._arithmetic.polynomials import expand
from multiroot._models.patches import Sample
from multiroot._tracking.jacobian import System


def velocities(system: System, x: Array, error: Array, rates: Sample) -> tuple[Array, Array]:
    """x' = -M y' / mu. An error in x acts on it through the map's second derivatives."""
    jacobian = system.linearise(x)
    flow = apply(jacobian.inverse, rates.value)
    noise = rounding(flow, lambda: apply(jacobian.inverse_majorant(), rates.majorant))
    shift, speed = error * system.weights, magnitude(flow)
    noise += shift * apply(jacobian.nearness, speed) + speed * apply(jacobian.nearness, shift)
    if multiple := system.multiple:
        noise += apply(jacobian.curvature * shift[multiple], speed[multiple])
    return flow / -system.weights, noise / system.weights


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
