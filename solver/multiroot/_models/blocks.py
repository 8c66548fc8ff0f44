"""A block: equations that all depend on each other, solved for any forcing and initial data.

A single equation is a product of factors d/ds - root. Several are turned into single ones, their
modes, by the eigenvectors of their coupling. If there are no such vectors, or the block is so small
that they do not pay, the factors act on the whole state, as in Putzer's algorithm.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from flint import acb, acb_mat, acb_poly

from multiroot._models.eigenvalues import eigenvalues
from multiroot._models.eigenvectors import Diagonalised, diagonalised
from multiroot._models.exponentials import ZeroTest
from multiroot._models.matrices import characteristic_polynomial, identity
from multiroot._models.signals import (
    Rate,
    Rates,
    Signal,
    add,
    first_order_response,
    response,
    transformed,
)

# Up to this size of the state, the characteristic polynomial is quicker than the eigenvectors.
SMALL_STATE = 4


class Block(Protocol):
    def solve(self, forcing: list[Signal], initial: Sequence[Sequence[acb]]) -> list[Signal]:
        """Each coefficient of the block. `initial[j][k]` is the k-th derivative of the j-th."""


def scalar_roots(weights: Sequence[acb], is_zero: ZeroTest) -> list[acb]:
    """The characteristic roots of y^(order) = sum of weights[k] y^(k)."""
    if len(weights) == 1:
        return [weights[0]]
    return eigenvalues(acb_poly([*(-weight for weight in weights), 1]), is_zero)


def coupled(
    weights: list[acb_mat], is_scalar: Callable[[int], bool], rates: Rates, is_zero: ZeroTest
) -> Block:
    """The block y^(order) = sum of weights[k] y^(k).

    `is_scalar(k)` tells whether weights[k] is a multiple of the identity.
    """
    order = len(weights)
    if weights[0].nrows() * order > SMALL_STATE:
        couplings = [k for k in range(order) if not is_scalar(k)]
        if len(couplings) > 1:
            return _FirstOrder(coupled([_companion(weights)], lambda _: False, rates, is_zero))
        if found := diagonalised(weights[couplings[0]], is_zero):
            roots = {}
            for key, value in {id(value): value for value in found.values}.items():
                own = [value if k in couplings else w[0, 0] for k, w in enumerate(weights)]
                roots[key] = [rates[root] for root in scalar_roots(own, is_zero)]
            return _Modes(found, [roots[id(value)] for value in found.values])
    matrix = _companion(weights)
    values = eigenvalues(characteristic_polynomial(matrix), is_zero)
    return _FirstOrder(_Factored(matrix, [rates[value] for value in values]))


class Single:
    def __init__(self, roots: list[Rate]) -> None:
        self._roots = roots

    def solve(self, forcing: list[Signal], initial: Sequence[Sequence[acb]]) -> list[Signal]:
        return [response(self._roots, forcing[0], initial[0])]


class _Modes:
    def __init__(self, coupling: Diagonalised, roots: list[list[Rate]]) -> None:
        self._basis, _, self._inverse = coupling
        self._roots = roots

    def solve(self, forcing: list[Signal], initial: Sequence[Sequence[acb]]) -> list[Signal]:
        starts = (self._inverse * acb_mat([list(row) for row in initial])).tolist()
        modes = map(response, self._roots, transformed(self._inverse, forcing), starts)
        return transformed(self._basis, list(modes))


class _Factored:
    """u' = A u + f, by w_0 = u and w_j = (A - root_j) w_(j-1).

    Then w_(j-1)' = root_j w_(j-1) + w_j + f_(j-1), where f_j comes from f as w_j does from u. The
    last w is zero, by the theorem of Cayley and Hamilton.
    """

    def __init__(self, matrix: acb_mat, roots: list[Rate]) -> None:
        self._matrix = matrix
        self._roots = roots

    def solve(self, forcing: list[Signal], initial: Sequence[Sequence[acb]]) -> list[Signal]:
        stages = [(forcing, acb_mat([list(row) for row in initial]))]
        unit = identity(len(forcing))
        for root in self._roots[:-1]:
            factor = self._matrix - unit * root.value
            stages.append((transformed(factor, stages[-1][0]), factor * stages[-1][1]))
        state: list[Signal] = [{} for _ in forcing]
        for root, (forces, starts) in zip(reversed(self._roots), reversed(stages), strict=True):
            for j, start in enumerate(starts.entries()):
                add(state[j], forces[j])
                state[j] = first_order_response(root, state[j], start)
        return state


class _FirstOrder:
    """A block whose derivatives are unknowns of their own, as in `_companion`."""

    def __init__(self, system: Block) -> None:
        self._system = system

    def solve(self, forcing: list[Signal], initial: Sequence[Sequence[acb]]) -> list[Signal]:
        state = [[value] for values in zip(*initial, strict=True) for value in values]
        unforced: list[Signal] = [{}] * (len(state) - len(forcing))
        return self._system.solve(unforced + forcing, state)[: len(forcing)]


def _companion(weights: list[acb_mat]) -> acb_mat:
    """The matrix of the first-order system for y, then y', and so on."""
    count = weights[0].nrows()
    rows = zip(*(matrix.tolist() for matrix in weights), strict=True)
    last = [[entry for part in parts for entry in part] for parts in rows]
    return acb_mat(identity(count * len(weights)).tolist()[count:] + last)
