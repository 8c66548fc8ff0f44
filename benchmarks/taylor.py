"""heyoka's compiled Taylor integrator on an example, in doubles or at any precision."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import heyoka
import mpmath
import numpy as np

from benchmarks.examples import Example


class Pair:
    """A complex number made of two of heyoka's real expressions."""

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Pair) -> Pair:
        return Pair(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Pair) -> Pair:
        return Pair(self.real - other.real, self.imag - other.imag)

    def __neg__(self) -> Pair:
        return Pair(-self.real, -self.imag)

    def __mul__(self, other: Any) -> Pair:
        if not isinstance(other, Pair):
            factor = float(other) if isinstance(other, int) else other
            return Pair(self.real * factor, self.imag * factor)
        if other.real is None:
            return Pair(-self.imag * other.imag, self.real * other.imag)
        if self.real is None:
            return other * self
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Pair(a * c - b * d, a * d + b * c)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Pair:
        return Pair(self.real / divisor, self.imag / divisor)

    def __rtruediv__(self, one: int) -> Pair:
        norm = self.real**2 + self.imag**2
        return Pair(self.real / norm, -self.imag / norm)


class Imaginary(Pair):
    """A constant with no real part, so that a product with it takes two multiplications."""

    def __init__(self, imag: Any) -> None:
        super().__init__(None, imag)

    def __neg__(self) -> Imaginary:
        return Imaginary(-self.imag)

    def __mul__(self, other: Any) -> Pair:
        return other * self if isinstance(other, Pair) else Imaginary(self.imag * other)


class Integrator:
    """Constructing it compiles the example. `bits` is the precision, if not that of doubles."""

    def __init__(self, case: Example, bits: int | None = None) -> None:
        heyoka.llvm_state.clear_memcache()
        heyoka.llvm_state.set_diskcache_enabled(False)
        self._case, self._bits = case, bits
        with mpmath.workdps(100):
            pi = self._number(Fraction(str(+mpmath.pi)))
        field = case.field(pi, Imaginary(self._number(Fraction(1))), self._number)
        state = [Pair(*heyoka.make_vars(f"a{n}", f"b{n}")) for n in range(len(case.state))]
        system = []
        for value, rate in zip(state, field(*state), strict=True):
            system += [(value.real, rate.real), (value.imag, rate.imag)]
        self._start = [self._number(part) for value in case.state for part in value]
        options = {"fp_type": heyoka.real, "prec": bits, "compact_mode": True} if bits else {}
        self._taylor = heyoka.taylor_adaptive(system, self._start, **options)

    def positions(self, times: np.ndarray) -> np.ndarray:
        states = self._restarted().propagate_grid(times)[-1]
        return states.view(complex)[:, : self._case.bodies]

    def final_parts(self, time: int) -> list[Fraction]:
        """The real and imaginary parts of the positions at `time`."""
        self._restarted().propagate_until(self._number(Fraction(time)))
        return [Fraction(str(part)) for part in self._taylor.state[: 2 * self._case.bodies]]

    def _restarted(self) -> Any:
        self._taylor.time = self._number(Fraction(0))
        self._taylor.state[:] = self._start
        return self._taylor

    def _number(self, value: Fraction) -> Any:
        if self._bits is None:
            return float(value)
        top, bottom = (heyoka.real(str(n), self._bits) for n in value.as_integer_ratio())
        return top / bottom
