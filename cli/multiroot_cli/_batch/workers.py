"""An ordered parallel map that survives the death of a worker.

The standard pools do not: when the system kills a worker, say for its memory, multiprocessing.Pool
waits for ever and ProcessPoolExecutor fails every task. Their workers also outlive a killed parent.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from multiroot_cli._process import Stopped

Task = TypeVar("Task")
Result = TypeVar("Result")

# A worker deep in compiled code is slow to see a signal. It has this long to remove its draft.
_GRACE_SECONDS = 3


def available_cores() -> int:
    """The cores that this process may use; a scheduler may grant fewer than there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    jobs: int,
    crashed: Callable[[int | None], Result],
) -> Generator[tuple[Task, Result], None, None]:
    """Each task with its result, or with `crashed(exit code)` if its worker died. Close it."""
    if jobs == 1:
        yield from ((task, function(task)) for task in tasks)
        return
    waiting = enumerate(tasks)
    processes: dict[Any, multiprocessing.Process] = {}
    busy: dict[Any, tuple[int, Task]] = {}
    finished: dict[int, tuple[Task, Result]] = {}

    def employ(pipe: Any | None) -> None:
        """Give the next task to the worker behind `pipe`, or to a new one."""
        if (item := next(waiting, None)) is None:
            return
        if pipe is None:
            pipe, far_end = multiprocessing.Pipe()
            process = multiprocessing.Process(target=_serve, args=(function, far_end), daemon=True)
            process.start()
            far_end.close()
            processes[pipe] = process
        busy[pipe] = item
        with suppress(ConnectionError):  # its death shows when the result is read
            pipe.send(item[1])

    try:
        for _ in range(jobs):
            employ(None)
        due = 0
        while busy:
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                index, task = busy.pop(pipe)
                try:
                    finished[index] = task, pipe.recv()
                except (EOFError, OSError):
                    dead = processes.pop(pipe)
                    dead.join()
                    finished[index] = task, crashed(dead.exitcode)
                employ(pipe if pipe in processes else None)
            while due in finished:
                yield finished.pop(due)
                due += 1
    finally:
        for process in processes.values():
            process.terminate()
        for process in processes.values():
            process.join(_GRACE_SECONDS)
            process.kill()


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    """A worker's life: until it is terminated, or its parent is gone."""

    def stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # a second signal must not cut the cleaning short
        raise Stopped(number)

    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(Stopped, EOFError, ConnectionError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too
        signal.signal(signal.SIGTERM, stop)
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(function(pipe.recv()))
