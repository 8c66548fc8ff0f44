"""Checks on the arguments of the library's functions."""

from __future__ import annotations

import math
from numbers import Real

from multiroot._base.errors import InputError


def whole(name: str, value: float, least: int, most: float = math.inf) -> int:
    """An argument that must be a whole number, such as 100 or 1e8."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and value % 1 == 0):
        allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")
    return int(value)
