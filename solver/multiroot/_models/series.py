"""The Taylor series of a closed form."""

from __future__ import annotations

import math

from flint import acb, acb_series

from multiroot._base.errors import InputError
from multiroot._models.protocol import ClosedForm

_NAN = acb("nan")


def taylor(form: ClosedForm, t: acb, length: int, count: int) -> list[list[acb]]:
    """The first Taylor coefficients at `t` of all `count` entries of `form`; NaN at a pole."""
    undefined = [_NAN] * length
    try:
        values = form(acb_series([t, 1], prec=length) if length > 1 else t)
    except InputError:
        raise
    except (ValueError, ZeroDivisionError):  # flint's way of saying that a divisor may vanish
        return [undefined] * count
    result = []
    for value in values:
        if not isinstance(value, acb_series):
            result.append([acb(value)] + [acb(0)] * (length - 1))
        else:
            result.append([value[k] for k in range(length)] if value.prec >= length else undefined)
    return result


def derivatives(form: ClosedForm, t: acb, length: int, order: int) -> list[list[acb]]:
    """The first Taylor coefficients at `t` of a derivative of each entry of `form`."""
    rows = taylor(form, t, length + order, len(form(t)))
    return [[row[k + order] * math.perm(k + order, order) for k in range(length)] for row in rows]
