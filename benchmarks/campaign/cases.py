"""A problem of the campaign, and what is asked of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from typing import Any

from benchmarks.campaign.cycles import Rhythm


class Expect(Enum):
    ROWS = "the rows, up to a singularity"
    REFUSAL = "an InputError"
    EITHER = "the rows, or an InputError"
    CYCLE = "the periods of a motion that repeats, or comes to"
    LIMIT = "the fate of bodies whose coefficients come to rest"
    NO_PERIOD = "any verdict but periodic"


@dataclass(frozen=True)
class Request:
    """The rows that are asked for.

    Attributes:
        times: As they are given to multiroot: a grid is the problem's own, an array holds doubles.
        form: "grid", "linspace", "array" or "list".
        calls: 0 for `solve`, or the number of calls of one `trajectory` that share the times.
    """

    times: list[Fraction]
    form: str = "list"
    calls: int = 0
    derivatives: int = 0
    digits: int | None = None
    certify: bool = False


@dataclass(frozen=True)
class Case:
    """One problem.

    Attributes:
        keys: The keywords of `multiroot.Problem`, written out in full. The reference reads these.
        request: None if the question is `period`.
        spelling: Other keywords that mean the same, for multiroot. None removes one of `keys`.
        depth: Two bodies come within about 10^-depth, or one is that much smaller than another.
        rhythm: How the model repeats, if the reference must know.
        claim: A `model_period` to pass.
        rate: That at which the transients of a periodic motion fade.
    """

    keys: dict[str, Any]
    request: Request | None
    expect: Expect = Expect.ROWS
    spelling: dict[str, Any] = field(default_factory=dict)
    depth: int = 0
    rhythm: Rhythm | None = None
    claim: str | None = None
    rate: Fraction | None = None

    @property
    def typed(self) -> dict[str, Any]:
        """The keywords that multiroot gets."""
        keys = self.keys | self.spelling
        if self.request and self.request.form == "grid":
            times = self.request.times
            keys |= {"start": str(times[0]), "stop": str(times[-1]), "samples": len(times)}
        return {name: value for name, value in keys.items() if value is not None}
