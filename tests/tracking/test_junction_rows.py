"""Rows at, or extremely near, a collision that is passed are right or refused."""

import pytest

from multiroot import AccuracyError, Problem, solve


def above(polynomial):
    return Problem(polynomial=polynomial, collisions="above")


@pytest.mark.parametrize(
    ("polynomial", "options"),
    [("z^2 - t^4", {}), ("((z - 1)^2 - t^2)*(z - t^2)", {"digits": 17})],
)
def test_an_even_function_of_the_time_is_not_taken_for_a_constant(polynomial, options):
    with pytest.raises(AccuracyError, match="too close"):
        solve(above(polynomial), ["1e-40", 0.25], **options)


@pytest.mark.parametrize(
    ("polynomial", "time"),
    [("((z - 1)^2 - t)*(z - 1e25*(1 + t))", 0), ("((z - 1)^2 - 1 + t)*(z - 1e40*(1 + t))", 1)],
)
def test_a_fast_body_does_not_hide_an_infinite_velocity(polynomial, time):
    with pytest.raises(AccuracyError, match="infinite"):
        solve(above(polynomial), [time, 2], velocities=True)


def test_a_finite_velocity_may_have_an_infinite_derivative():
    problem = above("(z - t)^2 - (1 - t)^3").replace(t0="1/2")
    with pytest.raises(AccuracyError, match="infinite"):
        solve(problem, [1], derivatives=2)
