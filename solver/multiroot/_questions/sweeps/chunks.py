"""An ordered map over any executor. Tasks travel in chunks, and a lost chunk is done again."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from multiroot._base.errors import InputError
from multiroot._problem.numbers import describe

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Task = TypeVar("Task")
Result = TypeVar("Result")

# A chunk should take about this long: a hundred times what a cluster spends on sending it.
CHUNK_SECONDS = 0.2

# A chunk takes at most this part of the remaining tasks, so that the workers finish together.
CHUNK_SHARE = 1 / 16

# The most tasks in a chunk, chunks under way, and tasks under way. The last bounds the memory; the
# hundred full chunks that it allows are about as many as one client of a cluster can keep going.
MAX_CHUNK = 32
MAX_PENDING = 512
MAX_AHEAD = 3200

# An executor does not say how many workers it has. The chunks under way start at a few, so that
# the first results can set the size of the rest, and grow by so many each second.
FIRST_PENDING = 4
PENDING_GROWTH = 256


def require_executor(executor: object) -> None:
    if not (executor is None or (hasattr(executor, "submit") and not isinstance(executor, type))):
        raise InputError(
            f"executor: expected one such as ProcessPoolExecutor(), not {describe(executor)}"
        )


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    count: int,
    executor: Executor | None,
    lost: Callable[[Task, str], Result] | None,
) -> Generator[tuple[Task, Result], None, None]:
    """Each of the `count` tasks with its result. Closing the generator cancels those that wait.

    The tasks of a chunk that fails are sent again, one by one. If one fails a second time, its
    result is `lost(task, reason)`; without `lost`, the failure is raised.
    """
    if executor is None:
        yield from ((task, function(task)) for task in tasks)
        return
    from concurrent.futures import BrokenExecutor

    waiting: Iterator[Task] = iter(tasks)
    pending: deque[tuple[list[Task], bool, Future[tuple[list[Result], float]]]] = deque()
    began, size = time.monotonic(), 1.0
    try:
        while count or pending:
            length = max(1, int(min(size, count * CHUNK_SHARE, MAX_CHUNK)))
            grown = FIRST_PENDING + PENDING_GROWTH * (time.monotonic() - began)
            room = min(grown, MAX_PENDING, MAX_AHEAD / length)
            # One at a time: a slow executor must not hold back the results that are ready.
            if sending := count and len(pending) < room:
                chunk = list(islice(waiting, length))
                count -= len(chunk)
                pending.append((chunk, False, executor.submit(_timed, function, chunk)))
            chunk, is_retry, future = pending[0]
            try:
                failure = future.exception(0 if sending else CHUNK_SECONDS)
            except TimeoutError:
                continue
            pending.popleft()
            if failure is None:
                results, seconds = future.result()
                size = len(chunk) * CHUNK_SECONDS / seconds if seconds else MAX_CHUNK
                yield from zip(chunk, results, strict=True)
            elif isinstance(failure, BrokenExecutor) or (is_retry and lost is None):
                raise failure
            elif is_retry and lost is not None:
                yield chunk[0], lost(chunk[0], str(failure) or repr(failure))
            else:
                again = [([one], True, executor.submit(_timed, function, [one])) for one in chunk]
                pending.extendleft(reversed(again))
    finally:
        for _, _, future in reversed(pending):
            future.cancel()


def _timed(function: Callable[[Task], Result], chunk: list[Task]) -> tuple[list[Result], float]:
    began = time.perf_counter()
    return [function(task) for task in chunk], time.perf_counter() - began
