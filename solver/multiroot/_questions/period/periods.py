"""What `period` returns."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Periods:
    """Whether and when a motion repeats. `str()` describes it, with exact periods where it can.

    For an asymptotically periodic motion, the periods are those of its limit. They are None if
    there are none, if the motion or its limit is at rest, or if the limit is out of reach.

    Attributes:
        kind: "periodic", "asymptotically periodic", "not periodic" or "unknown".
        model_period: The least period of the driven coefficients.
        body_periods: For each body, the least multiple of `model_period` after which it repeats.
        period: The least period of the whole motion.
        exchanges: Rings of bodies, counted from 1. Each body takes the place of the next in its
            ring every `exchange_time`, which is when the polynomial first comes back.
        approach_rate: The limit is approached as exp(-approach_rate * t), or a power of t times it.
    """

    kind: str
    model_period: float | None = None
    body_periods: tuple[float, ...] | None = None
    period: float | None = None
    exchanges: tuple[tuple[int, ...], ...] = ()
    exchange_time: float | None = None
    approach_rate: float | None = None
    _text: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self._text or self.kind
