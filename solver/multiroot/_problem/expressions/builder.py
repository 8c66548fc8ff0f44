"""Build an expression from its leaves up, and hold it to the limits.

A rough value of each constant is carried up the tree, so that `9^9^9^9` or `1/sin(pi)` is refused
at the first operation that goes wrong, before anything costly is computed from it.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import acb

from multiroot._base.errors import InputError
from multiroot._problem.expressions import constants
from multiroot._problem.expressions.bounds import (
    require_nesting,
    require_range,
    require_size,
    require_total_size,
)
from multiroot._problem.expressions.folding import ZERO, bits, fold
from multiroot._problem.expressions.tree import (
    Expression,
    Number,
    Parameter,
    apply,
    leaves,
)
from multiroot._problem.limits import MAX_POWER

# Rough values are computed with ROUGH_BITS, and refined once fewer than TRUSTED_BITS are left.
ROUGH_BITS = 128
TRUSTED_BITS = 32

# What refining a value and what a long fraction count towards MAX_PROBLEM_SIZE, set by their
# cost against that of an ordinary operation.
REFINEMENT_COST = 50
BITS_PER_COST = 256


class Built(NamedTuple):
    """A tree, and what the limits need to know of it."""

    tree: Expression
    rough: acb | None  # None if it is not a constant
    size: int = 1
    depth: int = 0
    owned: bool = False  # whether it differs from one coefficient to the next


class Builder:
    """Builds the trees of one problem. `cost` is what they count towards the limit on its size."""

    def __init__(self) -> None:
        self.cost = 0

    def leaf(self, tree: Expression) -> Built:
        if isinstance(tree, Number):
            self.spend(bits(tree) // BITS_PER_COST)
        rough = constants.enclosure(tree)
        require_range(rough)
        return Built(tree, rough)

    def combine(self, operator: str, values: list[Built]) -> Built:
        roughs = [value.rough for value in values]
        _require_defined(operator, roughs)
        tree = fold(operator, [value.tree for value in values])
        owned = any(value.owned for value in values)
        if isinstance(tree, Number):
            return self.leaf(tree)._replace(owned=owned)
        size = 1 + sum(value.size for value in values)
        depth = 1 + max(value.depth for value in values)
        require_size(size)
        require_nesting(depth)
        if any(rough is None for rough in roughs):
            return Built(tree, None, size, depth, owned)
        rough = apply(operator, roughs, constants.call)
        if not rough.is_finite() or rough.rel_accuracy_bits() < TRUSTED_BITS:
            self.spend(REFINEMENT_COST * size)
            rough = constants.ball(tree, ROUGH_BITS)
        require_range(rough)
        if rough.is_zero() and not any(isinstance(leaf, Parameter) for leaf in leaves(tree)):
            return Built(ZERO, rough, owned=owned)
        return Built(tree, rough, size, depth, owned)

    def spend(self, cost: int) -> None:
        self.cost += cost
        require_total_size(self.cost)


def _require_defined(operator: str, roughs: list[acb | None]) -> None:
    """Refuse a division by zero, and a power too high to expand."""
    first, last = roughs[0], roughs[-1]
    if last is None:
        return
    inverts_zero = operator == "^" and first is not None and first.is_zero() and last.real < 0
    if inverts_zero or (operator == "/" and last.is_zero()):
        raise InputError("division by zero")
    if operator == "^" and first is None and abs(last) > MAX_POWER:
        raise InputError(f"the power of a variable is past the limit of {MAX_POWER}")
