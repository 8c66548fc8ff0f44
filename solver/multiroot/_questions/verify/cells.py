"""The numbers in a table's cells, as people, spreadsheets and programs spell them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted

_MINUS = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-"))
_SEPARATORS = ",. '_\N{RIGHT SINGLE QUOTATION MARK}"

_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)")
_NO_VALUE = ("indeterminate", "complexinfinity")  # Mathematica's
_PRECISION = re.compile(r"`+[\d.]*")  # Mathematica's 1.5`20.
_EXPONENT = re.compile(r"(?<=[\d.,])(?:d|\*\^)(?=[+-]?\d)")  # Fortran's 1d-3, Mathematica's 1*^-3
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")  # Fortran drops the E from E-120
_FRACTION = re.compile(r"[+-]?\d{1,1000}/0*[1-9]\d{0,999}", re.ASCII)
_PAIR = re.compile(r"\( *([^\s(),;]+) *, *([^\s(),;]+) *\)")  # Fortran's and C++'s (re, im)

# The imaginary unit ends a cell, but for the denominator in Mathematica's (3*I)/4 and I/4.
_UNIT = re.compile(r" ?\*? ?(?:im|i|j)\)?(/\d+)?$")

# An overflow gives infinity, as it does for a decimal.
_QUOTIENTS = Context(prec=30)


def _pattern(mark: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{_SEPARATORS.replace(mark, '')}]\d{{3}})+"
    mantissa = rf"(?:\d+|{groups})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:e[+-]?\d{{1,4}})?", re.ASCII)


# For each decimal mark, the numbers that are written with it, and how to make them plain.
_PATTERNS = {mark: _pattern(mark) for mark in ".,"}
_PLAIN = {mark: str.maketrans({**dict.fromkeys(_SEPARATORS), mark: "."}) for mark in ".,"}


class Cell(NamedTuple):
    """The `text` of a cell, and where it stands. `row` is such as "line 7"."""

    row: str
    column: str
    text: str

    def __str__(self) -> str:
        return f"{self.row}, column {self.column}: {quoted(self.text)}"


def closed_up(text: str) -> str:
    """Lines in which no complex number holds a comma or a space, which might separate cells."""
    if "j)" in text:  # Python's are so already
        return text
    if "(" in text:
        text = _PAIR.sub(r"(\1+\2j)", text)
    return text.replace(" + ", "+").replace(" - ", "-")


def is_number(text: str) -> bool:
    """Whether `text` is a real or complex number, with either decimal mark."""
    return _parts(text) is not None


def is_complex(text: str) -> bool:
    """Whether `text` is a number that is written with an imaginary part."""
    return len(_parts(text) or ()) == 2


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark of the first number that can be read in only one way, as 1,234 cannot."""
    ambiguous = None
    for cell in cells:
        for part in _parts(cell.text) or ():
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(part)]
            if len(marks) == 1:
                return marks[0]
            if marks and "," in part:
                ambiguous = ambiguous or cell
    if ambiguous:
        raise InputError(
            f"{ambiguous} may have a decimal comma or a thousands separator. Use decimal points."
        )
    return None


def plain_real(cell: Cell, mark: str) -> str:
    """A real cell as Python writes a number or a fraction. It may be nan or inf."""
    real, *imaginary = _plain_parts(cell, mark)
    if imaginary and to_double(imaginary[0]):
        raise InputError(f"{cell} is not real. Only the columns x1, x2, ... may be complex.")
    return real


def to_complex(cell: Cell, mark: str) -> complex:
    """The value of a real or complex cell."""
    return complex(*map(to_double, _plain_parts(cell, mark)))


def to_double(plain: str) -> float:
    """The value of what `plain_real` gives, rounded."""
    if "/" not in plain:
        return float(plain)
    return float(_QUOTIENTS.divide(*map(Decimal, plain.split("/"))))


def to_exact(plain: str) -> Fraction:
    """The value of what `plain_real` gives, if it is finite."""
    return Fraction(plain if "/" in plain else Decimal(plain))


def _plain_parts(cell: Cell, mark: str) -> list[str]:
    parts = _parts(cell.text)
    if parts is None:
        raise InputError(
            f"{cell} is not a number. Write one such as -1{mark}25e-3, or remove the row."
        )
    if not all(_is_real(part, mark) for part in parts):
        raise InputError(
            f"{cell} does not have the decimal mark {quoted(mark)} of the numbers before it. "
            "Use one mark throughout."
        )
    return [part.translate(_PLAIN[mark]) for part in parts]


def _parts(text: str) -> list[str] | None:
    """The real part and any imaginary part, with only their decimal marks left to settle."""
    text = unicodedata.normalize("NFKC", text).strip().lower().translate(_MINUS)
    text = _EXPONENT.sub("e", _PRECISION.sub("", text))
    if text in _NO_VALUE:
        return ["nan"]
    unit = _UNIT.search(text)
    if not unit:
        real = _real(text)
        return [real] if real else None
    terms = re.sub(r"[() ]", "", text[: unit.start()]).replace("+-", "-").replace("++", "+")
    if terms[-1:] in ("", "+", "-"):
        terms += "1"
    # A number has at most two signs: its own, and that of its exponent.
    signs = [sign.start() for sign in re.finditer(r"(?<=[^e])[+-]", terms)]
    for cut in [*reversed(signs[:3]), 0]:
        real, imaginary = _real(terms[:cut] or "0"), _real(terms[cut:] + (unit[1] or ""))
        if real and imaginary:
            return [real, imaginary]
    return None


def _real(text: str) -> str | None:
    if bare := _BARE_EXPONENT.fullmatch(text):
        return f"{bare[1]}e{bare[2]}"
    return text if _is_real(text, ".") or _is_real(text, ",") else None


def _is_real(text: str, mark: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in (_PATTERNS[mark], _NOT_FINITE, _FRACTION))
