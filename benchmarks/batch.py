"""`multiroot batch`, beside the first release."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.commands import peak_memory
from benchmarks.measure import ms, race, table
from benchmarks.released import released

BATCH = [sys.executable, "-m", "multiroot_cli", "batch", "example-3.1.1"]
RUNS = 1000


def batch_runs() -> None:
    """Runs of Example 3.1.1, with files. Targets: half the released cost; 1.7 with two jobs."""
    with released() as then:
        rivals = partial(_batch, 1, then), partial(_batch, 1, None), partial(_batch, 2, None)
        old, one, two = (seconds / RUNS for seconds, _ in race(*rivals))
    table(
        ["ms a run: released", "one job", "two jobs", "ratio to released", "speed-up of two jobs"],
        [[ms(old), ms(one), ms(two), f"{one / old:.2f}", f"{one / two:.2f}"]],
    )


def batch_memory() -> None:
    """The largest process of a batch with two jobs. Target: no growth with the number of runs."""
    rows = (
        [runs, f"{peak_memory([*BATCH, *_options(runs, 2)]) / 1e6:.0f}"] for runs in (5_000, 25_000)
    )
    table(["runs", "peak memory, MB"], rows)


def _batch(jobs: int, environment: dict[str, str] | None) -> None:
    with tempfile.TemporaryDirectory() as directory:
        command = [*BATCH, *_options(RUNS, jobs), "--out-dir", directory]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment)


def _options(runs: int, jobs: int) -> list[str]:
    return ["--vary", f"x2=-47-23i:-48-24i:{runs}", "--jobs", str(jobs)]
