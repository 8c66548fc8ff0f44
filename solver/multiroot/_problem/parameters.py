"""The parameters of a problem as a whole: which are used, and whether each is sound."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt, naming, quoted, suggestion
from multiroot._problem.document import KEYS, misplaced
from multiroot._problem.expressions.names import meaning
from multiroot._problem.expressions.resolver import Owner, Parameters, Resolver
from multiroot._problem.expressions.tokens import names_in
from multiroot._problem.settings import FILE_KEYS, Settings, texts_in

# Keys that have always been legal as the names of parameters, used or not.
_FREE_NAMES = ("generations", "polynomial", "collisions")


def match_to_uses(settings: Settings) -> tuple[Settings, tuple[str, ...]]:
    """`settings` with each parameter spelt as it is used, and the parameters that are not used.

    Names are case-sensitive, but a key such as `OMEGA` serves for `omega` if expressions never
    spell it the first way and no other key could be meant.
    """
    keys: dict[str, list[str]] = {}
    for key in settings.parameters:
        keys.setdefault(key.lower(), []).append(key)
    uses: dict[str, set[str]] = {}
    pending = settings.expressions() if keys else []
    while pending:
        for name in names_in(pending.pop()):
            found = [name] if name in settings.parameters else keys.get(name.lower(), [])
            is_variable = name == "z" and settings.polynomial is not None
            if len(found) == 1 and not meaning(name) and not is_variable:
                if found[0] not in uses:
                    pending.extend(texts_in([settings.parameters[found[0]]]))
                uses.setdefault(found[0], set()).add(name)
    spelling = {key: min(names) for key, names in uses.items() if len(names) == 1}
    respelt = {spelling.get(key, key): value for key, value in settings.parameters.items()}
    unused = tuple(key for key in settings.parameters if key not in uses)
    return settings._replace(parameters=respelt), unused


def require_known(unused: Iterable[str], known: Collection[str]) -> None:
    """Refuse a change that adds a parameter which nothing uses: its name must be a slip."""
    for name in unused:
        if name not in known:
            cure = f"the parameters are {excerpt(', '.join(known))}" if known else "nothing uses it"
            if name in FILE_KEYS:
                cure = f"{name} is a setting, with an option and a keyword of its own"
            else:
                cure = suggestion(name, known, cure)
            raise InputError(f"the problem has no parameter {quoted(name)}; {cure}")


def require_placed(unused: Iterable[str]) -> None:
    """Refuse a key of the file that has slipped under [parameters]."""
    for name in unused:
        if name in KEYS and name not in _FREE_NAMES:
            raise InputError(f"parameters.{name}: {misplaced(name)}")


def require_lengths(parameters: Parameters, bodies: int) -> None:
    """Refuse a list that has not one value for each driven coefficient."""
    for name, value in parameters.items():
        if isinstance(value, tuple) and len(value) != bodies:
            raise InputError(
                f"parameters.{excerpt(name)}: the list has length {len(value)} but there are "
                f"{bodies} bodies; give one for each driven coefficient, or a single value"
            )


def require_values(parameters: Iterable[str], driven: Sequence[int], resolver: Resolver) -> None:
    """Refuse a parameter that has no value, whether or not it is used."""
    owners = [Owner(n, position) for position, n in enumerate(driven, 1)]
    for name in parameters:
        with naming(f"parameters.{excerpt(name)}"):
            resolver.check(name, owners)
