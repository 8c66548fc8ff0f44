"""What `solve` and `batch` share: the request for a trajectory, and saving its rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import click

import multiroot
from multiroot_cli._files import replacing
from multiroot_cli._formats import WRITERS, Widths
from multiroot_cli._options import GRID_KEYS, changes, grid_options, limit_options, stacked
from multiroot_cli._values import joined_lists, positive_count

_DERIVATIVES = ("x", "xdot", "xddot", "xdddot")

trajectory_options = stacked(
    grid_options,
    click.option(
        "--at",
        "times",
        metavar="T1,T2,...",
        multiple=True,
        callback=joined_lists,
        help="Solve at these times, in this order, and not on a grid.",
    ),
    click.option("--velocities", is_flag=True, help="Add the velocities."),
    click.option(
        "--derivatives",
        type=click.IntRange(0, len(_DERIVATIVES) - 1),
        default=0,
        metavar="K",
        help="Add the derivatives up to order K. --velocities is K = 1.",
    ),
    click.option("--coefficients", is_flag=True, help="Add all the polynomial's coefficients."),
    click.option(
        "--digits",
        type=positive_count,
        metavar="D",
        help="Give D significant digits in place of doubles.",
    ),
    click.option(
        "--certify",
        is_flag=True,
        help="Prove every row, and add a column `error` that bounds its positions' errors.",
    ),
    click.option(
        "--method",
        type=click.Choice(["fast", "paper"], case_sensitive=False),
        default="fast",
        show_default=True,
        help="`paper` takes the paper's five steps literally, and gives the same rows.",
    ),
    limit_options,
    click.option(
        "--format",
        type=click.Choice(list(WRITERS), case_sensitive=False),
        help="The format of the trajectory.  [default: the suffix of its file, or csv]",
    ),
)


class Request(NamedTuple):
    """The values of `trajectory_options`, less the grid, which is part of the problem."""

    format: str
    times: list[str] | None
    velocities: bool
    coefficients: bool
    digits: int | None
    method: Any
    max_steps: int
    max_precision: int | None
    model_period: str | None
    derivatives: int = 0
    certify: bool = False

    def __repr__(self) -> str:
        # The records of a batch hold this text, and must still match when an option is added.
        unset = self._field_defaults.items()
        chosen = (f"{k}={v!r}" for k, v in self._asdict().items() if (k, v) not in unset)
        return f"Request({', '.join(chosen)})"

    def stream(
        self, problem: multiroot.Problem, progress: Callable[[float], None] | None = None
    ) -> multiroot.Stream:
        """Start solving `problem`."""
        keywords = self._asdict()
        del keywords["format"]
        return multiroot.stream(problem, progress=progress, **keywords)

    def widths(self, problem: multiroot.Problem) -> Widths:
        """The columns to write. They must be known even if no row ever comes."""
        names = _DERIVATIVES[: 1 + max(self.derivatives, self.velocities)]
        widths: Widths = dict.fromkeys(names, (len(problem.multiplicities),))
        if self.coefficients:
            widths["y"] = (sum(problem.multiplicities),)
        if self.certify:
            widths["error_bound"] = ()
        return widths


def checked_request(format: str, options: dict[str, Any]) -> Request:
    """The request that the options make, unless they contradict each other."""
    request = Request(format, **options)
    if request.times and (grid := [key for key in GRID_KEYS if key in changes()]):
        raise click.UsageError(f"--at and --{grid[0]} both choose the times. Give only one.")
    if request.format == "npz" and request.digits:
        raise click.UsageError("npz holds only doubles. With --digits, use --format csv or json.")
    return request


def save(
    stream: multiroot.Stream,
    widths: Widths,
    format: str,
    path: str,
    before_rows: Callable[[], None] | None = None,
) -> None:
    """Write the rows to `path`, and call `before_rows` whenever some are about to be written.

    The rows before an early stop are a result: the file is completed, and then the stop is raised.
    A stop before the first row is not worth an earlier file, which is left as it was.
    """
    stop: Exception | None = None
    rows = 0

    def until_stop() -> Iterator[multiroot.Solution]:
        nonlocal stop, rows
        try:
            for chunk in stream:
                if before_rows:
                    before_rows()
                rows += len(chunk.t)
                yield chunk
        except multiroot.IncompleteError as error:
            stop = error

    with replacing(path) as file:
        if format == "npz" and file.isatty():
            raise click.UsageError("npz is not for a terminal. Name a file with -o.")
        WRITERS[format](file, until_stop(), widths)
        if stop and not rows:
            stop.add_note("No rows were written.")
            raise stop
    if count := stream.unproved_zeros:
        click.echo(
            f"Note: {'' if path == '-' else f'in {path}, '}{count} "
            f"{'value is' if count == 1 else 'values are'} printed as 0 without proof. The true "
            "value may be too small for the working precision to tell from zero.",
            err=True,
        )
    if stop:
        raise stop


def status(error: Exception | None) -> str:
    """A word for how a run ended."""
    if error is None:
        return "ok"
    if isinstance(error, multiroot.CollisionError):
        return "collision"
    if isinstance(error, multiroot.SingularityError):
        return "singularity"
    if isinstance(error, multiroot.AccuracyError):
        return "limit"
    return "invalid" if isinstance(error, multiroot.InputError) else "error"


def error_estimate(log10_error: float | None) -> str | None:
    """The estimate to two digits, rounded up. As a double it would underflow past 308 digits."""
    if log10_error is None:
        return None
    if log10_error == -math.inf:
        return "0.0"
    exponent, fraction = divmod(log10_error, 1)
    mantissa, carry = f"{math.ceil(10 ** (1 + fraction)) / 10:.1e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"
