"""What the laws of a linear model fix, whatever the initial data: its blocks and their rates."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_mat, ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._models.affine import Affine, Reader
from multiroot._models.blocks import Block, Single, coupled, scalar_roots
from multiroot._models.exponentials import DECISIVE_BITS, ZERO, ZeroTest
from multiroot._models.matrices import identity
from multiroot._models.signals import Rates, Signal, add, derivative
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.tree import (
    Coefficient,
    Expression,
    Number,
    Operation,
    Parameter,
)
from multiroot._problem.limits import MAX_COUPLED_STATE


class Laws(NamedTuple):
    """The equations of order `order` whose right sides are `sides`, with time counted from `t0`."""

    driven: tuple[int, ...]
    sides: tuple[Expression, ...]
    order: int
    t0: Expression

    def __hash__(self) -> int:
        # Comparing trees is much quicker than hashing their fractions, and few are ever cached.
        return hash(self.driven)


class Analysis:
    """The laws, made ready for any initial data at the working precision.

    Attributes:
        rates: Every rate that a solution can have.
        doubted: Whether something was taken for zero because its ball held zero.
    """

    def __init__(self, laws: Laws) -> None:
        self._laws = laws
        self._is_zero = ZeroTest()
        self.t0 = ball(laws.t0, ctx.prec)
        self._equations = equations = _read(laws, self._is_zero)
        self._roots: dict[int, list[acb]] = {}
        sources = {n: [n + y.n for y in equation.weights] for n, equation in equations.items()}
        tables = _tables(sources, self._is_zero)
        self._forcing = {n: tables[n].signal(equations[n].forcing) for n in equations}
        self._blocks = [(b, self._block(b, tables[b[0]])) for b in _blocks(sources)]
        distinct = dict.fromkeys(tables.values())
        self.rates = list({id(r.value): r.value for t in distinct for r in t.known}.values())
        self.doubted = self._is_zero.doubted

    def solve(self, initial: Sequence[Sequence[acb]]) -> list[Signal]:
        """The driven coefficients, if `initial[k][j]` is the k-th derivative of the j-th."""
        starts = dict(zip(self._laws.driven, zip(*initial, strict=True), strict=True))
        solved: dict[int, Signal] = {}
        for members, block in self._blocks:
            forcing = [self._forcing[n].copy() for n in members]
            for n, total in zip(members, forcing, strict=True):
                for y, weight in self._equations[n].weights.items():
                    if n + y.n in solved:
                        add(total, derivative(solved[n + y.n], y.derivative), weight)
            signals = block.solve(forcing, [starts[n] for n in members])
            solved.update(zip(members, signals, strict=True))
        return [solved[n] for n in self._laws.driven]

    def _block(self, members: list[int], rates: Rates) -> Block:
        order = self._laws.order
        if len(members) == 1:
            equation = self._equations[members[0]]
            if id(equation) not in self._roots:
                own = [equation.weights.get(Coefficient(0, k), ZERO) for k in range(order)]
                self._roots[id(equation)] = scalar_roots(own, self._is_zero)
            return Single([rates[root] for root in self._roots[id(equation)]])
        if len(members) * order > MAX_COUPLED_STATE:
            raise InputError(
                f"model: {len(members)} equations of order {order} all depend on each other, and "
                f"the limit on their number times their order is {MAX_COUPLED_STATE}; couple "
                "fewer, or give the closed form in solution"
            )

        def is_scalar(k: int) -> bool:
            with working_bits(ctx.prec + DECISIVE_BITS):
                matrix = _weights(self._finer, members, k)
                return bool(matrix.overlaps(identity(len(members)) * matrix[0, 0]))

        weights = [_weights(self._equations, members, k) for k in range(order)]
        return coupled(weights, is_scalar if order > 1 else lambda _: False, rates, self._is_zero)

    @cached_property
    def _finer(self) -> dict[int, Affine]:
        return _read(self._laws, ZeroTest())


def _read(laws: Laws, is_zero: ZeroTest) -> dict[int, Affine]:
    """Each equation, with coefficients numbered from its own. Like equations are one object."""
    reader = Reader(ball(laws.t0, ctx.prec), is_zero)
    shapes: dict[Hashable, Affine] = {}
    equations = {}
    for n, side in zip(laws.driven, laws.sides, strict=True):
        if (equation := shapes.get(shape := _shape(side, n))) is None:
            with naming(f"model: the equation of y{n}"):
                weights, forcing = reader.read(side)
            relative = {Coefficient(y.n - n, y.derivative): w for y, w in weights.items()}
            equation = shapes[shape] = Affine(relative, forcing)
        equations[n] = equation
    return equations


def _shape(tree: Expression, n: int) -> Hashable:
    """The same for right sides that differ only by a shift of all indices."""
    if isinstance(tree, Operation):
        return tree.operator, *[_shape(operand, n) for operand in tree.operands]
    if isinstance(tree, Number):
        return tree.real.as_integer_ratio(), tree.imag.as_integer_ratio()
    if isinstance(tree, Coefficient):
        return tree.n - n, tree.derivative
    return _shape(tree.value, n) if isinstance(tree, Parameter) else tree


def _weights(equations: dict[int, Affine], members: list[int], k: int) -> acb_mat:
    """The weights of the members' k-th derivatives in each other's equations."""
    places = {n: place for place, n in enumerate(members)}
    matrix = acb_mat(len(members), len(members))
    for n, row in places.items():
        for y, weight in equations[n].weights.items():
            if y.derivative == k and n + y.n in places:
                matrix[row, places[n + y.n]] = weight
    return matrix


def _blocks(sources: dict[int, list[int]]) -> list[list[int]]:
    """The sets of coefficients that depend on each other, each after those that drive it."""
    blocks: dict[int, list[int]] = {}
    for n, reached in _closure(sources).items():
        blocks.setdefault(reached, []).append(n)
    return [blocks[reached] for reached in sorted(blocks, key=int.bit_count)]


def _tables(sources: dict[int, list[int]], is_zero: ZeroTest) -> dict[int, Rates]:
    """For each coefficient, the table of rates of all that are linked to it in either direction."""
    links = {n: own.copy() for n, own in sources.items()}
    for n, own in sources.items():
        for source in own:
            links[source].append(n)
    groups = _closure(links)
    tables = {group: Rates(is_zero) for group in set(groups.values())}
    return {n: tables[group] for n, group in groups.items()}


def _closure(links: dict[int, list[int]]) -> dict[int, int]:
    """For each node, those that can be reached from it and itself, as the bits of a number."""
    reached = {n: 1 << n for n in links}
    order, changed = list(links), True
    while changed:
        changed = False
        for n in order:
            before = reached[n]
            for other in links[n]:
                reached[n] |= reached[other]
            changed |= reached[n] != before
        order.reverse()
    return reached
