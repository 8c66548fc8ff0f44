"""Numbers of any size as decimal text, and bounds on what that rounding costs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import orjson
from flint import acb, arb, ctx
from numpy.typing import NDArray

# So many digits tell any two doubles apart.
DOUBLE_DIGITS = 17

# Outside these powers of ten a number gets an exponent, as a double does. pandas' JSON reader
# refuses a long whole part, and its CSV reader counts leading zeros among the digits that it keeps.
_LEAST_FIXED, _MOST_FIXED = -5, 16

# A bound in doubles is raised by this factor, which outweighs its own three roundings and that of
# printing it.
_ROUNDED_UP = 1 + 2.0**-49


def decimal_text(value: Any, digits: int) -> str:
    """A real mpmath number to `digits` significant digits, in a form that is also JSON."""
    from mpmath import nstr

    return str(nstr(value, digits, min_fixed=_LEAST_FIXED, max_fixed=min(digits, _MOST_FIXED)))


def json_number(value: Any) -> orjson.Fragment:
    """orjson's `default`, for the mpmath number that stands where a double is out of range."""
    if not hasattr(value, "_mpf_"):
        raise TypeError(f"{type(value).__name__} has no form in JSON")
    return orjson.Fragment(decimal_text(value, DOUBLE_DIGITS))


def bounds_for_doubles(x: NDArray[np.complex128], bounds: NDArray[Any]) -> NDArray[np.float64]:
    """For each row of `x`, its bound widened to hold for the positions as they are printed.

    The shortest text that reads back as a double is within half a spacing of it, so the two parts
    of a position together move by less than the spacing of the larger.
    """
    largest = np.maximum(abs(x.real), abs(x.imag)).max(axis=1)
    widened: NDArray[np.float64] = np.nextafter(
        (bounds + np.spacing(largest)) * _ROUNDED_UP, np.inf
    )
    return widened


def bound_for_digits(x: Iterable[Any], bound: Any, digits: int) -> str:
    """The `bound` of one row, widened to hold for its `decimal_text` and rounded up."""
    with ctx.workprec(4 * digits + 64):
        moves = (
            acb(*(arb(decimal_text(part, digits)) - arb(part) for part in (z.real, z.imag)))
            for z in x
        )
        return _rounded_up((arb(bound) + max(move.abs_upper() for move in moves)).upper())


def _rounded_up(value: arb) -> str:
    """A number of two digits that is not less than `value`."""
    if value.is_zero():
        return "0.0"
    exponent = math.floor(float(value.log_base(10)))
    tenths = round(float((value / arb(10) ** (exponent - 1)).upper().ceil()))
    mantissa, carry = f"{tenths / 10:.1e}".split("e") if tenths <= 100 else ("1.1", "1")
    return f"{mantissa}e{exponent + int(carry)}"
