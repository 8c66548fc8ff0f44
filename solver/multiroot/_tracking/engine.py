"""One problem, set up for tracking: its curve, its route and its limits."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from multiroot._arithmetic.arrays import Array, objects, working_precision
from multiroot._arithmetic.balls import BITS_PER_DIGIT, log2
from multiroot._base.errors import InputError
from multiroot._models.curve import Curve, Driver
from multiroot._models.linear import DECISIVE_BITS
from multiroot._problem.expressions.constants import ball, fraction
from multiroot._problem.limits import MAX_EXPONENT
from multiroot._problem.problem import Problem, Value, resolved
from multiroot._tracking.effort import Effort
from multiroot._tracking.events import Events
from multiroot._tracking.generations.chain import UnresolvedError, chain
from multiroot._tracking.jacobian import System
from multiroot._tracking.path import Path
from multiroot._tracking.proof import ProvingRoute
from multiroot._tracking.routes import route_for
from multiroot._tracking.tracker import Tracker

# An irrational time is rounded with so many bits to spare that a phase of this many needs no more.
SPARE_PHASE_BITS = 128

SIDES = {"stop": 0, "above": 1, "below": -1}

# The initial positions are evaluated with so many more bits, in turn, until the earlier generations
# that they give are told apart.
ANCESTOR_BITS = (0, 1024, 4 * DECISIVE_BITS)


class Engine:
    """The paper's steps 1 and 2 are done on construction; the paths do the rest.

    Attributes:
        seed: The closed form of the model.
        curve: The driven coefficients of the last generation; with only one, that is `seed`.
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
        self.seed = Curve(definition, self.t0, digits)
        if self.t0 and (extra := self.phase_bits(self.t0)):
            self.time_bits += extra
            self.t0 = fraction(definition.t0, self.time_bits)
            self.seed = Curve(definition, self.t0, digits)
        system = System(definition.multiplicities, definition.driven)
        self.route = ProvingRoute(system, route_for(system)) if certify else route_for(system)
        events = Events(system, self.t0, Events.closeness_for(digits), SIDES[definition.collisions])
        self.curve = self._driver(events)
        self._tracker = Tracker(self.route, self.curve, events, limits)

    def _driver(self, events: Events) -> Driver:
        if (generations := self.definition.generations) == 1:
            return self.seed
        for extra in ANCESTOR_BITS:
            x, proves = self._initial(0, events.bits + extra), self.route.proves
            try:
                with working_precision(events.bits + extra):
                    return chain(self.seed, generations, x, events, self.limits, proves=proves)
            except UnresolvedError as error:
                generation, (j, k) = error.generation, error.bodies
        raise InputError(
            f"initial: bodies x{j} and x{k} of generation {generation} start together, and only "
            "those of the last generation may; change the initial data"
        )

    def within(self, limits: Effort) -> Engine:
        """The same engine, with other limits for the paths that it makes."""
        engine = copy(self)
        engine.limits, engine._tracker = limits, replace(self._tracker, limits=limits)
        return engine

    def phase_bits(self, time: Fraction) -> int:
        """The bits beyond `time_bits` to which times as large as `time` must be rounded."""
        rate = 1 / self.seed.time_scale if self.seed.time_scale else Fraction(1)
        if self.seed.is_supplied:  # Its rates are not known.
            rate = Fraction(10**MAX_EXPONENT)
        bits = log2(time * rate) if time else 0
        return bits if bits > SPARE_PHASE_BITS else 0

    @cached_property
    def initial_positions(self) -> Array:
        """As a column of balls."""
        return self._initial(0, self._tracker.events.bits)

    def initial_data(self, derivative: int) -> Array | None:
        """A derivative of the positions at t0 as a column of balls, if the problem gives it."""
        if derivative >= self.definition.order:
            return None
        bits = self._tracker.events.bits
        return self._initial(derivative, bits) if derivative else self.initial_positions

    def _initial(self, derivative: int, bits: int) -> Array:
        return objects(ball(value, bits) for value in self.definition.initial[derivative])[:, None]

    def path(
        self,
        end: Fraction,
        on_window: Callable[[], None] | None = None,
        row_spacing: Fraction | None = None,
    ) -> Path:
        """The path from t0 towards `end`, with nothing tracked yet, for rows so far apart."""
        end = end + self.instant if end == self.t0 else end
        if self.definition.generations > 1:
            row_spacing = None  # A new frame would not mend the errors of the earlier generations.
        x, tracker = self.initial_positions, replace(self._tracker, row_spacing=row_spacing)
        with working_precision(tracker.events.bits):
            return Path(tracker, tracker.start(x, end), end, on_window)

    def claimed(self, value: Value | None) -> Fraction | None:
        """The user's word for the model's period, as a number."""
        return claimed_period(self._problem, value, self.time_bits)


def claimed_period(problem: Problem, value: Value | None, bits: int = 0) -> Fraction | None:
    """`model_period` as a number, with so many `bits` more than a decision takes."""
    if value is None:
        return None
    try:
        (period,) = resolved(problem).times([value], bits + DECISIVE_BITS)
    except InputError as error:
        raise InputError(f"--model-period: {str(error).partition(': ')[2]}") from None
    if period <= 0:
        raise InputError("--model-period: the period must be positive")
    return period
