"""The exact constants of SymPy and mpmath, as expressions. Neither package is imported here."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from flint import arb

from multiroot._arithmetic.balls import BITS_PER_DIGIT, whole_words, working_bits
from multiroot._base.errors import InputError
from multiroot._base.messages import excerpt
from multiroot._problem.expressions.bounds import require_nesting, require_size
from multiroot._problem.expressions.tree import FUNCTIONS
from multiroot._problem.limits import MAX_DIGITS

# A constant for which expressions have no formula is written to twice the most digits of a result.
CONSTANT_DIGITS = 2 * MAX_DIGITS

# By mpmath's names.
_FORMULAS = {
    "pi": "pi",
    "e": "exp(1)",
    "phi": "(1 + sqrt(5))/2",
    "degree": "pi/180",
    "ln2": "log(2)",
    "ln10": "log(10)",
}
_SERIES: dict[str, Callable[[], arb]] = {
    "euler": arb.const_euler,
    "catalan": arb.const_catalan,
    "apery": lambda: arb(3).zeta(),
}
_SYMPY_NAMES = {
    "Pi": "pi",
    "Exp1": "e",
    "GoldenRatio": "phi",
    "EulerGamma": "euler",
    "Catalan": "catalan",
}


def constant_text(value: Any, number_text: Callable[[Any], str]) -> str | None:
    """An expression for `value`, if it is SymPy's or one of mpmath's constants.

    `number_text` writes a fraction or a binary number.
    """
    if (sympy := sys.modules.get("sympy")) and isinstance(value, sympy.Expr):
        return _SympyWriter(number_text).text(value, 0)
    if (mpmath := sys.modules.get("mpmath")) and hasattr(value, "_mpf_") and hasattr(value, "func"):
        for name in (*_FORMULAS, *_SERIES):
            if getattr(mpmath.mp, name).name == value.name:
                return _named(name)
        raise _inexact(value.name, "mpmath.mpf(...) at the precision that you need")
    return None


class _SympyWriter:
    def __init__(self, number_text: Callable[[Any], str]) -> None:
        self._number_text = number_text
        self._size = 0

    def text(self, value: Any, depth: int) -> str:
        self._size += 1
        require_size(self._size)
        require_nesting(depth)
        kind = type(value).__name__
        if value.is_Rational or value.is_Float:
            return self._number_text(value)
        if kind == "ImaginaryUnit":
            return "i"
        if kind in _SYMPY_NAMES:
            return _named(_SYMPY_NAMES[kind])
        if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
            raise InputError(f"{value} is not allowed; every number must be finite")
        if value.is_Symbol:
            raise InputError(
                f"the symbol {excerpt(str(value))} has no value; substitute one, or write the "
                f"expression as a string"
            )
        joint = {"Add": " + ", "Mul": "*", "Pow": "^"}.get(kind)
        if not (joint or (kind in FUNCTIONS and len(value.args) == 1)):
            raise _inexact(kind, "its .evalf(50), or as many digits as you need")
        operands = [f"({self.text(operand, depth + 1)})" for operand in value.args]
        return joint.join(operands) if joint else kind + operands[0]


def _named(name: str) -> str:
    if name in _FORMULAS:
        return _FORMULAS[name]
    with working_bits(whole_words((CONSTANT_DIGITS + 10) * BITS_PER_DIGIT)):
        return str(_SERIES[name]().str(CONSTANT_DIGITS, radius=False))


def _inexact(name: str, cure: str) -> InputError:
    return InputError(f"{excerpt(name)} cannot be taken exactly; give {cure}")
