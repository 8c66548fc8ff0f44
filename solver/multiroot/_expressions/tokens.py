"""From text, as typed or as pasted from a PDF or another language, to tokens of one spelling."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from multiroot._errors import InputError
from multiroot._expressions.tree import FUNCTIONS
from multiroot._messages import quoted


class Token(NamedTuple):
    """`kind` is "number", "name", "end", or else the operator or bracket itself."""

    kind: str
    text: str
    spaced: bool = False


SYNONYMS = {
    **{function.capitalize(): function for function in FUNCTIONS},
    "ln": "log",
    "I": "i",
    "im": "i",
    "Pi": "pi",
    "PI": "pi",
}

_TOKEN = re.compile(
    r"""(?P<space>\s*)(?:
        (?P<number>
            (?:[0-9]+(?:_[0-9]+)*\.?|\.(?=[0-9]))(?:[0-9]+(?:_[0-9]+)*)?
            (?:`[0-9.]*)?                        # Mathematica's mark of precision
            (?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
      | (?:(?:np|numpy|c?math)\.)?(?P<name>[^\W\d]\w*'*)
      | (?P<operator>\*\*|[-+*/^()\[\]{}])
      | (?P<other>\S)
      | \Z)""",
    re.VERBOSE,
)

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
    " sqrt": ("SQUARE ROOT",),
    " inf": ("INFINITY",),
    "": ("ZERO WIDTH SPACE", "ZERO WIDTH NO-BREAK SPACE", "WORD JOINER", "LEFT-TO-RIGHT MARK"),
}
_SUPERSCRIPT = "[⁺⁻]?[⁰¹²³⁴-⁹]+"
_SUBSCRIPT = r"(?<=[^\W\d])[₀-₉]+"
_GREEK = r"([\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9])(_\w+|[0-9]*)"


def tokenize(text: str) -> Iterator[Token]:
    """The tokens of `text`, the last of which is of the kind "end"."""
    kind = ""
    for match in _TOKEN.finditer(plain(text)):
        previous, kind = kind, match.lastgroup or ""
        word = match[kind]
        if kind == "space":
            break
        if kind == "other":
            raise InputError(_stray(word))
        if kind == "number":
            word = re.sub(r"_|`[0-9.]*", "", word).replace("*^", "e")
        elif kind == "name":
            word = "i" if word == "j" and previous == "number" else SYNONYMS.get(word, word)
        else:
            kind = "^" if word == "**" else word
        yield Token(kind, word, bool(match["space"]))
    yield Token("end", "")


def names_in(text: str) -> set[str]:
    """The names in `text`, which need not be a valid expression."""
    return {match["name"] for match in _TOKEN.finditer(plain(text)) if match["name"]}


def plain(text: str) -> str:
    """`text` with its typography undone: `2πω²` becomes `2 pi omega ^(2)`."""
    if text.isascii():
        return text
    if re.search(r"\u00d7\s*10[-\u2212][0-9]", text):
        raise InputError("a power of ten seems to have lost its superscript; write it as in 1.5e-3")
    text = re.sub(_SUPERSCRIPT, lambda match: f"^({_compatible(match[0])})", text)
    text = re.sub(_SUBSCRIPT, lambda match: _compatible(match[0]), text)
    table = {ord(unicodedata.lookup(name)): to for to, names in _PLAIN.items() for name in names}
    text = "".join(map(_upright, text.translate(table)))
    return re.sub(_GREEK, _spell_greek, text).replace(" '", "'").strip()


def _compatible(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _upright(character: str) -> str:
    """The ordinary form of a character in a mathematical font or of another width.

    Applied to everything, NFKC would change values: it turns one and a half into 11/2.
    """
    variant = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
    return _compatible(character) if variant or character in "µϵϕϑϱ" else character


def _spell_greek(match: re.Match[str]) -> str:
    name = unicodedata.name(match[1]).split()[-1].replace("LAMDA", "LAMBDA")
    return f" {name.capitalize() if match[1].isupper() else name.lower()}{match[2]} "


def _stray(character: str) -> str:
    cure = {
        ",": "write decimals with a point, as in 3.19, and each value of a list in its own quotes",
        "'": "a prime goes directly after the name, as in y1'",
        "\\": "write names and functions without LaTeX's backslash",
        "=": "only an equation has one, and only one",
    }.get(character, "the operators are + - * / ^")
    what = "comma" if character == "," else quoted(character)
    return f"unexpected {what}; {cure}"
