"""One problem, set up for tracking: its curve, its route and its limits."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from multiroot._arithmetic.arrays import Array, objects, working_precision
from multiroot._arithmetic.balls import BITS_PER_DIGIT
from multiroot._base.errors import InputError
from multiroot._models.curve import Curve
from multiroot._models.linear import DECISIVE_BITS
from multiroot._problem.expressions.constants import ball, fraction
from multiroot._problem.problem import Problem, Value, resolved
from multiroot._tracking.effort import Effort
from multiroot._tracking.jacobian import System
from multiroot._tracking.path import Path
from multiroot._tracking.routes import route_for
from multiroot._tracking.singularities import Watch
from multiroot._tracking.tracker import Tracker

# The length of a path that serves t0 alone. As a double it rounds to nothing.
INSTANT = Fraction(1, 2**1100)


class Engine:
    """The paper's steps 1 and 2 are done on construction; the paths do the rest.

    Attributes:
        time_bits: The precision from which irrational times are rounded.
    """

    def __init__(self, problem: Problem, digits: int | None, limits: Effort) -> None:
        self._problem = problem
        self.definition = definition = resolved(problem).definition
        self.limits = limits
        self.time_bits = int((digits or 0) * BITS_PER_DIGIT)
        self.t0 = fraction(definition.t0, self.time_bits)
        self.curve = Curve(definition, self.t0)
        self.route = route_for(System(definition.multiplicities, definition.driven))
        watch = Watch(self.route.system, self.curve, self.t0, Watch.closeness_for(digits))
        self._tracker = Tracker(self.route, self.curve, watch, limits)

    @cached_property
    def initial_data(self) -> list[Array]:
        """The initial positions and, if they are given, velocities, as columns of balls."""
        bits = self._tracker.watch.bits
        rows = self.definition.initial[:2]
        return [objects(ball(value, bits) for value in row)[:, None] for row in rows]

    def path(self, end: Fraction, on_window: Callable[[], None] | None = None) -> Path:
        """The path from t0 towards `end`, with nothing tracked yet."""
        end = end + INSTANT if end == self.t0 else end
        with working_precision(self._tracker.watch.bits):
            start = self._tracker.start(self.initial_data[0], end)
        return Path(self._tracker, start, end, on_window)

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
