"""Steps 1 and 2 at one time: the coefficients y1..yN of every generation, in balls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_poly, arb

from multiroot._arithmetic.balls import BITS_PER_DIGIT, brief, from_fraction, working_bits
from multiroot._base.errors import AccuracyError
from multiroot._models.closed_form import closed_form
from multiroot._problem.coefficients import coefficients_of
from multiroot._problem.definition import Definition
from multiroot._rows.paper.precision import GUARD_BITS
from multiroot._rows.paper.roots import MAX_NEWTON_STEPS, UnresolvedError

_closed_form = lru_cache(maxsize=8)(closed_form)


def by_vieta(definition: Definition, x: Sequence[Sequence[acb]]) -> list[list[list[acb]]]:
    """Step 1 for each generation, the first one first. `x[k]` and y hold the k-th derivatives."""
    y = [coefficients_of(x, definition.multiplicities, definition.driven)]
    while len(y) < definition.generations:
        y.insert(0, coefficients_of(y[0], [1] * len(definition.driven), definition.driven))
    return y


def driven_coefficients(
    definition: Definition,
    time: Fraction,
    tracked: Sequence[acb],
    scale: int,
    bits: int,
    max_bits: int,
) -> list[list[acb]]:
    """Step 2: y1..yN of each generation at `time`, the first one first.

    The last generation's y_j is right to `bits`, relative to |y_j| + 2^(j scale). The coefficients
    of a later generation are the roots of the one before. The `tracked` balls, which must hold the
    positions, say which root is which.
    """
    # A user's model in Python may change, and need not be hashable.
    solved = _closed_form if isinstance(definition.solution, tuple | None) else closed_form
    working = bits + GUARD_BITS
    while working <= max_bits:
        form = solved(definition, 1 << working.bit_length())  # so that the rows share a few forms
        with working_bits(working):
            y = [[acb(y_j) for y_j in form(acb(from_fraction(time)))]]
            try:
                for (places,) in by_vieta(definition, [tracked])[1:]:
                    y.append([_root_in(place, y[-1]) for place in places])
            except UnresolvedError:
                if all(y_j.rad() < arb((1, -bits)) * max(map(abs, y[-1])) for y_j in y[-1]):
                    raise AccuracyError(
                        f"at t = {brief(time)} two bodies of generation {len(y)} are too close for "
                        "the paper's steps to tell apart; use `solve` with its default method"
                    ) from None
            else:
                sizes = [abs(y_j.mid()) + arb((1, j * scale)) for j, y_j in enumerate(y[-1], 1)]
                if all(c.rad() < arb((1, -bits)) * s for c, s in zip(y[-1], sizes, strict=True)):
                    return y
        working *= 2
    when = from_fraction(time).str(10, radius=False)
    raise AccuracyError(
        f"the paper's steps need at least {math.ceil(working / BITS_PER_DIGIT)} digits at "
        f"t = {when}; raise --max-precision (max_precision), or use the default method"
    )


def _root_in(ball: acb, y: Sequence[acb]) -> acb:
    """The root of z^N + y1 z^(N-1) + ... + yN that lies in `ball`, by the interval Newton method.

    A slope that keeps away from zero all over the ball shows that there is no second root in it.
    """
    polynomial = acb_poly([*reversed(y), 1])
    for _ in range(MAX_NEWTON_STEPS):
        centred = polynomial(acb_poly([ball.mid(), 1]))
        narrower = ball.mid() - centred[0] / centred.derivative()(ball - ball.mid())
        if not narrower.is_finite():
            raise UnresolvedError
        if not narrower.rad() < ball.rad():
            break
        ball = narrower
    return ball
