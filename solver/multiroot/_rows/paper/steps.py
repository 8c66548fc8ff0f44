"""The five steps of the paper's proof of Theorem 1, at one time, in mpmath.

Steps 3 and 5 choose roots "by continuity". The tracker supplies that: its positions say which
root is which, and are the starting values of the iterations. The digits come from the steps.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, arb

from multiroot._arithmetic.balls import BITS_PER_DIGIT, from_fraction, working_bits
from multiroot._base.errors import AccuracyError
from multiroot._models.closed_form import closed_form
from multiroot._problem.definition import Definition
from multiroot._rows.paper.context import MP, binary_scale, from_ball, to_ball
from multiroot._rows.paper.polynomials import derivative_polynomial, remaining_coefficients
from multiroot._rows.paper.precision import GUARD_BITS, Bits, plan
from multiroot._rows.paper.roots import UnresolvedError, all_roots, grouped, root_near
from multiroot._rows.paper.scope import multiple_body

_closed_form = lru_cache(maxsize=8)(closed_form)


def five_steps(
    y: Sequence[Any], tracked: Sequence[Any], multiplicities: Sequence[int], bits: Bits
) -> list[Any]:
    """The positions, given y1..yN at their time from steps 1 and 2 (`driven_coefficients`)."""
    body, m1 = multiple_body(multiplicities)

    # Step 3: x1 is the root of the derivative polynomial that continues the initial x1.
    x1 = root_near(derivative_polynomial(y, m1), tracked[body], bits.target)

    # Step 4: the other m1 coefficients.
    polynomial = [1, *y, *remaining_coefficients(y, x1, m1, count=m1)]

    # Step 5: all N + m1 roots. Those that cluster at x1 are set aside; the rest are x2..xN.
    centres = [x1 if n == body else x for n, x in enumerate(tracked)]
    roots = all_roots(polynomial, centres, multiplicities, bits.rooting)
    return [
        x1 if n == body else root_near(polynomial, group[0], bits.target)
        for n, group in enumerate(grouped(roots, tracked, multiplicities, bits.label))
    ]


def driven_coefficients(
    definition: Definition, time: Fraction, scale: int, bits: int, max_bits: int
) -> list[acb]:
    """Steps 1 and 2: y1..yN at `time`, with y_j to `bits` relative to |y_j| + 2^(j scale)."""
    # A user's model in Python may change, and need not be hashable.
    solved = _closed_form if isinstance(definition.solution, tuple | None) else closed_form
    working = bits + GUARD_BITS
    while working <= max_bits:
        form = solved(definition, 1 << working.bit_length())  # so that the rows share a few forms
        with working_bits(working):
            y = [acb(y_j) for y_j in form(acb(from_fraction(time)))]
            sizes = [abs(y_j.mid()) + arb((1, j * scale)) for j, y_j in enumerate(y, 1)]
            if all(y_j.rad() < arb((1, -bits)) * s for y_j, s in zip(y, sizes, strict=True)):
                return y
        working *= 2
    when = from_fraction(time).str(10, radius=False)
    raise AccuracyError(
        f"the paper's steps need at least {math.ceil(working / BITS_PER_DIGIT)} digits at "
        f"t = {when}; raise --max-precision (max_precision), or use the default method"
    )


def literal_positions(
    definition: Definition, time: Fraction, tracked: Sequence[acb], digits: int, max_bits: int
) -> tuple[list[acb], float]:
    """The positions at `time` by the five steps, and log10 of their relative error.

    `tracked` are the positions to `digits + 2` digits, and far better than their distances. The
    error is estimated by the difference from them or, if that is too large, from a pass at a lower
    precision.
    """
    accuracy = math.ceil((digits + 2) * BITS_PER_DIGIT)
    with working_bits(accuracy):
        # mpmath's tolerance is absolute, so lengths are measured in units of 2^scale.
        scale = binary_scale([from_ball(x, 0) for x in tracked])
        labels = previous = [from_ball(x, -scale) for x in tracked]
        size = max(map(abs, labels)) or 1
        while True:
            bits = plan(labels, definition.multiplicities, accuracy)
            balls = driven_coefficients(definition, time, scale, bits.working, max_bits)
            y = [from_ball(y_j, -j * scale) for j, y_j in enumerate(balls, 1)]
            try:
                with MP.workprec(bits.working):
                    x = five_steps(y, labels, definition.multiplicities, bits)
            except UnresolvedError:
                pass
            else:
                change = max(abs(new - old) for new, old in zip(x, previous, strict=True)) / size
                log10_error = max(float(MP.log10(change)), -digits - 2.0)
                if log10_error <= -digits - 1:
                    return [to_ball(x_n, scale) for x_n in x], log10_error
                previous = x
            accuracy += bits.working
