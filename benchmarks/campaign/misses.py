"""Planted near misses: put two bodies side by side, then integrate back to the initial time."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from fractions import Fraction
from random import Random
from typing import Any

from flint import acb, ctx

from benchmarks.campaign.model import Model
from benchmarks.campaign.reference import (
    DOUBLE_DIGITS,
    INITIAL_KEYS,
    collision_distance,
    first_precision,
    hierarchy,
    moment,
    taylor_terms,
)
from benchmarks.campaign.walker import Singular, Unjudged, Walker

SPARE_DIGITS = 25  # In the initial data, for problems that are ill-conditioned as well.


def plant(
    random: Random, keys: Mapping[str, Any], time: Fraction, depth: int
) -> tuple[dict[str, list[str]], Fraction]:
    """Initial data that bring two bodies within 10^-depth of their modulus at `time`.

    The data in `keys` serve as the state at `time`, but for the body that is moved. Also returns
    how long the pass lasts, in the model's unit of time.
    """
    digits = SPARE_DIGITS + 2 * depth
    with ctx.workprec(first_precision(SPARE_DIGITS, depth)):
        model = Model(keys)
        (bodies,) = hierarchy(keys, model.driven)
        apart = taylor_terms(keys, INITIAL_KEYS[: model.order])
        x = list(apart[0])
        moved, fixed = random.sample(range(len(x)), 2)
        x[moved] = x[fixed]
        side = acb(cmath.rect(10.0**-depth, random.uniform(0, 2 * math.pi)))
        x[moved] += side * x[fixed]

        # Two bodies may meet at finite speeds. If the coefficients keep instead the derivatives
        # that they had with the bodies apart, the speeds grow as 1/gap, as they do in general.
        state = bodies.model_state([x, *apart[1:]])
        finite_speeds = model.order > 1 and random.random() < 0.5
        if not finite_speeds:
            state[1:] = bodies.model_state(apart)[1:]

        t0 = Fraction(keys["t0"])
        pieces = model.pieces(moment(time), state, moment(t0))
        walker = Walker([bodies], pieces, abs(float(time - t0)), collision_distance(DOUBLE_DIGITS))
        try:
            walker.start(moment(time), [x])
            start = walker.row(moment(t0), model.order - 1)
        except (FloatingPointError, Singular):
            raise Unjudged("the miss cannot be traced back") from None
        initial = {
            name: [_text(value, digits) for value in values]
            for name, values in zip(INITIAL_KEYS, start, strict=False)
        }
    return initial, Fraction(1, 10 ** (depth if finite_speeds else 2 * depth))


def _text(value: acb, digits: int) -> str:
    real, imaginary = (part.mid().str(digits, radius=False) for part in (value.real, value.imag))
    return f"{real} + ({imaginary})*i"
