"""How the cost of 1001 rows grows with the multiplicity and with the number of bodies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

import multiroot
from benchmarks.measure import ms, race, solver, table
from benchmarks.peers import integrator


def multiplicities() -> None:
    """Four bodies over one period, for m1 from 10 to 1e6."""
    _show("m1", ((m1, _goldfish(4, m1)) for m1 in (10**k for k in range(1, 7))))


def bodies() -> None:
    """N bodies near the unit circle over one period, with m1 = 3."""
    _show("N", ((count, _goldfish(count, 3)) for count in (2, 3, 5, 10, 20, 50, 100)))


def _goldfish(count: int, m1: int) -> multiroot.Problem:
    """Random data, with each body's momentum mu x' about the same part of the bodies' spacing."""
    jitter, push = np.random.default_rng(count).normal(size=(2, count, 2)).view(complex)[..., 0]
    x = np.exp(2j * np.pi * np.arange(count) / count) + jitter / count
    xdot = push * 4 / count
    xdot[0] /= m1 + 1
    return multiroot.Problem(model="y'' = 2*pi*i*y'", m1=m1, x=x, xdot=xdot)


def _show(name: str, problems: Iterable[tuple[int, multiroot.Problem]]) -> None:
    def rows() -> Iterator[list[object]]:
        times = np.linspace(0, 1, 1001)
        for value, problem in problems:
            (own, x), (peer, integrated) = race(solver(problem, times), integrator(problem, times))
            yield [
                value,
                ms(own),
                ms(peer),
                f"{peer / own:.1f}",
                f"{abs(x - integrated).max():.0e}",
            ]

    table([name, "multiroot, ms", "DOP853, ms", "speed-up", "difference"], rows())
