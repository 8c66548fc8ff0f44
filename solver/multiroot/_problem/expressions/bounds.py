"""The checks that keep an expression within the stated limits."""

from __future__ import annotations

from fractions import Fraction

from flint import acb, arb

from multiroot._base.errors import InputError
from multiroot._problem.limits import (
    MAX_EXPONENT,
    MAX_EXPRESSION_SIZE,
    MAX_NESTING,
    MAX_PROBLEM_SIZE,
)

_LARGEST = 10**MAX_EXPONENT
_LARGEST_BALL = arb(_LARGEST)


def out_of_range(what: str = "a value") -> InputError:
    """The error for a number that is too large or too small."""
    return InputError(
        f"{what} is past the limit on exponents: every number must be 0 or lie between "
        f"1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT} in modulus; rescale the problem"
    )


def require_range(value: acb | Fraction) -> None:
    """Refuse a value that is certainly too large or too small."""
    if isinstance(value, Fraction):
        above, below = abs(value.numerator), value.denominator
        outside = above > below * _LARGEST or 0 < above * _LARGEST < below
    else:
        size = abs(value)
        outside = size > _LARGEST_BALL or 0 < size * _LARGEST_BALL < 1
    if outside:
        raise out_of_range()


def require_nesting(depth: int) -> None:
    """Refuse a tree that is too deep to walk."""
    if depth > MAX_NESTING:
        raise InputError(
            f"brackets, operations and parameters are nested deeper than the limit of "
            f"{MAX_NESTING}; simplify the expression"
        )


def require_size(size: int) -> None:
    """Refuse a tree that is too large to walk."""
    if size > MAX_EXPRESSION_SIZE:
        raise InputError(
            f"with its sums and parameters written out, the expression passes the limit of "
            f"{MAX_EXPRESSION_SIZE} numbers, names and operations; simplify it"
        )


def require_total_size(size: int) -> None:
    """Refuse a problem whose trees together are too large to walk."""
    if size > MAX_PROBLEM_SIZE:
        raise InputError(
            f"together, the expressions pass the limit of {MAX_PROBLEM_SIZE} numbers, names and "
            f"operations; simplify them"
        )
