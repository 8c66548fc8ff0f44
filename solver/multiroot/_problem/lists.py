"""Lists of numbers as Python's users hold them: sequences, arrays, series and tables."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Set
from io import IOBase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiroot._base.errors import InputError
from multiroot._problem.numbers import describe, require_bare

# Every whole number up to this is a double.
_EXACT_INTEGERS = 2**53


def is_list(value: object) -> bool:
    """Whether `value` has entries in a definite order."""
    if isinstance(value, str | bytes | bytearray | memoryview | Mapping | Set | IOBase | type):
        return False
    if getattr(value, "is_FiniteSet", False) is True:
        return False
    has_entries = isinstance(value, Iterable) or _is_matrix(value)
    return has_entries and getattr(value, "ndim", 1) != 0


def entries(value: Any) -> Iterable[Any]:
    """The entries of a list. Those of an array or a table, with one row or column, are an array."""
    if not is_list(value):
        raise InputError(f"expected a list, not {describe(value)}")
    require_bare(value)
    if _is_matrix(value):
        value = np.array(value.tolist(), dtype=object)
    elif not hasattr(value, "__array__"):
        return value  # type: ignore[no-any-return]
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame) and value.dtypes.nunique() > 1:
        # One type for all the columns could round a long integer.
        value = value.astype(object)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        raise InputError(f"{describe(value)} cannot be read as an array; give a list") from None
    require_bare(array)
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 1):
        raise InputError(
            f"expected a list, or one row or column, not an array of shape {array.shape}"
        )
    return array.reshape(-1)


def as_doubles(values: Iterable[Any]) -> NDArray[np.float64] | None:
    """A new array of `entries` that are all finite doubles exactly; None if any may not be."""
    if isinstance(values, range):
        fits = max(abs(values.start), abs(values.stop), abs(values.step)) <= _EXACT_INTEGERS
        return np.arange(values.start, values.stop, values.step).astype(float) if fits else None
    if isinstance(values, np.ndarray) and values.dtype != object:
        if values.dtype.kind not in "fiu" or values.dtype.itemsize > 8:
            return None
        has_integers = values.dtype.kind != "f"
    else:
        kinds = set(map(type, values))
        if not kinds <= {float, int, np.float64, np.float32, np.int64, np.int32}:
            return None
        has_integers = not kinds <= {float, np.float64, np.float32}
    try:
        doubles = np.array(values, dtype=float)
    except OverflowError:
        return None
    largest = np.abs(doubles).max(initial=0)
    return doubles if largest < (_EXACT_INTEGERS if has_integers else np.inf) else None


def _is_matrix(value: object) -> bool:
    """Whether `value` is a matrix of SymPy or mpmath."""
    return all(hasattr(value, name) for name in ("rows", "cols", "tolist"))
