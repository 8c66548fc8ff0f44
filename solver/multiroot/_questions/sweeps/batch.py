"""Many problems, or one problem for many values."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted, suggestion
from multiroot._problem.arguments import require_callback, whole
from multiroot._problem.lists import is_list
from multiroot._problem.problem import require_problem
from multiroot._questions.solve import stream
from multiroot._questions.sweeps.axes import by_name, read_axis
from multiroot._questions.sweeps.chunks import ordered_map, require_executor
from multiroot._questions.sweeps.inputs import Template, require_known
from multiroot._questions.sweeps.run import MAX_PERIOD_STEPS, Case, Run

if TYPE_CHECKING:
    from concurrent.futures import Executor

Result = TypeVar("Result")
Vary = Mapping[str, Iterable[Any] | str]


def batch(
    problem: Template | Iterable[Template],
    vary: Vary | None = None,
    executor: Executor | None = None,
    *,
    max_period_steps: int = MAX_PERIOD_STEPS,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> list[Run]:
    """Solve a problem for many values, and give a record of each run, in order.

    A run that fails has its own status, and does not stop the others. `Sweep` gives results one at
    a time, and can compute anything else for each run.

    Args:
        problem, vary: As for `Sweep`.
        executor: Any `concurrent.futures.Executor`. By default the runs are done in this process.
        max_period_steps: The limit on the steps spent on each run's periods.
        progress: Called after each run with the part of them that is done.
        **options: Those of `solve`, for every run.

    Raises:
        InputError: An argument is not valid.
    """
    require_callback("progress", progress)
    sweep = Sweep(problem, vary)
    known = inspect.signature(stream).parameters.keys() - {"problem"}
    for name in options.keys() - known:
        cure = suggestion(name, known, "the options are those of solve")
        raise InputError(f"unknown option {quoted(name)}; {cure}")
    if is_list(options.get("times")):
        options["times"] = list(options["times"])  # an iterator would serve only the first run
    steps = whole("max_period_steps", max_period_steps, 1)
    runs = []
    work = partial(Case.run, max_period_steps=steps, **options)
    with closing(sweep.map(work, executor, lost=_lost)) as results:
        for _, run in results:
            runs.append(run)
            if progress is not None:
                progress(len(runs) / sweep.size)
    return runs


class Sweep:
    """Every combination of some problems and the values of some of their inputs.

    The cases come in the order of nested loops: the problem changes slowest, and the last input
    fastest. No list of them is made, so a sweep of any size is cheap.

    Args:
        problem: A problem, or several. Any object with a method like `Problem.replace` will do.
        vary: For each input, a list of values or an exact range, `"FROM:TO:COUNT"`. An input is a
            parameter, one initial value such as `x2`, `m1`, `t0`, `N`, `generations` or
            `collisions`.
        shard: `(K, N)` keeps only every N-th case, from the K-th.

    Attributes:
        size: The number of cases kept.
    """

    def __init__(
        self,
        problem: Template | Iterable[Template],
        vary: Vary | None = None,
        *,
        shard: tuple[int, int] = (1, 1),
    ) -> None:
        given: Any = problem
        self._templates: list[Template] = list(given) if is_list(given) else [given]
        for template in self._templates:
            # A name or a path has a `replace` of another meaning.
            named = isinstance(template, str | bytes) or hasattr(template, "__fspath__")
            if named or not hasattr(template, "replace"):
                require_problem(template)
        inputs = by_name({} if vary is None else vary, '{"m1": [1, 2, 3]}')
        self._axes = [read_axis(name, values) for name, values in inputs.items()]
        require_known(inputs, self._templates)
        if not (isinstance(shard, tuple | list) and len(shard) == 2):
            raise InputError("shard: expected two whole numbers, such as (1, 4)")
        stride = whole("the number of shards", shard[1], 1)
        first = whole("the shard", shard[0], 1, stride)
        total = len(self._templates) * math.prod(axis.size for axis in self._axes)
        self._numbers = range(first, total + 1, stride)
        self.size = (total - first) // stride + 1

    def map(
        self,
        function: Callable[[Case], Result],
        executor: Executor | None = None,
        *,
        lost: Callable[[Case, str], Result] | None = None,
    ) -> Generator[tuple[Case, Result], None, None]:
        """Each case with `function(case)`, in order. Memory does not grow with their number.

        An `executor` gets the cases in chunks. Those of a chunk that fails, as when its worker
        dies, are sent again singly. A second failure is raised, or gives `lost(case, reason)`.
        """
        require_executor(executor)
        return ordered_map(function, map(self._case, self._numbers), self.size, executor, lost)

    def _case(self, number: int) -> Case:
        index = number - 1
        chosen: list[tuple[str, Any, str]] = []
        for axis in reversed(self._axes):
            index, place = divmod(index, axis.size)
            chosen.insert(0, (axis.name, *axis.at(place)))
        values = {name: value for name, value, _ in chosen}
        labels = {name: label for name, _, label in chosen}
        return Case(number, self._templates[index], values, labels)


def _lost(case: Case, reason: str) -> Run:
    return Run(case.number, case.values, "error", message=reason)
