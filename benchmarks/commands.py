"""The whole `multiroot` command, as a ratio to a peer's whole command."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.examples import CASES
from benchmarks.measure import ms, race, table, timed

SOLVE = [str(Path(sys.executable).with_name("multiroot")), "solve"]
NUMPY = [sys.executable, "-c", "import numpy"]

# The most that each problem may take at 1001 rows, in units of importing NumPy.
TARGETS = {
    "example-3.1.1": 2.5,
    "example-3.2.2": 2.5,
    "high-multiplicity": 10,
    "far-cluster": 10,
    "twelve-bodies": 10,
    "thirty-bodies": 40,
}


def start_up() -> None:
    """The whole command at 1001 rows, beside importing NumPy."""

    def rows() -> Iterator[list[object]]:
        for name, target in TARGETS.items():
            (own, _), (peer, _) = race(
                _runner([*SOLVE, str(CASES / f"{name}.toml")]), _runner(NUMPY)
            )
            yield [name, ms(own), ms(peer), f"{own / peer:.2f}", target]

    table(["", "multiroot, ms", "import numpy, ms", "ratio", "target"], rows())


def far_command() -> None:
    """`--at 1e12` beside 1001 rows of one full period. Target: at most twice the cost."""

    def rows() -> Iterator[list[str]]:
        for name, period in (("example-3.1.4", "3"), ("example-3.2.2", "24")):
            (far, _), (near, _) = race(
                _runner([*SOLVE, name, "--at", "1e12"]), _runner([*SOLVE, name, "--stop", period])
            )
            yield [name, ms(far), ms(near), f"{far / near:.2f}"]

    table(["", "t = 1e12, ms", "one period, ms", "ratio"], rows())


def large_files() -> None:
    """A million rows of CSV. Target: 4 times a script using DOP853 and numpy.savetxt."""

    def rows() -> Iterator[list[str]]:
        with tempfile.TemporaryDirectory() as directory:
            file, count = str(Path(directory) / "out.csv"), str(10**6)
            for name in ("example-3.1.1", "example-3.2.2"):
                (own, _), (peer, _) = race(
                    _runner([*SOLVE, name, "--samples", count, "-o", file]),
                    _runner([sys.executable, "-m", "benchmarks.dop853", name, count, file]),
                )
                yield [name, ms(own), ms(peer), f"{peer / own:.1f}"]

    table(["", "multiroot, ms", "DOP853 and savetxt, ms", "speed-up"], rows())


def memory() -> None:
    """Streaming CSV. Target: 1e7 rows under 150 MB, in time linear in the rows."""

    def rows() -> Iterator[list[str]]:
        for count in (10**6, 10**7):
            seconds, peak = timed(_runner([*SOLVE, "example-3.2.2", "--samples", str(count)]))
            yield [f"{count:.0e}", f"{seconds:.2f}", f"{peak / 1e6:.0f}"]

    table(["rows of example-3.2.2", "seconds", "peak memory, MB"], rows())


def _runner(command: list[str]) -> partial[int]:
    return partial(peak_memory, command)


def peak_memory(command: list[str]) -> int:
    """Run a command, and give its peak memory in bytes, as Linux counts it."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return usage.ru_maxrss * 1024
