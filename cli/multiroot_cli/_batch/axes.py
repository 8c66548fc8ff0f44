"""`--vary`: the values that one input takes."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import click

from multiroot_cli._values import positive_count, split_assignments, split_list, value_or_list

_INITIAL_VALUE = re.compile(r"x(?:d{1,3}ot)?(\d{1,9})")

# The bounds keep the value within the range of a double; anything else is left to the library.
_DECIMAL = r"\d{1,50}(?:\.\d{0,50})?(?:e[-+]?\d\d?)?"
_FRACTION = r"\d{1,50}/[1-9]\d{0,50}"
_LITERAL = re.compile(
    rf"(?:([-+]?(?:{_FRACTION}|{_DECIMAL})) *(?=[-+]|$))?(?:([-+]?) *({_DECIMAL})?([ij]))?"
)


class Value(NamedTuple):
    """An `exact` expression for the library, and its `label` in the summary."""

    exact: str
    label: str


class Axis(NamedTuple):
    """The input `name` takes `value(0)` to `value(size - 1)`."""

    name: str
    size: int
    value: Callable[[int], Value]


def parse_axes(texts: tuple[str, ...]) -> tuple[Axis, ...]:
    """The axes of several `NAME=V1,V2,...` or `NAME=FROM:TO:COUNT`."""
    return tuple(_axis(name, text) for name, text in split_assignments(texts).items())


def body_of(name: str) -> int | None:
    """The body, counted from 1, of an initial value such as `xdot2`; None for any other name."""
    match = _INITIAL_VALUE.fullmatch(name)
    return int(match[1]) if match else None


def is_parameter(name: str) -> bool:
    """Whether `name` is neither `m1` nor an initial value."""
    return name != "m1" and body_of(name) is None


def with_values(overrides: dict[str, Any], values: dict[str, Value]) -> dict[str, Any]:
    """The keywords for `multiroot.load` that add `values` to `overrides`."""
    keywords = dict(overrides)
    for name, value in values.items():
        if is_parameter(name):
            parameter = {name: value_or_list(value.exact)}
            keywords["parameters"] = keywords.get("parameters", {}) | parameter
        else:
            keywords[name] = value.exact
    return keywords


def _axis(name: str, text: str) -> Axis:
    if ":" not in text:
        values = [Value(item, item) for item in split_list(text)]
        return Axis(name, len(values), values.__getitem__)
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or not all(parts) or "," in text:
        raise click.BadParameter(f"write a range as {name}=FROM:TO:COUNT, not {name}={text}.")
    first, last, count = parts[0], parts[1], positive_count(parts[2])
    if count == 1 and first != last:
        raise click.BadParameter(f"{name}={text} has two ends, so COUNT must be at least 2.")
    return Axis(name, count, partial(_between, first, last, max(1, count - 1)))


def _between(first: str, last: str, intervals: int, index: int) -> Value:
    weight = Fraction(index, intervals)
    if (start := _literal(first)) and (stop := _literal(last)):
        real, imag = (a + (b - a) * weight for a, b in zip(start, stop, strict=True))
        if not imag:
            return Value(str(real), _rounded(real))
        label = f"{_rounded(real)}{'+' if imag > 0 else ''}{_rounded(imag)}i"
        return Value(f"{real} + ({imag})*i", label)
    terms = [
        end if share == 1 else f"({end})*{share}"
        for end, share in ((first, 1 - weight), (last, weight))
        if share
    ]
    text = " + ".join(terms)
    return Value(text, text)


def _literal(text: str) -> tuple[Fraction, Fraction] | None:
    """The parts of a plain number, such as `1/3` or `2-0.5i`, whose range can have plain labels."""
    if not (match := _LITERAL.fullmatch(text)):
        return None
    real, sign, imag, unit = match.groups()
    if unit == "j" and not imag:  # a parameter
        return None
    return Fraction(real or 0), Fraction(f"{sign}{imag or 1}" if unit else 0)


def _rounded(value: Fraction) -> str:
    return repr(float(value)).removesuffix(".0")
