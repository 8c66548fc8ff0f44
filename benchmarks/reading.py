"""The cost of grading another program's trajectory."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import multiroot
from benchmarks.measure import race, table

ROWS = 10**6


def million_rows() -> None:
    """`verify --against` on a million rows, as a ratio to numpy.loadtxt. The target is at most 3.

    `verify` reads the file, solves the problem at its times and compares; NumPy only reads it.
    """
    problem = multiroot.load("example-3.1.1")
    t = np.linspace(0, 12, ROWS)
    x = multiroot.solve(problem, t).x
    files = {
        "real cells": (np.column_stack([t, x.view(float)]), "t,x1_re,x1_im,x2_re,x2_im"),
        "complex cells": (np.column_stack([t, x]), "t,x1,x2"),
    }

    def row(name: str, path: Path) -> list[str]:
        cells, header = files[name]
        np.savetxt(path, cells, delimiter=",", header=header)
        (ours, result), (theirs, _) = race(
            lambda: multiroot.verify(problem, against=path),
            lambda: np.loadtxt(path, cells.dtype, delimiter=","),
        )
        assert result.passed
        size = f"{path.stat().st_size / 1e6:.0f}"
        return [name, size, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]

    with tempfile.TemporaryDirectory() as directory:
        rows = (row(name, Path(directory, "rows.csv")) for name in files)
        table(["File", "MB", "verify, s", "loadtxt, s", "Ratio"], rows)
