"""The paper's step 1: from the initial x to the initial y."""

from __future__ import annotations

import math

from flint import acb, acb_series, ctx

from multiroot._arithmetic.arrays import objects
from multiroot._arithmetic.polynomials import expand
from multiroot._base.errors import InputError
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball
from multiroot._problem.limits import MAX_DRIVEN_INDEX


def initial_coefficients(definition: Definition) -> list[list[acb]]:
    """At [k][j], the k-th derivative of the j-th driven coefficient at t0."""
    if definition.driven[-1] > MAX_DRIVEN_INDEX:
        raise InputError(f"model: a driven coefficient is past the limit of y{MAX_DRIVEN_INDEX}")
    order = len(definition.initial)
    motion = objects(
        acb_series([ball(v, ctx.prec) / math.factorial(k) for k, v in enumerate(body)], prec=order)
        for body in zip(*definition.initial, strict=True)
    )
    y = expand(motion[:, None], definition.multiplicities, definition.driven[-1] + 1)[:, 0]
    return [[y[n][k] * math.factorial(k) for n in definition.driven] for k in range(order)]
