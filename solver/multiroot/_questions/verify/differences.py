"""How far given positions are from the exact ones, and whether they only have the wrong labels."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiroot._arithmetic.arrays import Floats
from multiroot._questions.verify.verification import Swap

Complexes = NDArray[np.complex128]

# A position is in another body's place if it is this many times nearer to that than to its own.
NEARER = 100

# So many suspicious rows are examined in full, at a cost of N^2 each.
SWAP_TRIALS = 50


def scales(x: Complexes) -> Floats:
    """For each row and body, the length against which multiroot promises its position.

    That is the body's modulus, or its distance to the nearest other body if that is more; and never
    more than the largest modulus of the row.
    """
    bodies = np.ascontiguousarray(x.T)
    moduli = np.abs(bodies)
    largest = moduli.max(axis=0)
    largest[largest == 0] = largest.max(initial=0) or 1  # every body is at the origin
    gaps = np.full(moduli.shape, np.inf)
    with np.errstate(over="ignore"):
        for n in range(1, len(bodies)):
            distances = np.abs(bodies[:n] - bodies[n])
            np.minimum(gaps[:n], distances, out=gaps[:n])
            gaps[n] = distances.min(axis=0)
    lengths = np.minimum(np.maximum(moduli, gaps), largest)
    positive: Floats = np.where(lengths > 0, lengths, largest)  # bodies may meet at the origin
    return positive.T


def relative_differences(a: Any, b: Any, lengths: Floats) -> Floats:
    """|a - b| in units of `lengths`; infinite in place of NaN."""
    with np.errstate(all="ignore"):
        differences: Floats = np.abs(a - b) / lengths
    differences[np.isnan(differences)] = np.inf
    return differences


def first_swap(
    t: Floats, given: Complexes, exact: Complexes, differences: Floats, tolerance: float
) -> Swap | None:
    """The first failing row in which some of the `given` bodies are in each other's places."""
    (rows,) = np.nonzero((differences > tolerance).any(axis=1))
    worst = differences[rows].argmax(axis=1)
    with np.errstate(all="ignore"):
        distances = np.abs(given[rows, worst][:, None] - exact[rows])
        suspicious = NEARER * distances.min(axis=1) < distances[np.arange(len(rows)), worst]
        for row in rows[suspicious][:SWAP_TRIALS]:
            distances = np.abs(given[row, :, None] - exact[row])
            (moved,) = np.nonzero(NEARER * distances.min(axis=1) < distances.diagonal())
            places = distances[moved].argmin(axis=1)
            if sorted(places) == list(moved):
                return Swap(float(t[row]), *(tuple((k + 1).tolist()) for k in (moved, places)))
    return None
