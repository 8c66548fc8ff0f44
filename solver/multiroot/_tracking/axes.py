"""Arrays of polynomials in time: the Taylor polynomials of a motion, and bounds on them."""

from __future__ import annotations

import numpy as np
from flint import acb_poly, acb_series, arb_poly

from multiroot._arithmetic.arrays import Array, each, magnitude
from multiroot._models.patches import Sample
from multiroot._tracking.routes import Route


def taylor_axis(route: Route, y: Array, x: Array, degree: int) -> Array:
    """Polynomials that start at `x`, and solve the system for the polynomials `y` to `degree`."""
    axis, known = each(acb_poly, x), 1
    while known <= degree:
        known = min(2 * known, degree + 1)  # Each of Newton's corrections doubles the terms.
        series, target = _truncated(axis, known), _truncated(y, known)
        step, _ = route.correction(series, Sample(target, target))
        axis = each(lambda own: acb_poly([term.mid() for term in own.coeffs()]), series - step)
    return axis


def values(polynomials: Array, points: Array) -> Array:
    """Each polynomial at its point, with NumPy's broadcasting."""
    result: Array = np.frompyfunc(lambda own, point: own(point), 2, 1)(polynomials, points)
    return result


def sweep(polynomials: Array, lengths: Array) -> tuple[Array, Array]:
    """The values at zero, and bounds on how far they move within each of `lengths`."""
    polynomials = each(acb_poly, polynomials)
    majorants = each(lambda own: arb_poly([0, *map(abs, own.coeffs()[1:])]), polynomials)
    return each(lambda own: own[0], polynomials), magnitude(values(majorants, lengths))


def _truncated(polynomials: Array, length: int) -> Array:
    return each(lambda own: acb_series(own.coeffs()[:length], prec=length), polynomials)
