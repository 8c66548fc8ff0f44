"""The period that the structure of a closed form proves."""

from __future__ import annotations

from flint import arb

from multiroot._arithmetic.balls import working_bits
from multiroot._models.continuation import Walk
from multiroot._models.formula import Formula
from multiroot._models.protocol import ClosedForm
from multiroot._models.repetition import Pattern, common_frequency, frequency_of, patterns
from multiroot._models.tape import Node

# The pieces that may be tried in following a logarithm round one period: a few seconds' worth.
WINDING_TRIALS = 20_000


def proved_period(form: ClosedForm) -> arb | None:
    """The least period of all entries of `form` that its structure shows, winding included.

    It is zero if the form is constant. None says nothing: the form may be periodic for a reason
    that its structure hides. Frequencies are compared at the precision of the form.
    """
    if not isinstance(form, Formula):
        return None
    with working_bits(form.tape.bits):
        frequency = common_frequency(map(frequency_of, output_patterns(form)))
        if frequency is None or frequency.is_zero():
            return frequency
        return 2 * arb.pi() / frequency


def output_patterns(form: Formula, trials: int = WINDING_TRIALS) -> list[Pattern | None]:
    """How each entry of `form` repeats."""
    walk = Walk(form.tape, form.logs, 1)

    def turning(node: Node, period: arb) -> arb | None:
        walk.extend((period * (1 + 2**-20)).upper(), trials)
        return walk.turning(node, period)

    found = patterns(form.nodes, turning)
    return [found[y] if isinstance(y, Node) else Pattern(arb(0)) for y in form.outputs]
