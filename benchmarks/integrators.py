"""multiroot beside the integrators, in one process. Its time counts from the loaded problem."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from statistics import geometric_mean

import numpy as np

import multiroot
from benchmarks import dop853
from benchmarks.examples import LAWS, Example, example
from benchmarks.measure import ms, race, solver, table, timed
from benchmarks.taylor import Integrator

DIGITS = 50


def short_runs() -> None:
    """The six examples at `times=numpy.linspace(0, stop, 1001)`."""
    ratios: list[tuple[float, float, float]] = []

    def rows() -> Iterator[list[str]]:
        for case in map(example, LAWS):
            times = np.linspace(0, case.stop, 1001)
            compiling, taylor = timed(partial(Integrator, case))
            rivals = partial(dop853.positions, case, 1001), partial(taylor.positions, times)
            results = race(solver(multiroot.load(case.name), times), *rivals)
            own, scipy, heyoka = (seconds for seconds, _ in results)
            ratios.append((scipy / own, heyoka / own, (heyoka + compiling) / own))
            cells = [f"{ms(seconds)} ({_error(case, x):.0e})" for seconds, x in results]
            yield [case.name, *cells, *(f"{ratio:.3g}" for ratio in ratios[-1])]
        means = (f"{geometric_mean(column):.3g}" for column in zip(*ratios, strict=True))
        yield ["geometric mean", "", "", "", *means]

    times = [f"{name}, ms (error)" for name in ("multiroot", "DOP853", "heyoka")]
    table(["", *times, "vs DOP853", "vs heyoka", "vs heyoka with compiling"], rows())


def long_runs() -> None:
    """The six examples at a million times, given in three ways, beside heyoka after compiling."""
    count, ratios = 10**6 + 1, []

    def rows() -> Iterator[list[str]]:
        for case in map(example, LAWS):
            problem, taylor = multiroot.load(case.name, samples=count), Integrator(case)
            even = np.linspace(0, case.stop, count)
            uneven = np.sort(np.random.default_rng(1).uniform(0, case.stop, count))
            uneven[0] = 0
            results = race(
                *(solver(problem, times) for times in (None, even, uneven)),
                *(partial(taylor.positions, times) for times in (even, uneven)),
            )
            grid, spaced, random, heyoka, heyoka_random = (seconds for seconds, _ in results)
            ratios.append((heyoka / grid, heyoka / spaced, heyoka_random / random))
            errors = (f"{_error(case, results[k][1]):.0e}" for k in (1, 3))
            yield [case.name, ms(spaced), ms(heyoka), *errors, *(f"{r:.2f}" for r in ratios[-1])]
        means = (f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True))
        yield ["geometric mean", "", "", "", "", *means]

    measures = ["multiroot, ms", "heyoka, ms", "multiroot's error", "heyoka's error"]
    table(["", *measures, "speed-up: own grid", "linspace", "sorted random"], rows())


def many_digits() -> None:
    """The end of one full period at 50 digits. Beside heyoka, after compiling."""

    def rows() -> Iterator[list[str]]:
        for case in map(example, LAWS):
            problem = multiroot.load(case.name)
            if multiroot.period(problem).kind != "periodic":
                continue
            taylor = Integrator(case, math.ceil(DIGITS * math.log2(10)))
            (own, solution), (heyoka, parts) = race(
                partial(multiroot.solve, problem, [case.stop], digits=DIGITS),
                partial(taylor.final_parts, case.stop),
            )
            found = [_exact(part) for x in solution.x[0] for part in (x.real, x.imag)]
            cells = [f"{ms(s)} ({_miss(case, x):.0e})" for s, x in ((own, found), (heyoka, parts))]
            yield [case.name, *cells, f"{heyoka / own:.0f}"]

    table(["", "multiroot, ms (error)", "heyoka, ms (error)", "vs heyoka"], rows())


def far_times() -> None:
    """One row at t = 1e12 beside 1001 rows of one full period."""

    def rows() -> Iterator[list[str]]:
        for name in LAWS:
            problem = multiroot.load(name)
            whole = problem.replace(stop=multiroot.period(problem).period)
            solve = multiroot.solve
            (far, _), (near, _) = race(partial(solve, problem, [10**12]), partial(solve, whole))
            yield [name, ms(far), ms(near), f"{far / near:.2f}"]

    table(["", "t = 1e12, ms", "one period, ms", "ratio"], rows())


def _error(case: Example, x: np.ndarray) -> float:
    """The largest error at the reference times, relative to the largest position."""
    errors = []
    for time, parts in case.references().items():
        reference = np.array([complex(*value) for value in parts])
        row = x[int(time * (len(x) - 1) / case.stop)]
        errors.append(np.abs(row - reference).max() / np.abs(reference).max())
    return max(errors)


def _miss(case: Example, parts: list[Fraction]) -> float:
    """The relative distance from the initial positions, to which a full period returns."""
    initial = [part for value in case.state[: case.bodies] for part in value]
    return float(
        max(abs(a - b) for a, b in zip(parts, initial, strict=True)) / max(map(abs, initial))
    )


def _exact(value: object) -> Fraction:
    sign, mantissa, exponent, _ = value._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
