"""The paper's integer tables alpha, gamma, theta and phi. Indices count from 1, as they do there.

With p(z) = (z - x1)^m1 (z^N + xi_1 z^(N-1) + ... + xi_N) = z^(N+m1) + y_1 z^(N+m1-1) + ...,

    xi_n    = y_n + sum_{j<n} alpha(n,j) x1^(n-j) y_j - gamma(n) x1^n,
    y_(N+k) = (-1)^k C(m1,k) x1^k y_N + sum_{j<N} theta(k,j) x1^(N+k-j) y_j + phi(k) x1^(N+k).

The paper defines alpha and gamma by a recursion. It generates the power series of
(1 - x1 w)^(-m1), so each is one binomial coefficient.
"""

from __future__ import annotations

from functools import lru_cache
from math import comb


def alpha(m1: int, n: int, j: int) -> int:
    """The weight of y_j in xi_n, for j < n; zero otherwise."""
    return comb(m1 + n - j - 1, n - j) if j < n else 0


def gamma(m1: int, n: int) -> int:
    """The weight of -x1^n in xi_n."""
    return -alpha(m1, n, 0)


def theta(m1: int, bodies: int, k: int, j: int) -> int:
    """The weight of y_j in y_(N+k), for j < N = `bodies`."""
    return signed_binomial(m1, bodies + k - j) + sum(
        signed_binomial(m1, bodies + k - n) * alpha(m1, n, j) for n in range(j + 1, bodies + 1)
    )


def phi(m1: int, bodies: int, k: int) -> int:
    """The weight of x1^(N+k) in y_(N+k). The paper's inner bracket is (-1)^n gamma(n)."""
    return signed_binomial(m1, bodies + k) - sum(
        signed_binomial(m1, bodies + k - n) * gamma(m1, n) for n in range(1, bodies + 1)
    )


@lru_cache(maxsize=1024)
def signed_binomial(m1: int, k: int) -> int:
    """(-1)^k C(m1, k), the weight of x1^k z^(m1-k) in (z - x1)^m1."""
    return -comb(m1, k) if k % 2 else comb(m1, k)


@lru_cache(maxsize=1024)
def weights(m1: int, bodies: int, k: int) -> tuple[int, ...]:
    """The weights of x1^(N+k-j) y_j in y_(N+k), for j = 0..N, where y_0 = 1."""
    thetas = (theta(m1, bodies, k, j) for j in range(1, bodies))
    return phi(m1, bodies, k), *thetas, signed_binomial(m1, k)
