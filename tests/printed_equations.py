"""The paper's equations of motion, in the form in which it states them."""

from math import comb, factorial, prod

import numpy as np


def alpha(m1, n, m):
    def beta(k, m):
        if k == 1:
            return comb(m1, n - m) if m < n else 0
        return -sum(comb(m1, j - m) * beta(k - 1, j) for j in range(m + 1, n + 2 - k))

    return (-1) ** (n + m + 1) * sum(beta(k, m) for k in range(1, n - m + 1))


def gamma(m1, n):
    terms = ((-1) ** j * comb(m1, j) * alpha(m1, n, j) for j in range(1, n))
    return sum(terms) + (-1) ** n * comb(m1, n)


def coefficients(m1, x, v):
    """y and y', by Vieta's relations and the product rule, both indexed from 0."""
    roots, speeds = [x[0]] * m1 + list(x), [v[0]] * m1 + list(v)
    rates = sum(-speed * np.poly(np.delete(roots, k)) for k, speed in enumerate(speeds))
    return np.poly(roots), np.append(0, rates)


def _gaps(x, n, skip=()):
    return prod(x[n] - x[k] for k in range(len(x)) if k not in (n, *skip))


def _derivative_polynomial(m1, x1, f):
    count = len(f) - 1
    return sum(
        prod(range(count - j + 1, count - j + 1 + m1)) * x1 ** (count - j) * f[j]
        for j in range(1, count + 1)
    ) / factorial(m1 + 1)


def _xi(m1, x1, z, y, times):
    """The sums over alpha and gamma, with the powers of x1 differentiated so many `times`."""

    def power(k):
        return prod(range(k - times + 1, k + 1)) * x1 ** (k - times)

    count = len(y) - 1
    return sum(
        z ** (count - m)
        * (
            y[m] * (times == 0)
            + sum(alpha(m1, m, j) * power(m - j) * y[j] for j in range(1, m))
            - y[0] * gamma(m1, m) * power(m)
        )
        for m in range(1, count + 1)
    )


def theorem_1(m1, x, y, f):
    """x' from y = (1, y1, ..., yN) and f = y'."""
    lead = _derivative_polynomial(m1, x[0], f)
    return [-lead / _gaps(x, 0)] + [
        -_xi(m1, x[0], x[n], f, 0) / _gaps(x, n)
        - lead
        * _xi(m1, x[0], x[n], y, 1)
        / ((x[n] - x[0]) ** 2 * _gaps(x, n, [0]) * _gaps(x, 0, [n]))
        for n in range(1, len(x))
    ]


def theorem_2(m1, x, v, y, ydot, f):
    """x'' from y = (1, y1, ..., yN), its derivative and f = y''."""
    lead = _derivative_polynomial(m1, x[0], f)
    pull = v[0] * sum((m1 * v[0] + 2 * v[n]) / (x[0] - x[n]) for n in range(1, len(x)))
    result = [pull - lead / _gaps(x, 0)]
    for n in range(1, len(x)):
        pairs = sum(2 * v[n] * v[k] / (x[n] - x[k]) for k in range(len(x)) if k != n)
        braces = (
            _xi(m1, x[0], x[n], f, 0)
            + v[0] ** 2 * _xi(m1, x[0], x[n], y, 2)
            + 2 * v[0] * _xi(m1, x[0], x[n], ydot, 1)
        )
        factor = lead / ((x[n] - x[0]) ** 2 * _gaps(x, n, [0]) * _gaps(x, 0, [n]))
        factor += pull / _gaps(x, n)
        result.append(pairs - braces / _gaps(x, n) - factor * _xi(m1, x[0], x[n], y, 1))
    return result


# fmt: off
def example_3_1_1(m, w, r1, r2, x1, x2, v1, v2):
    return [
        v1*(m*v1 + 2*v2)/(x1 - x2)
        + 1j*w*(-r2*v1*x2 + (r1 + m*r1 - m*r2)*x1*v1 + (r1 - r2)*x1*v2)/(x1 - x2),
        -(m + 1)*v1*(m*v1 + 2*v2)/(x1 - x2)
        - 1j*w/(x1 - x2)*(m*(m + 1)*(r1 - r2)*x1*v1 + (m*(r1 - r2) - r2)*x1*v2
                          + (1 + m)*(r1 - r2)*v1*x2 + r1*x2*v2),
    ]


def example_3_1_2(m, w, r1, r2, x1, x2, v1, v2, misprint=False):
    sign = -1 if misprint else 1
    return [
        v1*(m*v1 + 2*v2)/(x1 - x2)
        + ((-2*(m + 1)*r1**2 + m*r2**2)*w**2*x1**2 + 2*(r2**2 - r1**2)*w**2*x1*x2)/(2*(x1 - x2)),
        -sign*(m + 1)*v1*(m*v1 + 2*v2)/(x1 - x2)
        + (m*(m + 1)*(2*r1**2 - r2**2)*w**2*x1**2
           + 2*((1 + 2*m)*r1**2 - (1 + m)*r2**2)*w**2*x1*x2
           + sign*2*r1**2*w**2*x2**2)/(2*(x1 - x2)),
    ]


def example_3_1_3(m, w, r1, r2, x1, x2, v1, v2):
    return [
        v1*(m*v1 + 2*v2)/(x1 - x2) + 1j*r1*w*x1*((1 + m)*v1 + v2)/(x1 - x2)
        + r2**2*w**2*x1*(m*x1 + 2*x2)/(2*(x1 - x2)),
        -(m + 1)*v1*(m*v1 + 2*v2)/(x1 - x2) - 1j*r1*w*(m*x1 + x2)*((m + 1)*v1 + v2)/(x1 - x2)
        - (m + 1)*r2**2*w**2*x1*(m*x1 + 2*x2)/(2*(x1 - x2)),
    ]


def example_3_1_4(m, w, r, a, x1, x2, v1, v2):
    return [
        v1*(a*x2 + m*v1 + 2*v2)/(x1 - x2) - r**2*w**2*x1*((m + 1)*x1 + x2)/(x1 - x2)
        + a*x1*(m*v1 + v2)/(x1 - x2),
        -(m + 1)*v1*(m*v1 + 2*v2)/(x1 - x2) + r**2*w**2*(m*x1 + x2)*((m + 1)*x1 + x2)/(x1 - x2)
        - a*(m + 1)*(x1*(m*v1 + v2) + x2*v1)/(x1 - x2),
    ]


def example_3_2_1(m, w, r1, r2, r3, x1, x2, x3, v1, v2, v3):
    return [
        1j/(2*(x1 - x2)*(x1 - x3))*(
            ((1 + m)*(2 + m)*r1 - m*(2*(1 + m)*r2 + (1 - m)*r3))*w*x1**2*v1
            + ((2 + m)*r1 - 2*(1 + m)*r2 + m*r3)*w*x1**2*(v2 + v3)
            - 2*(r2 + m*(r2 - r3))*w*x1*v1*(x2 + x3) + 2*r3*w*x2*x3*v1
            + 2j*m*v1**2*(-2*x1 + x2 + x3) + 2*(-r2 + r3)*w*x1*(x3*v2 + x2*v3)
            + 4j*v1*v2*(-x1 + x3) + 4j*v1*v3*(-x1 + x2)
        ),
        1/(2*(x1 - x2)*(x2 - x3))*(
            -1j*m*(1 + m)*(r1*(1 + m) - 2*m*r2 + (-1 + m)*r3)*w*x1**2*v1
            - 1j*m*(1 + m)*(r1 - 2*r2 + r3)*w*x1*(x1*(v2 + v3) + 2*x2*v1)
            + 2j*(1 + m)*w*v1*(-(r1 - r2)*x2**2 + (r2 - r3)*x3*(m*x1 + x2))
            + 2*m*(1 + m)*v1**2*(-x1 + x3) - 2j*(m*(r1 - r2) - r2)*w*x1*x2*v2
            + 2j*(m*(r2 - r3) - r3)*w*x1*x3*v2 + 2j*w*x2*v2*(-r1*x2 + r2*x3)
            + 4*(1 + m)*v1*v2*(-x2 + x3) - 2j*(-r2 + r3 + m*(r1 - 2*r2 + r3))*w*x1*x2*v3
            - 2j*(r1 - r2)*w*x2**2*v3 + 4*v2*v3*(x1 - x2)
        ),
        1/(2*(x1 - x3)*(x2 - x3))*(
            1j*m*(1 + m)*((1 + m)*r1 - 2*m*r2 + (-1 + m)*r3)*w*x1**2*v1
            + 1j*m*(1 + m)*(r1 - 2*r2 + r3)*w*x1*(x1*(v2 + v3) + 2*x3*v1)
            - 2j*(1 + m)*(r2 - r3)*w*x2*v1*(m*x1 + x3) + 2j*(r1 - r2)*w*x3**2*((1 + m)*v1 + v2)
            + 2*m*(1 + m)*v1**2*(x1 - x2) + 2j*(-r2 + r3 + m*(r1 - 2*r2 + r3))*w*x1*x3*v2
            - 2j*(m*(r2 - r3) - r3)*w*x1*x2*v3 + 2j*(m*(r1 - r2) - r2)*w*x1*x3*v3
            + 2j*w*x3*v3*(-r2*x2 + r1*x3) + 4*(1 + m)*v1*v3*(-x2 + x3) + 4*v2*v3*(-x1 + x3)
        ),
    ]


def example_3_2_2(m, w, r1, r2, r3, x1, x2, x3, v1, v2, v3):
    def forces(z):
        return (
            r1**2*w**2*(m*(1 + m)*x1**2 + 2*m*x1*z + 2*z**2)*((1 + m)*x1 + x2 + x3)
            + (1 + m)*r3**2*w**2*x1*((-1 + m)*m*x1**2 + 6*x2*x3 + 3*m*x1*(x2 + x3))/3
            - 2*r2**2*w**2*(m*x1 + z)*(m*(1 + m)*x1**2/2 + x2*x3 + (1 + m)*x1*(x2 + x3))
        )

    return [
        1/(6*(x1 - x2)*(x1 - x3))*(
            (-3*(1 + m)*(2 + m)*r1**2 + m*(3*(1 + m)*r2**2 - (-1 + m)*r3**2))*w**2*x1**3
            - 3*((2 + m)*r1**2 - 2*(1 + m)*r2**2 + m*r3**2)*w**2*x1**2*(x2 + x3)
            + 6*x1*((r2**2 - r3**2)*w**2*x2*x3 + 2*v1*(m*v1 + v2 + v3))
            - 6*v1*(x3*(m*v1 + 2*v2) + x2*(m*v1 + 2*v3))
        ),
        1/(2*(x1 - x2)*(x2 - x3))*(
            forces(x2) + 2*m*(1 + m)*(-x1 + x3)*v1**2 + 4*(1 + m)*(-x2 + x3)*v1*v2
            + 4*(x1 - x2)*v2*v3
        ),
        -1/(2*(x1 - x3)*(x2 - x3))*(
            forces(x3) + 2*m*(1 + m)*(-x1 + x2)*v1**2 + 4*(1 + m)*(x2 - x3)*v1*v3
            + 4*(x1 - x3)*v2*v3
        ),
    ]
# fmt: on
