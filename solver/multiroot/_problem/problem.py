"""A validated initial value problem."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, SupportsComplex, SupportsFloat

from multiroot._base.errors import InputError
from multiroot._base.messages import naming
from multiroot._problem import document, model, numbers, parameters, values
from multiroot._problem.definition import Definition, define, require_modest
from multiroot._problem.expressions.constants import fraction
from multiroot._problem.expressions.resolver import Resolver
from multiroot._problem.grid import Grid, Span, lay_grid, read_span
from multiroot._problem.settings import DERIVATIVES, Settings, entry, gather, is_list, merge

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
        if not is_list(times):
            raise InputError(f"times: expected a list, not {numbers.describe(times)}")
        fractions = []
        for position, time in enumerate(times, 1):
            with naming(entry("times", position)):
                if numbers.is_real_number(time):
                    fractions.append(numbers.exact(time))
                else:
                    resolver = Resolver(self.settings.parameters, self.settings.t0)
                    value = values.real(numbers.as_text(time), resolver)
                    fractions.append(fraction(value, bits))
        return fractions


class Problem:
    """A generating model, the bodies' multiplicities and initial data, and the output times.

    The keywords are the keys of a problem file. Any number may be a Python, NumPy or mpmath
    number, which counts at its exact value, or an expression in a string: `"0.1"` is one tenth,
    and `0.1` is the nearest double. A problem is checked when it is made, and never changes.

    Args:
        model: One equation for plain `y`, or one for each driven coefficient.
        x: The initial positions.
        xdot, xddot, xdddot: Their derivatives, as many as the order of the model needs.
        m1: The first body has multiplicity `m1 + 1`, and the others are simple.
        multiplicities: In place of `m1`, the multiplicity of each body.
        solution: The closed form of a nonlinear model: equations like those of `model`, or an
            object that follows the `Model` protocol.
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
        model: str | Iterable[str],
        x: Iterable[Value],
        xdot: Iterable[Value] | None = None,
        xddot: Iterable[Value] | None = None,
        xdddot: Iterable[Value] | None = None,
        m1: Value | None = None,
        multiplicities: Iterable[Value] | None = None,
        solution: str | Iterable[str] | Any | None = None,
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

    @property
    def title(self) -> str | None:
        """The problem's title, if it has one."""
        return self._resolved.settings.title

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
        as do `samples` and `step`. `x2=` or `xdot1=` changes one initial value. A new `model`
        drops the old one's `solution`, and any initial derivatives that it has no use for.
        """
        return self._changed(self._resolved.settings, changes, self._resolved.source)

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
        return hash((self._resolved.settings.model, self._resolved.settings.x))

    def __repr__(self) -> str:
        given = (
            f"{name}={value!r}"
            for name, value in self._resolved.settings._asdict().items()
            if value
        )
        return f"Problem({', '.join(given)})"

    @classmethod
    def _changed(cls, old: Settings, changes: Mapping[str, Any], source: str | None) -> Problem:
        """The problem that `old`, which need not be complete, gives with `changes` made."""
        problem = cls.__new__(cls)
        with naming(source):
            new = merge(old, changes)
            if old.model and new.model and new.model != old.model:
                outdated = {"solution", *DERIVATIVES[model.order_of(new.model) :]}
                new = merge(new, dict.fromkeys(outdated - changes.keys()))
            problem._define(new, source, known=old.parameters)
        return problem

    def _define(
        self, settings: Settings, source: str | None, known: Collection[str] | None = None
    ) -> None:
        """Check `settings` and take them on. Unused parameters must be among those `known`."""
        require_modest(settings)
        settings, self._unused = parameters.match_to_uses(settings)
        if known is not None:
            parameters.require_known(self._unused, known)
        parameters.require_placed(self._unused)
        resolver = Resolver(settings.parameters, settings.t0)
        definition = define(settings, resolver)
        span = read_span(settings, definition.t0, resolver)
        self._resolved = Resolved(settings, definition, span, source)


def resolved(problem: Problem) -> Resolved:
    """What the rest of the library needs to know of `problem`."""
    require_problem(problem)
    return problem._resolved


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}; make one with multiroot.load"
        )
