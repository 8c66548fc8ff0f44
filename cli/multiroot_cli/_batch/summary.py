"""The summary: a line of CSV for each run."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

import multiroot
from multiroot_cli._batch.sources import Source
from multiroot_cli._trajectory import error_estimate

_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")

# Where a spreadsheet would start a formula. Some split lines at semicolons, quoted or not.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[-=+@])')


class Outcome(NamedTuple):
    """What came of a run. The fields are columns of the summary; None is an empty cell."""

    status: str
    rows: int | None = None
    kind: str | None = None
    model_period: float | str | None = None
    period: float | str | None = None
    body_periods: str | None = None
    closest_distance: float | str | None = None
    closest_time: float | str | None = None
    closest_bodies: str | None = None
    error_estimate: str | None = None
    file: str | None = None
    message: str | None = None


def outcome_of(run: multiroot.Run) -> Outcome:
    """The library's record, as cells."""
    return Outcome(
        run.status,
        run.rows,
        run.kind,
        _number(run.model_period),
        _number(run.period),
        _spaced(run.body_periods),
        _number(run.closest_distance),
        _number(run.closest_time),
        _spaced(run.closest_bodies),
        error_estimate(run.log10_error),
        message=run.message,
    )


def header(varied: Iterable[str]) -> bytes:
    """The names of the columns, all different."""
    taken = {"run", "problem", *Outcome._fields}
    names = [f"{name} (varied)" if name in taken else name for name in varied]
    return _line(["run", "problem", *names, *Outcome._fields])


def row(case: multiroot.Case, outcome: Outcome) -> bytes:
    """The inputs of a run and what came of it."""
    assert isinstance(case.template, Source)
    return _line([case.number, case.template.name, *case.labels.values(), *outcome])


def _spaced(numbers: tuple[float, ...] | None) -> str | None:
    return " ".join(map(str, numbers)) if numbers else None


def _number(value: object) -> float | str | None:
    """A number past the range of doubles comes from mpmath, and is kept as text."""
    return value if value is None or isinstance(value, float) else str(value)


def _line(cells: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> str:
    """One line of text, with an apostrophe before anything that could pass for a formula."""
    text = "" if value is None else re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", str(value))
    return text if _PLAIN_NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
