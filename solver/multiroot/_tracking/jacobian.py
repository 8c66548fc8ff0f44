"""The map from the bodies to the driven coefficients, to first order and beyond.

With P = prod (z - c_n)^mu_n, moving the bodies from c to c + d changes P by

    sum over n and j = 1..mu_n of  A[n, j] P / (z - c_n)^j,    A[n, 1] = -mu_n d_n + ...

Let B be the matrix whose column n holds the driven coefficients of P / (z - c_n), and M its
inverse. Then mu d = -M dy to first order. The terms with j > 1 exist for multiple bodies only, and
reach into every row of M dy, with weights G[j] = M (coefficients of P / (z - c_n)^j).
docs/method.md has the derivation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import ctx

from multiroot._arithmetic.arrays import (
    Array,
    Floats,
    apply,
    filled,
    floats,
    inverses,
    least,
    magnitude,
)
from multiroot._arithmetic.balls import working_bits
from multiroot._arithmetic.polynomials import (
    differences,
    expand,
    nearness,
    padded,
    partial_values,
    separations,
)

# So many of the G[j] of other coefficients are computed. Cruder bounds serve for the later ones,
# since they are divided by about j!.
EXACT_ORDERS = 40


@dataclass(frozen=True)
class System:
    """The equations that fix the bodies: the `driven` coefficients of P have given values."""

    multiplicities: tuple[int, ...]
    driven: tuple[int, ...]

    @cached_property
    def weights(self) -> Floats:
        """The multiplicities, as a column."""
        return np.array(self.multiplicities, dtype=float)[:, None]

    @cached_property
    def multiple(self) -> list[int]:
        """The bodies that are multiple roots."""
        return [n for n, multiplicity in enumerate(self.multiplicities) if multiplicity > 1]

    @property
    def leading(self) -> bool:
        """Whether the driven coefficients are the first N."""
        return self.driven[-1] == len(self.driven)

    def coefficients(self, x: Array) -> Array:
        """The driven coefficients of P."""
        return expand(x, self.multiplicities, self.driven[-1] + 1)[list(self.driven)]

    def fractions(self, x: Array, poles: list[tuple[int, int]]) -> Array:
        """The driven coefficients of P / (z - x_n)^j, with a column for each (n, j) of `poles`."""
        bodies, orders = np.array(poles).T
        exponents = np.array(self.multiplicities)[:, None] - orders * (
            np.arange(len(x))[:, None] == bodies
        )
        series = expand(
            x[:, None].repeat(len(poles), axis=1), exponents[..., None], self.driven[-1]
        )
        # Dividing by z^j moves each coefficient j places on, past the last, which stands for zero.
        places = np.maximum(np.array(self.driven)[:, None] - orders, -1)
        return np.asarray(padded(series, len(series) + 1)[places, np.arange(len(poles))])

    def divisor(self, x: Array, length: int) -> Array:
        """The series that divides a polynomial by prod (z - x_n)^(mu_n - 1)."""
        return expand(x, [1 - mu for mu in self.multiplicities], length)


class Jacobian:
    """The map's derivatives at some positions, one set for each time."""

    def __init__(self, system: System, differences: Array) -> None:
        self.system = system
        self._differences = differences

    @cached_property
    def nearness(self) -> Array:
        return nearness(self._differences)

    @cached_property
    def curvature(self) -> Array:
        """|G[2]| (1 - 1/mu_n), with a column for each multiple body n."""
        return self._second_weights() * (1 - 1 / self.system.weights[self.system.multiple])

    def second_order(self, sizes: Array) -> Array:
        """About twice what the linear map neglects, if the bodies move by `sizes`."""
        reach = sizes * self.system.weights
        result = reach * apply(self.nearness, reach)
        if multiple := self.system.multiple:
            result = result + apply(self.curvature, reach[multiple] ** 2)
        return magnitude(2 * result / self.system.weights)

    def apply(self, vectors: Array) -> Array:
        """M times a change of the coefficients."""
        raise NotImplementedError

    def bound(self, sizes: Array) -> Array:
        """A bound on `apply`, for any change of at most these sizes."""
        raise NotImplementedError

    def majorant(self, sizes: Array) -> Array:
        """The majorant that sets the rounding error of `apply`, in doubles."""
        raise NotImplementedError

    def coupling(self, reach: Array) -> Array:
        """A bound on the sum of C(mu_n, j) |d_n|^j |G[j]| over j > 1, if mu |d| <= `reach`."""
        raise NotImplementedError

    def _second_weights(self) -> Array:
        raise NotImplementedError


class Leading(Jacobian):
    """The first N coefficients: row l of M is the Lagrange polynomial L_l of the positions."""

    def __init__(self, system: System, differences: Array) -> None:
        super().__init__(system, differences)
        self.separations = separations(differences)

    @cached_property
    def _crowding(self) -> Array:
        result: Array = self.nearness.take(self.system.multiple, axis=0).sum(axis=1)
        return result

    def _second_weights(self) -> Array:
        # G[j] is the Taylor coefficient j - 1 of L_l at c_n.
        multiple, sizes = self.system.multiple, magnitude(self.separations)
        slopes: Array = sizes[multiple] / sizes[:, None] * self.nearness[:, multiple]
        slopes[multiple, range(len(multiple))] = self._crowding
        return slopes

    def coupling(self, reach: Array) -> Array:
        own = reach.take(self.system.multiple, axis=0)
        higher_orders = np.exp(floats(own * self._crowding) * (1 / 3))
        return apply(self.curvature * own, own * (higher_orders * 0.5))


class _Explicit(Jacobian):
    """A Jacobian that writes M out, as `inverse`."""

    inverse: Array

    def apply(self, vectors: Array) -> Array:
        return apply(self.inverse, vectors)

    def bound(self, sizes: Array) -> Array:
        return apply(self._magnitude, sizes)

    @cached_property
    def _magnitude(self) -> Array:
        return magnitude(self.inverse)


class Vandermonde(Leading, _Explicit):
    """The first N coefficients themselves, at the positions `x`."""

    def __init__(self, system: System, x: Array) -> None:
        super().__init__(system, differences(x))
        self._x = x

    @cached_property
    def inverse(self) -> Array:  # type: ignore[override]
        return np.asarray(_quotients(self.system, self._x) * (1 / self.separations)[:, None])

    def majorant(self, sizes: Array) -> Array:
        quotients = _quotients(self.system, np.abs(self._x))
        return np.asarray(apply(quotients, sizes) / np.abs(self.separations))


def _quotients(system: System, x: Array) -> Array:
    """At [l, j], the quotient of z^(D-1-j) by prod (z - x_n)^(mu_n - 1), at x_l."""
    series = system.divisor(x, len(x))
    return np.stack([*partial_values(series, x)[::-1], filled(x.shape, 1, x)], axis=1)


class Swept(Leading):
    """Bounds on the derivatives for the first N coefficients, over whole ranges of positions.

    The moduli are at most `size`, and the differences within `change` of the balls `apart`.
    """

    def __init__(self, system: System, size: Array, apart: Array, change: Array) -> None:
        super().__init__(system, least(apart) - change)
        self._size = size
        self._stretch = separations(magnitude(apart) + change) / self.separations

    def bound(self, sizes: Array) -> Array:
        return magnitude(apply(_quotients(self.system, self._size), sizes) / self.separations)

    def _second_weights(self) -> Array:
        result: Array = super()._second_weights() * self._stretch[self.system.multiple]
        return result


class Scattered(_Explicit):
    """Any N coefficients: M and G are computed as they are defined."""

    def __init__(self, system: System, x: Array) -> None:
        super().__init__(system, differences(x))
        self._x = x
        self._simple = [(n, 1) for n in range(len(x))]
        # The radii of an inverse grow with the condition number, and again in a product with y.
        with working_bits(2 * ctx.prec):
            self.inverse = inverses(system.fractions(x, self._simple))

    def majorant(self, sizes: Array) -> Array:
        matrix = self.system.fractions(-np.abs(self._x), self._simple)
        return self.bound(apply(matrix, self.bound(sizes)))

    @cached_property
    def _weights(self) -> list[Array]:
        """For each multiple body, |G[2]|, |G[3]|, ... as far as any driven coefficient sees."""
        system, x, weights = self.system, self._x, []
        for n in system.multiple:
            orders = np.arange(2, min(system.multiplicities[n], system.driven[-1]) + 1)
            columns = system.fractions(x, [(n, j) for j in orders[:EXACT_ORDERS].tolist()])
            parts = [magnitude((self.inverse * columns.swapaxes(0, 1)[:, None]).sum(axis=2))]
            if len(later := orders[EXACT_ORDERS:]):
                # The majorant of P bounds the coefficients of every quotient of it.
                sizes = magnitude(x) * filled((1,), -1, x)
                series = magnitude(expand(sizes, system.multiplicities, system.driven[-1]))
                places = np.array(system.driven) - later[:, None]
                columns = series[np.maximum(places, 0)] * (places >= 0)[..., None]
                parts.append((self._magnitude * columns[:, None]).sum(axis=2))
            weights.append(np.concatenate(parts))
        return weights

    def _second_weights(self) -> Array:
        return np.stack([weights[0] for weights in self._weights], axis=1)

    def coupling(self, reach: Array) -> Array:
        total: Array = 0 * reach
        for n, weights in zip(self.system.multiple, self._weights, strict=True):
            mu, orders = self.system.multiplicities[n], np.arange(2, len(weights) + 2)[:, None]
            terms = np.cumprod(reach[n] * ((mu - orders + 1) / (mu * orders)), axis=0) * reach[n]
            total = total + (terms[:, None] * weights).sum(axis=0)
        return total
