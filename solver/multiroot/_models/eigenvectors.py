"""Diagonalise a matrix of balls: eigenvectors from doubles, refined and then enclosed.

With a basis X and Y near its inverse, T = Y A X is nearly diagonal. A sweep corrects X to first
order where the diagonal entries are well apart. Where they are not, it shifts and scales that
cluster of T and gives it to LAPACK again, which resolves it by another dozen digits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._models.exponentials import ZeroTest
from multiroot._models.matrices import approximate_inverse, identity, norm, product

# Diagonal entries form a cluster if they are within this many times the largest entry off the
# diagonal. A sweep then gains at least so large a factor.
SEPARATION = 2**26

# Rounding leaves entries off the diagonal of up to so many units in the last place, times the
# norm of the matrix and the condition number of the basis.
NOISE = 2**16

# Above this precision, the sweeps start from the basis at half of it.
COLD_BITS = 1100

# A basis is given up if its condition number has more bits than so many and so many a dimension.
# That is how a Jordan block shows itself.
CONDITION_BITS, CONDITION_BITS_PER_DIMENSION = 64, 3


class Diagonalised(NamedTuple):
    """matrix = basis diag(values) inverse. Values that are equal are the same object."""

    basis: acb_mat
    values: list[acb]
    inverse: acb_mat


def diagonalised(matrix: acb_mat, is_zero: ZeroTest) -> Diagonalised | None:
    """Enclosures of the eigenvectors and eigenvalues, unless the matrix seems to be defective."""
    size, shift = matrix.nrows(), matrix[0, 0].mid()
    # Many a coupling is real but for a shift and a factor i, and then its sweeps are much quicker.
    matrix = matrix - identity(size) * shift
    factor = 1 if any(entry.real.mid() != 0 for entry in matrix.entries()) else 1j
    if (found := _refined(matrix * (1 / factor))) is None:
        return None
    basis, inverse, similar = found
    # With R = 1 - Y X, the true inverse is (1 - R)^-1 Y, which is within 2 |R| |Y| of Y.
    skew = 2 * norm(identity(size) - product(inverse, basis))
    centres = [similar[k, k].mid() for k in range(size)]
    error = (norm(similar - _diagonal(centres)) + skew * norm(similar)).upper()
    values = centres.copy()
    clusters = _clusters(centres, error * SEPARATION)
    for cluster in clusters:
        centre = centres[cluster[0]]
        width = max((centres[k] - centre).abs_upper() for k in cluster)
        value = shift + factor * (centre + _disc(error + width))
        if cluster[1:]:
            is_zero(value - value)
        for k in cluster:
            values[k] = value
    distinct = [values[cluster[0]] for cluster in clusters]
    gaps = [(a - b).abs_lower() for k, a in enumerate(distinct) for b in distinct[:k]]
    # An invariant subspace of T leans out of its axes by at most 2 error / gap in each column.
    lean = 4 * size * error / min(gaps) if gaps else arb(0)
    if not lean + skew < 0.25:
        return None
    return Diagonalised(_widened(basis, lean), values, _widened(inverse, 2 * (lean + skew)))


def _refined(matrix: acb_mat) -> tuple[acb_mat, acb_mat, acb_mat] | None:
    """X, Y and T, once T is as nearly diagonal as the working precision allows."""
    size, bits = matrix.nrows(), ctx.prec
    if bits > COLD_BITS:
        with working_bits(bits // 2):
            if (coarse := _refined(matrix)) is None:
                return None
        basis = coarse[0]
    else:
        basis = _double_eigenvectors(matrix.mid().tolist())
    worst = arb(2) ** min(CONDITION_BITS + CONDITION_BITS_PER_DIMENSION * size, bits // 3)
    unit = norm(matrix) * NOISE * arb(2) ** -bits
    for _ in range(bits // 16):
        try:
            inverse = approximate_inverse(basis)
        except ZeroDivisionError:
            return None
        condition = norm(basis) * norm(inverse)
        if not condition < worst:
            return None
        similar = product(inverse, product(matrix, basis))
        rows = similar.mid().tolist()
        off = max(e.abs_upper() for j, row in enumerate(rows) for e in row[:j] + row[j + 1 :])
        if not off > unit * condition:
            return basis, inverse, similar
        basis = product(basis, _correction(rows, off, unit * condition)).mid()
    return None


def _correction(rows: list[list[acb]], off: arb, noise: arb) -> acb_mat:
    """Approximate eigenvectors of a matrix whose entries off the diagonal are at most `off`."""
    centres = [row[k] for k, row in enumerate(rows)]
    first_order, turn = identity(len(rows)), identity(len(rows))
    # Smaller entries are mostly of second order, and go with the correction of the others.
    least = noise.max(off / SEPARATION)
    for cluster in _clusters(centres, off * SEPARATION):
        others = set(range(len(rows))).difference(cluster)
        for k in cluster:
            for j in others:
                first_order[j, k] = rows[j][k] / (centres[k] - centres[j])
        if any(rows[j][k].abs_upper() > least for j in cluster for k in cluster if j != k):
            vectors = _double_eigenvectors([[rows[j][k] for k in cluster] for j in cluster])
            for a, j in enumerate(cluster):
                for b, k in enumerate(cluster):
                    turn[j, k] = vectors[a, b]
    return product(first_order.mid(), turn).mid()


def _double_eigenvectors(rows: list[list[acb]]) -> acb_mat:
    matrix = acb_mat(rows)
    shifted = (matrix - identity(len(rows)) * (matrix.trace() / len(rows))).mid()
    doubles = np.array((shifted * (1 / norm(shifted))).tolist(), dtype=complex)
    # A real matrix often has real eigenvectors, and flint multiplies those four times as fast.
    entries = doubles if doubles.imag.any() else doubles.real
    # Unlike eig, eigh keeps them real and apart where eigenvalues coincide.
    solve = np.linalg.eigh if np.array_equal(entries, entries.conj().T) else np.linalg.eig
    return acb_mat(solve(entries).eigenvectors.tolist())


def _clusters(points: list[acb], reach: arb) -> list[list[int]]:
    """The groups of points that are linked by distances of up to `reach`."""
    clusters: list[list[int]] = []
    for k, point in enumerate(points):
        near = point + _disc(reach)
        linked = [c for c in clusters if any(near.overlaps(points[j]) for j in c)]
        clusters = [c for c in clusters if c not in linked]
        clusters.append([*(j for c in linked for j in c), k])
    return clusters


def _diagonal(entries: list[acb]) -> acb_mat:
    matrix = acb_mat(len(entries), len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix


def _disc(radius: arb) -> acb:
    return acb(arb(0, radius), arb(0, radius))


def _widened(matrix: acb_mat, part: arb) -> acb_mat:
    """Each entry with an error of that part of the norm."""
    error = _disc(norm(matrix) * part)
    return acb_mat([[entry + error for entry in row] for row in matrix.tolist()])
