"""The runs of a batch: their order, their inputs and the names of their files."""

from __future__ import annotations

import hashlib
import math
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import click

import multiroot
from multiroot_cli._batch.axes import Axis, Value, body_of, is_parameter, with_values
from multiroot_cli._options import GRID_KEYS, load_problem

# The readable part of a file's name is cut here; with the rest it stays within 255 bytes.
_READABLE_BYTES = 160

# 48 bits: even a million runs whose readable parts agree clash with a chance of only 0.2%.
_TAG_LENGTH = 12


class Source(NamedTuple):
    """A PROBLEM argument. `problem` is set if it cannot be read again for each run."""

    name: str
    problem: multiroot.Problem | None


class Run(NamedTuple):
    """One problem with one value from each axis. Runs are numbered from 1."""

    number: int
    source: Source
    values: dict[str, Value]

    def problem(self, overrides: dict[str, Any]) -> multiroot.Problem:
        """The problem to solve."""
        if self.source.problem is not None:
            return self.source.problem.replace(**with_values({}, self.values))
        return multiroot.load(self.source.name or None, **with_values(overrides, self.values))

    def stem(self, overrides: dict[str, Any], directory: Path) -> str:
        """A file name, less the suffix, that depends on no other run of the batch.

        Its tag tells apart the runs that the readable part does not: two files of one name, or
        two commands with different `--set`. Editing a file or changing the grid keeps the name.
        """
        name = origin = self.source.name
        if self.source.problem is not None:
            name, origin = "problem", self.source.problem.to_toml()
        elif Path(name).is_file():
            origin = os.path.relpath(os.path.realpath(name), os.path.realpath(directory))
        inputs = with_values(overrides, self.values)
        inputs["parameters"] = sorted(inputs.get("parameters", {}).items())
        identity = origin, sorted(item for item in inputs.items() if item[0] not in GRID_KEYS)
        tag = hashlib.sha256(ascii(identity).encode()).hexdigest()[:_TAG_LENGTH]
        words = [Path(name).name.removesuffix(".toml") or "problem"]
        words += [f"{key}={value.label}" for key, value in sorted(self.values.items())]
        readable = re.sub(r"[^\w.=+-]+", "_", "_".join(words)).lstrip(".=+-")
        return f"{readable.encode()[:_READABLE_BYTES].decode(errors='ignore')}_{tag}"


class Plan(NamedTuple):
    """The product of the sources and the axes, the last axis changing fastest."""

    sources: tuple[Source, ...]
    axes: tuple[Axis, ...]

    @property
    def size(self) -> int:
        """The number of runs."""
        return len(self.sources) * math.prod(axis.size for axis in self.axes)

    def run(self, number: int) -> Run:
        """The run of that number. No list of them is made, so a shard of any batch is cheap."""
        index, values = number - 1, {}
        for axis in reversed(self.axes):
            index, place = divmod(index, axis.size)
            values[axis.name] = axis.value(place)
        return Run(number, self.sources[index], dict(reversed(values.items())))


def make_plan(names: tuple[str, ...], axes: tuple[Axis, ...], overrides: dict[str, Any]) -> Plan:
    """Check what is common to all runs. A fault in one problem is left for its runs to report."""
    if names.count("-") > 1:
        raise click.UsageError("Standard input can be read only once. Give - once.")
    if not names and not {"model", "x"} <= overrides.keys():
        load_problem(None, overrides)  # raises the advice on how to give a problem
    for axis in axes:
        if axis.name in (overrides.get("parameters", {}) if is_parameter(axis.name) else overrides):
            raise click.UsageError(f"{axis.name} is both set and varied. Give it once.")
    sources = tuple(
        Source(name, load_problem(name, overrides) if _is_stream(name) else None)
        for name in names or [""]
    )
    _refuse_unknown_names(axes, sources, overrides)
    return Plan(sources, axes)


def _is_stream(name: str) -> bool:
    try:
        return name == "-" or Path(name).is_fifo() or Path(name).is_char_device()
    except OSError:
        return False


def _refuse_unknown_names(
    axes: Iterable[Axis], sources: Iterable[Source], overrides: dict[str, Any]
) -> None:
    """Refuse to vary what none of the problems has."""
    unknown = [axis.name for axis in axes]
    known = {"m1"}
    for source in sources:
        if known.issuperset(unknown):
            return
        try:
            problem = Run(0, source, {}).problem(overrides)
        except multiroot.InputError:
            return  # it may be the varied values that complete it
        known.update(tomllib.loads(problem.to_toml()).get("parameters", ()))
        for derivative in ("x", "xdot", "xddot", "xdddot")[: problem.order]:
            known.update(f"{derivative}{n + 1}" for n in range(len(problem.multiplicities)))
    for name in unknown:
        if name not in known:
            from difflib import get_close_matches

            nearest = body_of(name) is None and get_close_matches(name, sorted(known), n=1)
            cure = f"Did you mean {nearest[0]}?" if nearest else f"Use {', '.join(sorted(known))}."
            raise click.UsageError(f"--vary: no problem has anything called {name}. {cure}")
