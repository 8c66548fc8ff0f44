"""Whether rows fail only because their times were printed with too few digits."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from multiroot._arithmetic.arrays import Floats
from multiroot._base.errors import IncompleteError
from multiroot._questions.verify.cells import to_exact
from multiroot._questions.verify.differences import Complexes, relative_differences, scales
from multiroot._questions.verify.source import Rows

Solver = Callable[[Any], Complexes]

# Times of fewer digits, such as 0.25, were chosen and not rounded.
LEAST_DIGITS = 3

# The times of so many rows, spread over the file, show how they were printed.
SAMPLE_ROWS = 500
TRIAL_ROWS = 100

# A round gains a factor of about the rounding times the motion's rate, which is small.
MAX_ROUNDS = 6

# A double can stand for a time whose rounding is this many times its own.
COARSE = 2**16


def rounded_digits(
    rows: Rows, exact: Complexes, sizes: Floats, tolerance: float, solve: Solver
) -> int | None:
    """The digits of the times, if each row that fails passes at a time that prints as its own.

    `sizes` holds the largest difference of each row.
    """
    printing = None if rows.written is None else _printing(rows.written)
    if printing is None or not np.isfinite(sizes).all():
        return None
    (failed,) = np.nonzero(sizes > tolerance)
    # Most files that fail do so for another reason, which a few rows show.
    trials = [sizes.argsort()[-TRIAL_ROWS:]] if len(failed) > TRIAL_ROWS else []
    for which in [*trials, failed]:
        with suppress(IncompleteError):
            if _fit(rows.taken(which), exact[which], printing, tolerance, solve):
                continue
        return None
    return printing[0]


def _fit(
    rows: Rows, x: Complexes, printing: tuple[int, int], tolerance: float, solve: Solver
) -> bool:
    """Fit each time by least squares. The exact solution at that time has the last word."""
    digits, decimals = printing
    t, given = rows.t, rows.x
    with np.errstate(divide="ignore"):
        last_place = np.maximum(np.floor(np.log10(np.abs(t))) + 1 - digits, -decimals)
    spacing = np.spacing(np.abs(t))
    reach = (10.0**last_place + spacing) / 2
    written = rows.exact_times() if (reach < COARSE * spacing).any() else None

    def at(shares: Floats) -> Complexes:
        if written is None:
            return solve(t + shares * reach)
        shifts = map(Fraction, (shares * reach).tolist())
        return solve([time + shift for time, shift in zip(written, shifts, strict=True)])

    lengths = scales(x)
    shares, size = np.zeros(len(t)), relative_differences(given, x, lengths).max()
    slopes = (at(shares + 1) - at(shares - 1)) / lengths / 2
    for _ in range(MAX_ROUNDS):
        with np.errstate(all="ignore"):
            along = (slopes.conj() * (given - x) / lengths).real.sum(axis=1)
            shares = np.clip(np.nan_to_num(shares + along / (abs(slopes) ** 2).sum(axis=1)), -1, 1)
        x = at(shares)
        before, size = size, relative_differences(given, x, lengths).max()
        if size <= tolerance or size > before / 2:
            break
    return bool(size <= tolerance)


def _printing(written: Any) -> tuple[int, int] | None:
    """The most significant digits and the most decimals of the times; None if they look exact.

    Times that are evenly spaced as written were not rounded. An integrator that lags along the
    right path must not be excused by them.
    """
    spread = written[:: 1 + len(written) // SAMPLE_ROWS].tolist()
    opening = written[:SAMPLE_ROWS].tolist()
    if any(b"/" in text for text in spread + opening):
        return None
    numbers = [Decimal(text.decode()).as_tuple() for text in spread + opening]
    digits = max(len(number.digits) for number in numbers)
    for texts in opening, spread:
        times = np.array([to_exact(text.decode()) for text in texts])
        if len(times) < 3 or len(set(np.diff(times))) > 1:
            decimals = max(-int(number.exponent) for number in numbers)
            return (digits, decimals) if digits >= LEAST_DIGITS else None
    return None
