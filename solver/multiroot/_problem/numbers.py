"""The numbers of Python, NumPy and mpmath, each at its exact value."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from numbers import Complex, Rational, Real
from typing import Any

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt
from multiroot._problem.expressions.bounds import out_of_range, require_range
from multiroot._problem.expressions.parser import literal
from multiroot._problem.limits import MAX_EXPONENT, MAX_LITERAL_DIGITS

# No number within the limits has a longer numerator or denominator: a digit is under 4 bits.
_LONGEST_BITS = 4 * (MAX_LITERAL_DIGITS + MAX_EXPONENT)


def as_text(value: object) -> str:
    """An expression for a number or a string, which loses nothing."""
    if isinstance(value, str):
        return str(value)
    if not isinstance(value, Complex | Decimal) or isinstance(value, bool):
        raise InputError(f"expected a number or an expression in quotes, not {describe(value)}")
    real, imag = exact(value.real), exact(value.imag)
    if not imag:
        return _written(real)
    return f"{_written(real)}{'+' if imag > 0 else '-'}{_written(abs(imag))}*i"


def is_real_number(value: object) -> bool:
    """Whether `exact` takes `value`."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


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
    if isinstance(value, str | Complex | Decimal):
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


def _written(value: Fraction) -> str:
    """A decimal if `value` has a finite one, else a quotient.

    Integers go through `Decimal`, because `str` refuses those of more than 4300 digits.
    """
    numerator, denominator = value.as_integer_ratio()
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
