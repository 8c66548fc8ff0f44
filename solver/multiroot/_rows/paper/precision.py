"""How many bits the literal steps need. Distances are relative to the size of the configuration.

Rounding the coefficients of the full polynomial p changes its value by some eta. That moves a
simple root by eta / |p'|, and scatters the root of multiplicity m into a cluster of radius
(eta / |p^(m) / m!|)^(1/m). So each bit by which the cluster must shrink costs m bits. It need only
shrink enough to be told from the simple roots, which are then polished on p to the full accuracy.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from multiroot._rows.paper.context import MP

GUARD_BITS = 24

# A root carries a body's label if it is within 2^-3 of the least distance between bodies.
LABEL_BITS = 3

# If the corrections to all D roots are small, each root is within D corrections of its estimate.
# Newton's method on a polynomial of degree D also needs a start within 1/D of the gap. A tolerance
# this many bits below 1/D of a label's reach leaves room for both.
SEPARATION_BITS = 4


class Bits(NamedTuple):
    """The precisions of one pass through the steps.

    Attributes:
        label: A root within 2^-label of a tracked body is that body.
        rooting: All the roots of the full polynomial are found to within 2^-rooting.
        target: The bodies are found to within 2^-target.
        working: The precision of the arithmetic.
    """

    label: int
    rooting: int
    target: int
    working: int


def plan(tracked: Sequence[Any], multiplicities: Sequence[int], accuracy: int) -> Bits:
    """The precisions that give `accuracy` bits, for bodies near `tracked`, in the unit disc."""
    degree = sum(multiplicities)
    # closeness[n][k] bounds -log2 |x_n - x_k| from above; `mag` may be 2 too high.
    closeness = [
        [0 if k == n else 2 - int(MP.mag(x - other)) for k, other in enumerate(tracked)]
        for n, x in enumerate(tracked)
    ]
    label = max(map(max, closeness)) + LABEL_BITS
    rooting = label + degree.bit_length() + SEPARATION_BITS
    target = max(accuracy + label, rooting)  # close bodies keep the digits of their distance
    needed = max(
        max(target, own * rooting) + sum(m * c for m, c in zip(multiplicities, row, strict=True))
        for own, row in zip(multiplicities, closeness, strict=True)
    )
    # In the unit disc the terms of p add up to at most 2^D.
    noise = degree + cancelled_bits(len(tracked), degree)
    return Bits(label, rooting, target, needed + noise + GUARD_BITS)


def cancelled_bits(bodies: int, degree: int) -> int:
    """The bits that step 4 may lose: its terms alpha(n,j) y_j add up to at most C(2D + N, N)."""
    return math.comb(2 * degree + bodies, bodies).bit_length()
