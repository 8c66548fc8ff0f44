"""How symbols and sums are spelt in text, LaTeX and Python.

A user's name is data. LaTeX gets a command only for the name of a Greek letter, and Python
gets it only as a quoted key.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from multiroot._problem.expressions.tree import Parameter
from multiroot._questions.equations.vocabulary import M1, Name

Meanings = Mapping[Any, Name | Parameter]

_GREEK = re.compile(
    "alpha|beta|epsilon|zeta|eta|iota|kappa|mu|nu|rho|tau|chi|Pi"
    "|[Gg]amma|[Dd]elta|[Tt]heta|[Ll]ambda|[Xx]i|[Ss]igma|[Uu]psilon|[Pp][hs]i|[Oo]mega"
)


class _Notation:
    """What the three printers share. Each gives `_spell` the spelling of every symbol."""

    def _spell(self, meanings: Meanings, names: dict[Any, str]) -> None:
        self._names = names
        self._m1 = {symbol for symbol, meaning in meanings.items() if meaning == M1}

    def show(self: Any, expression: Any) -> str:
        # A factor such as m1 + 1 belongs at the front of a product, where only a symbol goes.
        sums = {}
        for part in expression.atoms(sympy.Mul):
            for factor in part.args:
                base = factor.as_base_exp()[0]
                if base.is_Add and self._m1 and base.free_symbols == self._m1:
                    sums[base] = sympy.Symbol(f"an{base}")
                    self._names[sums[base]] = self.parenthesize(base, PRECEDENCE["Mul"])
        return str(self.doprint(expression.xreplace(sums)))

    def _print_Symbol(self, symbol: Any) -> str:
        return self._names[symbol]


class Text(_Notation, StrPrinter):  # type: ignore[misc]
    """The syntax of a problem file."""

    def __init__(self, meanings: Meanings) -> None:
        super().__init__()
        names = _spellings(
            meanings,
            lambda name: _plain(name) + "'" * name.derivative,
            lambda parameter: f"{parameter.name}{parameter.index or ''}",
            lambda parameter: f'"{full_name(parameter)}"',
        )
        self._spell(meanings, names)

    def show(self, expression: Any) -> str:
        return super().show(expression).replace("**", "^")

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "i"


class Python(_Notation, StrPrinter):  # type: ignore[misc]
    """Python, given `cmath`, `math` and a dictionary `P` of the parameters."""

    def __init__(self, meanings: Meanings) -> None:
        super().__init__()
        self._spell(meanings, {symbol: _python_name(m) for symbol, m in meanings.items()})

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "1j"

    def _print_Pi(self, _: Any) -> str:
        return "math.pi"

    def _print_binomial(self, call: Any) -> str:
        return f"math.comb({self.stringify(call.args, ', ')})"

    # Adding 0j turns an imaginary part of -0.0 into 0.0, which selects the principal branch.
    def _print_Function(self, call: Any) -> str:
        zero = " + 0j" if call.name == "log" else ""
        return f"cmath.{call.name}({self._print(call.args[0])}{zero})"

    def _print_Pow(self, power: Any) -> str:
        if power.exp.is_Integer or power.base.is_positive:
            return str(super()._print_Pow(power, rational=True))
        exponent = self.parenthesize(power.exp, PRECEDENCE["Pow"])
        return f"({self._print(power.base)} + 0j)**{exponent}"


class Latex(_Notation, LatexPrinter):  # type: ignore[misc]
    """LaTeX with amsmath."""

    def __init__(self, meanings: Meanings) -> None:
        super().__init__({"imaginary_unit": "ri"})
        names = _spellings(
            meanings,
            _latex_name,
            _latex_parameter,
            lambda parameter: rf"\mathtt{{{_escaped(full_name(parameter))}}}",
        )
        self._spell(meanings, names)


def full_name(parameter: Parameter) -> str:
    """`omega`, or `r[2]` for an entry of a list."""
    return parameter.name if parameter.index is None else f"{parameter.name}[{parameter.index}]"


def wrapped(printer: Any, terms: Sequence[Any], width: int) -> list[str]:
    """The sum of `terms` in lines of about `width`, broken outside all brackets."""
    signed = [printer.show(term) for term in terms] or ["0"]
    pieces = signed[:1] + [
        f" - {text[1:].lstrip()}" if text.startswith("-") else f" + {text}" for text in signed[1:]
    ]
    lines, used = [""], 0
    for piece in pieces:
        for part in _factors(piece) if _length(piece) > width else [piece]:
            if used and used + _length(part) > width:
                lines, used = [*lines, ""], 0
            lines[-1] += part
            used += _length(part)
    return [line.strip() for line in lines]


def _factors(product: str) -> Iterator[str]:
    """`product`, cut between its outermost bracketed factors."""
    depth = start = 0
    for mark in re.finditer(r"[({]|[)}]|(?<=\))(\*(?=\()| (?=\\left\())", product):
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if mark[1] and depth == 0:
            yield product[start : mark.start()]
            start = mark.start()
    yield product[start:]


def _length(text: str) -> int:
    """About how many characters wide `text` looks, once any LaTeX is typeset."""
    if "{" not in text:
        return len(text)
    unseen = r"\\(left|right|d+ot|frac|math..)|[{}_^]|(?<=\\)[A-Za-z]+"
    return max(len(re.sub(unseen, "", storey)) for storey in text.split("}{"))


def _spellings(
    meanings: Meanings,
    own: Callable[[Name], str],
    natural: Callable[[Parameter], str],
    literal: Callable[[Parameter], str],
) -> dict[Any, str]:
    """A parameter is spelt naturally, unless it would then look like another symbol."""
    names = {
        symbol: own(meaning) if isinstance(meaning, Name) else natural(meaning)
        for symbol, meaning in meanings.items()
    }
    uses = Counter(names.values())
    for symbol, meaning in meanings.items():
        if isinstance(meaning, Parameter) and uses[names[symbol]] > 1:
            names[symbol] = literal(meaning)
    return names


def _plain(name: Name) -> str:
    return name.letter + "_".join(map(str, name.indices)) + _generation(name, "_g{}")


def _generation(name: Name, template: str) -> str:
    return template.format(name.generation) if name.generation else ""


def _python_name(meaning: Name | Parameter) -> str:
    if isinstance(meaning, Parameter):
        return f"P[{full_name(meaning)!a}]"
    dots = "d" * meaning.derivative + "ot" * bool(meaning.derivative)
    return _plain(meaning._replace(letter=meaning.letter + dots))


def _latex_name(name: Name) -> str:
    letter = rf"\{'d' * name.derivative}ot{{{name.letter}}}" if name.derivative else name.letter
    indices = [*map(str, name.indices), _generation(name, r"\mathrm{{g}}{}")]
    return _subscripted(letter, [index for index in indices if index])


def _latex_parameter(parameter: Parameter) -> str:
    numbered = re.fullmatch(r"(.+?)_?([0-9]+)", parameter.name)
    stem, *indices = numbered.groups() if numbered else [parameter.name]
    if parameter.index is not None:
        indices.append(str(parameter.index))
    if re.fullmatch("[A-Za-z]", stem):
        return _subscripted(stem, indices)
    word = rf"\{stem}" if _GREEK.fullmatch(stem) else rf"\mathit{{{_escaped(stem)}}}"
    return _subscripted(word, indices)


def _subscripted(letter: str, indices: Sequence[str]) -> str:
    return f"{letter}_{{{','.join(indices)}}}" if indices else letter


def _escaped(name: str) -> str:
    """`name` for math mode, with code points in place of letters that it cannot set."""
    return re.sub(r"[^\w\[\]]", lambda c: f"[{ord(c[0]):X}]", name, flags=re.ASCII).replace(
        "_", r"\_"
    )
