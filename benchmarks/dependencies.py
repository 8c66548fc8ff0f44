"""What the two dependencies beyond NumPy and mpmath gain."""

from __future__ import annotations

import mpmath
import numpy as np
import orjson
from flint import acb, ctx

from benchmarks.measure import ms, race, table


def gains() -> None:
    """python-flint beside mpmath, and orjson beside repr."""
    values = np.random.default_rng(0).normal(size=100_000)
    points = values[:20_000].view(complex).tolist()
    with ctx.workprec(128), mpmath.workprec(128):
        balls, plain = (np.array([kind(z) / 3 for z in points]) for kind in (acb, mpmath.mpc))
        arithmetic = race(lambda: balls * balls + balls, lambda: plain * plain + plain)
    text = race(
        lambda: orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY),
        lambda: ",".join(map(repr, values.tolist())),
    )
    work = {
        "python-flint and mpmath: 1e4 complex multiply-adds at 128 bits": arithmetic,
        "orjson and repr: 1e5 doubles as text": text,
    }
    rows = ([name, ms(a), ms(b), f"{b / a:.0f}"] for name, ((a, _), (b, _)) in work.items())
    table(["", "with, ms", "without, ms", "speed-up"], rows)
