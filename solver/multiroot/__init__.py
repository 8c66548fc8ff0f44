"""Exact solutions of N-body problems whose bodies are the roots of a polynomial.

The method is that of O. Bihun, "Time-dependent polynomials with one multiple root and new solvable
dynamical systems". Start with `load` and `solve`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from multiroot._errors import (
    AccuracyError,
    CollisionError,
    IncompleteError,
    InputError,
    MissingExtraError,
    MultirootError,
    SingularityError,
)

if TYPE_CHECKING:
    from multiroot._figures.plot import plot
    from multiroot._input.load import load
    from multiroot._input.presets import preset_text, presets
    from multiroot._input.problem import Problem
    from multiroot._models.protocol import Model
    from multiroot._motion.equations import equations
    from multiroot._motion.numeric import RightHandSide, right_hand_side
    from multiroot._paper.explain import explain
    from multiroot._paper.explanation import Explanation
    from multiroot._period.period import period
    from multiroot._period.periods import Periods
    from multiroot._solution import Approach, Report, Solution
    from multiroot._solve import solve, stream
    from multiroot._stream import Stream
    from multiroot._verify.verification import Verification
    from multiroot._verify.verify import verify

__version__ = "0.1.0"

# Each name is imported on first use, so that a command loads only the code that it runs.
_HOMES = {
    "Problem": "_input.problem",
    "load": "_input.load",
    "presets": "_input.presets",
    "preset_text": "_input.presets",
    "Model": "_models.protocol",
    "Solution": "_solution",
    "Report": "_solution",
    "Approach": "_solution",
    "solve": "_solve",
    "stream": "_solve",
    "Stream": "_stream",
    "period": "_period.period",
    "Periods": "_period.periods",
    "equations": "_motion.equations",
    "right_hand_side": "_motion.numeric",
    "RightHandSide": "_motion.numeric",
    "explain": "_paper.explain",
    "Explanation": "_paper.explanation",
    "plot": "_figures.plot",
    "verify": "_verify.verify",
    "Verification": "_verify.verification",
}

__all__ = [
    "AccuracyError",
    "Approach",
    "CollisionError",
    "Explanation",
    "IncompleteError",
    "InputError",
    "MissingExtraError",
    "Model",
    "MultirootError",
    "Periods",
    "Problem",
    "Report",
    "RightHandSide",
    "SingularityError",
    "Solution",
    "Stream",
    "Verification",
    "equations",
    "explain",
    "load",
    "period",
    "plot",
    "preset_text",
    "presets",
    "right_hand_side",
    "solve",
    "stream",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
