"""Run the speed benchmarks, or those named: python -m benchmarks [NAME ...]

They need SciPy and heyoka, and an otherwise idle machine.
"""

from __future__ import annotations

import subprocess
import sys
from importlib import import_module

BENCHMARKS = {
    "integrators": ["short_runs", "long_runs", "many_digits", "far_times"],
    "larger": ["larger_problems"],
    "generations": ["generations"],
    "commands": ["start_up", "hard_commands", "far_command", "large_files", "memory"],
    "proofs": ["certified"],
    "scaling": ["multiplicities", "bodies"],
    "reading": ["million_rows"],
    "batch": ["batch_runs", "batch_memory"],
    "maps": ["map_points", "map_memory"],
    "dependencies": ["gains"],
}
HOMES = {name: module for module, names in BENCHMARKS.items() for name in names}


def main(names: list[str]) -> None:
    if not set(names) <= set(HOMES):
        sys.exit(f"{__doc__}\nThe names are: {', '.join(HOMES)}")
    if len(names) == 1:
        benchmark = getattr(import_module(f"benchmarks.{HOMES[names[0]]}"), names[0])
        print(f"{names[0]}: {benchmark.__doc__}\n", flush=True)
        benchmark()
        return
    # A process for each: a command's peak memory would otherwise include this one's.
    for name in names or HOMES:
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
