"""Grade a file against the exact solution, a batch of rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from multiroot._arithmetic.arrays import Floats
from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._questions.verify.columns import advice
from multiroot._questions.verify.differences import (
    NEARER,
    Complexes,
    first_swap,
    relative_differences,
    scales,
)
from multiroot._questions.verify.exact import Exact
from multiroot._questions.verify.formats import MAX_POSITIONS, read_trajectory
from multiroot._questions.verify.rounding import rounded_digits
from multiroot._questions.verify.source import Rows, Source, Trajectory
from multiroot._questions.verify.verification import Swap, Verification

# A batch takes about 200 bytes a position while it is graded. Each is tracked from the initial
# time, so there must not be many.
BATCH_POSITIONS = 2**19

# Exact times cost tens of microseconds each. Past this many rows, doubles are tried first.
EXACT_ROWS = 2000

# Doubles are not tried if their spacing is more than this part of the span.
FINE_SPACING = 2.0**-30

# A double stands for a time if the next double gives the same positions to this part of the
# tolerance.
NEGLIGIBLE = 0.1

# Reading takes about this share of the time for a large file, and little for one below this size.
READING_SHARE = 0.6
SMALL_BYTES = 2**22


def grade_file(
    source: Source, exact: Exact, tolerance: float, progress: Callable[[float], None]
) -> Verification:
    """How the trajectory in `source` differs from the `exact` solution."""
    meter = _Meter(source, progress)
    with naming(source.name):
        trajectory = read_trajectory(source, exact.bodies)
    times: list[Floats] = []
    distances: list[Floats] = []
    sizes: list[Floats] = []
    swaps: list[tuple[float, Swap]] = []
    digits: list[int | None] = []
    for rows in _batches(source, trajectory, exact.bodies, meter):
        x, lengths, distance = _solved(rows, exact, tolerance, meter.grading)
        differences = relative_differences(rows.x, x, lengths)
        worst = differences.max(axis=1)
        failed = worst > tolerance
        if failed.any():
            if not sizes:
                with naming(source.name):
                    _refuse_other_readings(trajectory, rows.x, x, lengths, tolerance)
            order = np.flatnonzero(failed)[np.argsort(distance[failed], kind="stable")]
            suspects = rows.t[order], rows.x[order], x[order], differences[order]
            if swap := first_swap(*suspects, tolerance):
                swaps.append((distance[rows.t == swap.time].min(), swap))
            if None not in digits:
                digits.append(rounded_digits(rows, x, worst, tolerance, exact.positions))
        times.append(rows.t)
        distances.append(distance)
        sizes.append(differences)
        meter.graded = source.consumed
    order = np.argsort(np.concatenate(distances), kind="stable")
    return Verification(
        np.concatenate(times)[order],
        np.concatenate(sizes)[order],
        tolerance,
        integrations=(),
        integrator_at_fault=False,
        closest_approach=exact.closest_approach,
        swap=min(swaps, key=lambda found: found[0])[1] if swaps else None,
        reading=trajectory.reading,
        rounded_time_digits=None if None in digits else max(filter(None, digits), default=None),
    )


class _Meter:
    """Progress through a file, each byte of which is first read and then graded."""

    def __init__(self, source: Source, progress: Callable[[float], None]) -> None:
        self._source = source
        self._progress = progress
        self.graded = 0

    def grading(self, share: float) -> None:
        """Report that `share` of the rows that are read and not yet graded is done."""
        read, size = self._source.consumed, self._source.size
        if size is None:  # the length of a pipe is unknown, so the bar never quite fills
            size = read + SMALL_BYTES * (read >= SMALL_BYTES)
        weight = READING_SHARE * size / (size + SMALL_BYTES)
        graded = self.graded + share * (read - self.graded)
        self._progress((weight * read + (1 - weight) * graded) / max(size, 1))


def _batches(source: Source, trajectory: Trajectory, bodies: int, meter: _Meter) -> Iterator[Rows]:
    blocks: list[Rows] = []
    held = total = 0
    with naming(source.name):
        for block in trajectory.blocks:
            if held >= BATCH_POSITIONS:
                yield Rows.joined(blocks)
                blocks, held = [], 0
            blocks.append(block)
            held += block.x.size
            total += block.x.size
            if total > MAX_POSITIONS:
                raise InputError(
                    f"verify compares at most {MAX_POSITIONS // bodies:,} times for {bodies} "
                    "bodies. Keep fewer rows."
                )
            meter.grading(0)
        if not total:
            raise InputError("there are no rows below the header")
    yield Rows.joined(blocks)


def _solved(
    rows: Rows, exact: Exact, tolerance: float, progress: Callable[[float], None]
) -> tuple[Complexes, Floats, Floats]:
    """The positions at the times as written, their `scales`, and the times' distances from t0."""
    t, t0 = rows.t, float(exact.t0)
    distance = np.abs(t - t0)
    if rows.written is None:
        x = exact.positions(t, progress)
        return x, scales(x), distance
    if len(t) <= EXACT_ROWS or np.spacing(np.abs(t).max()) > FINE_SPACING * distance.max():
        times = rows.exact_times()
        x = exact.positions(times, progress)
        return x, scales(x), np.abs(exact.elapsed(times))
    both = exact.positions(np.column_stack([t, np.nextafter(t, t0)]).ravel(), progress)
    x = both[::2]
    lengths = scales(x)
    moves = relative_differences(x, both[1::2], lengths).max(axis=1)
    (unsure,) = np.nonzero(moves > NEGLIGIBLE * tolerance)
    if unsure.size:
        x[unsure] = exact.positions(rows.taken(unsure).exact_times())
    return x, lengths, distance


def _refuse_other_readings(
    trajectory: Trajectory, given: Complexes, x: Complexes, lengths: Floats, tolerance: float
) -> None:
    """Do not fail an integrator for what is only another order of the columns."""
    bodies = x.shape[1]
    if trajectory.whole and not given.imag.any() and (abs(x.imag) > tolerance * lengths).any():
        raise InputError(
            "the columns of the positions hold real numbers, but the motion is complex. "
            + advice(bodies)
        )
    if not trajectory.paired:
        return
    parts = given.view(float)
    with np.errstate(all="ignore"):
        rivals = {
            "real positions and then their velocities": parts[:, :bodies],
            "each real position beside its velocity": parts[:, ::2],
            "all the real parts and then all the imaginary parts": (
                parts[:, :bodies] + 1j * parts[:, bodies:]
            ),
        }
    typical = np.median(relative_differences(given, x, lengths).max(axis=1))
    for meaning, rival in rivals.items():
        if NEARER * np.median(relative_differences(rival, x, lengths).max(axis=1)) < typical:
            raise InputError(
                "the columns have no names, and can be read in two ways: as each body's real and "
                f"imaginary part, or as {meaning}, which fits better. {advice(bodies)}"
            )
