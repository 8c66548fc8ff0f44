"""The exact values of numbers that are written in decimal."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt
from multiroot._problem.expressions.bounds import out_of_range
from multiroot._problem.expressions.tree import Number
from multiroot._problem.limits import MAX_EXPONENT, MAX_LITERAL_DIGITS

# Most texts are numbers such as -3.19+3.67i. Reading them at once halves the time of a load.
_DECIMAL = r"[0-9]{1,99}(?:\.[0-9]{1,99})?"
_PLAIN_NUMBER = re.compile(rf"(-?{_DECIMAL})(?:([-+]{_DECIMAL})\*?i)?")

# The points of a range are written as in -191/4 + (-95/4)*i.
_RATIO = r"(-?[0-9]{1,99}(?:/[1-9][0-9]{0,98})?)"
_PLAIN_RATIOS = re.compile(rf"{_RATIO} \+ \({_RATIO}\)\*i")


@lru_cache(maxsize=1024)
def plain_number(text: str) -> Number | None:
    """The value of `text`, if it is a short number, which is within every limit."""
    if match := _PLAIN_RATIOS.fullmatch(text):
        return Number(*map(Fraction, match.groups()))
    match = _PLAIN_NUMBER.fullmatch(text)
    return Number(*(Fraction(Decimal(part)) for part in match.groups("0"))) if match else None


def literal(text: str) -> Fraction:
    """The exact value of an unsigned decimal number, which is sized up before it is built."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > MAX_LITERAL_DIGITS:
        raise InputError(f"a number has more digits than the limit of {MAX_LITERAL_DIGITS}")
    if not mantissa.strip("0."):
        return Fraction(0)
    too_long_for_decimal = len(exponent.lstrip("+-0")) > 8
    if too_long_for_decimal or abs(Decimal(text).adjusted()) > MAX_EXPONENT:
        raise out_of_range(excerpt(text))
    return Fraction(Decimal(text))
