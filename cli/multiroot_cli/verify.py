"""`multiroot verify`: compare the exact solution with a numerical integration."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from typing import Any

import click

import multiroot
from multiroot_cli._files import replacing
from multiroot_cli._numerals import decimal_text
from multiroot_cli._options import GRID_KEYS, changes, grid_options, limit_options, problem_options
from multiroot_cli._progress import progress_bar
from multiroot_cli._values import joined_lists

_MOST_MOVES = 6


@click.command("verify")
@problem_options
@grid_options
@click.option(
    "--at",
    "times",
    metavar="T1,T2,...",
    multiple=True,
    callback=joined_lists,
    help="Compare at these times, and not on a grid.",
)
@click.option(
    "--against",
    type=click.Path(allow_dash=True),
    metavar="FILE",
    help="Grade this trajectory, at its own times: a table of t, x1_re, x1_im, ..., JSON or npz.",
)
@click.option(
    "--tolerance",
    type=float,
    default="1e-8",
    show_default=True,
    metavar="SIZE",
    help="The largest difference that passes, relative to the body's size.",
)
@limit_options
def command(problem: multiroot.Problem, against: str | None, **options: Any) -> None:
    """Compare the solution with a numerical integration.

    SciPy integrates the equations of motion, unless --against gives a trajectory. The exit status
    is 1 if a difference is above the tolerance, or if the integrator gives up.

    \b
    Examples:
      multiroot verify example-3.1.1
      multiroot verify example-3.1.1 --against mine.csv --tolerance 1e-6
    """
    sources = sorted(changes().keys() & GRID_KEYS)[:1]
    sources += ["at"] * bool(options["times"]) + ["against"] * (against is not None)
    if len(sources) > 1:
        raise click.UsageError(f"--{sources[-1]} gives the times. Leave out --{sources[0]}.")
    with progress_bar("Verifying") as progress:
        source = sys.stdin.buffer if against == "-" else against
        result = multiroot.verify(problem, against=source, progress=progress, **options)
    lines = [*_integrations(result), *_table(result), "", *_verdict(result)]
    with replacing("-") as output:
        output.write("".join(f"{line}\n" for line in lines).encode())
    if not result.passed:
        sys.exit(1)


def _integrations(result: multiroot.Verification) -> Iterator[str]:
    if result.reading:
        yield f"Read as {result.reading}."
    for run in result.integrations:
        name = f"SciPy's DOP853 at rtol = {run.rtol:g}"
        if run.stopped_at is None:
            yield f"{name} differs by {_size(run.difference)}."
        else:
            yield f"{name} gave up at t = {run.stopped_at:.12g}."
    count = len(result.t)
    yield f"Compared at {count} time{'s' * (count != 1)}, relative to the size of each body."


def _table(result: multiroot.Verification) -> Iterator[str]:
    rows = [("body", "largest difference", "at t", "first above tolerance at t")]
    for body in range(1, result.differences.shape[1] + 1):
        if largest := result.largest(body):
            first = result.first_failure(body)
            since = f"{first.time:.12g}" if first else "never"
            rows.append((f"x{body}", _size(largest.size), f"{largest.time:.12g}", since))
    if len(rows) == 1:
        return
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _verdict(result: multiroot.Verification) -> Iterator[str]:
    tolerance = f"the tolerance {result.tolerance:g}"
    largest, first = result.largest(), result.first_failure()
    if result.passed:
        yield f"Passed: every difference is within {tolerance}."
    elif first:
        yield f"Failed: x{first.body} first exceeds {tolerance} at t = {first.time:.12g}."
    else:
        yield "Failed: the integrator did not reach every time."
    if largest:
        where = f"x{largest.body} at t = {largest.time:.12g}"
        yield f"The largest difference is {_size(largest.size)}, in {where}."
    if result.passed:
        return
    if digits := result.rounded_time_digits:
        yield (
            f"The rounding of the times explains this: they have at most {digits} digits, and each "
            "row passes at a time that rounds to its own. Print the times with all their digits."
        )
        return
    if result.swap:
        yield _swap(result.swap.time, result.swap.bodies, result.swap.places)
    if result.integrations:
        yield _blame(result)
    if approach := result.closest_approach:
        pair = " and ".join(f"x{body}" for body in approach.bodies)
        distance, time = _rounded(approach.distance, 2), _rounded(approach.time, 12)
        yield f"The closest pass is of {pair}: {distance} at t = {time}."


def _swap(time: float, bodies: tuple[int, ...], places: tuple[int, ...]) -> str:
    if len(bodies) == 2:
        return f"x{bodies[0]} and x{bodies[1]} are swapped, first at t = {time:.12g}."
    moves = [f"x{body} is in the place of x{k}" for body, k in zip(bodies, places, strict=True)]
    shown = moves if len(moves) <= _MOST_MOVES else [*moves[:_MOST_MOVES], "..."]
    return f"{len(bodies)} bodies are swapped, first at t = {time:.12g}: {', '.join(shown)}."


def _blame(result: multiroot.Verification) -> str:
    last = result.integrations[-1]
    change = f"tightening its tolerance moved its own result by {_size(last.change or 0)}"
    if last.sensitivity is not None:
        change += f", and a rounding error in its initial data by {_size(last.sensitivity)}"
    if not result.integrator_at_fault:
        return f"The integrator's error does not explain this: {change}."
    if last.stopped_at is not None:
        return "The integrator is at fault: it gave up where the exact solution goes on."
    return f"The integrator is at fault: {change}."


def _rounded(value: Any, digits: int) -> str:
    """A double, or the mpmath number that stands for one that is out of range."""
    return f"{value:.{digits}g}" if isinstance(value, float) else decimal_text(value, digits)


def _size(size: float) -> str:
    return f"{size:.1e}" if math.isfinite(size) else "not finite"
