"""The parts that messages about bad input are made of."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from multiroot._base.errors import InputError

LONGEST_EXCERPT = 60


@contextmanager
def naming(place: str | None) -> Iterator[None]:
    """Put `place`, a file or a key, in front of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        raise InputError(f"{place}: {error}") from None


def excerpt(text: str) -> str:
    """A user's text, short enough for a message and with nothing that a terminal would obey."""
    if len(text) > LONGEST_EXCERPT:
        text = text[: LONGEST_EXCERPT - 3] + "..."
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def blanked(text: str) -> str:
    """A user's text on one line, with a space for anything that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: str) -> str:
    """An excerpt in double quotes, which primes do not disturb."""
    return f'"{excerpt(text)}"'


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    """A question that offers the known name nearest to `name`, or `otherwise` if none is near."""
    from difflib import get_close_matches

    spellings = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name[:LONGEST_EXCERPT].lower(), spellings, n=1)
    return f"did you mean {quoted(spellings[matches[0]])}?" if matches else otherwise
