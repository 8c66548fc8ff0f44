"""The velocities of the bodies, from the rates of the driven coefficients."""

from __future__ import annotations

from multiroot._arithmetic.arrays import Array, apply, magnitude, rounding
from multiroot._models.patches import Sample
from multiroot._tracking.jacobian import Jacobian


def velocities(jacobian: Jacobian, error: Array, rates: Sample) -> tuple[Array, Array]:
    """x' = -M y' / mu. An error in x acts on it through the map's second derivatives."""
    system, flow = jacobian.system, jacobian.apply(rates.value)
    noise = rounding(flow, lambda: jacobian.majorant(rates.majorant))
    shift, speed = error * system.weights, magnitude(flow)
    noise += shift * apply(jacobian.nearness, speed) + speed * apply(jacobian.nearness, shift)
    if multiple := system.multiple:
        noise += apply(jacobian.curvature * shift[multiple], speed[multiple])
    return flow / -system.weights, noise / system.weights
