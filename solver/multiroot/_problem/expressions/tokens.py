"""From text, as typed or as pasted from a PDF or another language, to tokens of one spelling."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from multiroot._base.errors import InputError
from multiroot._base.messages import quoted
from multiroot._problem.expressions.tree import FUNCTIONS


class Token(NamedTuple):
    """`kind` is "number", "name", "end", or else the operator, bracket, comma or prime."""

    kind: str
    text: str
    spaced: bool = False


_SYNONYMS = {
    **{function.capitalize(): function for function in FUNCTIONS},
    "ln": "log",
    "I": "i",
    "im": "i",
    "Pi": "pi",
    "PI": "pi",
}

# A Greek letter is a name by itself, so that the product of several needs no spaces.
_GREEK = r"\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9"
_TOKEN = re.compile(
    rf"""(?P<space>\s*)(?:
        (?P<number>
            (?:[0-9]+(?:_[0-9]+)*\.?|\.(?=[0-9]))(?:[0-9]+(?:_[0-9]+)*)?
            (?:`[0-9.]*)?                        # Mathematica's mark of precision
            (?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
      | (?:(?:np|numpy|c?math)\.)?
        (?P<name>[{_GREEK}](?:_\w+|[0-9]*) | [^\W\d][^\W{_GREEK}]*(?:\s*')*)
      | (?P<operator>\*\*|[-+*/^()\[\]{{}},'])
      | (?P<other>\S)
      | \Z)""",
    re.VERBOSE,
)
_DIGIT_MARKS = re.compile(r"_|`[0-9.]*")

# For each plain spelling, the Unicode names of the characters that stand for it.
_PLAIN = {
    "-": ("MINUS SIGN", "HYPHEN", "NON-BREAKING HYPHEN", "FIGURE DASH", "EN DASH", "EM DASH"),
    "*": ("MULTIPLICATION SIGN", "MIDDLE DOT", "DOT OPERATOR", "ASTERISK OPERATOR"),
    "/": ("DIVISION SIGN", "DIVISION SLASH", "FRACTION SLASH"),
    "^": ("MODIFIER LETTER CIRCUMFLEX ACCENT",),
    "'": (
        *("PRIME", "MODIFIER LETTER PRIME", "MODIFIER LETTER APOSTROPHE", "ACUTE ACCENT"),
        *("LEFT SINGLE QUOTATION MARK", "RIGHT SINGLE QUOTATION MARK"),
    ),
    "''": ("DOUBLE PRIME", "MODIFIER LETTER DOUBLE PRIME", "RIGHT DOUBLE QUOTATION MARK"),
    "'''": ("TRIPLE PRIME",),
    "''''": ("QUADRUPLE PRIME",),
    "ydot": ("LATIN SMALL LETTER Y WITH DOT ABOVE",),
    "yddot": ("LATIN SMALL LETTER Y WITH DIAERESIS",),
    " sqrt": ("SQUARE ROOT",),
    " inf": ("INFINITY",),
    "": ("ZERO WIDTH SPACE", "ZERO WIDTH NO-BREAK SPACE", "WORD JOINER", "LEFT-TO-RIGHT MARK"),
}
_SUPERSCRIPT = "[⁺⁻]?[⁰¹²³⁴-⁹]+"
_SUBSCRIPT = r"(?<=[^\W\d])[₀-₉]+"

# Typography that would read as a valid expression with another value.
_MISLEADING = {
    r"\u00d7\s*10[-\u2212][0-9]": "a power of ten has lost its superscript; write it as in 1.5e-3",
    r"[0-9]·(?!10[⁺⁻⁰¹²³⁴-⁹^])[0-9]": "a raised dot between digits is ambiguous; write . or *",
}


def tokenize(text: str) -> Iterator[Token]:
    """The tokens of `text`, the last of which is of the kind "end"."""
    for pattern, fault in () if text.isascii() else _MISLEADING.items():
        if re.search(pattern, text):
            raise InputError(fault)
    kind = ""
    for match in _TOKEN.finditer(plain(text)):
        previous, kind = kind, match.lastgroup or ""
        word = match[kind]
        if kind == "space":
            break
        if kind == "other":
            raise InputError(stray(word))
        if kind == "number":
            word = _DIGIT_MARKS.sub("", word).replace("*^", "e")
        elif kind == "name":
            word = "i" if word == "j" and previous == "number" else _standard(word)
        else:
            kind = "^" if word == "**" else word
        yield Token(kind, word, bool(match["space"]))
    yield Token("end", "")


@lru_cache(maxsize=1024)
def names_in(text: str) -> frozenset[str]:
    """The names in `text`, which need not be a valid expression."""
    found = (match["name"] for match in _TOKEN.finditer(plain(text)))
    return frozenset(map(_standard, filter(None, found)))


def plain(text: str) -> str:
    """`text` with its typography undone: `10²` becomes `10^(2)`."""
    if text.isascii():
        return text
    text = re.sub(_SUPERSCRIPT, lambda match: f"^({_compatible(match[0])})", text)
    text = re.sub(_SUBSCRIPT, lambda match: _compatible(match[0]), text)
    table = {ord(unicodedata.lookup(name)): to for to, names in _PLAIN.items() for name in names}
    return "".join(map(_upright, text.translate(table)))


def as_name(text: str) -> str | None:
    """The standard spelling of `text`, if it is one name with no primes."""
    match = _TOKEN.fullmatch(plain(text).strip())
    return _standard(match[0]) if match and match[0].isidentifier() else None


def _compatible(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _upright(character: str) -> str:
    """The ordinary form of a character in a mathematical font or of another width.

    Applied to everything, NFKC would change values: it turns one and a half into 11/2.
    """
    variant = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
    return _compatible(character) if variant or character in "µϵϕϑϱ" else character


def _standard(name: str) -> str:
    """A name without spaces before its primes, with a Greek letter or a synonym spelt out."""
    if not name.isascii() and re.match(f"[{_GREEK}]", name):
        letter = unicodedata.name(name[0]).split()[-1].replace("LAMDA", "LAMBDA")
        name = (letter.capitalize() if name[0].isupper() else letter.lower()) + name[1:]
    return _SYNONYMS.get(name, "".join(name.split()))


def stray(character: str) -> str:
    """What to say about a character that is out of place."""
    cure = {
        ",": "write decimals with a point, as in 3.19, and each value of a list in its own quotes",
        "'": "a prime goes directly after the name, as in y1'",
        "\\": "write names and functions without LaTeX's backslash",
        "=": "only an equation has one, and only one",
    }.get(character, "the operators are + - * / ^")
    what = "comma" if character == "," else quoted(character)
    return f"unexpected {what}; {cure}"
