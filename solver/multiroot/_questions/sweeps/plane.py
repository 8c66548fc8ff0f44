"""The points of a map: a rectangle of one complex input, or ranges of two real ones."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from multiroot._arithmetic.arrays import DOUBLE, Floats
from multiroot._arithmetic.balls import to_float, to_fraction
from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, naming
from multiroot._problem.arguments import whole
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.resolver import Resolver
from multiroot._problem.expressions.tree import Expression, Number
from multiroot._problem.limits import MAX_MAP_POINTS
from multiroot._problem.lists import is_list
from multiroot._problem.numbers import as_text
from multiroot._problem.problem import Problem, resolved
from multiroot._problem.settings import DERIVATIVES, single_value
from multiroot._questions.sweeps.axes import Parts, by_name, share, spaced, written
from multiroot._questions.sweeps.inputs import require_known


class Plane(NamedTuple):
    """A grid of values of the varied `inputs`: one complex, or two real.

    `axes` are the coordinates of its columns and rows, rounded. `values(column, row)` is exact.
    `start` is where the problem itself lies, if it lies in this plane.
    """

    inputs: tuple[str, ...]
    axes: tuple[Floats, Floats]
    values: Callable[[int, int], dict[str, str]]
    start: tuple[float, float] | None


def lay_plane(problem: Problem, vary: object, grid: Any) -> Plane:
    """The plane for the arguments of `period_map`."""
    ends = {name: _ends(name, two) for name, two in by_name(vary, '{"x2": (0, 1+1j)}').items()}
    if len(ends) not in (1, 2):
        raise InputError(
            f"a map varies one complex input or two real ones, not {len(ends)}; "
            "give --vary once or twice"
        )
    require_known(ends, [problem])
    counts = _counts(grid)
    return _rectangle(problem, ends, counts) if len(ends) == 1 else _ranges(problem, ends, counts)


def _rectangle(problem: Problem, ends: dict[str, list[str]], counts: list[int]) -> Plane:
    ((name, corners),) = ends.items()
    real, imag = zip(*(_parts(problem, name, corner) for corner in corners), strict=True)
    cure = f"give opposite corners, such as {excerpt(name)}=-1-i:1+i, or vary a second input"
    axes = (
        _axis(f"the real part of {name}", real, counts[0], cure),
        _axis(f"the imaginary part of {name}", imag, counts[1], cure),
    )

    def values(column: int, row: int) -> dict[str, str]:
        return {name: written(_at(real, column, counts[0]), _at(imag, row, counts[1]))}

    own = _own(problem, name)
    return Plane((name,), axes, values, None if own is None else (own.real, own.imag))


def _ranges(problem: Problem, ends: dict[str, list[str]], counts: list[int]) -> Plane:
    axes, exact = [], []
    for (name, texts), count in zip(ends.items(), counts, strict=True):
        real, imag = zip(*(_parts(problem, name, text) for text in texts), strict=True)
        if any(imag):
            raise InputError(
                f"{excerpt(name)}: with two varied inputs both ranges must be real; vary it "
                "alone for a rectangle in the complex plane"
            )
        axes.append(_axis(name, real, count, "give two different ends"))
        exact.append(spaced(name, texts[0], texts[1], count))

    def values(*place: int) -> dict[str, str]:
        return {axis.name: axis.at(k)[0] for axis, k in zip(exact, place, strict=True)}

    first, second = (_own(problem, name) for name in ends)
    if first is None or second is None or first.imag or second.imag:
        return Plane(tuple(ends), (axes[0], axes[1]), values, None)
    return Plane(tuple(ends), (axes[0], axes[1]), values, (first.real, second.real))


def _ends(name: str, given: Any) -> list[str]:
    ends = given.split(":") if isinstance(given, str) else list(given) if is_list(given) else []
    with naming(excerpt(name)):
        if len(ends) != 2:
            raise InputError("give two ends, as FROM:TO; --grid gives the number of points")
        return [as_text(end).strip() for end in ends]


def _counts(grid: Any) -> list[int]:
    counts = [whole("grid", count, 1) for count in (grid if is_list(grid) else (grid, grid))]
    if len(counts) != 2:
        raise InputError("grid: give one count, or two for the columns and the rows")
    if counts[0] * counts[1] > MAX_MAP_POINTS:
        raise InputError(f"grid: a map is limited to {MAX_MAP_POINTS} points; give a coarser grid")
    return counts


def _axis(label: str, ends: Parts, count: int, cure: str) -> Floats:
    if count == 1 and ends[0] != ends[1]:
        raise InputError(f"{excerpt(label)} has two ends, so the grid needs at least 2 points")
    if count > 1 and ends[0] == ends[1]:
        raise InputError(f"{excerpt(label)} is the same at both ends; {cure}")
    axis = np.fromiter((to_float(_at(ends, index, count)) for index in range(count)), float, count)
    if not np.isfinite(axis).all() or (axis[1:] == axis[:-1]).any():
        raise InputError(
            f"{excerpt(label)}: a map's coordinates are doubles, which cannot tell these points "
            "apart; vary a parameter that shifts or scales it"
        )
    return axis


def _at(ends: Parts, index: int, count: int) -> Fraction:
    return ends[0] + (ends[1] - ends[0]) * share(index, count)


def _parts(problem: Problem, name: str, text: str) -> Parts:
    settings = resolved(problem).settings
    with naming(excerpt(name)):
        return _split(Resolver(settings.parameters, settings.t0, problem.N).constant(text))


def _split(value: Expression) -> Parts:
    """The real and imaginary parts of a constant: exact if it is rational, else rounded."""
    if isinstance(value, Number):
        return value.real, value.imag
    z = ball(value, 2 * DOUBLE)
    real, imag = (Fraction(0) if p.contains(0) else to_fraction(p) for p in (z.real, z.imag))
    return real, imag


def _own(problem: Problem, name: str) -> complex | None:
    """The problem's own value of an input, unless that is a list or differs from body to body."""
    settings, definition, *_ = resolved(problem)
    text = settings.parameters.get(name, getattr(settings, name, None))
    parts = None
    if isinstance(text, str):
        with suppress(InputError):
            parts = _parts(problem, name, text)
    elif text is None and (single := single_value(name)):
        key, body = single
        rows = definition.initial if key in DERIVATIVES else definition.coefficients
        parts = _split(rows[key.count("d")][body - 1]) if rows else None
    return parts and complex(*map(to_float, parts))
