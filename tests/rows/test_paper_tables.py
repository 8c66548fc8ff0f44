"""The paper's tables alpha, gamma, theta and phi, in exact arithmetic."""

import random
from fractions import Fraction
from functools import cache
from math import comb, prod

import pytest

from multiroot._rows.paper.polynomials import derivative_polynomial, remaining_coefficients, value
from multiroot._rows.paper.tables import alpha, gamma, phi, theta

SIZES = [(bodies, m1) for bodies in (1, 2, 3, 5, 8) for m1 in (0, 1, 2, 6, 17)]


def expanded(roots):
    """1, y1, y2, ... of the product of z - root."""
    coefficients = [1]
    for root in roots:
        pairs = zip([*coefficients, 0], [0, *coefficients], strict=True)
        coefficients = [same - root * lower for same, lower in pairs]
    return coefficients


def random_bodies(bodies):
    generator = random.Random(bodies)
    return [Fraction(generator.randint(-(10**6), 10**6), 997) for _ in range(bodies)]


@pytest.mark.parametrize("m1", [0, 1, 2, 5, 17])
def test_alpha_and_gamma_follow_the_papers_recursion(m1):
    @cache
    def beta(k, n, m):
        if k == 1:
            return comb(m1, n - m) if m < n else 0
        return -sum(comb(m1, j - m) * beta(k - 1, n, j) for j in range(m + 1, n + 2 - k))

    for n in range(1, 9):
        for m in range(1, 9):
            betas = sum(beta(k, n, m) for k in range(1, n - m + 1))
            assert alpha(m1, n, m) == (-1) ** (n + m + 1) * betas
        alphas = sum((-1) ** j * comb(m1, j) * alpha(m1, n, j) for j in range(1, n))
        assert gamma(m1, n) == alphas + (-1) ** n * comb(m1, n)


@pytest.mark.parametrize(("bodies", "m1"), SIZES)
def test_alpha_and_gamma_give_the_polynomial_with_simple_roots(bodies, m1):
    x = random_bodies(bodies)
    xi, y = expanded(x), expanded(x[:1] * m1 + x)
    for n in range(1, bodies + 1):
        lower = sum(alpha(m1, n, j) * x[0] ** (n - j) * y[j] for j in range(1, n))
        assert xi[n] == y[n] + lower - gamma(m1, n) * x[0] ** n


@pytest.mark.parametrize(("bodies", "m1"), SIZES)
def test_theta_and_phi_give_the_remaining_coefficients(bodies, m1):
    x = random_bodies(bodies)
    x1, y = x[0], expanded(x[:1] * m1 + x)
    for k in range(1, m1 + 1):
        assert y[bodies + k] == (
            (-1) ** k * comb(m1, k) * x1**k * y[bodies]
            + sum(theta(m1, bodies, k, j) * x1 ** (bodies + k - j) * y[j] for j in range(1, bodies))
            + phi(m1, bodies, k) * x1 ** (bodies + k)
        )
    assert remaining_coefficients(y[1 : bodies + 1], x1, m1, count=m1) == y[bodies + 1 :]


@pytest.mark.parametrize(("bodies", "m1"), SIZES)
def test_the_derivative_polynomial_has_the_papers_weights_and_the_root_x1(bodies, m1):
    x = random_bodies(bodies)
    y = expanded(x[:1] * m1 + x)
    pochhammer = [prod(range(bodies + 1 - j, bodies + 1 - j + m1)) for j in range(bodies + 1)]
    polynomial = derivative_polynomial(y[1 : bodies + 1], m1)
    assert [c * pochhammer[0] for c in polynomial] == [w * y[j] for j, w in enumerate(pochhammer)]
    assert value(polynomial, x[0]) == 0
