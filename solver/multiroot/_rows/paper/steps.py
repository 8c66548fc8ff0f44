"""The five steps of the paper's proof of Theorem 1, at one time, in mpmath.

Steps 3 and 5 choose roots "by continuity". The tracker supplies that: its positions say which
root is which, and are the starting values of the iterations. The digits come from the steps.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import acb, arb

from multiroot._arithmetic.balls import BITS_PER_DIGIT, working_bits
from multiroot._problem.definition import Definition
from multiroot._rows.paper.coefficients import driven_coefficients
from multiroot._rows.paper.context import MP, binary_scale, from_ball, to_ball
from multiroot._rows.paper.polynomials import derivative_polynomial, remaining_coefficients
from multiroot._rows.paper.precision import Bits, plan
from multiroot._rows.paper.roots import UnresolvedError, all_roots, grouped, root_near
from multiroot._rows.paper.scope import multiple_body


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


def literal_positions(
    definition: Definition, time: Fraction, tracked: Sequence[acb], digits: int, max_bits: int
) -> tuple[list[acb], float]:
    """The positions at `time` by the five steps, and log10 of their relative error.

    `tracked` are the positions to `digits + 2` digits, and far better than their distances. The
    error is estimated by the difference from them or, if that is too large, from a pass at a lower
    precision. It counts against the larger of a body's modulus and the distance to its neighbour.

    Where bodies meet, the roots that the steps ask for are not simple, so `tracked` is returned.
    """
    accuracy = math.ceil((digits + 2) * BITS_PER_DIGIT)
    with working_bits(accuracy):
        # mpmath's tolerance is absolute, so lengths are measured in units of 2^scale.
        scale = binary_scale([from_ball(x, 0) for x in tracked])
        labels = previous = [from_ball(x, -scale) for x in tracked]
        if any(a == b for a, b in combinations(labels, 2)):
            return list(tracked), -digits - 2.0
        sizes = [_size(x, labels) for x in labels]
        balls = enclosures(tracked, scale, digits)
        accuracy -= min(binary_scale([x]) for x in labels)  # a small body keeps its own digits
        while True:
            bits = plan(labels, definition.multiplicities, accuracy)
            *_, driven = driven_coefficients(definition, time, balls, scale, bits.working, max_bits)
            y = [from_ball(y_j, -j * scale) for j, y_j in enumerate(driven, 1)]
            try:
                with MP.workprec(bits.working):
                    x = five_steps(y, labels, definition.multiplicities, bits)
            except UnresolvedError:
                pass
            else:
                change = max(abs(a - b) / s for a, b, s in zip(x, previous, sizes, strict=True))
                log10_error = max(float(MP.log10(change)), -digits - 2.0)
                if log10_error <= -digits - 1:
                    # What the tracker found to be zero is rounding noise here.
                    x = [new if old else old for new, old in zip(x, labels, strict=True)]
                    return [to_ball(x_n, scale) for x_n in x], log10_error
                previous = x
            accuracy += bits.working


def enclosures(positions: Sequence[acb], scale: int, digits: int) -> list[acb]:
    """Balls that hold positions which are right to `digits`. A zero is so relative to 2^scale."""
    sizes = (arb((1, scale)) if x.mid().is_zero() else x.abs_upper() for x in positions)
    errors = (arb(0, size * arb(10) ** (1 - digits)) for size in sizes)
    return [x + acb(error, error) for x, error in zip(positions, errors, strict=True)]


def _size(x: Any, bodies: Sequence[Any]) -> Any:
    return max(abs(x), min((abs(x - other) for other in bodies if other != x), default=0)) or 1
