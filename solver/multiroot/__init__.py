"""Exact solutions of N-body problems whose bodies are the roots of a polynomial.

The method is that of O. Bihun, "Time-dependent polynomials with one multiple root and new solvable
dynamical systems". Start with `load` and `solve`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from multiroot._base.errors import (
    AccuracyError,
    CollisionError,
    IncompleteError,
    InputError,
    SingularityError,
)
from multiroot._base.failure import MissingExtraError, MultirootError

if TYPE_CHECKING:
    from multiroot._base.solution import Approach, Collision, Report, Solution
    from multiroot._models.protocol import Model
    from multiroot._problem.load import load
    from multiroot._problem.presets import preset_text, presets
    from multiroot._problem.problem import Problem
    from multiroot._questions.equations.equations import equations
    from multiroot._questions.equations.numeric import RightHandSide, right_hand_side
    from multiroot._questions.explain.explain import explain
    from multiroot._questions.explain.explanation import Explanation
    from multiroot._questions.period.period import period
    from multiroot._questions.period.periods import Periods
    from multiroot._questions.plot.plot import plot
    from multiroot._questions.solve import solve, stream, trajectory
    from multiroot._questions.sweeps.batch import Sweep, batch
    from multiroot._questions.sweeps.cluster import cluster
    from multiroot._questions.sweeps.maps import PeriodMap
    from multiroot._questions.sweeps.period_map import period_map
    from multiroot._questions.sweeps.run import Case, Run
    from multiroot._questions.verify.verification import Verification
    from multiroot._questions.verify.verify import verify
    from multiroot._rows.stream import Stream

__version__ = "0.1.0"

# Each name is imported on first use, so that a command loads only the code that it runs.
_HOMES = {
    "Problem": "_problem.problem",
    "load": "_problem.load",
    "presets": "_problem.presets",
    "preset_text": "_problem.presets",
    "Model": "_models.protocol",
    "Solution": "_base.solution",
    "Report": "_base.solution",
    "Collision": "_base.solution",
    "Approach": "_base.solution",
    "solve": "_questions.solve",
    "stream": "_questions.solve",
    "trajectory": "_questions.solve",
    "Stream": "_rows.stream",
    "period": "_questions.period.period",
    "Periods": "_questions.period.periods",
    "equations": "_questions.equations.equations",
    "right_hand_side": "_questions.equations.numeric",
    "RightHandSide": "_questions.equations.numeric",
    "explain": "_questions.explain.explain",
    "Explanation": "_questions.explain.explanation",
    "batch": "_questions.sweeps.batch",
    "Sweep": "_questions.sweeps.batch",
    "Case": "_questions.sweeps.run",
    "Run": "_questions.sweeps.run",
    "period_map": "_questions.sweeps.period_map",
    "PeriodMap": "_questions.sweeps.maps",
    "cluster": "_questions.sweeps.cluster",
    "plot": "_questions.plot.plot",
    "verify": "_questions.verify.verify",
    "Verification": "_questions.verify.verification",
}

__all__ = [
    "AccuracyError",
    "Approach",
    "Case",
    "Collision",
    "CollisionError",
    "Explanation",
    "IncompleteError",
    "InputError",
    "MissingExtraError",
    "Model",
    "MultirootError",
    "PeriodMap",
    "Periods",
    "Problem",
    "Report",
    "RightHandSide",
    "Run",
    "SingularityError",
    "Solution",
    "Stream",
    "Sweep",
    "Verification",
    "batch",
    "cluster",
    "equations",
    "explain",
    "load",
    "period",
    "period_map",
    "plot",
    "preset_text",
    "presets",
    "right_hand_side",
    "solve",
    "stream",
    "trajectory",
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
