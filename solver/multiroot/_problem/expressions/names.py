"""The names that have a fixed meaning."""

from __future__ import annotations

import re
from functools import lru_cache

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._problem.expressions.tokens import as_name
from multiroot._problem.expressions.tree import FUNCTIONS, Coefficient

# Stands for the index in a plain `y`, which is the coefficient whose equation it is in.
OWN_INDEX = 0

_MEANINGS = {
    "i": "the imaginary unit",
    "j": "the imaginary unit, as in 2j",
    "pi": "the number pi",
    "t": "the time",
    "t0": "the initial time",
    "n": "the index of a coefficient",
    **dict.fromkeys(FUNCTIONS, "a function"),
}
NOT_FINITE = ("inf", "infinity", "nan")
_COEFFICIENT = re.compile(r"y(d{1,3}ot)?(?:_?([1-9][0-9]{0,17})|_n)?(_0)?('*)")


@lru_cache(maxsize=4096)
def coefficient(name: str) -> Coefficient | None:
    """The coefficient that a name such as `y`, `y2''` or `ydot2_0` stands for, if any."""
    match = _COEFFICIENT.fullmatch(name)
    if match is None:
        return None
    dots, index, initial, primes = match.groups("")
    return Coefficient(int(index or OWN_INDEX), dots.count("d") + len(primes), bool(initial))


def meaning(name: str) -> str | None:
    """What `name` stands for in every problem, if anything."""
    if name.lower() in NOT_FINITE:
        return "not a finite number"
    return "a coefficient" if coefficient(name) else _MEANINGS.get(name)


def parameter_name(key: str) -> str:
    """The name by which expressions refer to the parameter `key`."""
    name = as_name(key)
    if name is None:
        raise InputError(
            f"{quoted(key)} is not a name; use Latin letters, digits and _, starting with a letter"
        )
    if taken := meaning(name):
        raise InputError(f"the name {quoted(key)} is reserved (it is {taken}); choose another")
    return name
