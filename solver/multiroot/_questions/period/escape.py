"""Bodies that grow or shrink exponentially, followed by jumps until the transients are gone.

If other coefficients than the first N are driven, a body can run away while they all settle. The
tracker gives up when the bodies are very unequal, but a limit may lie further out. So each body is
extrapolated geometrically and corrected by Newton's method, over ever longer jumps.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, arb

from multiroot._arithmetic.arrays import Array, centre, objects
from multiroot._arithmetic.balls import digits_in, from_fraction, to_fraction, working_bits
from multiroot._models.exponentials import DECISIVE_BITS
from multiroot._models.matrices import approximate_inverse
from multiroot._models.spectrum import Spectrum
from multiroot._questions.period.sampling import positions
from multiroot._questions.period.transients import settling_time
from multiroot._tracking.engine import Engine
from multiroot._tracking.path import Path

# Transients end DECISIVE_BITS down, and must still be known to as many.
WORKING_BITS = 2 * DECISIVE_BITS

# A guess is on the same branch if Newton's method moves no body by over this part of its modulus,
# and converges to so many bits in so many steps.
LARGEST_CORRECTION = 0.25
CONVERGED_BITS = 256
NEWTON_STEPS = 12

# A jump is at most this part of the time since t0, so that a power of t bends it little.
JUMP_PART = Fraction(1, 8)

# The digits of the tracked positions that the jumps start from.
START_DIGITS = 20


class Growth(NamedTuple):
    """For each body, the logarithm of the factor by which it grew in the last `jump`."""

    logarithms: list[Fraction]
    jump: Fraction


def final_growth(engine: Engine, found: Spectrum, path: Path, reached: Fraction) -> Growth | None:
    """How the bodies grow in the end, if they do so steadily from the time `reached` after t0."""
    jump = reached * JUMP_PART
    if found.period is not None and jump > found.period:
        jump -= jump % found.period
    time = engine.t0 + reached - jump
    end = engine.t0 + settling_time(found, engine.definition.driven, digits_in(DECISIVE_BITS))
    rows = positions(engine, path, [time - jump, time], START_DIGITS)
    form = engine.seed.form(WORKING_BITS)

    def y_at(time: Fraction) -> Array:
        return objects(form(acb(from_fraction(time))))[:, None]

    with working_bits(WORKING_BITS):
        before, now = (objects(map(acb, row))[:, None] for row in rows)
        # These rows may stay to the end, so they need all the digits too.
        polished = (
            _corrected(engine, before, y_at(time - jump)),
            _corrected(engine, now, y_at(time)),
        )
        if polished[0] is not None and polished[1] is not None:
            before, now = polished[0], polished[1]
        while time < end:
            time += jump
            after = _corrected(engine, centre(now * _factors(before, now)), y_at(time))
            if after is None:
                return None
            if 2 * jump < JUMP_PART * (time - engine.t0):
                now, jump = after, 2 * jump
            else:
                before, now = now, after
        return Growth([to_fraction(abs(f).log()) for f in _factors(before, now).flat], jump)


def _factors(before: Array, after: Array) -> Array:
    """The quotients, with 1 for a body that stays at the origin."""
    pairs = zip(before.flat, after.flat, strict=True)
    return objects(acb(1) if a.is_zero() or b.is_zero() else b / a for a, b in pairs)[:, None]


def _corrected(engine: Engine, x: Array, y: Array) -> Array | None:
    system = engine.route.system
    for _ in range(NEWTON_STEPS):
        slopes = system.fractions(x, [(n, 1) for n in range(len(x))])[..., 0] * system.weights.T
        try:
            inverse = approximate_inverse(acb_mat(slopes.tolist()))
        except ZeroDivisionError:
            return None
        steps = (inverse * acb_mat((system.coefficients(x) - y).tolist())).mid().entries()
        pairs = zip(steps, x.flat, strict=True)
        parts = [abs(step / body).mid() for step, body in pairs if not step.is_zero()]
        if not all(part < LARGEST_CORRECTION for part in parts):
            return None
        x = centre(x + objects(steps)[:, None])
        if all(part < arb(2) ** -CONVERGED_BITS for part in parts):
            return x
    return None
