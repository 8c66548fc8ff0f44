"""The initial data of bodies that are given as the roots of a polynomial."""

from __future__ import annotations

import math
from functools import cmp_to_key
from typing import Any

from flint import acb, acb_poly, arb, ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._problem.expressions.constants import (
    DEEPEST_CANCELLATION_BITS,
    ball,
    overlapping_pairs,
)
from multiroot._problem.expressions.folding import ONE, ZERO
from multiroot._problem.expressions.tree import Expression, Root
from multiroot._problem.isolation import FIRST_BITS, Enclosure, Polynomial, isolate, refined

Rows = tuple[tuple[Expression, ...], ...]

# Two real parts that agree to this many bits are equal, as they are for any other constants.
_TIE_BITS = DEEPEST_CANCELLATION_BITS // 2


class Roots:
    """The roots of z^N + y1 z^(N-1) + ... + yN, and their derivatives in time.

    `coefficients[k][n]` is the k-th derivative of y_(n+1). The distinct roots are counted by
    ascending real part, then imaginary part. Only simple roots have derivatives.
    """

    def __init__(self, coefficients: Rows) -> None:
        self._coefficients = coefficients
        self._motion = [
            Polynomial((ZERO if k else ONE, *row)) for k, row in enumerate(coefficients)
        ]
        rough = [ball(value, FIRST_BITS) for value in coefficients[0]]
        degree = max((n for n, value in enumerate(rough, 1) if not value.is_zero()), default=0)
        self._nonzero = Polynomial((ONE, *coefficients[0][:degree]))
        self._roots = isolate(self._nonzero) if degree else []
        if degree < len(rough):
            self._roots.append(Enclosure(acb(0), len(rough) - degree, FIRST_BITS))
        self._conjugates = self._pair_up() if all(c.imag.is_zero() for c in rough) else {}
        self._ranked = sorted(range(len(self._roots)), key=cmp_to_key(self._compare))

    def initial(self) -> Rows:
        """The data of the bodies, in which a multiple root stands as often as it counts."""
        ranks = [r for r, k in enumerate(self._ranked) for _ in range(self._roots[k].multiplicity)]
        return tuple(
            tuple(Root(self, rank, derivative) for rank in ranks)
            for derivative in range(len(self._coefficients))
        )

    def enclosure(self, rank: int, derivative: int) -> acb:
        """A ball round a derivative of one root, about as narrow as the working precision."""
        index = self._ranked[rank]
        x = self._position(index, ctx.prec)
        if not derivative:
            return x
        with working_bits(ctx.prec + self._roots[index].slack):
            return self._taylor(x, derivative) * math.factorial(derivative)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Roots) and self._coefficients == other._coefficients

    def __hash__(self) -> int:
        return hash(self._coefficients[0][:2])

    def __reduce__(self) -> tuple[Any, ...]:
        return Roots, (self._coefficients,)

    def _position(self, index: int, bits: int) -> acb:
        self._roots[index] = refined(self._nonzero, self._roots[index], bits)
        x = self._roots[index].value
        is_real = self._conjugates.get(index) == index
        with working_bits(bits + FIRST_BITS):
            return +acb(_centred(x.real), 0 if is_real else _centred(x.imag))

    def _taylor(self, x: acb, order: int) -> acb:
        """A Taylor coefficient of the root x + d(s), from P(x + d(s), t0 + s) = 0 term by term."""
        terms = {
            (j, m): self._motion[j].derivative(m)(x) / (math.factorial(j) * math.factorial(m))
            for j in range(order + 1)
            for m in range(j == 0, order + 1 - j)
        }
        d = [acb(0)]
        for k in range(1, order + 1):
            known = acb_poly(d)
            residual = sum(term * (known**m)[k - j] for (j, m), term in terms.items() if j <= k)
            d.append(-residual / terms[0, 1])
        return d[order]

    def _pair_up(self) -> dict[int, int]:
        """For real coefficients, the conjugate of each root whose mirror image meets no other."""
        balls = [root.value for root in self._roots]
        count = len(balls)
        with working_bits(FIRST_BITS):
            mirrored = [value.conjugate() for value in balls]
        met: dict[int, list[int]] = {}
        for j, k in overlapping_pairs(balls + mirrored):
            if j < count <= k:
                met.setdefault(k - count, []).append(j)
        return {k: found[0] for k, found in met.items() if len(found) == 1}

    def _compare(self, j: int, k: int) -> int:
        bits = FIRST_BITS // 2
        while True:
            a, b = self._position(j, bits), self._position(k, bits)
            if not a.real.overlaps(b.real):
                return -1 if a.real < b.real else 1
            tied = self._conjugates.get(j) == k or bits >= _TIE_BITS
            if tied and not a.imag.overlaps(b.imag):
                return -1 if a.imag < b.imag else 1
            bits *= 2


def _centred(part: arb) -> arb:
    """A ball that holds `part`, with its midpoint at zero if that may be the value."""
    return arb(0, part.abs_upper()) if part.contains(0) else part
