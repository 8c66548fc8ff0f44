"""The bound behind the step test, against the map that it bounds."""

import numpy as np
import pytest

from multiroot._tracking.inclusion import enclose
from multiroot._tracking.jacobian import System
from multiroot._tracking.routes import Route


def random_system(rng):
    count = rng.integers(1, 5)
    multiplicities = tuple(rng.choice([1, 1, 2, 3, 7, 20], count).tolist())
    choices = min(sum(multiplicities), count + rng.choice([0, 3]))
    return System(multiplicities, tuple(sorted((rng.permutation(choices)[:count] + 1).tolist())))


@pytest.mark.parametrize("seed", range(60))
def test_discs_at_the_limit_of_the_load_are_mapped_into_themselves(seed):
    rng = np.random.default_rng(seed)
    system = random_system(rng)
    count = len(system.driven)
    centres = rng.normal(size=(count, 2)).view(complex) * 10 ** rng.uniform(-1, 0, (count, 1))
    scales = np.geomspace(1e-7, 10, 400)
    movement = 10 ** rng.uniform(-3, 0, (count, 1)) * scales
    with np.errstate(all="ignore"):
        jacobian = Route(system).linearise(centres.repeat(len(scales), axis=1))
        reach, load = enclose(jacobian, movement)
    last = np.flatnonzero(load < 1)[-1]

    def driven(x):
        return np.poly(x.repeat(system.multiplicities))[list(system.driven)]

    # By the maximum principle, the worst displacements lie on the edges of the discs.
    for _ in range(60):
        push = reach[:, last] * np.exp(2j * np.pi * rng.random(count))
        change = driven(centres[:, 0] + push / system.weights[:, 0]) - driven(centres[:, 0])
        higher_orders = jacobian.inverse[:, :, last] @ change + push
        assert (movement[:, last] + abs(higher_orders) < reach[:, last]).all()
