"""The arguments and options that several commands share."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

import multiroot
from multiroot_cli._values import (
    is_bracketed,
    joined_lists,
    positive_count,
    split_assignments,
    value_or_list,
)

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]

_BODY_NUMBER = re.compile(r"(?<![A-Za-z_])n\b")


def changes() -> dict[str, Any]:
    """The overrides on the command line, as keywords for `multiroot.load`."""
    given: dict[str, Any] = click.get_current_context().meta.setdefault(f"{__name__}.changes", {})
    return given


def load_problem(source: str | None, overrides: dict[str, Any]) -> multiroot.Problem:
    """The problem that a PROBLEM argument names, with its overrides."""
    complete = ({"model", "x"}, {"model", "y"}, {"polynomial"})
    if source is None and not any(keys <= overrides.keys() for keys in complete):
        raise click.UsageError(
            "Give a PROBLEM: a file, - for standard input, or a name from `multiroot presets`. "
            "Or define one with at least --model and --x, or with --polynomial."
        )
    if source == "-" and sys.stdin is None:
        raise click.UsageError("PROBLEM is -, but standard input is closed.")
    return multiroot.load(sys.stdin.buffer if source == "-" else source, **overrides)


def unused_warning(problem: multiroot.Problem, options: Iterable[object]) -> str | None:
    """A remark on the parameters that neither the problem nor an option, such as --at, names."""
    if not problem.unused_parameters:
        return None
    named = {name for value in options for name in re.findall(r"[^\W\d]\w*", str(value))}
    unused = [name for name in problem.unused_parameters if name not in named]
    return f"nothing uses the parameter {' or '.join(unused)}" if unused else None


def complete_problem(
    _ctx: click.Context, _argument: click.Parameter, start: str
) -> list[CompletionItem]:
    """Complete the name of a preset; failing that, of a file."""
    from click.shell_completion import CompletionItem

    # The shells' scripts cannot mix words with files, so the two have to take turns.
    presets = [
        CompletionItem(name, help=title)
        for name, title in multiroot.presets().items()
        if start and name.startswith(start)
    ]
    return presets or [CompletionItem(start, type="file")]


def stacked(*decorators: Decorator) -> Decorator:
    """One decorator that does the work of several, listed from the top."""

    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _override(
    *names: str, metavar: str, help: str, gather: Function | None = None, **settings: Any
) -> Decorator:
    """An option that ends up in `changes()`. With `gather` it may be repeated."""

    def record(ctx: click.Context, option: click.Parameter, value: Any) -> None:
        if value not in (None, ()):
            changes()[str(option.name)] = gather(ctx, option, value) if gather else value

    return click.option(
        *names,
        metavar=metavar,
        help=help,
        multiple=gather is not None,
        callback=record,
        expose_value=False,
        **settings,
    )


def _equations(_ctx: click.Context, _option: click.Parameter, texts: Any) -> str | list[str]:
    return str(texts[0]) if len(texts) == 1 else list(texts)


def _parameters(_ctx: click.Context, _option: click.Parameter, texts: Any) -> dict[str, Any]:
    return {name: value_or_list(value) for name, value in split_assignments(texts).items()}


def _initial_data(ctx: click.Context, option: click.Parameter, texts: Any) -> Any:
    """A list, or one formula for all the bodies. A lone number in --x is one body."""
    items = joined_lists(ctx, option, texts) or []
    if len(items) != 1 or is_bracketed(texts[0]):
        return items
    is_formula = "N" in changes() or _BODY_NUMBER.search(items[0])
    return items[0] if is_formula or option.name not in ("x", "y") else items


def _initial_override(name: str, help: str) -> Decorator:
    return _override(name, metavar="A,B,...", help=help, gather=_initial_data)


override_options = stacked(
    _override(
        "--model",
        metavar="EQUATION",
        help="The generating model. Repeat it to give each coefficient an equation.",
        gather=_equations,
    ),
    _override(
        "--solution",
        metavar="EQUATION",
        help="The closed form of a model that multiroot cannot solve. Repeatable.",
        gather=_equations,
    ),
    _override("--polynomial", metavar="P", help="P(z, t), in place of a model and initial data."),
    _override(
        "--generations",
        metavar="COUNT",
        help="The bodies of each generation are the coefficients of the next.  [default: 1]",
    ),
    _override(
        "--collisions",
        metavar="stop|above|below",
        help="Stop at a collision, or pass it at t + i0 or t - i0.  [default: stop]",
    ),
    _override("--m1", metavar="M", help="Give x1 the multiplicity M + 1."),
    _override(
        "--multiplicities",
        metavar="A,B,...",
        help="Every body's multiplicity, in place of --m1.",
        gather=joined_lists,
    ),
    # It is read first, since it tells a formula from a list of one.
    _override(
        "--N", "N", metavar="COUNT", help="The number of bodies, for a formula.", is_eager=True
    ),
    _initial_override("--x", "The initial positions, or a formula in the body's number n."),
    _initial_override("--xdot", "The initial velocities."),
    _initial_override("--xddot", "The initial second derivatives, for orders 3 and 4."),
    _initial_override("--xdddot", "The initial third derivatives, for order 4."),
    _initial_override("--y", "The initial coefficients, in place of --x."),
    _initial_override("--ydot", "Their first derivatives."),
    _initial_override("--yddot", "Their second derivatives."),
    _initial_override("--ydddot", "Their third derivatives."),
    _override("--t0", metavar="T", help="The initial time."),
    _override(
        "--set",
        "parameters",
        metavar="NAME=VALUE",
        help="Set a parameter; commas make a list. Repeatable.",
        gather=_parameters,
    ),
)

GRID_KEYS = ("start", "stop", "samples", "step")

grid_options = stacked(
    _override("--start", metavar="T", help="The first time.  [default: the initial time]"),
    _override("--stop", metavar="T", help="The last time."),
    _override("--samples", metavar="COUNT", help="The number of times, both ends included."),
    _override("--step", metavar="DT", help="The spacing of the times, in place of --samples."),
)

limit_options = stacked(
    click.option(
        "--max-steps",
        type=positive_count,
        default="1e8",
        show_default=True,
        metavar="COUNT",
        help="The limit on the tracker's steps.",
    ),
    click.option(
        "--max-precision",
        type=positive_count,
        metavar="DIGITS",
        help="The limit on the working precision, in decimal digits.",
    ),
    click.option(
        "--model-period",
        metavar="T",
        help="Claim a period of the closed form. It is only checked; periods are found without it.",
    ),
)


def problem_options(function: Function) -> Function:
    """Add PROBLEM and the overrides. `function` gets them, with any grid options, as `problem`."""

    @functools.wraps(function)
    def with_problem(*args: Any, source: str | None, **options: Any) -> Any:
        problem = load_problem(source, changes())
        if warning := unused_warning(problem, options.values()):
            click.echo(f"Warning: {warning}", err=True)
        return function(*args, problem=problem, **options)

    argument = click.argument(
        "source", metavar="[PROBLEM]", required=False, shell_complete=complete_problem
    )
    return stacked(argument, override_options)(with_problem)
