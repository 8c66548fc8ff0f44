"""The throughput of `multiroot batch` with 2 jobs, as a ratio to 1 job. The target is 1.7.

Run it on an otherwise idle machine: python benchmarks/batch.py [--runs 1000]
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time


def seconds(runs: int, jobs: int) -> float:
    """The wall time of the whole command, with a trajectory file for each run."""
    with tempfile.TemporaryDirectory() as directory:
        command = [sys.executable, "-m", "multiroot_cli", "batch", "example-3.1.1"]
        command += ["--vary", f"x2=-47-23i:-48-24i:{runs}", "--jobs", str(jobs)]
        began = time.perf_counter()
        subprocess.run([*command, "--out-dir", directory], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3, help="the best time counts")
    options = parser.parse_args()
    rounds = [[seconds(options.runs, jobs) for jobs in (1, 2)] for _ in range(options.repeats)]
    one, two = map(min, zip(*rounds, strict=True))
    print("jobs  seconds  runs/s")
    for jobs, best in ((1, one), (2, two)):
        print(f"{jobs:4}  {best:7.2f}  {options.runs / best:6.1f}")
    print(f"2 jobs reach {one / two:.2f} times the throughput of 1")


if __name__ == "__main__":
    main()
