"""The parts that messages about bad input are made of."""

from __future__ import annotations

import re
from collections.abc import Iterable

from multiroot._base.errors import InputError

LONGEST_EXCERPT = 60

# The parts of a name that count something: its digits, and the dots of a derivative.
_NUMBERING = re.compile(r"[0-9]+|d+ot")


class naming:
    """Put `place`, a file or a key, in front of any `InputError` that the block raises."""

    def __init__(self, place: str | None) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, InputError) and self._place is not None:
            raise InputError(f"{self._place}: {error}") from None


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
    """A question that offers the one known name that `name` misspells, or else `otherwise`.

    A name that is merely similar may mean something else, as m2 and m1 do, and is not offered.
    """
    typed = _letters(name[:LONGEST_EXCERPT])
    slips = {
        candidate: _slips(typed, meant)
        for candidate in known
        if abs(len(meant := _letters(candidate)) - len(typed)) <= 2
        and _NUMBERING.findall(meant) == _NUMBERING.findall(typed)
    }
    # One slip is allowed for every four letters, and two at most.
    fewest = min([*slips.values(), len(typed) // 4, 2])
    nearest = [candidate for candidate, count in slips.items() if count == fewest]
    return f"did you mean {quoted(nearest[0])}?" if len(nearest) == 1 else otherwise


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _slips(a: str, b: str) -> int:
    """The fewest letters added, dropped, changed or swapped that turn `a` into `b`."""
    rows = [list(range(len(b) + 1))]
    for j in range(1, len(a) + 1):
        above, row = rows[-1], [j]
        for k in range(1, len(b) + 1):
            row.append(min(above[k] + 1, row[-1] + 1, above[k - 1] + (a[j - 1] != b[k - 1])))
            if j > 1 and k > 1 and (a[j - 1], a[j - 2]) == (b[k - 2], b[k - 1]):
                row[-1] = min(row[-1], rows[-2][k - 2] + 1)
        rows.append(row)
    return rows[-1][-1]
