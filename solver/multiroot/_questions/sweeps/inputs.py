"""What can be varied in a problem, and how."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Protocol

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, suggestion
from multiroot._problem.problem import Problem
from multiroot._problem.settings import INITIAL_DATA, single_value

_KEYWORD = re.compile(r"m1|x(?:d{1,3}ot)?[0-9]{1,9}")

# These, and initial coefficients such as y2, are keywords unless a parameter has their name.
_SETTINGS = ("t0", "N", "generations", "collisions")


class Template(Protocol):
    """A `Problem`, or anything else that gives one once the varied values are filled in."""

    def replace(self, **changes: Any) -> Problem: ...


def changes(template: Template, values: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `replace` that give each varied input its value."""
    others = [name for name in values if not _KEYWORD.fullmatch(name)]
    as_parameters = _keywords(values, others)
    contested = {name for name in others if name in _SETTINGS or single_value(name)}
    if not contested:
        return as_parameters
    problem = _valid(template)
    # A problem may use a parameter and leave its value to the sweep. With N it is valid even so.
    if (problem is None or "N" in contested) and _valid(template, **as_parameters):
        return as_parameters
    settings = contested.difference(problem.parameters if problem else ())
    return _keywords(values, [name for name in others if name not in settings])


def require_known(names: Iterable[str], templates: Iterable[Template]) -> None:
    """Refuse to vary what none of the problems has."""
    unknown = [name for name in names if name not in _SETTINGS]
    known = {"m1"}
    for template in templates:
        if known.issuperset(unknown) or (problem := _valid(template)) is None:
            return  # it may be the varied values that complete it
        known.update(problem.parameters)
        given = [key for key in INITIAL_DATA if getattr(problem, key) is not None]
        known.update(f"{key}{n + 1}" for key in given for n in range(problem.N))
    for name in unknown:
        if name not in known:
            listed = f"use {', '.join(sorted(known))}"
            cure = listed if single_value(name) else suggestion(name, known, listed)
            cure = cure.replace('"', "")  # a name needs no quotes
            raise InputError(f"vary: no problem has anything called {excerpt(name)}; {cure}")


def _keywords(values: Mapping[str, Any], parameters: Collection[str]) -> dict[str, Any]:
    keywords = {name: value for name, value in values.items() if name not in parameters}
    if parameters:
        keywords["parameters"] = {name: values[name] for name in parameters}
    return keywords


def _valid(template: Template, **changes: Any) -> Problem | None:
    if isinstance(template, Problem) and not changes:
        return template
    try:
        return template.replace(**changes)
    except InputError:
        return None
