"""`batch` and `Sweep` in the library, on executors of every kind."""

import io
import math
import multiprocessing
import operator
import pickle
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import multiroot
from multiroot._questions.sweeps.chunks import MAX_CHUNK, MAX_PENDING
from tests.sweeping import CIRCLE, Fatal

number_of = operator.attrgetter("number")


@pytest.fixture(scope="module")
def circle():
    return multiroot.load(io.StringIO(CIRCLE))


class Immediate(Executor):
    """Does each call at once, through pickle. Those with a number in `failing` are lost."""

    def __init__(self, failing=()):
        self.calls, self.failing = 0, failing

    def submit(self, function, *arguments):
        self.calls += 1
        future = Future()
        if self.calls in self.failing:
            future.set_exception(OSError("lost"))
        else:
            function, arguments = pickle.loads(pickle.dumps((function, arguments)))
            future.set_result(function(*arguments))
        return future


def test_a_record_for_each_run_in_the_order_of_nested_loops(circle):
    done = []
    runs = multiroot.batch(circle, {"x2": [-1, 1], "w": np.array([1, 2])}, progress=done.append)
    assert [(run.number, run.values, run.status) for run in runs] == [
        (1, {"x2": -1, "w": 1}, "ok"),
        (2, {"x2": -1, "w": 2}, "ok"),
        (3, {"x2": 1, "w": 1}, "invalid"),
        (4, {"x2": 1, "w": 2}, "invalid"),
    ]
    assert (runs[1].rows, runs[1].kind, runs[1].closest_bodies) == (3, "periodic", (1, 2))
    assert runs[1].body_periods == pytest.approx([2 * math.pi] * 2)
    assert runs[1].closest_distance == pytest.approx(2)
    assert done == [0.25, 0.5, 0.75, 1]


def test_several_problems_ranges_and_the_options_of_solve(circle):
    problems = [circle, circle.replace(model="y' = 2*i*w*y")]
    runs = multiroot.batch(problems, {"w": "pi:2*pi:2"}, times=iter([0, 1]))
    assert [(run.rows, run.period) for run in runs] == [(2, 4), (2, 2), (2, 2), (2, 1)]
    assert multiroot.batch(circle, {"w": []}) == []


def test_a_parameter_wins_over_a_setting_of_its_name(circle):
    (shifted,) = multiroot.Sweep(circle, {"t0": [-1]}).map(lambda case: case.problem)
    assert shifted[1] == circle.replace(t0=-1)
    named = multiroot.Problem(
        model="y' = i*generations*y", m1=0, x=[1, -1], parameters={"generations": 1}
    )
    (run,) = multiroot.batch(named, {"generations": ["pi"]}, times=[0])
    assert run.period == 4


def test_threads_and_processes_give_the_same_records(circle):
    vary = {"w": "1:2:6", "m1": [0, 1]}
    alone = multiroot.batch(circle, vary)
    with ThreadPoolExecutor(3) as threads:
        assert multiroot.batch(circle, vary, threads) == alone
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert multiroot.batch(circle, vary, executor=processes) == alone
        with pytest.raises(BrokenExecutor):
            multiroot.batch(Fatal(circle), {"w": [3, 4]}, processes)


def test_cases_travel_in_chunks_and_a_lost_chunk_is_done_again(circle):
    executor = Immediate(failing={1, 9})
    results = multiroot.Sweep(circle, {"w": "1:2:2000"}).map(number_of, executor)
    assert [number for _, number in results] == list(range(1, 2001))
    assert executor.calls < 400


def test_a_second_failure_is_raised_unless_there_is_a_result_for_it(circle):
    sweep = multiroot.Sweep(circle, {"w": [1]})
    with pytest.raises(OSError, match="lost"):
        list(sweep.map(number_of, Immediate(failing={1, 2})))
    ((_, result),) = sweep.map(number_of, Immediate(failing={1, 2}), lost=lambda _, why: why)
    assert result == "lost"


def test_an_endless_sweep_runs_only_a_bounded_way_ahead(circle):
    sweep, seen = multiroot.Sweep(circle, {"w": "1:2:1e25"}, shard=(2, 10)), []
    assert sweep.size == 10**24
    with ThreadPoolExecutor(1) as threads, closing(sweep.map(seen.append, threads)) as results:
        assert [case.number for case, _ in islice(results, 3)] == [2, 12, 22]
    assert len(seen) <= MAX_CHUNK * MAX_PENDING


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"problem": "example-3.1.1"}, "multiroot.load"),
        ({"problem": [Path("a.toml")]}, "multiroot.load"),
        ({"problem": None}, "multiroot.load"),
        ({"vary": [1, 2]}, "dictionary"),
        ({"vary": {1: [1]}}, "dictionary"),
        ({"vary": {"w": 1}}, "list of values"),
        ({"vary": {"w": "1,2"}}, "FROM:TO:COUNT"),
        ({"vary": {"xdot1": [1]}}, "x1, x2"),
        ({"executor": 4}, "executor"),
        ({"executor": ThreadPoolExecutor}, "executor"),
        ({"digit": 20}, "digits"),
        ({"max_period_steps": 0}, "max_period_steps"),
    ],
)
def test_bad_arguments_are_refused(circle, arguments, advice):
    with pytest.raises(multiroot.InputError, match=advice):
        multiroot.batch(**{"problem": circle, **arguments})
