"""The polynomial as a secular equation about fixed centres, which doubles can solve.

Powers of z lose digits if there are many bodies, heavy ones, or a cluster far from the origin. So
let P_c be the polynomial whose roots are some centres c near the bodies, and write

    P / P_c = 1 + sum over l of v_l / (z - c_l) + O(z^(-N-1)),        v = M (y - y(c)).

The map to v is affine, so it is applied in balls to the terms of y(t), once. All else is done in
doubles, with the displacements d = x - c. The first N coefficients must be the driven ones.
docs/method.md has the derivation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul
from typing import Any

import numpy as np
from flint import acb_mat, acb_poly, arb, arb_poly, ctx

from multiroot._arithmetic.arrays import (
    BALLS,
    ROUNDING,
    Array,
    Floats,
    apply,
    diagonal,
    each,
    least,
    magnitude,
    objects,
)
from multiroot._arithmetic.balls import WORD, working_bits
from multiroot._arithmetic.polynomials import interpolated, separations, slopes
from multiroot._models.patches import Sample
from multiroot._tracking.iteration import Step
from multiroot._tracking.jacobian import Leading, System
from multiroot._tracking.routes import Route

# Moving a multiple root is a power series in its displacement, with N terms. No more than so many
# are kept, and the last of them then counts as an error, this many times over.
MOST_TERMS = 20
TAIL_FACTOR = 4

# If there are more than a few terms, those that are far below the rounding errors are left out.
FEW_TERMS = 8
NEGLIGIBLE = ROUNDING / 2**12

# So many powers of a centre lose a good part of a word to the widening of balls. Their product with
# y is done without that word, which makes it up to three times as quick.
MANY_POWERS = 32


@dataclass(frozen=True, eq=False)
class SecularCoordinates:
    """The map from y to v, in balls. `centres` is a column, and v is in units of 2^scale."""

    system: System
    centres: Array
    scale: int
    sizes: Floats
    offset: float

    def image(self, columns: Array) -> Array:
        """v_l = R(c_l) / Q_l, where R is the quotient of P by prod (z - c_n)^(mu_n - 1)."""
        polynomials = (acb_poly([int(k == 0), *own]) for k, own in enumerate(columns.T.tolist()))
        quotients = acb_mat([self._reversed(own * self._series) for own in polynomials])
        vandermonde, bits = self._vandermonde, ctx.prec
        if len(self.centres) >= MANY_POWERS:
            bits = max(BALLS, WORD * (bits // WORD - 1))
        with working_bits(bits):  # Multiplying by 1 rounds the factors to it.
            image = (vandermonde * 1) * (quotients.transpose() * 1)
        return objects(image.entries()).reshape(columns.shape)

    def bound(self, column: Array) -> Array:
        sizes = magnitude(self.centres)
        series = arb_poly([abs(term) for term in self._divisor(sizes)])
        quotient = arb_poly(self._reversed(arb_poly([0, *column[:, 0]]) * series))
        return magnitude(each(quotient, sizes) / least(self._separations))

    def _divisor(self, centres: Array) -> list[Any]:
        return list(self.system.divisor(centres, len(centres) + 1)[:, 0])

    @cached_property
    def _series(self) -> acb_poly:
        return acb_poly(self._divisor(self.centres))

    @cached_property
    def _separations(self) -> Array:
        result: Array = slopes(self.centres) * objects([arb((1, self.scale))])
        return result

    @cached_property
    def _vandermonde(self) -> acb_mat:
        """Row l holds the powers of c_l, over Q_l."""
        count, pairs = len(self.centres), np.hstack([self.centres, self._separations]).tolist()
        return acb_mat([list(accumulate([c] * count, mul, initial=1 / q)) for c, q in pairs])

    def _reversed(self, series: acb_poly | arb_poly) -> list[Any]:
        terms: list[Any] = series.coeffs()[: len(self.centres) + 1]
        return [0] * (len(self.centres) + 1 - len(terms)) + terms[::-1]


@dataclass(frozen=True, eq=False)
class SecularRoute(Route):
    """Weierstrass's correction for the displacements. `apart` holds c_l - c_k, with 1 for l = k."""

    apart: Array
    blind = 1  # Its guesses are cubic.

    def guess(self, nodes: Floats, x: Array, offsets: Floats) -> Array:
        """By cubics, which cost little beside a correction."""
        return interpolated(nodes, x, offsets, 4)

    def differences(self, x: Array) -> Array:
        return np.asarray(self.from_centres(x) - x)

    def from_centres(self, d: Array) -> Array:
        """x_l - c_k at [l, k]. In memory l runs fastest, so even few times make long loops."""
        result: Array = self._transposed + np.ascontiguousarray(d.T)
        return result.transpose(2, 0, 1)

    @cached_property
    def _transposed(self) -> Array:
        return np.ascontiguousarray(self.apart.T)[:, None]

    def gaps(self, x: Array) -> Array:
        distances = np.abs(self.differences(x))
        diagonal(distances)[:] = np.inf
        return np.asarray(distances.min(axis=1))

    def linearise(self, x: Array) -> _Secular:
        return _Secular(self, x)

    def correction(self, x: Array, y: Sample) -> Step:
        jacobian, weights = self.linearise(x), self.system.weights

        def noise() -> Array:
            return ROUNDING * (jacobian.majorant(y.majorant, 1) / weights + np.abs(x))

        return Step(jacobian.apply(y.value, 1) / weights, noise, jacobian.second_order)

    @cached_property
    def shifts(self) -> list[_Shift]:
        return [_Shift(self.apart, n, self.system.multiplicities[n]) for n in self.system.multiple]


class _Shift:
    """Divides by (z - x_n)^m in place of (z - c_n)^m, for a body n of multiplicity m + 1.

    That is the operator (1 - d_n T)^-m, where T divides by z - c_n. On the constant and the
    fractions 1 / (z - c_l), T is a matrix whose powers beyond the N-th vanish.
    """

    def __init__(self, apart: Array, body: int, multiplicity: int) -> None:
        count, near = len(apart), 1 / apart[body]
        near[body] = 0
        self._body = body
        self._unit = 1 / np.abs(near).max() if count > 1 else 1.0
        products = separations(apart)
        matrix = np.diag(-near)
        matrix[:, body] = products[body] / products * near
        matrix[body] = near
        matrix[body, body] = near.sum()
        matrix *= self._unit
        terms = min(count, MOST_TERMS)
        powers, majorants = (
            _powers(own, body, self._unit, terms) for own in (matrix, np.abs(matrix))
        )
        if terms < count:
            majorants[-1] += np.abs(powers[-1]) * (TAIL_FACTOR / ROUNDING)
        self._operators = {
            own.dtype: (own[:, :, :-1].reshape(-1, count), own[:, :, -1].T.copy())
            for own in (powers, majorants)
        }
        orders = np.arange(1.0, terms + 1)[:, None]
        self._factors = (multiplicity - 2 + orders) / (orders * self._unit)
        # How much each power can magnify, with each body's distance to the nearest as its unit.
        gaps = np.abs(apart + np.diag([np.inf] * count)).min(axis=1) if count > 1 else np.ones(1)
        self._gains = (np.abs(powers) @ np.append(gaps, 1) / gaps).max(axis=1)

    def at(self, d: Array) -> Callable[[Array, int], Array]:
        """The operator for displacements `d`. Given sizes, it gives a majorant."""
        weights = np.multiply.accumulate(self._factors * d[self._body])
        if len(weights) > FEW_TERMS:
            (large,) = (~(np.abs(weights).max(axis=1) * self._gains < NEGLIGIBLE)).nonzero()
            weights = weights[: large[-1] + 1 if len(large) else 1]

        def shifted(v: Array, constant: int) -> Array:
            powers, constants = self._operators[v.dtype]
            own = np.abs(weights) if v.dtype == float else weights
            terms = (powers[: len(own) * len(v)] @ v).reshape(-1, *v.shape)
            result: Array = v + np.einsum("knt,kt->nt", terms, own)
            return result + constants[:, : len(own)] @ own if constant else result

        return shifted


def _powers(matrix: Array, body: int, unit: float, count: int) -> Array:
    """T, T^2, ..., each with a last column for what it makes of the constant.

    Off its diagonal T has entries only in the row and the column of `body`.
    """
    powers = np.zeros((count, len(matrix), len(matrix) + 1), matrix.dtype)
    powers[0, :, :-1], powers[0, body, -1] = matrix, unit
    own, column = matrix.diagonal()[:, None], matrix[:, body, None]
    for before, power in pairwise(powers):
        power[:] = own * before + column * before[body]
        power[body] = matrix[body] @ before
    return powers


class _Secular(Leading):
    """The map's derivatives at displacements `d`. M acts on v, and is never written out."""

    def __init__(self, route: SecularRoute, d: Array) -> None:
        from_centres = route.from_centres(d)
        differences = from_centres - d
        diagonal(from_centres)[:] = diagonal(differences)[:] = 1
        super().__init__(route.system, differences)
        self._d = d
        self._shifts = [shift.at(d) for shift in route.shifts]
        self._factor = separations(from_centres) / self.separations
        # Cauchy's matrix 1 / (x_l - c_k), without NumPy's slow complex division.
        self._moduli = np.reciprocal(np.abs(from_centres))
        diagonal(self._moduli)[:] = 0
        self._cauchy = np.conjugate(from_centres, out=from_centres)
        self._cauchy *= self._moduli
        self._cauchy *= self._moduli  # Their square might be out of range.

    def apply(self, vectors: Array, constant: int = 0) -> Array:
        """With `constant` 1, the result is R(x_l) / Q_l for the polynomial itself."""
        return self._formula(self._factor, self._d, self._cauchy, vectors, constant)

    def majorant(self, sizes: Array, constant: int = 0) -> Array:
        return self._formula(*self._sizes, sizes, constant)

    bound = majorant

    @cached_property
    def _sizes(self) -> tuple[Array, Array, Array]:
        return np.abs(self._factor), np.abs(self._d), self._moduli

    def _formula(self, factor: Array, d: Array, cauchy: Array, v: Array, constant: int) -> Array:
        for shifted in self._shifts:
            v = shifted(v, constant)
        result: Array = factor * (v + d * (constant + apply(cauchy, v)))
        return result
