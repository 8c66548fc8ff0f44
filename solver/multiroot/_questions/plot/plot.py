"""`plot`: a problem's figure or animation."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._problem.arguments import require_callback
from multiroot._problem.problem import Problem, Value, require_problem
from multiroot._questions import figures
from multiroot._questions.plot.curves import sample
from multiroot._questions.plot.misses import near_misses
from multiroot._questions.plot.scene import stage
from multiroot._questions.solve import stream
from multiroot._rows.stream import Stream
from multiroot._tracking.effort import MAX_STEPS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("all", "time", "path", "plane")
FORMATS = ("png", "svg", "pdf", "gif")

MAX_FRAMES = 2000

# Each body's panels take a tenth of a second, and past this many nobody could read them.
MAX_PANELLED_BODIES = 100

# The part of the work that finding the curves is, for a still figure and for an animation.
STILL_SHARE = 0.7
ANIMATED_SHARE = 0.1


def plot(
    problem: Problem,
    file: str | os.PathLike[str] | BinaryIO | None = None,
    *,
    format: str | None = None,
    kind: str | None = None,
    bodies: Iterable[int] | None = None,
    frames: int | None = None,
    size: tuple[float, float] | None = None,
    dpi: int | None = None,
    title: str | None = None,
    max_steps: int = MAX_STEPS,
    max_precision: int | None = None,
    model_period: Value | None = None,
    progress: Callable[[float], None] | None = None,
) -> Figure:
    """Draw the motion from the problem's start to its stop. Needs the extra `plot`.

    The curves are sampled where the motion is fast, whatever the problem's own grid.

    Args:
        problem: The problem.
        file: A path or a binary file to write to, if any.
        format: "png", "svg", "pdf", or "gif" for an animation; by default the path's suffix.
        kind: "time" for each body's real and imaginary parts against time, "path" for each body's
            path in the complex plane, "plane" for all bodies in one plane, or "all". The default is
            "all", or "plane" for more than six bodies or a small `size`. An animation shows the
            plane.
        bodies: The bodies to draw, counted from 1; by default all.
        frames: The number of frames of an animation; by default it suits the motion.
        size: The width and the height in inches; by default they suit the panels.
        dpi: The pixels per inch; by default 120, and 90 for an animation.
        title: Plain text in place of the problem's title; "" for none.
        max_steps, max_precision, model_period, progress: As for `solve`.

    Returns:
        A Matplotlib figure that pyplot does not know of; for an animation, the still plane.

    Raises:
        IncompleteError: The motion stops short, at a collision for instance. What came before, if
            anything did, has been written to `file`.
    """
    require_problem(problem)
    require_callback("progress", progress)
    format = _format(file, format)
    kind = _kind(kind, format, frames)
    numbers = _numbers(bodies, len(problem.multiplicities), kind)
    page = figures.Page.checked(size, dpi, title)
    figures.load_matplotlib()
    from multiroot._questions.plot import animation, layout

    tell = progress or (lambda done: None)
    share = ANIMATED_SHARE if format == "gif" else STILL_SHARE
    rounds = _rounds(lambda done: tell(share * done))

    def solver(times: list[Fraction]) -> Stream:
        return stream(
            problem,
            times,
            max_steps=max_steps,
            max_precision=max_precision,
            model_period=model_period,
            progress=next(rounds),
        )

    curves = sample(problem, solver)
    scene = stage(problem, curves, near_misses(curves, numbers, solver), numbers)
    tell(share)
    with figures.drawing(page):
        figure = layout.draw(scene, kind or layout.default_kind(len(numbers), page), page)
        if format == "gif":
            picture = animation.gif(scene, page, frames, lambda k: tell(share + (1 - share) * k))
        elif format:
            picture = figures.rendered(figure, format)
    if file is not None:
        figures.write(file, picture)
    tell(1)
    if curves.error:
        raise curves.error
    return figure


def _rounds(progress: Callable[[float], None]) -> Iterator[Callable[[float], None]]:
    """A callback for each of about four rounds; each takes a third of what is left."""
    for number in itertools.count():

        def advance(done: float, left: float = (2 / 3) ** number) -> None:
            progress(1 - left + done * left / 3)

        yield advance


def _format(file: object, format: str | None) -> str:
    if file is None:
        if format is not None:
            raise InputError("format: there is no file to write; give one, or drop the format")
        return ""
    if not (isinstance(file, str | os.PathLike) or hasattr(file, "write")):
        raise InputError(f"file: give a path or a binary file, not {type(file).__name__}")
    if format is None and isinstance(file, str | os.PathLike):
        format = Path(file).suffix.removeprefix(".")
    if not isinstance(format, str) or format.lower() not in FORMATS:
        found = f"{quoted(str(format))} is not a format" if format else "the format is not known"
        raise InputError(f"format: {found}; use {', '.join(FORMATS)}, as the file's suffix or here")
    return format.lower()


def _kind(kind: str | None, format: str, frames: int | None) -> str | None:
    if kind is not None and not (isinstance(kind, str) and kind in KINDS):
        raise InputError(f"kind: {quoted(str(kind))} is not one of {', '.join(KINDS)}")
    if format != "gif":
        if frames is not None:
            raise InputError("frames: only a GIF has frames; write to a .gif, or drop this")
        return kind
    if kind not in (None, "plane"):
        raise InputError(f"kind: a GIF shows the plane; for {quoted(kind)} write a PNG, SVG or PDF")
    if frames is not None and not (isinstance(frames, Integral) and 2 <= frames <= MAX_FRAMES):
        raise InputError(f"frames: give a whole number from 2 to {MAX_FRAMES}")
    return "plane"


def _numbers(bodies: Iterable[int] | None, count: int, kind: str | None) -> list[int]:
    if not isinstance(bodies, Iterable | None):
        raise InputError("bodies: give a list of their numbers, such as [1, 3]")
    numbers = list(range(1, count + 1) if bodies is None else dict.fromkeys(bodies))
    if not numbers or not all(isinstance(n, Integral) and 1 <= n <= count for n in numbers):
        raise InputError(f"bodies: give one or more whole numbers from 1 to {count}")
    if kind not in (None, "plane") and len(numbers) > MAX_PANELLED_BODIES:
        raise InputError(
            f"bodies: at most {MAX_PANELLED_BODIES} can have panels of their own; choose some with "
            '--bodies (bodies=), or draw all in one with --kind plane (kind="plane")'
        )
    return numbers
