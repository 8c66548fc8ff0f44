"""The layout of a problem file: from its tables to settings, and back."""

from __future__ import annotations

import re
from typing import Any

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, naming, suggestion
from multiroot._problem.numbers import describe
from multiroot._problem.settings import FILE_KEYS, INITIAL_DATA, Settings, gather
from multiroot._problem.syntax import read_toml

_TABLES = ("parameters", "initial", "time")

# For each key, its table ("" above the first) and the setting that it gives.
KEYS = {
    key.rpartition(".")[2].lower(): (key.rpartition(".")[0], name)
    for name, key in FILE_KEYS.items()
}

# Names from other solvers, which are too unlike ours for a match by spelling.
_FOREIGN = {
    **dict.fromkeys(("end", "tend", "t_end", "tmax", "tf", "t1"), "stop"),
    **dict.fromkeys(("v", "v0", "velocity", "velocities"), "xdot"),
    **dict.fromkeys(("position", "positions", "x0", "x_0"), "x"),
    **dict.fromkeys(("coefficients", "y0", "y_0"), "y"),
    **dict.fromkeys(("steps", "nsteps", "points", "rows", "num"), "samples"),
    **dict.fromkeys(("t0", "t_0"), "t"),
    **dict.fromkeys(("init", "initials"), "initial"),
    "xdot0": "xdot",
    "ydot0": "ydot",
    "poly": "polynomial",
    "dt": "step",
    "params": "parameters",
    "param": "parameters",
    "equation": "model",
    "equations": "model",
}


def read(text: str) -> Settings:
    """The settings in the text of a problem file."""
    return gather(_table("", read_toml(text)))


def misplaced(key: str) -> str:
    """Where a key that stands in the wrong table belongs."""
    table = KEYS[key.lower()][0]
    place = f"under [{table}]" if table else "to the top of the file, above the first [table]"
    return f"{key} is in the wrong place; move it {place}"


def _table(table: str, entries: dict[str, Any]) -> dict[str, Any]:
    values = {}
    seen = set()
    for spelling, value in entries.items():
        key = spelling.strip().lower()
        with naming(excerpt(f"{table}.{spelling}".lstrip("."))):
            if key in seen:
                raise InputError("this key is given twice, in different letter case; remove one")
            seen.add(key)
            is_table = not table and key in _TABLES
            if is_table and not isinstance(value, dict):
                raise InputError(f"expected a table headed [{key}], not {describe(value)}")
            if not is_table and key not in KEYS:
                raise InputError(_unknown(table, key))
            if not is_table and KEYS[key][0] != table:
                raise InputError(misplaced(spelling.strip()))
        if key in KEYS:
            values[KEYS[key][1]] = value
        else:
            values |= _table(key, value)
    return values


def _unknown(table: str, key: str) -> str:
    known = [name for name, (home, _) in KEYS.items() if home == table]
    cure = f"the keys of [{table}] are {', '.join(known)}"
    if not table:
        known += _TABLES
        cure = "a parameter goes under [parameters]"
    return f"unknown key; {suggestion(_FOREIGN.get(key, key), {*known, *KEYS}, cure)}"


def write(settings: Settings) -> str:
    """The text of a problem file with `settings`."""
    if settings.solution is not None and type(settings.solution) is not tuple:
        raise InputError("solution: a Python object cannot be written to a problem file")
    tables: dict[str, dict[str, Any]] = {table: {} for table in ("", *_TABLES)}
    tables["parameters"] = dict(settings.parameters)
    for name, value in settings.given().items():
        if name != "parameters":
            table, _, key = FILE_KEYS[name].rpartition(".")
            single = key in ("model", "solution") and len(value) == 1
            tables[table][key] = value[0] if single else value
    blocks = []
    for table, entries in tables.items():
        lines = [f"[{table}]"] if table else []
        for key, value in entries.items():
            is_text = key in ("title", "polynomial", *INITIAL_DATA) and table != "parameters"
            written = _string(value) if is_text and isinstance(value, str) else _value(value)
            lines.append(f"{key if key.isascii() else _string(key)} = {written}")
        if entries:
            blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)


def _value(value: str | tuple[str, ...]) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    plain_number = re.fullmatch(r"0|-?[1-9][0-9]{0,17}|-?(0|[1-9][0-9]*)\.[0-9]+", value)
    return value if plain_number else _string(value)


def _string(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in escaped) + '"'
