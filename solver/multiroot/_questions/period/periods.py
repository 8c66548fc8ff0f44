"""What `period` returns."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from multiroot._arithmetic.balls import from_fraction, to_float, to_mpmath, working_bits
from multiroot._questions.period.exact import exactly


class Findings(NamedTuple):
    """What is established about a motion, in exact numbers.

    Attributes:
        unit: The model's period. `turns` counts in it each body's, and `cycle` the polynomial's.
        rings: The bodies that exchange places, counted from 1.
        resting: The bodies that are at rest, or whose limit is, counted from 1.
    """

    kind: str
    note: str = ""
    unit: Fraction | None = None
    rate: Fraction | None = None
    turns: tuple[int, ...] = ()
    cycle: int = 1
    rings: tuple[tuple[int, ...], ...] = ()
    resting: frozenset[int] = frozenset()

    @property
    def whole(self) -> Fraction | None:
        return math.lcm(*self.turns) * self.unit if self.unit and self.turns else None

    def table(self) -> dict[str, str]:
        lines, unit = {"Motion": self.kind}, self.unit
        if self.rate:
            lines["Approach"] = f"as exp(-rate*t), with rate {exactly(self.rate)}"
        if unit:
            lines["Model period"] = exactly(unit)
        if unit and self.whole:
            rest = " (it comes to rest)" if self.rate else " (it is at rest)"
            for n, turns in enumerate(self.turns, 1):
                lines[f"Period of x{n}"] = exactly(turns * unit) + rest * (n in self.resting)
            lines["Whole motion"] = exactly(self.whole)
            rings = "; ".join(" -> ".join(f"x{n}" for n in (*r, r[0])) for r in self.rings)
            lines["Exchanges"] = f"{rings}, every {exactly(self.cycle * unit)}" if rings else "none"
        return lines


@dataclass(frozen=True)
class Periods:
    """Whether and when a motion repeats. `str()` describes it, with exact periods where it can.

    For an asymptotically periodic motion, the periods are those of its limit. They are None if
    there are none, if the motion or its limit is at rest, or if they could not be established. A
    number beyond the range of doubles is an `mpmath.mpf`.

    Attributes:
        kind: "periodic", "asymptotically periodic", "not periodic" or "unknown".
        model_period: The least period of the driven coefficients.
        body_periods: For each body, the least multiple of `model_period` after which it repeats.
        period: The least period of the whole motion.
        exchanges: Rings of bodies, counted from 1. Each body takes the place of the next in its
            ring every `exchange_time`, which is when the polynomial first comes back.
        approach_rate: The bodies approach their limit as exp(-approach_rate * t), or a power of t
            times it.
    """

    kind: str
    model_period: float | None = None
    body_periods: tuple[float, ...] | None = None
    period: float | None = None
    exchanges: tuple[tuple[int, ...], ...] = ()
    exchange_time: float | None = None
    approach_rate: float | None = None
    _findings: Findings | None = field(default=None, repr=False, compare=False)

    @property
    def exact_period(self) -> str | None:
        """`period` as text, such as "2*pi/3"; in decimals if it has no such form."""
        whole = self._found.whole
        return exactly(whole) if whole else None

    @property
    def _found(self) -> Findings:
        return self._findings or Findings(self.kind)

    def __str__(self) -> str:
        table = [f"{name + ':':<15} {value}" for name, value in self._found.table().items()]
        return "\n".join([*table, self._found.note]).rstrip()

    def _repr_html_(self) -> str:
        from html import escape

        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{name}</th><td {left}>{_typeset(escape(value))}</td></tr>"
            for name, value in self._found.table().items()
        )
        note = self._found.note and f"<p>{escape(self._found.note)}</p>"
        return f"<table>{rows}</table>{note}"


def described(found: Findings) -> Periods:
    unit = found.unit or Fraction(0)
    periods = {turns: _number(turns * unit) for turns in set(found.turns)}
    return Periods(
        kind=found.kind,
        model_period=_number(unit),
        body_periods=tuple(map(periods.__getitem__, found.turns)) or None,
        period=_number(found.whole),
        exchanges=found.rings,
        exchange_time=_number(found.cycle * unit) if found.rings else None,
        approach_rate=_number(found.rate),
        _findings=found,
    )


def _number(value: Fraction | None) -> Any:
    """A double if one holds the value to full precision, or else a number of mpmath's."""
    if not value:
        return None
    if sys.float_info.min <= (double := to_float(value)) < math.inf:
        return double
    with working_bits(sys.float_info.mant_dig):
        return to_mpmath(from_fraction(value))


def _typeset(text: str) -> str:
    for plain, sign in (("*pi", "pi"), ("pi", "&pi;"), ("sqrt", "&radic;"), ("-&gt;", "&rarr;")):
        text = text.replace(plain, sign)
    return text.replace("*", "&middot;")
