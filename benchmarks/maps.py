"""`multiroot map`, beside `period` in the first release."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile

from benchmarks.commands import peak_memory
from benchmarks.measure import ms, table
from benchmarks.released import released

SIDE = 64

# Each script prints its CPU time and its periods, with None for a point that has none.
POINT_BY_POINT = f"""
import json, time, multiroot
from fractions import Fraction

def period(x2):
    try:
        return multiroot.period(problem.replace(x2=x2)).period
    except multiroot.MultirootError:
        return None

problem = multiroot.load("example-3.2.1")
multiroot.period(problem)
axis = [Fraction(120 * k, {SIDE - 1}) - 60 for k in range({SIDE})]
began = time.process_time()
periods = [period(f"{{real}} + ({{imag}})*i") for imag in axis for real in axis]
print(json.dumps([time.process_time() - began, periods]))
"""
AS_A_MAP = f"""
import json, time, multiroot

problem = multiroot.load("example-3.2.1")
began = time.process_time()
found = multiroot.period_map(problem, {{"x2": "-60-60i:60+60i"}}, {SIDE})
periods = [period if period > 0 else None for period in found.period.ravel().tolist()]
print(json.dumps([time.process_time() - began, periods]))
"""


def map_points() -> None:
    """A 64 by 64 map of Example 3.2.1, on one core. Target: a quarter of the released cost."""
    with released() as then:
        (old, theirs), (new, ours) = (
            json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))
            for script, environment in ((POINT_BY_POINT, then), (AS_A_MAP, None))
        )
    differing = sum(a != b for a, b in zip(theirs, ours, strict=True))
    table(
        ["ms a point: released period", "map", "ratio", "points that differ"],
        [[ms(old / SIDE**2), ms(new / SIDE**2), f"{new / old:.2f}", differing]],
    )


def map_memory() -> None:
    """The largest process of a map of one body, with all its files. Target: under 300 MB."""
    command = [sys.executable, "-m", "multiroot_cli", "map", "--model", "y' = i*y", "--m1", "0"]
    command += ["--x", "1", "--vary", "x1=-1-i:1+i", "--jobs", "2"]
    with tempfile.TemporaryDirectory() as directory:
        command += [f"--output={directory}/map.{suffix}" for suffix in ("csv", "npz", "png")]
        rows = (
            [side**2, f"{peak_memory([*command, '--grid', str(side)]) / 1e6:.0f}"]
            for side in (100, 1000)
        )
        table(["points", "peak memory, MB"], rows)
