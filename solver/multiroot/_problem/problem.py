"""A validated initial value problem."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, SupportsComplex, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import document, lists, model, numbers, parameters, values
from multiroot._problem.definition import Definition, count_bodies, define, require_modest
from multiroot._problem.expressions.constants import fraction
from multiroot._problem.expressions.resolver import Resolver
from multiroot._problem.grid import Grid, Span, lay_grid, read_span
from multiroot._problem.settings import (
    COEFFICIENTS,
    DERIVATIVES,
    Settings,
    entry,
    gather,
    merge,
    single_value,
    with_entry,
)

Value = str | SupportsFloat | SupportsComplex


class Resolved(NamedTuple):
    """A problem's settings, and what they mean. `source` names its file in messages."""

    settings: Settings
    definition: Definition
    span: Span
    source: str | None

    def grid(self, bits: int) -> Grid:
        """The problem's own output times."""
        with naming(self.source):
            return lay_grid(self.span, bits)

    def times(self, times: Iterable[Value], bits: int) -> list[Fraction]:
        """Real numbers or expressions as fractions: exact, or far finer than `bits`."""
        return list(map(Fraction, self.listed_times(times, bits).tolist()))

    def listed_times(self, times: Iterable[Value], bits: int) -> NDArray[Any]:
        """A new array of the times: of doubles if they all plainly are, else of fractions."""
        with naming("times"):
            listed = lists.entries(times)
        if not isinstance(listed, np.ndarray | range | list | tuple):
            listed = list(listed)
        if (doubles := lists.as_doubles(listed)) is not None:
            return doubles
        fractions = []
        for position, time in enumerate(listed, 1):
            with naming(entry("times", position)):
                fractions.append(self._time(numbers.scalar(time), bits))
        return np.array(fractions, dtype=object)

    def _time(self, time: object, bits: int) -> Fraction:
        if numbers.is_real_number(time):
            return numbers.exact(time)
        resolver = Resolver(self.settings.parameters, self.settings.t0, len(self.definition.driven))
        return fraction(values.real(numbers.as_text(time), resolver), bits)


def _keyword(name: str, meaning: str) -> Any:
    """A property that reads back a keyword."""

    def read(problem: Problem) -> Any:
        value = numbers.as_given(getattr(resolved(problem).settings, name))
        is_one_equation = name in ("model", "solution") and type(value) is tuple and not value[1:]
        return value[0] if is_one_equation else value

    return property(read, doc=f"{meaning}, as given.")


class Problem:
    """A generating model, the bodies' multiplicities and initial data, and the output times.

    The keywords are the keys of a problem file. Any number may be a Python, NumPy, mpmath or
    SymPy number, which counts at its exact value, or an expression in a string: `"0.1"` is one
    tenth, and `0.1` is the nearest double. A problem is checked when it is made, and never changes.
    Each keyword can be read back as an attribute, with a tuple for a list.

    Args:
        model: One equation for plain `y`, or one for each driven coefficient.
        x: The initial positions: a list, or a formula in the body's number `n`.
        xdot, xddot, xdddot: Their derivatives, as many as the order of the model needs.
        y, ydot, yddot, ydddot: In place of those, the initial coefficients. The roots are simple.
        N: The number of bodies, if no list gives it.
        m1: The first body has multiplicity `m1 + 1`, and the others are simple.
        multiplicities: In place of `m1`, the multiplicity of each body.
        solution: The closed form of a nonlinear model: equations like those of `model`, or an
            object that follows the `Model` protocol.
        polynomial: P(z, t) itself, in place of all the above.
        generations: With 2 or more, the bodies of each are the driven coefficients of the next.
            The model is that of the first; the multiplicities and initial data, of the last.
        collisions: "stop", or the side on which time passes a collision: "above" or "below".
        parameters: Named constants. A list gives one value to each driven coefficient.
        t0: The initial time.
        start, stop: The first and last output time; `start` defaults to `t0`.
        samples, step: The number of output times (1001 by default), or their spacing.
        title: A name for figures and reports.

    Raises:
        InputError: The problem is not valid, or is past a stated limit.
    """

    __slots__ = ("_resolved", "_unused")

    def __init__(
        self,
        *,
        model: str | Iterable[str] | None = None,
        x: str | Iterable[Value] | None = None,
        xdot: Value | Iterable[Value] | None = None,
        xddot: Value | Iterable[Value] | None = None,
        xdddot: Value | Iterable[Value] | None = None,
        y: Value | Iterable[Value] | None = None,
        ydot: Value | Iterable[Value] | None = None,
        yddot: Value | Iterable[Value] | None = None,
        ydddot: Value | Iterable[Value] | None = None,
        N: Value | None = None,
        m1: Value | None = None,
        multiplicities: Iterable[Value] | None = None,
        solution: str | Iterable[str] | Any | None = None,
        polynomial: str | None = None,
        generations: Value = 1,
        collisions: str = "stop",
        parameters: Mapping[str, Value | Iterable[Value]] | None = None,
        t0: Value = 0,
        start: Value | None = None,
        stop: Value | None = None,
        samples: Value | None = None,
        step: Value | None = None,
        title: str | None = None,
    ) -> None:
        keywords = {name: value for name, value in locals().items() if name != "self"}
        self._define(gather(keywords), None)

    model = _keyword("model", "The model's equation or equations")
    solution = _keyword("solution", "The closed form")
    polynomial = _keyword("polynomial", "P(z, t)")
    m1 = _keyword("m1", "The first body's multiplicity less one")
    x = _keyword("x", "The initial positions")
    xdot = _keyword("xdot", "The initial velocities")
    xddot = _keyword("xddot", "The positions' initial second derivatives")
    xdddot = _keyword("xdddot", "The positions' initial third derivatives")
    y = _keyword("y", "The initial coefficients")
    ydot = _keyword("ydot", "The coefficients' initial first derivatives")
    yddot = _keyword("yddot", "The coefficients' initial second derivatives")
    ydddot = _keyword("ydddot", "The coefficients' initial third derivatives")
    t0 = _keyword("t0", "The initial time")
    start = _keyword("start", "The first output time")
    stop = _keyword("stop", "The last output time")
    samples = _keyword("samples", "The number of output times")
    step = _keyword("step", "The spacing of the output times")
    title = _keyword("title", "The title")

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters as given, in a new dictionary."""
        given = self._resolved.settings.parameters
        return {name: numbers.as_given(value) for name, value in given.items()}

    @property
    def N(self) -> int:
        """The number of bodies."""
        return len(self.driven)

    @property
    def generations(self) -> int:
        """The number of generations."""
        return self._resolved.definition.generations

    @property
    def collisions(self) -> str:
        """What happens at a collision: "stop", or time passes "above" or "below"."""
        return self._resolved.definition.collisions

    @property
    def multiplicities(self) -> tuple[int, ...]:
        """The multiplicity of each body."""
        return self._resolved.definition.multiplicities

    @property
    def driven(self) -> tuple[int, ...]:
        """The indices, ascending, of the coefficients that the model drives."""
        return self._resolved.definition.driven

    @property
    def order(self) -> int:
        """The order of the model's equations."""
        return self._resolved.definition.order

    @property
    def unused_parameters(self) -> tuple[str, ...]:
        """The parameters that have no effect, unless the times given to `solve` use them."""
        return self._unused

    def replace(self, **changes: Any) -> Problem:
        """A copy with some keywords changed. None removes one.

        `parameters` are merged with those there are. `m1` and `multiplicities` replace each other,
        as do `samples` and `step`, `x` and `y` with their derivatives, and `model` and
        `polynomial`. `x2=`, `xdot1=` or `y3=` changes one initial value. A new `model` drops the
        old one's `solution`, and any initial derivatives that it has no use for.
        """
        return changed(self._resolved.settings, changes, self._resolved.source)

    def to_toml(self) -> str:
        """The text of a problem file that loads as this problem."""
        return document.write(self._resolved.settings)

    def __eq__(self, other: object) -> bool:
        return (
            self._resolved.settings == other._resolved.settings
            if isinstance(other, Problem)
            else NotImplemented
        )

    def __hash__(self) -> int:
        settings = self._resolved.settings
        return hash((settings.model, settings.polynomial, settings.x, settings.y))

    def __reduce__(self) -> tuple[Any, ...]:
        """Only what the user said is pickled. It is short, and reading it again is remembered."""
        return changed, (self._resolved.settings, {}, self._resolved.source)

    def __repr__(self) -> str:
        given = (
            f"{name}={value!r}" for name, value in self._resolved.settings.given().items() if value
        )
        return f"Problem({', '.join(given)})"

    def _define(
        self, settings: Settings, source: str | None, known: Collection[str] | None = None
    ) -> None:
        """Check `settings` and take them on. Unused parameters must be among those `known`."""
        require_modest(settings)
        settings, self._unused = parameters.match_to_uses(settings)
        if known is not None:
            parameters.require_known(self._unused, known)
        parameters.require_placed(self._unused)
        bodies = count_bodies(settings)
        settings = settings.tidied(bodies)
        resolver = Resolver(settings.parameters, settings.t0, bodies)
        definition = define(settings, bodies, resolver)
        if bodies is None:
            resolver = Resolver(settings.parameters, settings.t0, len(definition.driven))
        times = settings.start, settings.stop, settings.step, settings.samples
        span = resolver.once(read_span, *times, definition.t0)
        self._resolved = Resolved(settings, definition, span, source)


def changed(old: Settings, changes: Mapping[str, Any], source: str | None) -> Problem:
    """The problem that `old`, which need not be complete, gives with `changes` made."""
    problem = Problem.__new__(Problem)
    with naming(source):
        new = merge(old, changes)
        for name, value in changes.items():
            if single := single_value(name):
                with naming(name):
                    new = with_entry(new, *single, value, count_bodies(new) or 0)
        if old.model and new.model and new.model != old.model:
            order = model.order_of(new.model, Resolver(new.parameters, new.t0))
            outdated = {"solution", *DERIVATIVES[order:], *COEFFICIENTS[order:]}
            new = merge(new, dict.fromkeys(outdated - changes.keys()))
        if old.N and not old.first_list() and "N" in new.parameters.keys() - old.parameters:
            raise InputError(
                "N is the number of bodies, with an option and a keyword of its own; "
                "use --N or N=, not a parameter"
            )
        problem._define(new, source, known=old.parameters)
    return problem


def resolved(problem: Problem) -> Resolved:
    """What the rest of the library needs to know of `problem`."""
    require_problem(problem)
    return problem._resolved


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}; make one with multiroot.load"
        )
