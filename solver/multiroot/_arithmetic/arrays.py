"""Arrays at any precision, so that each formula is written once.

An array holds either NumPy doubles or, with the object type, flint's balls. Operators work on both;
the few things that differ are here. Bodies or coefficients run along the first axis, times along
the last.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from operator import methodcaller
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb
from numpy.typing import NDArray

from multiroot._arithmetic.balls import working_bits

Array = NDArray[Any]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# The precision, in bits, that stands for NumPy's doubles.
DOUBLE = 53

# Any other precision stands for balls.
BALLS = 128

# In doubles, the rounding error of a sum of products is taken to be four unit roundoffs of its
# majorant: the same formula with every term made positive.
ROUNDING = 4 * 2.0**-DOUBLE

# Doubles lose relative accuracy near 1e-308. Adding this to every error keeps well away from there.
UNDERFLOW = 1e-290

# For matrices with fewer entries than this, einsum costs more than the temporary that it saves.
SMALL_PRODUCT = 2000

# glibc hands freed memory back to the system, and the page faults of the next temporary then cost
# twice its arithmetic. It keeps up to twice the largest block that has been freed, so free one.
np.empty(2**24, dtype=np.uint8)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute at `bits`. Overflow is silent: what is not finite fails every test that follows."""
    with working_bits(bits), np.errstate(all="ignore"):
        yield


def holds_balls(values: Array) -> bool:
    return values.dtype.hasobject


def objects(values: Iterable[Any]) -> Array:
    """A one-dimensional array of the values themselves, even if they are sequences."""
    return np.fromiter(values, dtype=object)


def cast(values: Array, bits: int) -> Array:
    """Complex values as doubles or as balls, whichever serves `bits`."""
    if bits == DOUBLE:
        return values.astype(complex, copy=False)
    return values if holds_balls(values) else each(acb, values)


def floats(sizes: Array) -> Floats:
    """Upper bounds of non-negative values as doubles. Meant for ratios, which stay in range."""
    return magnitude(sizes).astype(float) if holds_balls(sizes) else sizes


def ratio(sizes: Array, units: Array) -> Floats:
    """`sizes / units` as doubles; an exact zero gives zero whatever its unit."""
    quotient = floats(sizes / units)
    return np.where(sizes == 0, 0.0, quotient) if holds_balls(sizes) else quotient


def rescaled(values: Array, exponent: int) -> Array:
    """Complex values times 2^exponent."""
    if not exponent:
        return values
    if holds_balls(values):
        return values * objects([arb((1, exponent))])
    parts = np.ascontiguousarray(values).view(float)
    return np.asarray(np.ldexp(parts, max(-4096, min(4096, exponent)))).view(complex)


def filled(shape: tuple[int, ...], value: int, like: Array) -> Array:
    """An array of one whole number, of the same kind as `like`."""
    result = np.empty(shape, like.dtype)
    result.fill(acb(value) if holds_balls(like) else value)
    return result


def scaled(values: Array, numerator: int | Array, denominator: int) -> Array:
    """`values` times rational numbers, which are not rounded beyond the working precision."""
    if not holds_balls(values):
        return values * (numerator / denominator)
    return np.asarray(values * (np.asarray(numerator, dtype=object) / objects([arb(denominator)])))


def magnitude(values: Array) -> Array:
    """The modulus; of a ball, the largest in it."""
    return each(methodcaller("abs_upper"), values) if holds_balls(values) else np.abs(values)


def least(balls: Array) -> Array:
    """The least modulus in each ball."""
    return each(methodcaller("abs_lower"), balls)


def centre(values: Array) -> Array:
    """The values without their radii."""
    return each(methodcaller("mid"), values) if holds_balls(values) else values


def radii(balls: Array) -> Array:
    return each(methodcaller("rad"), balls)


def widened(values: Array, error: Array) -> Array:
    """Balls that hold all within `error` of `values`."""
    return np.asarray(values + error * objects([acb(arb(0, 1), arb(0, 1))]))


def rounding(values: Array, majorant: Callable[[], Array]) -> Array:
    """The rounding error in `values`. Balls carry it; for doubles it comes from the majorant."""
    return radii(values) if holds_balls(values) else ROUNDING * majorant() + UNDERFLOW


def diagonal(matrices: Array) -> Array:
    """A writable view of the diagonal of the matrix at each time."""
    view = matrices.diagonal().T
    view.flags.writeable = True
    return view


def apply(matrices: Array, vectors: Array) -> Array:
    """At each time, the matrix times the vector."""
    if matrices.size < SMALL_PRODUCT or holds_balls(matrices) or holds_balls(vectors):
        return np.asarray((matrices * vectors).sum(axis=1))
    if matrices.strides[0] < matrices.strides[2]:
        return np.asarray((np.ascontiguousarray(vectors.T)[:, None] @ matrices.T)[:, 0].T)
    return np.asarray(np.einsum("ijt,jt->it", matrices, vectors))


def powers(u: Floats, count: int) -> Floats:
    """1, u, u^2, ... along a new first axis."""
    result, known = np.empty((max(count, 2), len(u))), 2
    result[0], result[1] = 1, u
    while known < count:
        new = min(known - 1, count - known)
        np.multiply(result[1 : new + 1], result[known - 1], out=result[known : known + new])
        known += new
    return result[:count]


def inverses(matrices: Array) -> Array:
    """The inverse M of the matrix B at each time; not finite where it is singular.

    Inverting the transpose makes M B close to the identity, which is what M is used for.
    """
    transposes = matrices.T.copy()
    if holds_balls(matrices):
        rows = [acb_mat(matrix.tolist()).inv(nonstop=True).tolist() for matrix in transposes]
        return np.array(rows, dtype=object).T
    with suppress(np.linalg.LinAlgError):
        return np.linalg.inv(transposes).T
    singular = ~np.isfinite(np.linalg.slogdet(transposes).logabsdet)
    transposes[singular] = np.eye(len(matrices))
    result = np.linalg.inv(transposes)
    result[singular] = np.nan
    return result.T


def joined(parts: Iterable[Iterable[Array]]) -> list[Array]:
    """The like arrays of several records, each joined along the times."""
    fields = zip(*parts, strict=True)
    return [np.concatenate(field, axis=-1) if field[1:] else field[0] for field in fields]


def each(function: Callable[[Any], Any], values: Array) -> Array:
    """`function` of every entry, as objects."""
    return objects(map(function, values.ravel().tolist())).reshape(values.shape)
