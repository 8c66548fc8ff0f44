"""Results whose mpmath numbers keep their digits when they are pickled or copied.

mpmath 1.4 rounds a number to the global precision, 53 bits by default, as it restores it.
"""

from __future__ import annotations

from typing import Any, Self

import numpy as np


class KeepsDigits:
    """A base for dataclasses that hold mpmath numbers: bare, in tuples or in arrays."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: _protected(value) for name, value in vars(self).items()}

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


class _Exact:
    """Stands in for a number, and turns back into it when it is unpickled or deep-copied."""

    def __init__(self, parts: tuple[Any, ...]) -> None:
        self.parts = parts

    def __reduce__(self) -> tuple[Any, ...]:
        return _number, self.parts


def _number(*parts: Any) -> Any:
    from mpmath import libmp, mp

    # The mantissas travel as Python's integers, since only one side may have gmpy.
    raw = tuple((sign, libmp.MPZ(mantissa), *rest) for sign, mantissa, *rest in parts)
    return mp.make_mpc(raw) if len(raw) == 2 else mp.make_mpf(*raw)


def _protected(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.frompyfunc(_protected, 1, 1)(value) if value.dtype == object else value
    if type(value) is tuple:
        return tuple(map(_protected, value))
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        raw = value._mpc_ if hasattr(value, "_mpc_") else (value._mpf_,)
        return _Exact(tuple(tuple(map(int, part)) for part in raw))
    return value
