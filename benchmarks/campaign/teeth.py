"""A saboteur, to show that the campaign catches a tracker that trusts the nearest root.

This is the only module of the campaign that reaches into multiroot's private ones.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any
from unittest import mock

import numpy as np

from multiroot._arithmetic.arrays import magnitude
from multiroot._tracking import inclusion
from multiroot._tracking.inclusion import Nodes, Verdict

# Rows in a step that was accepted unproved may never converge. This many digits end the attempt.
MAX_PRECISION = 200

SPLIT = 1.4  # A load at which the mesh halves a step.
UNBOUNDED = 1e6  # A radius, in units of the largest position, that holds whatever is found.


def nearest_root_matching() -> AbstractContextManager[Any]:
    """While this is entered, a step is judged by its ends alone."""
    return mock.patch.object(inclusion, "certify", _match_ends)


def _match_ends(frame: Any, left: Nodes, right: Nodes, drift: Any = None) -> Verdict:
    """Accept a step if each body is, at its end, the nearest to where it began."""
    before, after = frame.positions(left.x), frame.positions(right.x)
    nearest = magnitude(before[:, None] - after[None]).argmin(axis=1)
    matched = (nearest == np.arange(len(left.x))[:, None]).all(axis=0)
    radius = np.broadcast_to(UNBOUNDED * magnitude(before).max(axis=0), left.x.shape)
    errors = inclusion.error_load(frame.route, left, drift)
    return Verdict(np.where(matched, 0.0, SPLIT), errors, radius, matched)
