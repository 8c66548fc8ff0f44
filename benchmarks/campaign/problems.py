"""The seeded generator of problems."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

from flint import acb

from benchmarks.campaign.far import Rhythm
from benchmarks.campaign.formulas import evaluate
from benchmarks.campaign.laws import FAMILIES, NONLINEAR, PERIOD, Setting, decimal
from benchmarks.campaign.misses import plant
from benchmarks.campaign.motion import Bodies
from benchmarks.campaign.reference import INITIAL_KEYS, Unjudged

# The reference's cost grows as N^3, and a planted miss takes it hundreds of steps.
BODY_WEIGHTS = {1: 4, 2: 42, 3: 33, 4: 12, 5: 5, 6: 2, 7: 1, 8: 1}
PLANTED_BODY_WEIGHTS = {2: 62, 3: 31, 4: 5, 5: 1, 6: 1}
ORDER_WEIGHTS = {1: 25, 2: 50, 3: 15, 4: 10}
PLANTED_SHARE = 0.25
FAR_SHARE = 0.4  # Of the problems whose far times the reference can afford.
SETTLING = {"periodic": 0, "damped": 8}  # The time in which transients fall below 1e-24.
SPANS = {"periodic": 3.0, "damped": 4.0, "stiff": 0.2}  # In units of 1/u; otherwise 2.


@dataclass(frozen=True)
class Case:
    """One problem, and what is asked of it.

    Attributes:
        keys: The keywords of `multiroot.Problem`. If they hold a grid, `times` is that grid.
        depth: A miss at about 10^-depth of the configuration's size is planted; 0 if none is.
        rhythm: How the model repeats, if the times are too far to integrate to.
    """

    family: str
    keys: dict[str, Any]
    times: list[Fraction]
    velocities: bool
    digits: int | None
    depth: int
    rhythm: Rhythm | None = None


def generate(seed: int, index: int) -> Case:
    """The problem with this index, which depends on no other problem of the campaign."""
    random = Random(f"{seed}/{index}")
    planted = random.random() < PLANTED_SHARE
    depth = random.randint(3, 18) if planted else 0
    while True:
        try:
            return _draw(random, depth)
        except Unjudged:
            continue


def _draw(random: Random, depth: int) -> Case:
    family = random.choice(list(FAMILIES))
    order = _pick(random, ORDER_WEIGHTS)
    if family == "nonlinear":
        order = random.choice(list(NONLINEAR))
    bodies = _bodies(random, _pick(random, PLANTED_BODY_WEIGHTS if depth else BODY_WEIGHTS))
    size = len(bodies.driven)

    scale = random.choice([0, 0, random.randint(-6, 6), random.randint(-90, 90), 90, -90])
    unit = Fraction(10) ** random.choice([0, 0, 0, random.randint(-9, 9)])
    t0 = random.choice([0, 0, 0, _fraction(random, -5, 5), _fraction(random, -5, 5), 10**9]) / unit
    direction = random.choice([1, 1, -1])
    span = direction * _fraction(random, 0.2, 1) * Fraction(str(SPANS.get(family, 2))) / unit
    span /= math.ceil(size / 3) * (2 if depth else 1)
    both_ways = not depth and family != "stiff" and random.random() < 0.15

    on_axis = family == "real" and not depth
    layout = [_positions(random, size, on_axis)]
    for _ in range(1, order):
        layout.append(_velocities(random, bodies, on_axis))
    initial = [
        [f"{value}*1e{scale}*{unit**k}" for value in values] for k, values in enumerate(layout)
    ]

    y = bodies.coefficients([evaluate(x, {}) for x in initial[0]])
    if family == "nonlinear" and any(y[j].contains(0) for j in bodies.driven):
        raise Unjudged("the law may divide by a coefficient that is zero")
    sizes = {j: f"1e{_exponent(y[j], j * scale)}" for j in bodies.driven}
    decay = 0 if depth or both_ways else -direction
    setting = Setting(random, order, sizes, f"(u*(t - ({t0})))", decay)
    keys = FAMILIES[family](setting) | dict(zip(INITIAL_KEYS, initial, strict=False))
    keys |= {"parameters": {"u": str(unit)}, "t0": str(t0)}
    if max(bodies.multiplicities[1:], default=1) == 1:
        keys["m1"] = bodies.multiplicities[0] - 1
    else:
        keys["multiplicities"] = bodies.multiplicities

    repeats = family == "periodic" or (family == "damped" and order > 1 and decay)
    if repeats and not depth and bodies.driven[-1] <= 3 and random.random() < FAR_SHARE:
        rhythm = Rhythm(t0 + direction * SETTLING[family] / unit, direction * PERIOD / unit)
        turns = [_fraction(random, 1, 9) + random.randrange(10**power) for power in (2, 4, 9, 15)]
        times = [rhythm.start + rhythm.period * turn for turn in turns]
        return Case(family, keys, times, random.random() < 0.6, None, 0, rhythm)

    closest = []
    if depth:
        moment = t0 + span * _fraction(random, 0.1, 0.9)
        planted, duration = plant(random, keys, moment, depth)
        keys |= planted
        offsets = [0, 0.3, -1, 5, -100, 1e4, 1e8]
        closest = [moment + Fraction(str(k)) * duration / unit for k in offsets]
        closest = [t for t in closest if abs(t - moment) < abs(span) and random.random() < 0.7]

    digits = random.choice([16, 20, 30, 45]) if random.random() < 0.1 else None
    grid, times = _times(random, t0, span, closest, both_ways, dense=digits is None)
    return Case(family, keys | grid, times, random.random() < 0.6, digits, depth)


def _bodies(random: Random, size: int) -> Bodies:
    multiplicities = [1] * size
    kind = _pick(random, {"simple": 15, "first": 45, "anywhere": 15, "several": 25})
    places = {
        "simple": [],
        "first": [0],
        "anywhere": [random.randrange(size)],
        "several": random.sample(range(size), random.randint(min(2, size), size)),
    }
    # Several heavy bodies take seconds, or minutes if other coefficients are driven.
    for rank, place in enumerate(places[kind]):
        ceilings = [2, 2, 4, 30] if rank else [4, 4, 30, 5000]
        multiplicities[place] += round(random.choice(ceilings) ** random.random())
    driven = list(range(1, size + 1))
    if random.random() < 0.15:
        driven = sorted(random.sample(range(1, min(sum(multiplicities), size + 3) + 1), size))
    return Bodies(multiplicities, driven)


def _positions(random: Random, size: int, on_axis: bool) -> list[str]:
    line = [f"({k / 10 + 0.05:.2f})" for k in random.sample(range(-20, 20), size)]
    if on_axis:
        return line
    scattered = [decimal(random, 1.5) for _ in range(size)]
    slant, centre = decimal(random), f"{decimal(random)}*1e{random.randint(1, 6)}"
    corners = [cmath.rect(1, 2 * math.pi * n / size) for n in range(size)]
    return random.choice(
        [scattered] * 5
        + [
            line,
            [f"{x}*{slant}" for x in line],
            [f"({x} + {centre})" for x in scattered],
            [f"{x}*1e-{random.randint(0, 4)}" for x in scattered],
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


def _times(
    random: Random,
    t0: Fraction,
    span: Fraction,
    closest: list[Fraction],
    both_ways: bool,
    dense: bool,
) -> tuple[dict[str, Any], list[Fraction]]:
    """The problem's grid, if it has one, and the times of the rows."""
    start = t0 - span / 3 if both_ways else t0 + random.choice([0, 0, 0, span / 7])
    stop = t0 + span
    if random.random() < (0.6 if closest else 0.25):
        times = [start + (stop - start) * _fraction(random, 0, 1) for _ in range(6)]
        times = [*times, stop, *closest]
        return {}, random.choice([times, sorted(times, reverse=span < 0)])
    samples = random.choice([2, 2, 3, 11, 11] + dense * [101, 257, random.randint(1000, 4000)])
    times = [start + (stop - start) * k / (samples - 1) for k in range(samples)]
    return {"start": str(start), "stop": str(stop), "samples": samples}, times


def _pick(random: Random, weights: dict[Any, int]) -> Any:
    return random.choices(list(weights), list(weights.values()))[0]


def _fraction(random: Random, low: float, high: float) -> Fraction:
    return Fraction(f"{random.uniform(low, high):.3f}")


def _exponent(value: acb, default: int) -> int:
    """The power of ten nearest to a modulus, or `default` if it may be zero."""
    return default if value.contains(0) else round(float(abs(value).log()) / math.log(10))
