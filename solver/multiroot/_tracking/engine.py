"""One problem, set up for tracking: its curve, its route and its limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from multiroot._arithmetic.arrays import Array, objects, working_precision
from multiroot._arithmetic.balls import BITS_PER_DIGIT, log2
from multiroot._base.errors import InputError
from multiroot._models.curve import Curve
from multiroot._models.linear import DECISIVE_BITS
from multiroot._problem.expressions.constants import ball, fraction
from multiroot._problem.limits import MAX_EXPONENT
from multiroot._problem.problem import Problem, Value, resolved
from multiroot._tracking.effort import Effort
from multiroot._tracking.events import Events
from multiroot._tracking.jacobian import System
from multiroot._tracking.path import Path
from multiroot._tracking.proof import ProvingRoute
from multiroot._tracking.routes import route_for
from multiroot._tracking.tracker import Tracker

# An irrational time is rounded with so many bits to spare that a phase of this many needs no more.
SPARE_PHASE_BITS = 128


class Engine:
    """The paper's steps 1 and 2 are done on construction; the paths do the rest.

    Attributes:
        time_bits: The precision from which irrational times are rounded.
        instant: The length of a path that serves t0 alone. As a double it rounds to nothing.
    """

    instant = Fraction(1, 2**1100)

    def __init__(
        self, problem: Problem, digits: int | None, limits: Effort, *, certify: bool = False
    ) -> None:
        self._problem = problem
        self.definition = definition = resolved(problem).definition
        self.digits = digits
        self.limits = limits
        self.time_bits = int((digits or 0) * BITS_PER_DIGIT)
        self.t0 = fraction(definition.t0, self.time_bits)
        self.curve = Curve(definition, self.t0, digits)
        if self.t0 and (extra := self.phase_bits(self.t0)):
            self.time_bits += extra
            self.t0 = fraction(definition.t0, self.time_bits)
            self.curve = Curve(definition, self.t0, digits)
        system = System(definition.multiplicities, definition.driven)
        self.route = ProvingRoute(system, route_for(system)) if certify else route_for(system)
        events = Events(system, self.t0, Events.closeness_for(digits))
        self._tracker = Tracker(self.route, self.curve, events, limits)

    def phase_bits(self, time: Fraction) -> int:
        """The bits beyond `time_bits` to which times as large as `time` must be rounded."""
        rate = 1 / self.curve.time_scale if self.curve.time_scale else Fraction(1)
        if self.curve.is_supplied:  # Its rates are not known.
            rate = Fraction(10**MAX_EXPONENT)
        bits = log2(time * rate) if time else 0
        return bits if bits > SPARE_PHASE_BITS else 0

    @cached_property
    def initial_positions(self) -> Array:
        """As a column of balls."""
        return self._initial(0)

    def initial_data(self, derivative: int) -> Array | None:
        """A derivative of the positions at t0 as a column of balls, if the problem gives it."""
        if derivative >= self.definition.order:
            return None
        return self._initial(derivative) if derivative else self.initial_positions

    def _initial(self, derivative: int) -> Array:
        bits = self._tracker.events.bits
        return objects(ball(value, bits) for value in self.definition.initial[derivative])[:, None]

    def path(
        self,
        end: Fraction,
        on_window: Callable[[], None] | None = None,
        row_spacing: Fraction | None = None,
    ) -> Path:
        """The path from t0 towards `end`, with nothing tracked yet, for rows so far apart."""
        end = end + self.instant if end == self.t0 else end
        x, tracker = self.initial_positions, replace(self._tracker, row_spacing=row_spacing)
        with working_precision(tracker.events.bits):
            return Path(tracker, tracker.start(x, end), end, on_window)

    def claimed(self, value: Value | None) -> Fraction | None:
        """The user's word for the model's period, as a number."""
        if value is None:
            return None
        try:
            (period,) = resolved(self._problem).times([value], self.time_bits + DECISIVE_BITS)
        except InputError as error:
            raise InputError(f"--model-period: {str(error).partition(': ')[2]}") from None
        if period <= 0:
            raise InputError("--model-period: the period must be positive")
        return period
