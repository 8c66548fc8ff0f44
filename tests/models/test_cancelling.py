"""Long chains of nearly equal rates, whose terms cancel by hundreds of digits."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb

from benchmarks.campaign.reference import integrate
from multiroot import Problem, solve
from multiroot._arithmetic.balls import to_mpmath, working_bits
from multiroot._arithmetic.times import Interval
from multiroot._models.cancelling import CancellingPatch
from multiroot._models.exponentials import ExponentialSum, Term
from multiroot._tracking.effort import Effort
from multiroot._tracking.engine import Engine
from tests.references import miss


@pytest.mark.parametrize("order", [2, 5, 12])
@pytest.mark.parametrize("terms", [3, 8, 20])
@pytest.mark.parametrize("start", [0.0, 0.5])
def test_the_remainder_is_bounded_with_its_cancellation(order, terms, start):
    # exp(3t) (exp(gap t) - 1)^p / gap^p has p + 1 rates, and is close to exp(3t) t^p.
    p, gap, length = order - 1, 2**-60, 0.125
    with working_bits(1536), mpmath.workprec(1536):
        row = [
            Term(acb((-1) ** (p - k) * arb.bin_uiui(p, k) / gap**p), 0, 3 + acb(k * gap))
            for k in range(order)
        ]
        form, interval = ExponentialSum(acb(0), [row], False), Interval(Fraction(0), Fraction(1))
        patch = CancellingPatch(form, interval, 1, 1536)
        step = np.array([start]), np.array([length]), terms
        series, bound = patch.terms(*step), patch.remainder(*step)

        def y(t):
            return mpmath.exp(3 * mpmath.mpf(t)) * (mpmath.expm1(gap * t) / gap) ** p

        rest = y(start + length) - y(start) - sum(to_mpmath(term[0, 0]) for term in series)
        assert abs(rest) <= to_mpmath(bound[0, 0]) < 10 * y(start + length) + 1e-3


def test_a_chain_of_twelve_rates_takes_few_steps():
    laws = [
        f"y{j}'' = (2i + {4 * j + 1}e-18)*y{j}' - (i + {2 * j}e-18)*(i + {2 * j + 1}e-18)*y{j}"
        + (f" + y{j - 1}" if j > 1 else "")
        for j in range(1, 7)
    ]
    keys = {"model": laws, "m1": 1, "x": ["1", "2i", "-2", "-3i", "3+3i", "4"], "xdot": ["1"] * 6}
    end = Fraction(1, 4)
    wanted = [complex(x) for x in integrate(keys, [end]).rows[end][0]]
    assert miss(solve(Problem(**keys), [end], max_steps=100).x[0], wanted) < 1e-12


@pytest.mark.parametrize("gap", ["1e-4", "1e-10", "1e-30", "1e-150"])
def test_slow_beats_need_no_more_windows_than_resonance(gap):
    laws = ["y1'' = 0", f"y2'' = -y2 - 1 + cos((1 + {gap})*t)/500"]
    problem, times = Problem(model=laws, m1=0, x=[1, -1], xdot=[0, 0]), np.linspace(0, 900, 301)
    with mpmath.workdps(200):
        w = 1 + mpmath.mpf(gap)
        beats = [(mpmath.cos(w * t) - mpmath.cos(t)) / (500 * (1 - w * w)) for t in times]
        wanted = [[complex(sign * mpmath.sqrt(1 - y)) for sign in (1, -1)] for y in beats]
    assert miss(solve(problem, times).x, wanted) < 1e-12
    path = Engine(problem, None, Effort.given(10**6, None, None)).path(Fraction(900), None, 3)
    path.track_to(path.end)
    assert len(list(path.windows())) < 8
