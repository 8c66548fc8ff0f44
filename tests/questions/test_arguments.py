"""An argument of a wrong type gives an InputError, whichever function it is given to."""

import inspect
from contextlib import suppress

import numpy as np
import pytest

import multiroot

REQUIRED = {
    "explain": [1],
    "batch": [{"m1": [1]}],
    "period_map": [{"x2": (0, 1 + 1j)}, 2],
}
FUNCTIONS = ["solve", "trajectory", "period", "equations", "verify", "plot", *REQUIRED]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_wrong_type_gives_another_error(name):
    function, problem = (
        getattr(multiroot, name),
        multiroot.load("example-3.1.1", stop="0.1", samples=3),
    )
    signature = inspect.signature(function)
    given = dict(zip(signature.parameters, [problem, *REQUIRED.get(name, [])], strict=False))
    for parameter in signature.parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            with pytest.raises(multiroot.InputError):
                function(**{**given, parameter.name: object()})
            with suppress(multiroot.InputError):
                function(**{**given, parameter.name: np.array([1, 2])})
