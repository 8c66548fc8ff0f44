"""Which columns of a table hold the time and the positions: by their names, or by their number."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, quoted

# A unit or an argument, as in `t [s]`, `t/s` and `x1(t)`; but not the body in `Re(x1)` or `x[1]`.
_ANNOTATION = re.compile(r"\((?!x?_?\d)[^()\[\]]*\)|\[(?!x?_?\d)[^()\[\]]*\]|/\w+$")
_PART = r"(re(?:al)?|im(?:ag(?:inary)?)?)"
_POSITION = re.compile(rf"{_PART}?x{_PART}?(\d+){_PART}?")

# What pandas, R, MATLAB and Julia call columns that were given no names.
_PLACEHOLDER = re.compile(r"(|v|var|col|column|value|u|x)\d+")

MOST_LISTED = 7


class Columns(NamedTuple):
    """The `places` of the time and of the positions among `width` cells, and their `names`.

    A position has one place, or two: those of its real and imaginary parts.
    """

    places: list[int]
    names: list[str]
    width: int
    whole: bool

    def shifted(self) -> Columns:
        """The same, after a column of row names."""
        return self._replace(places=[place + 1 for place in self.places], width=self.width + 1)


def key(name: str) -> str:
    """A column's name without its case, spaces and joining marks: `X1 Re` is `x1_re`."""
    text = re.sub(r"[\s_.#%\"'-]", "", unicodedata.normalize("NFKC", name).lower())
    return "t" if text == "time" else text


def meaning(name: str) -> str:
    """The key of the column that `name` stands for: `Re(x[1](t))` is `x1_re` too."""
    text = re.sub(r"[()\[\]{}$\\]", "", _ANNOTATION.sub("", key(name)))
    if text in ("time", "times", "timestamp"):
        return "t"
    if match := _POSITION.fullmatch(text):
        parts = [part[:2] for part in match.group(1, 2, 4) if part]
        return f"x{match[3]}{''.join(parts)}"
    return text


def wanted(bodies: int, whole: bool = False) -> list[str]:
    """The names that multiroot gives to the time and the positions."""
    parts = [""] if whole else ["_re", "_im"]
    return ["t", *(f"x{n}{part}" for n in range(1, bodies + 1) for part in parts)]


def recognised(header: list[str], bodies: int) -> tuple[bool, int]:
    """Whether `header` names all the columns that are needed, and how many it names."""
    found = set(map(meaning, header))
    forms = [set(map(key, wanted(bodies, whole))) for whole in (False, True)]
    return any(form <= found for form in forms), max(len(form & found) for form in forms)


def by_name(header: list[str], bodies: int, row: str) -> Columns:
    """The columns that `header`, in the given `row`, names."""
    keys, meanings = list(map(key, header)), list(map(meaning, header))
    missing = {
        whole: [name for name in wanted(bodies, whole) if key(name) not in meanings]
        for whole in (False, True)
    }
    whole = bool(missing[False]) and "x1" in meanings and "x1re" not in meanings
    if missing[whole]:
        raise InputError(f"{row} has no column {missing[whole][0]}. {advice(bodies)}")
    places = []
    for name in wanted(bodies, whole):
        spellings = keys if key(name) in keys else meanings
        if spellings.count(key(name)) > 1:
            raise InputError(f"{row} names the column {name} twice. Rename one.")
        places.append(spellings.index(key(name)))
    return Columns(places, [excerpt(header[place].strip()) for place in places], len(header), whole)


def are_placeholders(header: list[str]) -> bool:
    """Whether the names say nothing, but perhaps that the first column is the time."""
    names = [meaning(name) for name in header]
    others = names[names[:1] == ["t"] :]
    return bool(others) and names[:2] != ["t", "x1"] and all(map(_PLACEHOLDER.fullmatch, others))


def by_number(width: int, bodies: int, has_complex_cells: bool, row: str) -> Columns:
    """The columns of a table without names, if there is only one way to read `width` of them."""
    each = 1 if has_complex_cells or width == 1 + bodies else 2
    if width == 1 + each * bodies:
        return Columns(list(range(width)), [str(k + 1) for k in range(width)], width, each == 1)
    if width < 1 + each * bodies:
        cause = f"too few for the time and {bodies} position{'s' * (bodies > 1)}"
    elif (width - 1) % (each * bodies) == 0:
        cause = "which may hold the positions before their derivatives, or each beside its own"
    else:
        cause = "and those to be ignored may come before the time or after the positions"
    raise InputError(
        f"there is no header that names the columns. {row.capitalize()} has {width} cells, "
        f"{cause}. {advice(bodies)}"
    )


def described(columns: Columns, header: list[str] | None) -> str:
    """Which columns are taken for what. `header` has the names, if they were of use."""
    bodies = (len(columns.places) - 1) // (2 - columns.whole)
    names = wanted(bodies, columns.whole)
    if header is None:
        return f"the columns have no names and are taken in the order {_listed(names)}"
    text = f"the columns are {_listed(names)}"
    if list(map(key, columns.names)) != list(map(key, names)):
        taken = _listed([f'"{name}"' for name in columns.names])
        text = f"the columns {taken} are taken for {_listed(names)}"
    shift = columns.width - len(header)
    others = [n for k, n in enumerate(header, shift) if k not in columns.places and n.strip()]
    return text + (f"; ignored: {_listed(list(map(quoted, others)))}" if others else "")


def advice(bodies: int) -> str:
    return (
        f"A header must name the columns {_listed(wanted(bodies))}; "
        f"for complex cells, {_listed(wanted(bodies, whole=True))}."
    )


def _listed(names: list[str]) -> str:
    return ", ".join(names if len(names) <= MOST_LISTED else [*names[:3], "...", names[-1]])
