"""The roots of a characteristic polynomial, each with its exact multiplicity."""

from __future__ import annotations

from flint import acb, acb_poly, arb, ctx

from multiroot._models.exponentials import ZeroTest


class UndecidedError(ArithmeticError):
    """The working precision does not tell the roots apart."""


def eigenvalues(polynomial: acb_poly, is_zero: ZeroTest) -> list[acb]:
    """The roots of a monic polynomial, each as often as its multiplicity.

    A root finder scatters a multiple root, so none is shown one: p / gcd(p, p') has each root of p
    once, and the gcd has the rest.
    """
    roots: list[acb] = []
    while polynomial.degree() > 0 and is_zero(polynomial[0]):
        roots.append(acb(0))
        polynomial = polynomial.right_shift(1)
    while polynomial.degree() > 0:
        repeated = _gcd(polynomial, polynomial.derivative(), is_zero)
        roots += _simple_roots(polynomial // repeated)
        polynomial = repeated
    return roots


def _gcd(left: acb_poly, right: acb_poly, is_zero: ZeroTest) -> acb_poly:
    while right.degree() > 0:
        remainder = (left % right).coeffs()
        while remainder and is_zero(remainder[-1]):
            remainder.pop()
        if not remainder:
            return acb_poly([*(c / right[right.degree()] for c in right.coeffs()[:-1]), 1])
        left, right = right, acb_poly(remainder)
    return acb_poly([1])


def _simple_roots(polynomial: acb_poly) -> list[acb]:
    if polynomial.degree() == 1:
        return [-polynomial[0]]
    if polynomial.degree() == 2:
        mean = -polynomial[1] / 2
        square = mean * mean - polynomial[0]
        # Either root of the square will do, so keep away from the branch cut.
        half = square.sqrt() if square.real.mid() >= 0 else (-square).sqrt() * 1j
        return [mean + half, mean - half]
    scale = polynomial.root_bound().mid()
    degree = polynomial.degree()
    normal = acb_poly([c / scale ** (degree - k) for k, c in enumerate(polynomial.coeffs())])
    try:
        # A quarter of the precision is left for the conditioning of the roots.
        roots = normal.roots(tol=arb(2) ** (-3 * ctx.prec // 4), maxprec=4 * ctx.prec)
    except ValueError:
        raise UndecidedError from None
    return [root * scale for root in roots]
