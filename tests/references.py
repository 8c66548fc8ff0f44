"""The reference trajectories in `cases`, made by a Taylor integration at 256 bits."""

from fractions import Fraction

import mpmath
import numpy as np

import multiroot
from tests.commandline import CASES, table

NAMES = sorted(path.stem for path in CASES.glob("*.csv"))
EXAMPLES = [name for name in NAMES if name.startswith("example")]


def case(name, **changes):
    return multiroot.load(CASES / f"{name}.toml", **changes)


def reference(name, prefix="x"):
    """The exact times, and an array of mpmath's numbers with a row for each."""
    rows = table((CASES / f"{name}.csv").read_text())
    bodies = [f"{prefix}{n}" for n in range(1, len(rows[0])) if f"{prefix}{n}_re" in rows[0]]
    with mpmath.workdps(50):
        values = [[mpmath.mpc(row[f"{b}_re"], row[f"{b}_im"]) for b in bodies] for row in rows]
    return [Fraction(row["t"]) for row in rows], np.array(values, dtype=object)


def miss(found, wanted):
    """The largest error, relative to the largest value of its row, as the promise counts it."""
    found, wanted = np.asarray(found), np.asarray(wanted)
    assert found.shape == wanted.shape
    return np.max(abs(found - wanted).max(axis=-1) / abs(wanted).max(axis=-1))
