"""Arrays of polynomials in time: the Taylor polynomials of a motion, and bounds on them."""

from __future__ import annotations

import numpy as np
from flint import acb, acb_poly, acb_series, arb_poly

from multiroot._arithmetic.arrays import Array, each, magnitude
from multiroot._arithmetic.polynomials import differences, monic, multiply, partial_values
from multiroot._tracking.jacobian import System


def taylor_axis(system: System, y: Array, x: Array, degree: int) -> Array:
    """Polynomials that start at `x`, and solve the system for the polynomials `y` to `degree`.

    The first N coefficients must be the driven ones. Each of Weierstrass's corrections doubles the
    terms that are right.
    """
    axis, lengths = each(acb_poly, x), [degree + 1]
    while lengths[-1] > 1:
        lengths.append((lengths[-1] + 1) // 2)
    for known, length in zip(lengths[:0:-1], lengths[-2::-1], strict=True):
        series = _truncated(axis, length)
        quotient = multiply(
            monic(_truncated(y, length)), system.divisor(series, len(x) + 1), len(x) + 1
        )
        # The residual starts at order `known`, so no more terms of its divisor matter.
        slopes = differences(_truncated(axis, known)).prod(axis=1) * system.weights
        step = partial_values(quotient, series)[-1] / _truncated(each(_polynomial, slopes), length)
        axis = each(_polynomial, series - step)
    return axis


def residual(system: System, y: Array, axis: Array, lengths: Array, degree: int) -> Array:
    """A bound on y - y(axis) within each of `lengths`, for polynomials y of at most `degree`.

    Up to that degree it is bounded term by term. Beyond it, the terms of y(axis) are at most those
    of its majorant, whose sum is what its own first terms leave of its value.
    """
    length, positive = degree + 1, each(_positive, axis)
    head = _truncated(y, length) - system.coefficients(_truncated(axis, length))
    whole = system.coefficients(-values(positive, lengths * acb(1)))
    first = each(
        lambda own: acb_poly(own.coeffs()), system.coefficients(-_truncated(positive, length))
    )
    return magnitude(
        values(each(_positive, head), lengths) + magnitude(whole - values(first, lengths))
    )


def values(polynomials: Array, points: Array) -> Array:
    """Each polynomial at its point, with NumPy's broadcasting."""
    result: Array = np.frompyfunc(lambda own, point: own(point), 2, 1)(polynomials, points)
    return result


def sweep(polynomials: Array, lengths: Array) -> tuple[Array, Array]:
    """The values at zero, and bounds on how far they move within each of `lengths`."""
    polynomials = each(acb_poly, polynomials)
    moves = each(lambda own: _positive(own.right_shift(1)), polynomials)
    return each(lambda own: own[0], polynomials), magnitude(values(moves, lengths) * lengths)


def _positive(polynomial: acb_poly) -> arb_poly:
    return arb_poly([term.abs_upper() for term in polynomial.coeffs()])


def _polynomial(series: acb_series) -> acb_poly:
    """Its exact midpoints."""
    terms = series.coeffs() if isinstance(series, acb_series) else [series]
    return acb_poly([term.mid() for term in terms])


def _truncated(polynomials: Array, length: int) -> Array:
    return each(lambda own: acb_series(own.coeffs()[:length], prec=length), polynomials)
