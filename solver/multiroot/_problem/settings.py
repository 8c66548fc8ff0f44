"""What the user said: every number still as text, and nothing yet checked against the rest."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from numbers import Number
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, naming, quoted, suggestion
from multiroot._problem.expressions.names import parameter_name
from multiroot._problem.expressions.resolver import Parameters
from multiroot._problem.expressions.tokens import names_in
from multiroot._problem.limits import MAX_BODIES
from multiroot._problem.lists import entries, is_list
from multiroot._problem.numbers import as_text, describe, scalar

Texts = tuple[str, ...]

DERIVATIVES = ("x", "xdot", "xddot", "xdddot")
COEFFICIENTS = ("y", "ydot", "yddot", "ydddot")
INITIAL_DATA = (*DERIVATIVES, *COEFFICIENTS)

# Each setting's key in a problem file, in the order in which a file is written.
FILE_KEYS = {
    **{name: name for name in ("title", "N", "m1", "multiplicities", "generations", "model")},
    **{name: name for name in ("solution", "polynomial", "collisions", "parameters")},
    "t0": "initial.t",
    **{name: f"initial.{name}" for name in INITIAL_DATA},
    **{name: f"time.{name}" for name in ("start", "stop", "samples", "step")},
}

# What a polynomial takes the place of.
MODEL_KEYS = ("model", "solution", "m1", "multiplicities", *INITIAL_DATA)

# Pairs of settings that say the same thing in two ways.
ALTERNATIVES = (("m1", "multiplicities"), ("samples", "step"))

COLLISIONS = ("stop", "above", "below")

# The settings that are never absent.
_DEFAULTS = {"t0": as_text(0), "generations": as_text(1), "collisions": "stop"}

_ONE_INITIAL_VALUE = re.compile(rf"({'|'.join(INITIAL_DATA)})([0-9]{{1,9}})")


class Settings(NamedTuple):
    """The keywords of `Problem`, in one form each. Initial data is a list, or one formula."""

    parameters: Parameters
    title: str | None = None
    m1: str | None = None
    multiplicities: Texts | None = None
    model: Texts | None = None
    solution: Texts | Any | None = None
    t0: str = _DEFAULTS["t0"]
    x: Texts | str | None = None
    xdot: Texts | str | None = None
    xddot: Texts | str | None = None
    xdddot: Texts | str | None = None
    y: Texts | str | None = None
    ydot: Texts | str | None = None
    yddot: Texts | str | None = None
    ydddot: Texts | str | None = None
    start: str | None = None
    stop: str | None = None
    samples: str | None = None
    step: str | None = None
    N: str | None = None
    polynomial: str | None = None
    generations: str = _DEFAULTS["generations"]
    collisions: str = _DEFAULTS["collisions"]

    def expressions(self) -> list[str]:
        """Every expression and equation, apart from the definitions of the parameters."""
        return list(texts_in(_with_expressions(self)))

    def first_list(self) -> str | None:
        """The first setting that has an entry for each body, and so gives their number."""
        lists = (*INITIAL_DATA, "multiplicities")
        return next((name for name in lists if isinstance(getattr(self, name), tuple)), None)

    def tidied(self, bodies: int | None) -> Settings:
        """One form for settings that say the same: no N beside a list, no formula for one body."""
        if not self.first_list() or (self.N is None and bodies != 1):
            return self
        rows = {name: getattr(self, name) for name in INITIAL_DATA} if bodies == 1 else {}
        lists: dict[str, Any] = {name: (row,) for name, row in rows.items() if isinstance(row, str)}
        return self._replace(N=None, **lists)

    def given(self) -> dict[str, Any]:
        """The settings that say something, in the order of a file. The initial time always does."""
        values = {name: getattr(self, name) for name in FILE_KEYS}
        return {
            name: value
            for name, value in values.items()
            if value is not None and (name == "t0" or value != _DEFAULTS.get(name))
        }


_with_expressions = attrgetter(*(name for name in FILE_KEYS if name not in ("title", "collisions")))


def gather(values: Mapping[str, object]) -> Settings:
    """The settings for the keywords in `values`."""
    return Settings(**{"parameters": {}, **_converted(values)})


def merge(settings: Settings, changes: Mapping[str, object]) -> Settings:
    """`settings` with `changes` made, and without what they replace. None removes a setting."""
    new = _converted({name: value for name, value in changes.items() if not single_value(name)})
    if not new:
        return settings
    given = {name for name, value in new.items() if value is not None}
    replaced = {name for pair in ALTERNATIVES if given.intersection(pair) for name in pair}
    for name, others in ("x", COEFFICIENTS), ("y", DERIVATIVES), ("model", ["polynomial"]):
        replaced.update(others if name in given else ())
    if "polynomial" in given:
        replaced.update(MODEL_KEYS)
    has_count = any(isinstance(new.get(name), tuple) for name in ("x", "y"))
    if has_count or ("polynomial" in given and "N" not in names_in(new["polynomial"])):
        replaced.add("N")
    new["parameters"] = {**settings.parameters, **new.get("parameters", {})}
    new = dict.fromkeys(replaced) | new
    merged = settings._replace(**new)
    counted = settings.first_list()
    if counted and not (merged.first_list() or merged.polynomial or "N" in changes):
        # A formula in place of the last list keeps the number of bodies.
        return merged._replace(N=as_text(len(getattr(settings, counted))))
    return merged


def single_value(name: str) -> tuple[str, int] | None:
    """The setting and the body that a name such as `xdot2` stands for, if it is one."""
    match = _ONE_INITIAL_VALUE.fullmatch(name)
    return (match[1], int(match[2])) if match else None


def with_entry(settings: Settings, key: str, body: int, value: object, bodies: int) -> Settings:
    """`settings` with one initial value changed. A formula stays in force for the other bodies."""
    given = getattr(settings, key)
    texts = [given] * bodies if isinstance(given, str) else list(given or ())
    if not 1 <= body <= len(texts):
        raise InputError(f"there is no such value: {key} has {len(texts)} entries")
    texts[body - 1] = as_text(value)
    changed: dict[str, Any] = {key: tuple(texts)}
    return settings._replace(**changed)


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


def _converted(values: Mapping[str, object]) -> dict[str, Any]:
    for name in values.keys() - FILE_KEYS.keys():
        others = FILE_KEYS.keys() - {"step"} if name == "steps" else FILE_KEYS
        cure = suggestion(name, others, f"the settings are {', '.join(FILE_KEYS)}")
        raise InputError(f"unknown setting {quoted(name)}; {cure}")
    return {name: _convert(name, value) for name, value in values.items()}


def _convert(name: str, value: object) -> object:
    key = FILE_KEYS[name]
    if name == "parameters":
        return _parameters({} if value is None else value)
    if value is None:
        return _DEFAULTS.get(name)
    if name == "solution" and callable(getattr(value, "solve", None)):
        return value
    if name == "multiplicities" or (name in INITIAL_DATA and not _is_formula(name, value)):
        return _numbers(key, value)
    with naming(key):
        if name in ("model", "solution"):
            return _equations(value)
        if name in ("title", "polynomial") and not isinstance(value, str):
            raise InputError("expected text in quotes")
        return _side(value) if name == "collisions" else as_text(value)


def _is_formula(name: str, value: object) -> bool:
    """Whether one value serves all the bodies. Only a sum has commas; a list is meant by others."""
    if isinstance(value, str):
        return "," not in value or "sum" in value.lower()
    return name != "x" and (isinstance(value, Number) or getattr(value, "ndim", 1) == 0)


def _side(value: object) -> str:
    side = value.strip().lower() if isinstance(value, str) else None
    if side not in COLLISIONS:
        found = quoted(value) if isinstance(value, str) else describe(value)
        raise InputError(f'expected "stop", "above" or "below", not {found}')
    return side


def _entries(value: Any) -> Collection[object]:
    listed = entries(value)
    if isinstance(listed, np.ndarray):
        listed = listed[: MAX_BODIES + 1].tolist()
    first = list(islice(listed, MAX_BODIES + 1))
    if len(first) > MAX_BODIES:
        raise InputError(f"the list is longer than the limit of {MAX_BODIES} bodies")
    return first


def _numbers(key: str, value: object) -> Texts:
    with naming(key):
        if not is_list(value):
            raise InputError(
                f'expected a list with a value for each body, as in [1, "2+3i"], '
                f"not {describe(value)}"
            )
        listed = _entries(value)
    texts = []
    for position, number in enumerate(listed, 1):
        with naming(entry(key, position)):
            texts.append(as_text(number))
    return tuple(texts)


def _equations(value: object) -> Texts:
    texts = _entries(value) if is_list(value) else [scalar(value)]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError("expected an equation in quotes, or a list of them")
    return tuple(map(str, texts))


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
