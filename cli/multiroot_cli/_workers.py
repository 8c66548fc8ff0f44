"""An executor of processes, in which the death of one costs only the call that it was making.

ProcessPoolExecutor and loky fail every call when the system kills one worker, say for its memory,
and their workers outlive a killed parent. Here each process has a thread of the standard pool to
itself. No thread waits on more than one process, so Windows' limit of 63 does not arise.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import Any

from multiroot_cli._process import Stopped

# A worker deep in compiled code is slow to see a signal. It has this long to remove its draft.
_GRACE_SECONDS = 3

_ENDING = {number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")}


class Workers(Executor):
    """`count` processes. Shutting them down stops the calls that are under way."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._threads = ThreadPoolExecutor(count)
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._processes: dict[Any, multiprocessing.Process] = {}
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Workers:
        try:
            for _ in range(self._count):
                self._idle.put(self._start())
        except BaseException:
            self.shutdown()
            raise
        return self

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
        for process in self._processes.values():
            process.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        for process in self._processes.values():
            process.join(max(0, deadline - time.monotonic()))
            process.kill()
        self._threads.shutdown(wait)

    def _call(self, *call: Any) -> Any:
        pipe = self._idle.get()
        try:
            if pipe is None or not self._processes[pipe].is_alive():
                pipe = self._start()
            try:
                pipe.send(call)
                result, error = pipe.recv()
            except (EOFError, OSError):
                process, pipe = self._processes[pipe], pipe.close()
                process.join()
                error = ChildProcessError(f"its process died with exit code {process.exitcode}")
        finally:
            self._idle.put(pipe)
        if error is not None:
            raise error
        return result

    def _start(self) -> Any:
        """A pipe to a new worker."""
        with self._lock, _signals_held():
            if self._closed:
                raise RuntimeError("the workers have been shut down")
            for pipe in [pipe for pipe in self._processes if pipe.closed]:
                del self._processes[pipe]
            pipe, far_end = multiprocessing.Pipe()
            process = multiprocessing.Process(target=_serve, args=(far_end,), daemon=True)
            process.start()
            far_end.close()
            self._processes[pipe] = process
        return pipe


@contextmanager
def _signals_held() -> Iterator[None]:
    """Hold signals back. A process started meanwhile does so too, until it is ready for them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    if multiprocessing.get_start_method() != "fork":
        resource_tracker.ensure_running()  # starting it would let the signals through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection) -> None:
    """A worker's life: until it is terminated, or its parent is gone."""

    def stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # a second signal must not cut the cleaning short
        raise Stopped(number)

    parent = multiprocessing.parent_process()
    assert parent is not None
    try:
        for number in _ENDING:  # Ctrl-C and a hang-up reach the parent too, which ends the workers
            signal.signal(number, stop if number == signal.SIGTERM else signal.SIG_IGN)
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDING)
        with suppress(EOFError, ConnectionError):
            while parent.sentinel not in wait([pipe, parent.sentinel]):
                pipe.send(_attempt(*pipe.recv()))
    except Stopped:
        os._exit(128 + signal.SIGTERM)
    os._exit(0)  # a forked worker must not flush its copy of the parent's output


def _attempt(function: Callable[..., Any], args: Any, kwargs: Any) -> tuple[Any, Exception | None]:
    try:
        return function(*args, **kwargs), None
    except Exception as error:
        return None, error
