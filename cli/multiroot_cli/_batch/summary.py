"""The summary: a line of CSV for each run."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from multiroot_cli._batch.plan import Plan, Run

_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")

# Where a spreadsheet would start a formula. Some split lines at semicolons, quoted or not.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[-=+@])')


class Outcome(NamedTuple):
    """What came of a run. The fields are columns of the summary; None is an empty cell."""

    status: str
    rows: int | None = None
    kind: str | None = None
    model_period: float | None = None
    period: float | None = None
    body_periods: str | None = None
    closest_distance: float | None = None
    closest_time: float | None = None
    closest_bodies: str | None = None
    error_estimate: str | None = None
    file: str | None = None
    message: str | None = None


def header(plan: Plan) -> bytes:
    """The names of the columns, all different."""
    taken = {"run", "problem", *Outcome._fields}
    varied = [f"{axis.name} (varied)" if axis.name in taken else axis.name for axis in plan.axes]
    return _line(["run", "problem", *varied, *Outcome._fields])


def row(run: Run, outcome: Outcome) -> bytes:
    """The inputs of a run and what came of it."""
    labels = [value.label for value in run.values.values()]
    return _line([run.number, run.source.name, *labels, *outcome])


def _line(cells: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> str:
    """One line of text, with an apostrophe before anything that could pass for a formula."""
    text = "" if value is None else re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", str(value))
    return text if _PLAIN_NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
