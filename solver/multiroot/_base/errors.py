"""The exceptions that multiroot raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

from multiroot._base.failure import MultirootError

if TYPE_CHECKING:
    from multiroot._base.solution import Solution


class InputError(MultirootError, ValueError):
    """Bad input, or input past a stated limit. The message names the key and the cure."""


class IncompleteError(MultirootError):
    """The solution stops short. `partial` holds the rows before that point, if they were kept."""

    partial: Solution | None = None


class AccuracyError(IncompleteError):
    """The promised accuracy is out of reach within the limits on precision and work."""


class SingularityError(IncompleteError):
    """The motion cannot be continued past `time`. `bodies` are those involved, counted from 1.

    If they belong to a generation before the last, `generation` is its number.
    """

    generation: int | None = None

    def __init__(self, message: str, time: float, bodies: tuple[int, ...]) -> None:
        super().__init__(message, time, bodies)
        self.time = time
        self.bodies = bodies

    def __str__(self) -> str:
        return str(self.args[0])


class CollisionError(SingularityError):
    """Two or more bodies meet."""
