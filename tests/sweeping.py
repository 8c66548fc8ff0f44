"""Problems whose periods are known in closed form, for the tests of batches and maps."""

import os
from pathlib import Path

# Both coefficients turn as exp(iwt): the roots are +-exp(iwt/2), with period 4*pi/w.
CIRCLE = """
m1 = 0
model = "y' = i*w*y"
parameters = {w = 1}
initial = {x = [1, -1]}
time = {stop = 1, samples = 3}
"""

# With u = exp(2 pi i t), the polynomial is z^2 - (1 + x2) u z + x2 u.
PAIR = """
title = "A pair"
m1 = 0
model = "y' = 2*pi*i*y"
initial = {x = [1, "-1+0.5i"]}
"""


def pair_outcome(x2):
    """The status and period of PAIR, from its discriminant u ((1 + x2)^2 u - 4 x2).

    The bodies change places in one turn of u if the discriminant winds round 0 an odd number of
    times, that is, if its second factor does not. They collide if that factor passes through 0.
    """
    excess = abs(1 + x2) ** 2 - 4 * abs(x2)
    if x2 == 1:
        return "invalid", None
    return ("collision", None) if abs(excess) < 1e-12 else ("ok", 1.0 if excess > 0 else 2.0)


class Fatal:
    """A problem that kills the worker that tries it for w = 3: always, or until `mark` exists."""

    def __init__(self, problem, mark=None):
        self.problem, self.mark = problem, mark

    def replace(self, **changes):
        if changes == {"parameters": {"w": 3}} and not (self.mark and Path(self.mark).exists()):
            if self.mark:
                Path(self.mark).touch()
            os._exit(9)
        return self.problem.replace(**changes)
