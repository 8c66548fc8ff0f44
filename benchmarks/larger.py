"""Problems with more bodies, heavy ones, tight clusters and other models, beside DOP853."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import multiroot
from benchmarks.measure import ms, race, solver, table
from benchmarks.peers import integrator

PROBLEMS = sorted((Path(__file__).parent / "problems").glob("*.toml"))

# These models have no short formula, so their peer is the module that `equations` exports.
EXPORTED = ("logistic", "other-coefficients", "six-rates")

# Errors are measured at so many of the rows, against multiroot at this many digits.
CHECKED_ROWS = 11
DIGITS = 25


def larger_problems() -> None:
    """The problems in benchmarks/problems, at `times=numpy.linspace(0, stop, 1001)`."""
    ratios = []

    def rows() -> Iterator[list[str]]:
        for path in PROBLEMS:
            problem = multiroot.load(path)
            times = np.linspace(0, float(problem.stop), 1001)
            peer = integrator(problem, times, exported=path.stem in EXPORTED)
            results = race(solver(problem, times), peer)
            checked = np.linspace(3, 997, CHECKED_ROWS).astype(int)
            exact = multiroot.solve(problem, times[checked], digits=DIGITS).x.astype(complex)
            errors = (abs(x[checked] - exact).max() / abs(exact).max() for _, x in results)
            cells = [f"{ms(own[0])} ({e:.0e})" for own, e in zip(results, errors, strict=True)]
            ratios.append(results[1][0] / results[0][0])
            yield [path.stem, *cells, f"{ratios[-1]:.2f}"]
        yield ["geometric mean", "", "", f"{geometric_mean(ratios):.2f}"]

    table(["", "multiroot, ms (error)", "DOP853, ms (error)", "speed-up"], rows())
