"""Checks on the arguments of the library's functions."""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, quoted
from multiroot._problem import numbers


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    """An argument that must be a whole number, such as 100 or 1e8."""
    with suppress(InputError):
        if numbers.is_real_number(number := numbers.scalar(value)):
            exact = numbers.exact(number)
            if least <= exact <= most and exact.denominator == 1:
                return exact.numerator
    allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    raise InputError(f"{name} must be a whole number {allowed}, not {_shown(value)}")


def flag(name: str, value: object) -> bool:
    """An argument that is true or false. None, 0 and 1 will do; the text "no" will not."""
    value = numbers.scalar(value) if isinstance(value, np.ndarray) else value
    if value is None or isinstance(value, int | np.bool_ | np.integer):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {_shown(value)}")


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    """An argument that must be one of some words."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} must be {' or '.join(map(quoted, choices))}, not {_shown(value)}")
    return value


def require_callback(name: str, value: object) -> None:
    """Refuse an argument that is neither a function nor None."""
    if value is not None and not callable(value):
        raise InputError(f"{name} must be a function or None, not {_shown(value)}")


def _shown(value: object) -> str:
    try:
        return excerpt(repr(value))
    except ValueError:  # Python refuses to write a very long integer
        return numbers.describe(value)
