"""Linear models with constant coefficients, coupled and forced, solved in closed form.

The equations are solved block by block, each forced by those before it. Resonance and Jordan
blocks are just repeated rates. Rates that are nearly equal stay distinct: their amplitudes cancel,
and the working precision rises to match.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from flint import acb

from multiroot._arithmetic.balls import working_bits
from multiroot._base.errors import InputError
from multiroot._models.analysis import Analysis, Laws
from multiroot._models.eigenvalues import UndecidedError
from multiroot._models.exponentials import DECISIVE_BITS, ZERO, ExponentialSum, Term, accuracy
from multiroot._models.initial import initial_coefficients
from multiroot._problem.definition import Definition

__all__ = [
    "DECISIVE_BITS",
    "GUARD_BITS",
    "clear_caches",
    "laws_of",
    "linear_form",
    "possible_rates",
]

GUARD_BITS = 96

# The extra precisions at which a linear model is tried, in turn.
_ATTEMPTS = (GUARD_BITS, 512, DECISIVE_BITS, 4 * DECISIVE_BITS, 16 * DECISIVE_BITS)

# A precision up to the last of these is rounded up to one of them, so that one form serves many.
_LEVELS = (384, 768, 1536)


def linear_form(definition: Definition, bits: int) -> ExponentialSum:
    """The closed form of a linear model, for use at a precision of `bits`.

    Below `DECISIVE_BITS` it may keep a term whose ball holds zero, if others outweigh it always.
    """
    return _form(_Same(definition), next((level for level in _LEVELS if level >= bits), bits))


def laws_of(definition: Definition) -> Laws:
    return Laws(definition.driven, definition.laws, definition.order, definition.t0)


def possible_rates(laws: Laws, bits: int) -> list[acb]:
    """The rates that a solution can have, to `bits`, which are at least `DECISIVE_BITS`."""
    for extra in _ATTEMPTS:
        analysis = _analysis(laws, bits + extra)
        if analysis is not None and accuracy(analysis.rates) >= bits:
            return analysis.rates
    raise _undecided()


def clear_caches() -> None:
    """Forget the latest laws and closed forms, so that a timing includes their cost."""
    _analysis.cache_clear()
    _form.cache_clear()


class _Same:
    """A key that stands for one object, without the cost of hashing it."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition

    def __hash__(self) -> int:
        return id(self.definition)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.definition is self.definition


@lru_cache(maxsize=8)
def _analysis(laws: Laws, bits: int) -> Analysis | None:
    with working_bits(bits):
        try:
            return Analysis(laws)
        except UndecidedError:
            return None


@lru_cache(maxsize=2)
def _form(key: _Same, bits: int) -> ExponentialSum:
    for extra in _ATTEMPTS:
        analysis = _analysis(laws_of(key.definition), bits + extra)
        decisive = extra >= DECISIVE_BITS
        if analysis is None or (analysis.doubted and not decisive):
            continue
        with working_bits(bits + extra):
            rows = [
                [
                    Term(amplitude, power, rate.value)
                    for rate, polynomial in signal.items()
                    for power, amplitude in enumerate(polynomial.coeffs())
                    if not amplitude.is_zero()
                ]
                for signal in analysis.solve(initial_coefficients(key.definition))
            ]
            needed = bits
            if decisive:
                kept = [[term for term in row if not term.amplitude.overlaps(ZERO)] for row in rows]
                # A zero counts only if the other numbers show that there was precision to spare.
                if analysis.doubted or sum(map(len, kept)) < sum(map(len, rows)):
                    rows, needed = kept, bits + extra // 2
            strict = decisive or bits >= DECISIVE_BITS
            if accuracy(analysis.rates) >= needed and all(
                accuracy([term.amplitude for term in row]) >= needed
                or (not strict and _errors_are_outweighed(row, bits))
                for row in rows
            ):
                return ExponentialSum(analysis.t0, rows, assumes_zeros=needed > bits)
    raise _undecided()


def _errors_are_outweighed(row: Sequence[Term], bits: int) -> bool:
    """Whether each amplitude's error is `bits` below some term, both in the future and the past.

    So it is at the nodes of a mode, where no precision would tell the amplitude from zero.
    """
    for amplitude, power, rate in row:
        if amplitude.rel_accuracy_bits() < bits:
            least = amplitude.rad() * 2**bits
            larger = [t.rate.real for t in row if t.power == power and abs(t.amplitude) > least]
            if all(real < rate.real for real in larger) or all(real > rate.real for real in larger):
                return False
    return True


def _undecided() -> InputError:
    return InputError(
        "model: its rates cannot be told apart within the limit on precision; "
        "make those that are meant to be equal exactly equal"
    )
