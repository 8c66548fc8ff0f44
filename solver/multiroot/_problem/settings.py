"""What the user said: every number still as text, and nothing yet checked against the rest."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from itertools import islice
from typing import Any, NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, naming, quoted, suggestion
from multiroot._problem.expressions.names import parameter_name
from multiroot._problem.expressions.resolver import Parameters
from multiroot._problem.limits import MAX_BODIES
from multiroot._problem.numbers import as_text, describe

Texts = tuple[str, ...]

DERIVATIVES = ("x", "xdot", "xddot", "xdddot")

# Each setting's key in a problem file, in the order in which a file is written.
FILE_KEYS = {
    **{name: name for name in ("title", "m1", "multiplicities", "model", "solution", "parameters")},
    "t0": "initial.t",
    **{name: f"initial.{name}" for name in DERIVATIVES},
    **{name: f"time.{name}" for name in ("start", "stop", "samples", "step")},
}

# Pairs of settings that say the same thing in two ways.
ALTERNATIVES = (("m1", "multiplicities"), ("samples", "step"))

_ONE_INITIAL_VALUE = re.compile(rf"({'|'.join(DERIVATIVES)})([0-9]{{1,9}})")


class Settings(NamedTuple):
    """The keywords of `Problem`, in one form each."""

    parameters: Parameters
    title: str | None = None
    m1: str | None = None
    multiplicities: Texts | None = None
    model: Texts | None = None
    solution: Texts | Any | None = None
    t0: str = "0"
    x: Texts | None = None
    xdot: Texts | None = None
    xddot: Texts | None = None
    xdddot: Texts | None = None
    start: str | None = None
    stop: str | None = None
    samples: str | None = None
    step: str | None = None

    def expressions(self) -> list[str]:
        """Every expression and equation, apart from the definitions of the parameters."""
        return list(texts_in(self._replace(title=None)))


def gather(values: Mapping[str, object]) -> Settings:
    """The settings for the keywords in `values`."""
    return Settings(**{"parameters": {}, **_converted(values)})


def merge(settings: Settings, changes: Mapping[str, object]) -> Settings:
    """`settings` with `changes` made. None removes a setting."""
    singles = {name: match for name in changes if (match := _ONE_INITIAL_VALUE.fullmatch(name))}
    new = _converted({name: value for name, value in changes.items() if name not in singles})
    for pair in ALTERNATIVES:
        if any(new.get(name) is not None for name in pair):
            new = dict.fromkeys(pair) | new
    new["parameters"] = {**settings.parameters, **new.get("parameters", {})}
    settings = settings._replace(**new)
    for name, match in singles.items():
        with naming(name):
            key, body = match[1], int(match[2])
            texts = list(getattr(settings, key) or ())
            if not 1 <= body <= len(texts):
                raise InputError(f"there is no such value: {key} has {len(texts)} entries")
            texts[body - 1] = as_text(changes[name])
        changed: dict[str, Any] = {key: tuple(texts)}
        settings = settings._replace(**changed)
    return settings


def texts_in(values: Iterable[object]) -> Iterator[str]:
    """The expressions in some settings or parameters, each of which may be a list or absent."""
    for value in values:
        if type(value) is tuple:
            yield from value
        elif isinstance(value, str):
            yield value


def entry(key: str, position: int) -> str:
    """How a message names one entry, counted from 1, of the list `key`."""
    return f"{key}, entry {position}"


def is_list(value: object) -> bool:
    """Whether `value` has entries in a definite order."""
    unfit = isinstance(value, str | bytes | Mapping | Set) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not unfit


def _converted(values: Mapping[str, object]) -> dict[str, Any]:
    for name in values.keys() - FILE_KEYS.keys():
        cure = suggestion(name, FILE_KEYS, f"the settings are {', '.join(FILE_KEYS)}")
        raise InputError(f"unknown setting {quoted(name)}; {cure}")
    return {name: _convert(name, value) for name, value in values.items()}


def _convert(name: str, value: object) -> object:
    key = FILE_KEYS[name]
    if name == "parameters":
        return _parameters({} if value is None else value)
    if name == "t0" and value is None:
        return "0"
    if value is None or (name == "solution" and hasattr(value, "solve")):
        return value
    if name in (*DERIVATIVES, "multiplicities"):
        return _numbers(key, value)
    with naming(key):
        if name in ("model", "solution"):
            return _equations(value)
        if name == "title" and not isinstance(value, str):
            raise InputError("expected text in quotes")
        return as_text(value)


def _entries(value: Any) -> Collection[object]:
    entries = list(islice(value, MAX_BODIES + 1))
    if len(entries) > MAX_BODIES:
        raise InputError(f"the list is longer than the limit of {MAX_BODIES} bodies")
    return entries


def _numbers(key: str, value: object) -> Texts:
    with naming(key):
        if not is_list(value):
            raise InputError(
                f'expected a list with a value for each body, as in [1, "2+3i"], '
                f"not {describe(value)}"
            )
        entries = _entries(value)
    texts = []
    for position, number in enumerate(entries, 1):
        with naming(entry(key, position)):
            texts.append(as_text(number))
    return tuple(texts)


def _equations(value: object) -> Texts:
    entries = _entries(value) if is_list(value) else [value]
    if not entries or not all(isinstance(text, str) for text in entries):
        raise InputError("expected an equation in quotes, or a list of them")
    return tuple(map(str, entries))


def _parameters(table: object) -> Parameters:
    if not isinstance(table, Mapping):
        raise InputError(f"parameters: expected a table of names and values, not {describe(table)}")
    parameters: dict[str, str | Texts] = {}
    for spelling, value in table.items():
        with naming("parameters"):
            name = parameter_name(str(spelling))
            if name in parameters:
                raise InputError(f"{quoted(name)} is given twice; remove one")
        key = f"parameters.{excerpt(name)}"
        if is_list(value):
            parameters[name] = _numbers(key, value)
        else:
            with naming(key):
                parameters[name] = as_text(value)
    return parameters
