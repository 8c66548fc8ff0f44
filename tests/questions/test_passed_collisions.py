"""`plot` and `verify` on a motion that goes on through a collision."""

import numpy as np
import pytest

import multiroot

PROBLEM = multiroot.Problem(polynomial="(z - 2)^2 + t - 1", collisions="above", stop=3)


def positions(t):
    """2 -+ sqrt(1 - t), with t + i0 for t."""
    root = np.sqrt(1 - np.asarray(t, float) + 0j).conj()
    return 2 + root[:, None] * [-1, 1]


def crosses(axes):
    return [
        xy @ [1, 1j] for line in axes.lines if line.get_marker() == "x" for xy in line.get_xydata()
    ]


def test_a_cross_marks_it_and_no_near_miss():
    figure = multiroot.plot(PROBLEM, kind="plane")

    assert crosses(figure.axes[0]) == pytest.approx([2], abs=1e-6)
    assert not any("misses" in text.get_text() for text in figure.axes[0].texts)
    assert figure.get_supxlabel() == "Crosses mark collisions."


def test_one_before_the_span_is_not_marked():
    assert crosses(multiroot.plot(PROBLEM.replace(start=2), kind="plane").axes[0]) == []


def test_the_curves_follow_its_infinite_speed():
    (axes,) = multiroot.plot(PROBLEM, kind="time", bodies=[2]).axes
    t, real = axes.lines[0].get_data()
    near = 1 - np.logspace(-12, 0, 200)

    assert np.interp(near, t, real) == pytest.approx(positions(near)[:, 1].real, abs=2e-3)


def test_an_integrator_is_not_asked_to_pass_it():
    with pytest.raises(multiroot.InputError, match=r"collision at t = 1; .*--against"):
        multiroot.verify(PROBLEM, [0.5, 2])

    assert multiroot.verify(PROBLEM, [0.5]).passed


def test_a_given_trajectory_is_graded_through_it():
    t = [0, 0.5, 1, 2]

    assert multiroot.verify(PROBLEM, t, against=positions(t)).passed
    assert multiroot.verify(PROBLEM, t, against=positions(t).conj()).swap.time == 2
