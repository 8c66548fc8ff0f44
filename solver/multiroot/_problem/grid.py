"""The times of the output rows, in exact arithmetic."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import values
from multiroot._problem.expressions.constants import fraction
from multiroot._problem.expressions.resolver import Resolver
from multiroot._problem.expressions.tree import Expression
from multiroot._problem.limits import MAX_ROWS

DEFAULT_SAMPLES = 1001

# A step that should divide the span may miss by a rounding error if it is a Python float (1.1 and
# 0.1) or irrational (2*pi and pi/10). A remainder gets no row of its own if it is within four
# roundings of the ends as doubles, and also a negligible part of a step.
ROUNDING = Fraction(4, 2**52)
NEGLIGIBLE_PART = Fraction(1, 10**6)


class Grid(NamedTuple):
    """Row k is at `start + k*step`, except that the last of the `count` rows is at `last`."""

    start: Fraction
    step: Fraction
    count: int  # type: ignore[assignment]
    last: Fraction


class Span(NamedTuple):
    """The [time] table, with its numbers still exact."""

    start: Expression
    stop: Expression | None
    samples: int | None
    step: Expression | None


def read_span(
    start: str | None,
    stop: str | None,
    step: str | None,
    count: str | None,
    t0: Expression,
    resolver: Resolver,
) -> Span:
    """The span that the texts of the [time] table ask for, checked as far as it is given."""
    times = {}
    for name, text in ("start", start), ("stop", stop), ("step", step):
        if text is not None:
            with naming(f"time.{name}"):
                times[name] = values.real(text, resolver)
    samples = None
    if count is not None:
        with naming("time.samples"):
            samples = values.whole(count, 1, MAX_ROWS, resolver)
    span = Span(times.get("start", t0), times.get("stop"), samples, times.get("step"))
    if span.step is not None and not fraction(span.step):
        raise InputError("time.step: the step is zero; give the time between two rows")
    if span.stop is not None:
        lay_grid(span, 0)
    return span


def lay_grid(span: Span, bits: int) -> Grid:
    """The rows of `span`, with irrational times rounded far more finely than `bits`."""
    if span.stop is None:
        raise InputError(
            "time.stop is missing; add it under [time], or give --stop or --at (in Python, "
            "stop= or times=)"
        )
    start = fraction(span.start, bits)
    stop = start if values.equal(span.start, span.stop) else fraction(span.stop, bits)
    if span.step is not None:
        return _by_step(start, stop, fraction(span.step, bits))
    if start == stop:
        return Grid(start, Fraction(0), span.samples or 1, stop)
    if span.samples == 1:
        raise InputError(
            "time.samples: one sample cannot hold both ends of the span; give 2 or more, "
            "or ask for a single time with --at"
        )
    count = span.samples or DEFAULT_SAMPLES
    return Grid(start, (stop - start) / (count - 1), count, stop)


def _by_step(start: Fraction, stop: Fraction, step: Fraction) -> Grid:
    if start == stop:
        return Grid(start, Fraction(0), 1, stop)
    if step < 0 < stop - start:
        raise InputError("time.step: the step is negative but stop is after start; drop the sign")
    length, size = abs(stop - start), abs(step)
    slack = min(ROUNDING * (abs(start) + abs(stop)), NEGLIGIBLE_PART * size)
    count = 1 + max(1, math.ceil((length - slack) / size))
    if count > MAX_ROWS:
        raise InputError(
            f"time.step: this step gives more rows than the limit of {MAX_ROWS}; take a longer one"
        )
    return Grid(start, size if stop > start else -size, count, stop)
