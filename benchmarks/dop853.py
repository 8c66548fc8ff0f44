"""SciPy's DOP853 on an example. As a script, it writes the CSV that `multiroot solve` would:

python -m benchmarks.dop853 example-3.1.1 1001 out.csv
"""

from __future__ import annotations

import math
import sys

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.examples import Example, example

TOLERANCE = 1e-13


def positions(case: Example, rows: int) -> np.ndarray:
    field = case.field(math.pi, 1j, float)
    result = solve_ivp(
        lambda _, state: field(*state.tolist()),
        (0, case.stop),
        [complex(*value) for value in case.state],
        method="DOP853",
        t_eval=np.linspace(0, case.stop, rows),
        rtol=TOLERANCE,
        atol=TOLERANCE,
    )
    return result.y[: case.bodies].T


if __name__ == "__main__":
    case, rows = example(sys.argv[1]), int(sys.argv[2])
    x = np.ascontiguousarray(positions(case, rows)).view(float)
    table = np.column_stack([np.linspace(0, case.stop, rows), x])
    np.savetxt(sys.argv[3], table, fmt="%.17g", delimiter=",")
