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

PROBLEMS = ["example-3.1.1", "example-3.2.2", "high-multiplicity", "far-cluster"]
PROBLEMS += ["twelve-bodies", "thirty-bodies"]

# Small problems on which a plain march would stall, with the status that each must end in.
HARD = {
    "a tight pair beside a heavy body": ("--model y'=i*n*y --m1 1 --x 1000,0.001,-0.001 --at 1", 0),
    "16 bodies in pairs 1e-6 apart": (
        "--model y'=i*n*y --m1 1 --at 1 --x "
        + ",".join(f"(1+{k // 2}/10)*exp({k // 2}*pi*i/4)+{k % 2}e-6" for k in range(16)),
        0,
    ),
    "tanh at t = 1e5": ("--model y'=4-y^2 --solution y=2*tanh(2*t) --m1 0 --x 0 --at 1e5", 0),
    "too large for doubles": ("--model y''=y --m1 2 --x 1,-1+i --xdot i,0 --at 1e6", 4),
    "a singular map, m1 = 49": ("--model y50'=-1 --m1 49 --x 1 --at 0.5,2", 3),
    "an essential singularity": (
        "--model y'=i*y/(1-t)^2 --solution y=y_0*exp(i/(1-t)-i) --m1 1 --x 1,2i --stop 2 "
        "--samples 5",
        3,
    ),
    "a chain of 50 coefficients": (
        "--model y''=2*pi*(y[n-1]-2*y+y[n+1]) --m1 0 --N 50 --x (1+n/500)*exp(2*pi*i*n/N+i/7) "
        "--xdot i/10*exp(2*pi*i*n/N) --stop 1",
        0,
    ),
}


def start_up() -> None:
    """The whole command at 1001 rows, beside importing NumPy."""
    _beside_numpy({name: _runner([*SOLVE, str(CASES / f"{name}.toml")]) for name in PROBLEMS})


def hard_commands() -> None:
    """Whole commands for small problems of awkward kinds, beside importing NumPy."""
    _beside_numpy(
        {name: _runner([*SOLVE, *words.split()], status) for name, (words, status) in HARD.items()}
    )


def _beside_numpy(runners: dict[str, partial[int]]) -> None:
    def rows() -> Iterator[list[object]]:
        for name, runner in runners.items():
            (own, _), (peer, _) = race(runner, _runner(NUMPY))
            yield [name, ms(own), ms(peer), f"{own / peer:.1f}"]

    table(["", "multiroot, ms", "import numpy, ms", "ratio"], rows())


def far_command() -> None:
    """`--at 1e12` beside 1001 rows of one full period."""

    def rows() -> Iterator[list[str]]:
        for name, period in (("example-3.1.4", "3"), ("example-3.2.2", "24")):
            (far, _), (near, _) = race(
                _runner([*SOLVE, name, "--at", "1e12"]), _runner([*SOLVE, name, "--stop", period])
            )
            yield [name, ms(far), ms(near), f"{far / near:.2f}"]

    table(["", "t = 1e12, ms", "one period, ms", "ratio"], rows())


def large_files() -> None:
    """A million rows of CSV, beside a script using DOP853 and numpy.savetxt."""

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
    """Streaming CSV: the time and the peak memory, as the rows grow tenfold."""

    def rows() -> Iterator[list[str]]:
        for count in (10**6, 10**7):
            seconds, peak = timed(_runner([*SOLVE, "example-3.2.2", "--samples", str(count)]))
            yield [f"{count:.0e}", f"{seconds:.2f}", f"{peak / 1e6:.0f}"]

    table(["rows of example-3.2.2", "seconds", "peak memory, MB"], rows())


def _runner(command: list[str], status: int = 0) -> partial[int]:
    return partial(peak_memory, command, status)


def peak_memory(command: list[str], expected: int = 0) -> int:
    """Run a command, and give its peak memory in bytes, as Linux counts it."""
    messages = subprocess.DEVNULL if expected else None
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != expected:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return usage.ru_maxrss * 1024
