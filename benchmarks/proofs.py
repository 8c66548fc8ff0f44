"""What `certify` costs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import multiroot
from benchmarks.examples import CASES
from benchmarks.measure import ms, race, table

NAMES = ["example-3.1.1", "example-3.2.2", "logistic", "hairline-miss", "twelve-bodies"]
ROWS = 101


def certified() -> None:
    """101 rows with `certify`, beside the same rows without it."""

    def rows() -> Iterator[list[str]]:
        for name in NAMES:
            solve = partial(multiroot.solve, multiroot.load(CASES / f"{name}.toml", samples=ROWS))
            (own, result), (plain, _) = race(partial(solve, certify=True), solve)
            bound = (result.error_bound / abs(result.x).max(axis=1)).max()
            yield [name, ms(own), ms(plain), f"{own / plain:.0f}", f"{bound:.0e}"]

    table(["", "certified, ms", "default, ms", "ratio", "largest relative bound"], rows())
