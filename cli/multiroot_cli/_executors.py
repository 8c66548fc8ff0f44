"""What `batch` and `map` share: where their work is done."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

import multiroot
from multiroot_cli._options import stacked
from multiroot_cli._values import positive_count

if TYPE_CHECKING:
    from concurrent.futures import Executor

executor_options = stacked(
    click.option(
        "-j",
        "--jobs",
        type=positive_count,
        metavar="COUNT",
        help="The number of processes.  [default: the available cores]",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Do the work on the Dask cluster with this address, or this scheduler file.",
    ),
)


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None, tasks: int) -> Iterator[Executor | None]:
    """The executor that the options ask for, or None if this process is enough."""
    if scheduler is not None:
        if jobs:
            raise click.UsageError("--jobs and --scheduler both choose the workers. Give only one.")
        import logging

        logging.disable(logging.ERROR)  # Dask logs a traceback for each connection that fails
        try:
            with multiroot.cluster(scheduler) as executor:
                yield executor
        finally:
            logging.disable(logging.NOTSET)
    elif (count := min(jobs or _available_cores(), tasks)) > 1:
        from multiroot_cli._workers import Workers

        with Workers(count) as workers:
            yield workers
    else:
        yield None


def _available_cores() -> int:
    """The cores that this process may use; a scheduler may grant fewer than there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
