"""The numbers of Python, NumPy, mpmath and SymPy, each at its exact value."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Complex, Rational, Real
from typing import Any

import numpy as np

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt
from multiroot._problem.expressions.bounds import out_of_range, require_range
from multiroot._problem.expressions.literals import literal
from multiroot._problem.limits import MAX_EXPONENT, MAX_LITERAL_DIGITS
from multiroot._problem.symbolic import constant_text

# No number within the limits has a longer numerator or denominator: a digit is under 4 bits.
_LONGEST_BITS = 4 * (MAX_LITERAL_DIGITS + MAX_EXPONENT)


class Written(str):
    """The text of a number, which remembers the number."""

    number: object

    def __reduce__(self) -> tuple[Any, ...]:
        # Other numbers may lose digits in a pickle, or need their package where it is read.
        if type(self.number) in (int, float, complex, Fraction, Decimal):
            return as_text, (self.number,)
        return str, (str(self),)


def as_text(value: object) -> str:
    """An expression for a number or a string, which loses nothing."""
    if type(value) not in (str, int, float, complex):
        value = scalar(value)
    if isinstance(value, str):
        return str(value)
    text = Written(_expression(value))
    text.number = value
    return text


def as_given(text: Any) -> Any:
    """The number or the string from which `as_text` made `text`; for several, a tuple of them."""
    if type(text) is tuple:
        return tuple(map(as_given, text))
    return text.number if isinstance(text, Written) else text


def scalar(value: object) -> object:
    """`value`, or the entry of an array with no dimensions."""
    require_bare(value)
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
        require_bare(value)
    return value


def require_bare(value: object) -> None:
    """Refuse numbers that carry a mask or a unit, without which they would mean something else."""
    if not isinstance(value, np.ndarray | np.generic):
        return
    if hasattr(value, "mask"):
        raise InputError(
            "a masked array is not taken; choose its values with .compressed() or .filled()"
        )
    if value.dtype.kind in "mM":
        raise InputError(
            "dates and durations are not taken, since multiroot has no units; divide a duration "
            'by your unit, as in t / numpy.timedelta64(1, "s")'
        )
    if hasattr(value, "unit") or hasattr(value, "units"):
        raise InputError("a quantity with a unit is not taken; give its value in your own units")


def is_real_number(value: object) -> bool:
    """Whether `exact` takes `value`. A constant such as `mpmath.pi` has no last digit."""
    if isinstance(value, type):
        return False
    if hasattr(value, "is_Float"):
        return getattr(value, "is_Rational", False) is True or value.is_Float is True
    if isinstance(value, bool | np.timedelta64) or hasattr(value, "func"):
        return False
    has_ratio = hasattr(value, "_mpf_") or hasattr(value, "as_integer_ratio")
    return isinstance(value, Rational | Decimal) or (isinstance(value, Real) and has_ratio)


def _expression(value: Any) -> str:
    if type(value) not in (int, float, complex) and (text := constant_text(value, _written)):
        return text
    parts = (value.real, value.imag) if isinstance(value, Complex | Decimal) else ()
    if isinstance(value, bool) or not (parts and all(map(is_real_number, parts))):
        raise InputError(f"expected a number or an expression in quotes, not {describe(value)}")
    real, imag = map(_written, parts)
    return real if imag == "0" else f"{real}{'' if imag[0] == '-' else '+'}{imag}*i"


def exact(value: Any) -> Fraction:
    """The exact value of a real number, which must be finite and within the limits."""
    if isinstance(value, Rational):
        result = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal) and value.is_finite():
        result = literal(str(value.copy_abs())) * (-1 if value.is_signed() else 1)
    elif hasattr(value, "_mpf_"):
        result = _from_mpmath(value)
    else:
        try:
            result = Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            raise _not_finite(value) from None
    require_range(result)
    return result


def describe(value: object) -> str:
    """What kind of thing `value` is, in the words of a problem file."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | Complex | Decimal) and not hasattr(value, "_mpi_"):
        return "a single value"
    kinds = {dict: "a table", list: "a list", tuple: "a list", type(None): "None"}
    return kinds.get(type(value), f"a value of type {excerpt(type(value).__name__)}")


def _from_mpmath(value: Any) -> Fraction:
    negative, mantissa, exponent, _ = value._mpf_
    if exponent and not mantissa:
        raise _not_finite(value)
    if abs(exponent) > _LONGEST_BITS:
        raise out_of_range()
    return int(-mantissa if negative else mantissa) * Fraction(2) ** int(exponent)


def _not_finite(value: object) -> InputError:
    return InputError(f"{value} is not allowed; every number must be finite")


def _written(number: Any) -> str:
    """A real number as a decimal if it has a finite one, else a quotient.

    Integers go through `Decimal`, because `str` refuses those of more than 4300 digits.
    """
    if isinstance(number, float) and math.isfinite(number):
        return f"{Decimal(number):f}" if number else "0"
    numerator, denominator = exact(number).as_integer_ratio()
    if denominator.bit_length() > _LONGEST_BITS:
        raise InputError(f"a number has more digits than the limit of {MAX_LITERAL_DIGITS}")
    places = denominator.bit_length()
    scaled, remainder = divmod(abs(numerator) * 10**places, denominator)
    if remainder:
        # Both sides are scaled down, so that neither passes the limit on exponents by itself.
        shift = Decimal(denominator).adjusted() if places > MAX_EXPONENT else 0
        scale = f"e-{shift}" if shift else ""
        return f"{Decimal(numerator)}{scale}/{Decimal(denominator)}{scale}"
    digits = str(Decimal(scaled)).zfill(places + 1)
    text = f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
    return f"-{text}" if numerator < 0 else text
