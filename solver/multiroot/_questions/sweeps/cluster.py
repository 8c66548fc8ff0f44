"""A Dask cluster as an executor."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from multiroot._base.errors import InputError
from multiroot._base.extras import require
from multiroot._base.messages import blanked, quoted

# A scheduler that was started with the job may need a moment. A wrong address should not take long.
CONNECT_SECONDS = 10
WATCH_SECONDS = 0.5


@contextmanager
def cluster(scheduler: str | os.PathLike[str]) -> Iterator[Executor]:
    """An executor on the running Dask cluster with that address, or that scheduler file.

    Calls that are unfinished at the end of the block are cancelled.

    Raises:
        InputError: The scheduler does not answer, or a worker lacks this version of multiroot.
        ConnectionError: The scheduler goes away meanwhile.
        MissingExtraError: Dask is not installed.
    """
    name = os.fspath(scheduler) if isinstance(scheduler, str | os.PathLike) else ""
    if not name.strip():
        raise InputError("scheduler: give an address such as tcp://HOST:8786, or a scheduler file")
    distributed = require("distributed", "cluster")
    place = {"address" if ":" in name and not Path(name).is_file() else "scheduler_file": name}
    try:
        if "scheduler_file" in place and not Path(name).is_file():
            raise OSError("it is neither HOST:PORT nor a file")
        client = distributed.Client(**place, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach the scheduler {quoted(name)}: {blanked(str(error))}; "
            "give the address that `dask scheduler` prints"
        ) from None
    with client:
        try:
            _require_same_version(client)
            with _Watched(client) as executor:
                yield executor
        except Exception as error:  # Dask reports a lost scheduler in several ways
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise ConnectionError(f"the scheduler {quoted(name)} has gone") from error


class _Watched(Executor):
    """Dask's executor, whose futures would wait for ever if the scheduler went at a bad moment."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor: Executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = self._executor.submit(fn, *args, **kwargs)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop watching. Closing the client cancels what is left."""
        self._closed.set()

    def _watch(self) -> None:
        while not self._closed.wait(WATCH_SECONDS):
            if self._client.status != "running":
                for future in self._pending.copy():
                    future.cancel()


def _require_same_version(client: Any) -> None:
    def version() -> str:  # a local function travels whole, so any worker can run it
        try:
            return f"multiroot {import_module('multiroot').__version__}"
        except ImportError:
            return "no multiroot"

    for worker, theirs in client.run(version, on_error="ignore").items():
        if theirs != version():
            raise InputError(f"the worker {worker} has {theirs}; install {version()} there")
