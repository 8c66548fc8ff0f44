"""The values that one varied input takes."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt
from multiroot._problem.lists import is_list
from multiroot._problem.numbers import describe

# The bounds keep the value within the range of a double; anything else is left to the parser.
_DECIMAL = r"\d{1,50}(?:\.\d{0,50})?(?:e[-+]?\d\d?)?"
_FRACTION = r"\d{1,50}/[1-9]\d{0,50}"
_LITERAL = re.compile(
    rf"(?:([-+]?(?:{_FRACTION}|{_DECIMAL})) *(?=[-+]|$))?(?:([-+]?) *({_DECIMAL})?([ij]))?"
)
_COUNT = re.compile(r"\+?\d{1,30}(?:(?:\.\d{0,30})?e\+?\d{1,2})?", re.IGNORECASE)

# The real and imaginary parts of a number.
Parts = tuple[Fraction, Fraction]


class Axis(NamedTuple):
    """The input `name` has `size` values. `at(k)` is one of them, with a label to show for it."""

    name: str
    size: int
    at: Callable[[int], tuple[Any, str]]


def by_name(vary: object, example: str) -> dict[str, Any]:
    """The argument `vary`, which must map names to something."""
    if not (isinstance(vary, Mapping) and all(isinstance(name, str) for name in vary)):
        raise InputError(f"vary: expected a dictionary such as {example}, not {describe(vary)}")
    return dict(vary)


def read_axis(name: str, values: Any) -> Axis:
    """The axis of a list of values, or of the text `FROM:TO:COUNT`."""
    if is_list(values):
        listed = list(values)
        return Axis(name, len(listed), lambda index: (listed[index], str(listed[index])))
    if not isinstance(values, str):
        raise InputError(
            f'{excerpt(name)}: expected a list of values or "FROM:TO:COUNT", not {describe(values)}'
        )
    given = excerpt(f"{name}={values}")
    parts = [part.strip() for part in values.split(":")]
    if len(parts) != 3 or not all(parts) or "," in values:
        raise InputError(f"write a range as {excerpt(name)}=FROM:TO:COUNT, not {given}")
    first, last, digits = parts[0], parts[1], parts[2].replace("_", "")
    count = Fraction(digits) if _COUNT.fullmatch(digits) else Fraction(0)
    if count < 1 or count % 1:
        raise InputError(f"{given}: COUNT must be a positive whole number, such as 50 or 1e6")
    if count == 1 and first != last:
        raise InputError(f"{given} has two ends, so COUNT must be at least 2")
    return spaced(name, first, last, int(count))


def spaced(name: str, first: str, last: str, count: int) -> Axis:
    """`count` exact and evenly spaced values between two expressions, both included."""
    start, stop = _literal(first), _literal(last)
    between = partial(_number, start, stop) if start and stop else partial(_formula, first, last)
    return Axis(name, count, lambda index: between(share(index, count)))


def share(index: int, count: int) -> Fraction:
    """The part of the way from the first of `count` evenly spaced values to that of `index`."""
    return Fraction(index, max(1, count - 1))


def written(real: Fraction, imag: Fraction) -> str:
    """An expression for a complex number."""
    return f"{real} + ({imag})*i" if imag else str(real)


def _number(start: Parts, stop: Parts, weight: Fraction) -> tuple[str, str]:
    real, imag = (a + (b - a) * weight for a, b in zip(start, stop, strict=True))
    imaginary = f"{'+' if imag > 0 else ''}{_rounded(imag)}i" if imag else ""
    return written(real, imag), _rounded(real) + imaginary


def _formula(first: str, last: str, weight: Fraction) -> tuple[str, str]:
    ends = ((first, 1 - weight), (last, weight))
    text = " + ".join(end if part == 1 else f"({end})*{part}" for end, part in ends if part)
    return text, text


def _literal(text: str) -> Parts | None:
    """The parts of a plain number, such as `1/3` or `2-0.5i`, whose range can have plain labels."""
    if not (match := _LITERAL.fullmatch(text)):
        return None
    real, sign, imag, unit = match.groups()
    if unit == "j" and not imag:  # a parameter
        return None
    return Fraction(real or 0), Fraction(f"{sign}{imag or 1}" if unit else 0)


def _rounded(value: Fraction) -> str:
    return repr(float(value)).removesuffix(".0")
