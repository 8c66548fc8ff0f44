"""The curves in the units of the axes, with the words and colours that go with them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import Floats
from multiroot._base.errors import CollisionError, SingularityError
from multiroot._problem.problem import Problem
from multiroot._questions.plot.chords import Complexes, extents
from multiroot._questions.plot.curves import Curves, Meeting

# Okabe and Ito's palette, which stays distinct with each common kind of colour blindness. Its
# yellow is left out, as it is too pale for a line on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# Matplotlib's transforms overflow, or take a range for empty, well inside the range of doubles.
# Quantities further from 1 than this many powers of ten are drawn in a unit that the label names.
PLAIN_DECADES = 12

# Ticks cannot tell apart times that differ by less than this part of their size. Such a span is
# labelled by the time since its origin.
LEAST_RELATIVE_SPAN = 1e-5


class Body(NamedTuple):
    """One body's curve. `extent` is the side of a square that holds it."""

    number: int
    multiplicity: int
    x: Complexes
    extent: float

    @property
    def moves(self) -> bool:
        """Whether the path fills its square, which never shrinks to the size of the errors."""
        return bool(np.abs(self.x - self.x[0]).max() > self.extent / 4)

    @property
    def colour(self) -> str:
        return COLOURS[(self.number - 1) % len(COLOURS)]

    @property
    def symbol(self) -> str:
        return f"$x_{{{self.number}}}$"

    @property
    def label(self) -> str:
        multiple = f", multiplicity {self.multiplicity}" if self.multiplicity > 1 else ""
        return self.symbol + multiple


class Scene(NamedTuple):
    """Everything that a figure shows.

    Attributes:
        title: The user's text; it is never typeset.
        note: What a reader must know about the curves, or "".
        t, time_label: The times along the axis, and its label.
        unit: What follows the name of a position in a label: "", or a division by its unit.
        bodies: The bodies to draw.
        joined: Whether to draw lines or dots.
        meetings: The collisions and the near misses, with their places in the units of the axes.
    """

    title: str | None
    note: str
    t: Floats
    time_label: str
    unit: str
    bodies: tuple[Body, ...]
    joined: bool
    meetings: list[Meeting]


def stage(problem: Problem, curves: Curves, misses: list[Meeting], numbers: Sequence[int]) -> Scene:
    """The scene that shows the bodies `numbers`, counted from 1."""
    origin = float(curves.origin)
    if 0 < np.ptp(curves.elapsed) < LEAST_RELATIVE_SPAN * abs(origin):
        t, time_unit = _in_unit(curves.elapsed)
        sign = "+" if origin < 0 else "\N{MINUS SIGN}"
        since = f"$t$ {sign} {_shortest(abs(origin))}"
        time_label = f"({since}){time_unit}" if time_unit else since
    else:
        t, time_unit = _in_unit(origin + curves.elapsed)
        time_label = "$t$" + time_unit

    meetings = curves.collisions + misses
    values, unit = _in_unit(np.append(curves.x, [meeting.place for meeting in meetings]))
    x, places = values[: curves.x.size].reshape(curves.x.shape), values[curves.x.size :].tolist()
    meetings = [old._replace(place=place) for old, place in zip(meetings, places, strict=True)]
    sizes = extents(x)
    bodies = tuple(
        Body(n, problem.multiplicities[n - 1], x[:, n - 1], sizes[n - 1]) for n in numbers
    )
    return Scene(problem.title, _note(curves), t, time_label, unit, bodies, curves.joined, meetings)


def _shortest(value: float) -> str:
    spellings = np.format_float_positional, np.format_float_scientific
    return min((spell(value, trim="-") for spell in spellings), key=len)


def _in_unit(values: Any) -> tuple[Any, str]:
    largest = max(np.abs(values.real).max(), np.abs(values.imag).max())
    decades = math.floor(math.log10(largest)) if largest else 0
    if abs(decades) <= PLAIN_DECADES:
        return values, ""
    half = decades // 2  # 10^decades itself may not be a normal double
    return values / 10.0**half / 10.0 ** (decades - half), f" / $10^{{{decades}}}$"


def _note(curves: Curves) -> str:
    notes = []
    if len(curves.collisions) > isinstance(curves.error, CollisionError):
        notes.append("Crosses mark collisions.")
    if isinstance(curves.error, CollisionError):
        notes.append(f"A collision at t = {float(curves.error.time):.10g} ends the motion.")
    elif isinstance(curves.error, SingularityError):
        notes.append(f"A singularity at t = {float(curves.error.time):.10g} ends the motion.")
    elif curves.error:
        notes.append("The rest of the span is past the limits on precision and work.")
    if not curves.joined:
        notes.append(f"The span is too long for curves; the dots are {len(curves.x)} exact rows.")
    return " ".join(notes)
