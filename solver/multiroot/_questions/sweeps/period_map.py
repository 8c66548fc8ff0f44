"""The period of the whole motion on a grid of initial data or parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from multiroot._base.errors import InputError
from multiroot._problem.arguments import require_callback
from multiroot._problem.problem import Problem, Value, require_problem
from multiroot._questions.period.period import period
from multiroot._questions.sweeps.chunks import ordered_map, require_executor
from multiroot._questions.sweeps.colours import MAX_NAMED_PERIODS
from multiroot._questions.sweeps.inputs import changes
from multiroot._questions.sweeps.maps import PeriodMap, axis_names
from multiroot._questions.sweeps.plane import lay_plane
from multiroot._questions.sweeps.run import message_of, status_of
from multiroot._tracking.effort import MAX_STEPS, Effort
from multiroot._tracking.engine import claimed_period

if TYPE_CHECKING:
    from concurrent.futures import Executor


# The array of periods holds doubles. The CSV has these in full.
_PAST_DOUBLES = {0.0: "under 1e-308", math.inf: "over 1e308"}


class _Point(NamedTuple):
    """`text` is the exact period, or why the point failed."""

    status: str
    kind: str = ""
    period: float | None = None
    text: str | None = None


def period_map(
    problem: Problem,
    vary: Mapping[str, Sequence[Value] | str],
    grid: int | tuple[int, int] = 64,
    executor: Executor | None = None,
    *,
    model_period: Value | None = None,
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    csv: BinaryIO | None = None,
    progress: Callable[[float], None] | None = None,
) -> PeriodMap:
    """What `period` gives at each point of a grid. A point that fails has its own status.

    Args:
        problem: The problem, from `load` or `Problem`.
        vary: The two ends of each varied input, as a pair or as `"FROM:TO"`. With one input they
            are opposite corners of a rectangle in the complex plane; with two, they are real.
        grid: The number of points on each side, ends included, or `(columns, rows)`.
        executor: Any `concurrent.futures.Executor`. By default the work is done in this process.
        model_period, max_steps, max_precision: As for `period`, at each point.
        csv: A binary file, which gets a line for each point as soon as it is known.
        progress: Called after each point with the part of them that is done.

    Raises:
        InputError: An argument is not valid.
    """
    require_problem(problem)
    require_callback("progress", progress)
    require_executor(executor)
    # Without these two checks, each point would be refused in turn.
    Effort.given(max_steps, max_precision, None)
    claimed_period(problem, model_period)
    if not (csv is None or (hasattr(csv, "write") and not hasattr(csv, "encoding"))):
        raise InputError('csv: expected a file opened with mode "wb"')
    plane = lay_plane(problem, vary, grid)
    columns, rows = map(len, plane.axes)
    size = columns * rows
    limits = {"model_period": model_period, "max_steps": max_steps, "max_precision": max_precision}
    places = (plane.values(column, row) for row in range(rows) for column in range(columns))
    points = ordered_map(partial(_point, problem, limits), places, size, executor, _lost)

    outcomes: dict[tuple[str, str], int] = {}
    codes, periods = np.empty((rows, columns), np.uint8), np.full((rows, columns), math.nan)
    exact: dict[float, str] = {}
    messages: dict[str, str] = {}
    if csv:
        _write_line(csv, *axis_names(plane.inputs), "status", "kind", "period")
    with closing(points):
        for index, (_, point) in enumerate(points):
            row, column = divmod(index, columns)
            codes[row, column] = outcomes.setdefault((point.status, point.kind), len(outcomes))
            if point.period is not None:
                periods[row, column] = value = float(point.period)
                if len(exact) <= MAX_NAMED_PERIODS:
                    exact[value] = _PAST_DOUBLES.get(value) or str(point.text)
            elif point.status != "ok":
                messages.setdefault(point.status, str(point.text))
            if csv:
                place = plane.axes[0][column], plane.axes[1][row]
                _write_line(csv, *place, point.status, point.kind, point.period or "")
            if progress is not None:
                progress((index + 1) / size)
    return PeriodMap(
        inputs=plane.inputs,
        axes=plane.axes,
        period=periods,
        exact_periods=dict(sorted(exact.items())) if len(exact) <= MAX_NAMED_PERIODS else {},
        messages=messages,
        start=plane.start,
        title=problem.title,
        outcomes=tuple(outcomes),
        codes=codes,
    )


def _point(problem: Problem, limits: dict[str, Any], values: dict[str, str]) -> _Point:
    try:
        found = period(problem.replace(**changes(problem, values)), **limits)
    except Exception as error:  # one point must not stop the map
        return _Point(status_of(error), text=message_of(error))
    return _Point("ok", found.kind, found.period, found.exact_period)


def _lost(_values: dict[str, str], reason: str) -> _Point:
    return _Point("error", text=reason)


def _write_line(file: BinaryIO, *cells: object) -> None:
    file.write(f"{','.join(map(str, cells))}\n".encode())
    file.flush()
