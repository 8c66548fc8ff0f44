"""Matrices of balls, in pieces small enough for Ctrl-C to be heard between them."""

from __future__ import annotations

from flint import acb, acb_mat, acb_poly, arb, ctx

# One call multiplies at most this many pairs of entries times their bits: about 0.3 seconds.
LARGEST_CALL = 3 * 10**8


def product(left: acb_mat, right: acb_mat) -> acb_mat:
    count = max(1, LARGEST_CALL // (right.nrows() * right.ncols() * ctx.prec))
    if count >= left.nrows():
        return left * right
    rows = left.tolist()
    pieces = (acb_mat(rows[k : k + count]) * right for k in range(0, len(rows), count))
    return acb_mat([row for piece in pieces for row in piece.tolist()])


def identity(size: int) -> acb_mat:
    matrix = acb_mat(size, size)
    for k in range(size):
        matrix[k, k] = 1
    return matrix


def norm(matrix: acb_mat) -> arb:
    """A bound on the largest sum of the moduli in a row."""
    return max(sum(map(acb.abs_upper, row), arb(0)).upper() for row in matrix.tolist())


def approximate_inverse(matrix: acb_mat) -> acb_mat:
    """Gauss-Jordan elimination without error bounds. Polynomials serve as flint's vectors."""
    size = matrix.nrows()
    rows = [acb_poly([*row, *[0] * k, 1]) for k, row in enumerate(matrix.tolist())]
    for k in range(size):
        best = max(range(k, size), key=lambda j: rows[j][0].mid().abs_upper())
        rows[k], rows[best] = rows[best], rows[k]
        if (pivot := rows[k][0].mid()).is_zero():
            raise ZeroDivisionError
        lead = acb_poly([(entry.mid() / pivot).mid() for entry in rows[k].coeffs()[1:]])
        rows = [
            lead if j == k else row.right_shift(1) - lead * row[0].mid()
            for j, row in enumerate(rows)
        ]
    return acb_mat([[row[k] for k in range(size)] for row in rows]).mid()


def characteristic_polynomial(matrix: acb_mat) -> acb_poly:
    """By the recurrence of Faddeev and LeVerrier."""
    unit = identity(matrix.nrows())
    power, coefficients = matrix, [acb(1), -matrix.trace()]
    for k in range(2, matrix.nrows() + 1):
        power = product(matrix, power + unit * coefficients[-1])
        coefficients.append(-power.trace() / k)
    return acb_poly(coefficients[::-1])
