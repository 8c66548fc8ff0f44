"""Linear models with constant coefficients, coupled and forced, solved in closed form.

Each coefficient obeys a scalar equation whose characteristic roots are the eigenvalues of the
blocks that it depends on and the rates of their forcing. Its first derivatives at t0 come from the
model, and fix the amplitudes through the partial fractions of its Laplace transform. Resonance and
Jordan blocks are just repeated roots. Rates that are nearly equal stay distinct: their amplitudes
cancel, and the working precision rises to match.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_poly, acb_series, ctx

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._models.affine import Affine, Reader
from multiroot._models.eigenvalues import UndecidedError, eigenvalues
from multiroot._models.exponentials import ExponentialSum, Term, ZeroTest
from multiroot._models.initial import initial_coefficients
from multiroot._problem.definition import Definition
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.tree import Expression

Equations = dict[int, Affine]

GUARD_BITS = 96

# No finite precision proves that two rates are equal or that an amplitude is zero. What still
# cannot be told from zero with this many more bits (1200 digits) is taken to be zero. That is
# finer than the least number, 1e-1000, that a problem can hold.
DECISIVE_BITS = 4096

# The extra precisions at which a linear model is tried, in turn.
_ATTEMPTS = (GUARD_BITS, 512, DECISIVE_BITS, 4 * DECISIVE_BITS, 16 * DECISIVE_BITS)


def linear_form(definition: Definition, bits: int) -> ExponentialSum:
    """The closed form of a linear model, for use at a precision of `bits`."""
    model = LinearModel(definition.driven, definition.laws)
    for extra in _ATTEMPTS:
        with working_bits(bits + extra):
            try:
                form = model.solve(ball(definition.t0, ctx.prec), initial_coefficients(definition))
            except UndecidedError:
                continue
        # A zero counts only if it was found with precision to spare, as the other numbers show.
        if form.assumes_zeros and (extra < DECISIVE_BITS or form.accuracy() < bits + extra // 2):
            continue
        if form.accuracy() >= bits:
            with working_bits(bits + GUARD_BITS):
                return form if extra == GUARD_BITS else form.rounded()
    raise InputError(
        "model: its rates cannot be told apart within the limit on precision; "
        "make those that are meant to be equal exactly equal"
    )


@dataclass(frozen=True)
class LinearModel:
    """The equations whose right sides are `laws`, for the coefficients numbered `driven`."""

    driven: tuple[int, ...]
    laws: tuple[Expression, ...]

    def solve(self, t0: acb, initial: Sequence[Sequence[acb]]) -> ExponentialSum:
        is_zero = ZeroTest()
        reader = Reader(t0, is_zero)
        equations = {}
        for n, law in zip(self.driven, self.laws, strict=True):
            with naming(f"model: the equation of y{n}"):
                equations[n] = reader.read(law)
        rates = _rates(equations, len(initial), is_zero)
        derivatives = _derivatives(equations, initial, max(map(len, rates.values())))
        terms = [_terms(rates[n], derivatives[n], is_zero) for n in self.driven]
        return ExponentialSum(t0, terms, is_zero.doubted)


def _rates(equations: Equations, order: int, is_zero: ZeroTest) -> dict[int, list[acb]]:
    """For each coefficient, the roots of a scalar equation that it obeys."""
    sources = {n: _sources(n, equations) for n in equations}
    # Coefficients that depend on each other have the same sources, and form a block.
    blocks: dict[frozenset[int], list[int]] = {}
    for n in equations:
        blocks.setdefault(sources[n], []).append(n)
    own = {}
    for block in blocks.values():
        own[block[0]] = eigenvalues(_characteristic(block, equations, order), is_zero)
        # A term t^p exp(rate t) needs its rate p + 1 times.
        forced: list[acb] = []
        for term in (term for n in block for term in equations[n].forcing):
            present = sum(is_zero(rate - term.rate) for rate in forced)
            forced += [term.rate] * (term.power + 1 - present)
        own[block[0]] += forced
    return {n: [rate for k in sorted(sources[n]) for rate in own.get(k, [])] for n in equations}


def _sources(n: int, equations: Equations) -> frozenset[int]:
    """The coefficients that y_n depends on, however indirectly, and itself."""
    found = {n}
    pending = [n]
    while pending:
        new = {coefficient.n for coefficient in equations[pending.pop()].weights} - found
        found |= new
        pending += new
    return frozenset(found)


def _characteristic(block: list[int], equations: Equations, order: int) -> acb_poly:
    """The characteristic polynomial of one block, written as a first-order system."""
    first = {n: index * order for index, n in enumerate(block)}
    matrix = acb_mat(len(block) * order, len(block) * order)
    for n, row in first.items():
        for k in range(order - 1):
            matrix[row + k, row + k + 1] = 1
        for coefficient, weight in equations[n].weights.items():
            if coefficient.n in first:
                matrix[row + order - 1, first[coefficient.n] + coefficient.derivative] = weight
    return matrix.charpoly()


def _derivatives(
    equations: Equations, initial: Sequence[Sequence[acb]], count: int
) -> dict[int, list[acb]]:
    """The first `count` derivatives of each coefficient at t0, by differentiating the model."""
    result = {n: [row[j] for row in initial] for j, n in enumerate(equations)}
    for k in range(count - len(initial)):
        for n, (weights, forcing) in equations.items():
            total = sum((w * result[y.n][k + y.derivative] for y, w in weights.items()), acb(0))
            for amplitude, power, rate in forcing:
                if power <= k:
                    total += amplitude * math.perm(k, power) * rate ** (k - power)
            result[n].append(total)
    return result


def _terms(rates: list[acb], derivatives: list[acb], is_zero: ZeroTest) -> list[Term]:
    """The sum of exponentials with these rates and these derivatives at s = 0."""
    groups: list[list[acb]] = []
    for rate in rates:
        for group in groups:
            if group[0] is rate or is_zero(group[0] - rate):
                group.append(rate)
                break
        else:
            groups.append([rate])
    # The transform is sum y^(k) / z^(k+1), and also numerator / prod (z - rate).
    series = acb_poly(derivatives[: len(rates)][::-1])
    numerator = (acb_poly.from_roots(rates) * series).right_shift(len(rates))
    terms = []
    for group in groups:
        rate, count = group[0], len(group)
        z = acb_series([rate, 1], prec=count)
        others = (z - other for rest in groups if rest is not group for other in rest)
        top = acb_series(numerator(acb_poly([rate, 1])).coeffs(), prec=count)
        fraction = top / math.prod(others, start=acb_series([1], prec=count))
        for power in range(count):
            amplitude = fraction[count - 1 - power] / math.factorial(power)
            if not is_zero(amplitude):
                terms.append(Term(amplitude, power, rate))
    return terms
