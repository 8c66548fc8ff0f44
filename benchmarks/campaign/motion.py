"""The equations of motion of the bodies, for any multiplicities and driven coefficients.

With Y(w) = prod (1 - x_n w)^mu_n = sum y_j w^j, the time derivative of log Y gives

    y_j' = -sum_{i<j} y_i q_(j-i),    q_j = sum_n mu_n x_n^(j-1) x_n'.

The N equations whose left sides the model drives are linear in the N velocities. The differences
between the model's y_j and those of the bodies are first integrals, and are zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import mul, truediv
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly

from benchmarks.campaign.series import ZERO, convolve


class Bodies(NamedTuple):
    multiplicities: Sequence[int]
    driven: Sequence[int]

    def coefficients(self, x: Sequence[acb]) -> list[acb]:
        """y_0 = 1, y_1, ... up to the last driven one."""
        count = max(self.driven) + 1
        product = acb_poly([1])
        for position, mu in zip(x, self.multiplicities, strict=True):
            factor = [1, -mu * position]
            for j in range(2, min(count, mu + 1)):
                factor.append(factor[-1] * position * (j - 1 - mu) / j)
            product *= acb_poly(factor)
        return [product[j] for j in range(count)]

    def model_state(self, terms: Sequence[Sequence[acb]]) -> list[list[acb]]:
        """The Taylor terms of the driven coefficients, from those of the bodies."""
        order = len(terms)
        x = [acb_poly(list(body)) for body in zip(*terms, strict=True)]
        y = [acb_poly([1])] + [acb_poly([])] * max(self.driven)
        for path, mu in zip(x, self.multiplicities, strict=True):
            factor = [math.comb(mu, j) * (-path) ** j for j in range(min(len(y), mu + 1))]
            y = [sum(map(mul, factor, y[j::-1])).truncate(order) for j in range(len(y))]
        return [[y[j][k] for j in self.driven] for k in range(order)]


class Configuration:
    """The bodies at `x`, with the matrix of their equations of motion."""

    def __init__(self, bodies: Bodies, x: Sequence[acb]) -> None:
        self.bodies = bodies
        self.x = [position.mid() for position in x]
        self.y = bodies.coefficients(self.x)
        # Row j - 1 holds the derivatives of y_j, which are -mu_n sum_{i<j} y_i x_n^(j-1-i).
        # The factors -mu_n are left out.
        rows = [[self.y[0]] * len(x)]
        for y in self.y[1:-1]:
            rows.append([term + y for term in map(mul, rows[-1], self.x)])
        self._rows = rows
        self._matrix = acb_mat([rows[j - 1] for j in bodies.driven])

    def drift(self, driven: Sequence[acb]) -> list[acb]:
        """To first order, the displacement that would restore the first integrals."""
        excess = [self.y[j] - y for j, y in zip(self.bodies.driven, driven, strict=True)]
        weighted = self._matrix.solve(acb_mat(len(excess), 1, excess)).entries()
        return list(map(truediv, weighted, self.bodies.multiplicities))

    def taylor_terms(self, driving: Iterator[Sequence[acb]]) -> Iterator[list[acb]]:
        """Terms 1, 2, ... of the bodies' series, from the same terms of the driven coefficients."""
        multiplicities, driven = self.bodies
        last = len(self.y) - 1
        x = [[position] for position in self.x]
        y = [[value] for value in self.y]
        q: list[list[acb]] = [[] for _ in range(last + 1)]
        fluxes: list[list[list[acb]]] = [[[] for _ in range(last)] for _ in x]  # mu x^j x'
        weights = [
            [mu * position**j for j in range(last)]
            for mu, position in zip(multiplicities, self.x, strict=True)
        ]
        jacobian, inverse = acb_mat(self._rows), self._matrix.inv()
        for k, wanted in enumerate(driving, 1):
            # The new term of the velocities enters linearly. Take it for zero, then solve for it.
            for body, flux in zip(x, fluxes, strict=True):
                flux[0].append(ZERO)
                for j in range(1, last):
                    flux[j].append(convolve(body, flux[j - 1]))
            for j in range(last):
                q[j + 1].append(sum(flux[j][-1] for flux in fluxes))
            rates = [
                -sum((convolve(y[i], q[j - i]) for i in range(1, j)), q[j][-1])
                for j in range(1, last + 1)
            ]
            lacking = [k * term - rates[j - 1] for j, term in zip(driven, wanted, strict=True)]
            response = inverse * acb_mat(len(x), 1, lacking)
            balls = [
                -term / mu for term, mu in zip(response.entries(), multiplicities, strict=True)
            ]
            velocity = [term.mid() for term in balls]

            for body, flux, weight, term in zip(x, fluxes, weights, velocity, strict=True):
                body.append(term / k)
                for j in range(last):
                    part = weight[j] * term
                    flux[j][-1] += part
                    q[j + 1][-1] += part
            added = (jacobian * response.mid()).entries()
            for j in range(last):
                y[j + 1].append((rates[j] + added[j]) / k)
            yield [term / k for term in balls]
