"""What most kinds of problem share: random bodies, scales, spans and requests for rows."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np
from flint import acb, ctx

from benchmarks.campaign.cases import Case, Request
from benchmarks.campaign.formulas import evaluate
from benchmarks.campaign.laws import Setting, decimal
from benchmarks.campaign.motion import Bodies
from benchmarks.campaign.reference import INITIAL_KEYS, hierarchy

# The reference's cost grows as N^3.
SIZES = {1: 4, 2: 36, 3: 33, 4: 16, 5: 8, 6: 3}
FEW = {2: 60, 3: 33, 4: 7}
ORDERS = {1: 25, 2: 50, 3: 15, 4: 10}
LARGEST_EXPONENT = 280  # Of a coefficient, so that its cube is within the limits on input.


@dataclass(frozen=True)
class Scene:
    """Bodies and a span of time, without a model.

    Attributes:
        keys: The multiplicities, the initial data, and the model's unit of rate `u`.
        span: Signed. If the run goes `both_ways`, a third as much lies on the other side of t0.
    """

    setting: Setting
    keys: dict[str, Any]
    unit: Fraction
    t0: Fraction
    span: Fraction
    both_ways: bool

    def case(self, model: dict[str, Any], dear: bool = False, **fields: Any) -> Case:
        """If the motion is `dear`, a request that needs ball arithmetic gets a shorter span."""
        request = self.request()
        if dear and (request.digits or request.certify):
            times = [self.t0 + (time - self.t0) / 16 for time in request.times]
            request = replace(request, times=times, form="list")
        return Case(self.keys | model, request, **fields)

    def request(self, special: Sequence[Fraction] = ()) -> Request:
        """Random rows within the span. If they are listed, the `special` times are among them."""
        random = self.setting.random
        way = pick(random, {"solve": 62, "trajectory": 20, "digits": 10, "certify": 8})
        digits = way == "digits" or (way != "solve" and random.random() < 0.1)
        few = digits or way == "certify"
        count = random.choice(
            [2, 3, 7, 11] + [101, 257, 1001, random.randint(300, 4000)] * (not few)
        )
        forms = {"grid": 3 * (way != "trajectory"), "linspace": 3, "array": 2, "list": 1}
        form = "list" if special and random.random() < 0.6 else pick(random, forms)

        start = self.t0 + self.span * (
            Fraction(-1, 3) if self.both_ways else random.choice([0, 0, 0, Fraction(1, 7)])
        )
        stop = self.t0 + self.span
        if form == "grid":
            step = (stop - start) / (count - 1)
            times = [start + step * k for k in range(count)]
        elif form == "linspace":
            times = list(map(Fraction, np.linspace(float(start), float(stop), count).tolist()))
        elif form == "array":  # Crowded at one end, and in any order.
            first, length, power = float(start), float(stop - start), random.choice([1, 1, 4])
            times = [Fraction(first + length * random.random() ** power) for _ in range(count)]
        else:
            times = [
                start + (stop - start) * fraction(random, 0, 1) for _ in range(min(count, 101))
            ]
            times += [stop, *special]
        if form in ("array", "list") and random.random() < 0.4:
            times.sort(key=float, reverse=random.random() < 0.5)
        request = Request(times, form, digits=random.choice([16, 20, 30, 45]) if digits else None)
        if way == "trajectory":
            return replace(request, calls=random.randint(1, 3))
        derivatives = pick(random, {0: 45, 1: 40, 2: 8, 3: 7})
        return replace(request, derivatives=derivatives, certify=way == "certify")


def scene(
    random: Random,
    bodies: Bodies,
    order: int,
    *,
    length: float = 2,
    x: list[str] | None = None,
    on_axis: bool = False,
    scaled: bool = True,
    direction: int = 0,
    generations: int = 1,
) -> Scene:
    """A scene whose span is up to `length` units of time, and shorter with many bodies.

    Without a `direction`, the run goes either way or both. Lengths are near 1 unless `scaled`.
    """
    size, most = len(bodies.driven), min(90, LARGEST_EXPONENT // bodies.driven[-1])
    scale = random.choice([0, 0, random.randint(-6, 6), random.randint(-most, most), most, -most])
    scale *= scaled
    unit = Fraction(10) ** random.choice([0, 0, 0, random.randint(-9, 9)])
    t0 = random.choice([0, 0, 0, fraction(random, -5, 5), fraction(random, -5, 5), 10**9]) / unit
    both_ways = not direction and random.random() < 0.15
    direction = direction or random.choice([1, 1, -1])
    span = direction * fraction(random, 0.2, 1) * Fraction(str(length)) / unit / math.ceil(size / 3)

    layout = [x or positions(random, size, on_axis)]
    layout += [_velocities(random, bodies, on_axis) for _ in range(1, order)]
    keys: dict[str, Any] = {
        name: [f"{value}*1e{scale}*{unit**k}" for value in values]
        for k, (name, values) in enumerate(zip(INITIAL_KEYS, layout, strict=False))
    }
    keys |= {"parameters": {"u": str(unit)}, "t0": str(t0)}
    if max(bodies.multiplicities[1:], default=1) == 1:
        keys["m1"] = bodies.multiplicities[0] - 1
    else:
        keys["multiplicities"] = list(bodies.multiplicities)
    if generations > 1:
        keys["generations"] = generations

    with ctx.workprec(128):
        y = [evaluate(value, {}) for value in keys["x"]]
        for level in reversed(hierarchy(keys, bodies.driven)):
            (y,) = level.model_state([y])
    sizes = {
        j: f"1e{_exponent(value, j * scale)}" for j, value in zip(bodies.driven, y, strict=True)
    }
    setting = Setting(random, order, sizes, f"(u*(t - ({t0})))", 0 if both_ways else -direction)
    return Scene(setting, keys, unit, t0, span, both_ways)


def some_bodies(random: Random, sizes: dict[int, int], leading: bool = False) -> Bodies:
    """Random multiplicities. Unless `leading`, other coefficients than the first may be driven."""
    size = pick(random, sizes)
    multiplicities = [1] * size
    kind = pick(random, {"simple": 20, "first": 45, "anywhere": 15, "several": 20})
    places = {
        "simple": [],
        "first": [0],
        "anywhere": [random.randrange(size)],
        "several": random.sample(range(size), random.randint(min(2, size), min(4, size))),
    }
    for rank, place in enumerate(places[kind]):
        ceilings = [2, 2, 4, 30] if rank else [4, 4, 30, 5000]
        multiplicities[place] += round(random.choice(ceilings) ** random.random())
    driven = list(range(1, size + 1))
    if not leading and random.random() < 0.12:
        driven = sorted(random.sample(range(1, min(sum(multiplicities), size + 3) + 1), size))
    return Bodies(multiplicities, driven)


def led(multiplicities: Sequence[int]) -> Bodies:
    """Bodies whose first N coefficients are driven."""
    return Bodies(multiplicities, list(range(1, len(multiplicities) + 1)))


def scattered(random: Random, size: int) -> list[str]:
    return [decimal(random, 1.5) for _ in range(size)]


def positions(random: Random, size: int, on_axis: bool = False, furthest: int = 6) -> list[str]:
    """In some layout. A cluster lies up to 10^`furthest` times its size from the origin."""
    line = [
        f"({k / 10 + random.uniform(0.02, 0.08):.3f})" for k in random.sample(range(-20, 20), size)
    ]
    if on_axis:
        return line
    cloud = scattered(random, size)
    slant, centre = decimal(random), f"{decimal(random)}*1e{random.randint(1, furthest)}"
    corners = [cmath.rect(1, 2 * math.pi * n / size + 0.1) for n in range(size)]
    return random.choice(
        [cloud] * 5
        + [
            line,
            [f"{x}*{slant}" for x in line],
            [f"({x} + {centre})" for x in cloud],
            [f"{x}*1e-{random.randint(0, 4)}" for x in cloud],
            [f"({z.real:.9f}{z.imag:+.9f}i)" for z in corners],
        ]
    )


def _velocities(random: Random, bodies: Bodies, on_axis: bool) -> list[str]:
    """Some bodies rest, and a heavy body is often slow."""
    values = [
        f"({random.uniform(-1, 1):.3f})" if on_axis else decimal(random)
        for _ in bodies.multiplicities
    ]
    return [
        f"{value}*{random.choice([0, 1, 1, 1, f'1/{mu}', f'1/{mu}'])}"
        for value, mu in zip(values, bodies.multiplicities, strict=True)
    ]


def pick(random: Random, weights: dict[Any, Any]) -> Any:
    return random.choices(list(weights), list(weights.values()))[0]


def fraction(random: Random, low: float, high: float) -> Fraction:
    return Fraction(f"{random.uniform(low, high):.3f}")


def _exponent(value: acb, default: int) -> int:
    """The power of ten nearest to a modulus, or `default` if that may be zero."""
    return default if value.contains(0) else round(float(abs(value).log()) / math.log(10))
