"""Kinds of problem whose difficulty lies in the motion."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any

from benchmarks.campaign import laws
from benchmarks.campaign.cases import Case, Request
from benchmarks.campaign.cycles import Rhythm
from benchmarks.campaign.laws import FAMILIES, PERIOD, decimal
from benchmarks.campaign.misses import plant
from benchmarks.campaign.motion import Bodies
from benchmarks.campaign.scenes import (
    FEW,
    ORDERS,
    SIZES,
    Scene,
    fraction,
    led,
    pick,
    positions,
    scattered,
    scene,
    some_bodies,
)

SPANS = {"periodic": 3.0, "damped": 4.0, "stiff": 0.1}  # In units of 1/u; otherwise 2.
SETTLING = 8  # The time in which the transients of the damped family fall below 1e-24.
LIGHT = 8  # Above this degree, a miss takes seconds unless the first coefficients are driven.
PLAIN_LAWS = {
    1: ["y' = 1", "y' = -y", "y' = 1 - y", "y' = i*y", "y' = i*pi*n*y", "y' = n - t"],
    2: ["y'' = 0", "y'' = 1", "y'' = -y", "y'' = -y'", "y'' = -pi^2*n^2*y", "y'' = 2*pi*i*y'"],
}
GENTLE = ("uncoupled", "periodic", "coupled", "forced", "resonant")


def linear(
    random: Random,
    bodies: Bodies,
    families: tuple[str, ...] = tuple(FAMILIES),
    orders: dict[int, int] = ORDERS,
    shorter: float = 1,
    **options: Any,
) -> tuple[Scene, dict[str, Any]]:
    """A scene, and a linear model for it."""
    family = random.choice(families)
    options = {"on_axis": family == "real", "length": SPANS.get(family, 2) / shorter} | options
    drawn = scene(random, bodies, pick(random, orders), **options)
    return drawn, FAMILIES[family](drawn.setting)


def linear_models(random: Random) -> Case:
    drawn, model = linear(random, some_bodies(random, SIZES))
    return drawn.case(model)


def round_numbers(random: Random) -> Case:
    """What is typed first. Its symmetries give exact zeros, and collisions of several bodies."""
    size, order = pick(random, {2: 4, 3: 4, 4: 2}), random.randint(1, 2)
    bodies = led([random.choice([1, 1, 2, 3]), *[1] * (size - 1)])
    values = ["0", "1", "-1", *random.choice([["2", "-2"], ["i", "-i"], ["2*i", "1+i", "-2"]])]
    x = [f"({value})" for value in random.sample(values, size)]
    drawn = scene(random, bodies, order, x=x, scaled=False)
    span = random.choice([1, 2, 4, -2])
    drawn = replace(drawn, unit=Fraction(1), t0=Fraction(0), span=Fraction(span))
    keys = {"m1": bodies.multiplicities[0] - 1, "x": x, "t0": "0"}
    keys["collisions"] = random.choice(["stop", "stop", "above", "below"])
    keys["model"] = random.choice(PLAIN_LAWS[order])
    if order == 2:
        keys["xdot"] = random.choices(["0", *values], k=size)
    return Case(keys, drawn.request())


def near_misses(random: Random) -> Case:
    depth, bodies = random.randint(3, 18), some_bodies(random, FEW)
    if sum(bodies.multiplicities) > LIGHT:
        bodies = led(bodies.multiplicities)
    families = (*GENTLE, "defective", "nearly equal")
    drawn, model = linear(random, bodies, families, shorter=2, direction=random.choice([1, -1]))
    moment = drawn.t0 + drawn.span * fraction(random, 0.1, 0.9)
    planted, duration = plant(random, drawn.keys | model, moment, depth)
    offsets = [Fraction(str(k)) * duration / drawn.unit for k in (0, 0.3, -1, 5, -100, 1e4, 1e8)]
    near = [moment + k for k in offsets if abs(k) < abs(drawn.span) and random.random() < 0.7]
    return Case(drawn.keys | model | planted, drawn.request(near), depth=depth)


def many_bodies(random: Random) -> Case:
    bodies = some_bodies(random, dict.fromkeys(range(7, 13), 1), leading=True)
    x = positions(random, len(bodies.driven), furthest=1)
    drawn, model = linear(random, bodies, GENTLE, {1: 1, 2: 1}, shorter=2, x=x)
    return drawn.case(model, dear=True)


def heavy_bodies(random: Random) -> Case:
    """A second multiplicity in the hundreds."""
    multiplicities = [random.randint(100, 2000), random.randint(100, 900)]
    multiplicities += random.choices([1, 1, 3, random.randint(100, 500)], k=pick(random, FEW) - 2)
    random.shuffle(multiplicities)
    drawn, model = linear(random, led(multiplicities), GENTLE, {1: 1, 2: 1}, shorter=4)
    return drawn.case(model, dear=True)


def unequal_sizes(random: Random) -> Case:
    """Bodies that start up to 30 powers of ten apart, or of which one runs away."""
    bodies, depth = some_bodies(random, FEW, leading=True), random.randint(5, 30)
    x = scattered(random, len(bodies.driven))
    if random.random() < 0.25:
        drawn = scene(random, bodies, 1, x=x, length=45, scaled=False, direction=1)
        return drawn.case({"model": "y' = u*y"}, depth=20)
    small = random.sample(range(len(x)), random.randint(1, len(x) - 1))
    raised = random.choice([0, depth])
    x = [f"{value}*1e{raised - depth * (n in small)}" for n, value in enumerate(x)]
    orders = {1: 5, 2: 1}  # A small body with a speed of its own soon ceases to be small.
    drawn, model = linear(
        random, bodies, ("uncoupled", "coupled", "forced"), orders, x=x, scaled=False
    )
    return drawn.case(model, depth=depth)


def travelling_pairs(random: Random) -> Case:
    """The flow x' = a x + v keeps a tight pair tight. A faint push makes it turn on the way."""
    bodies, depth = some_bodies(random, FEW, leading=True), random.randint(3, 12)
    x = scattered(random, len(bodies.driven))
    moved, fixed = random.sample(range(len(x)), 2)
    x[moved] = f"({x[fixed]} + {decimal(random)}*1e-{depth})"
    drawn = scene(random, bodies, 1, x=x, length=3, scaled=False)
    a, v, degree = drawn.setting.rate(), decimal(random), sum(bodies.multiplicities)
    model = [
        f"y{j}' = u*({j}*{a}*y{j} - {degree - j + 1}*{v}*{f'y{j - 1}' if j > 1 else 1}"
        f" + {decimal(random)}*1e-{2 * depth})"
        for j in bodies.driven
    ]
    return drawn.case({"model": model}, dear=True, depth=depth)


def close_frequencies(random: Random) -> Case:
    """A force so near resonance that it seems periodic, while it slowly changes the winding."""
    drawn = scene(random, led([random.choice([1, 1, 2, 5]), 1]), 1, x=scattered(random, 2))
    detuning = random.choice([random.randint(2, 20), random.randint(20, 400)])
    force = f"exp(2*pi*i*(1 + 1e-{detuning})*{drawn.setting.clock})/5"
    pushes = drawn.setting.push(2, "6") + drawn.setting.push(2, force)
    model = ["y1' = 0", f"y2' = 2*pi*i*u*y2{pushes}"]
    periods = random.randint(5, 14) * (1 if drawn.span > 0 else -1)
    return replace(drawn, span=periods / drawn.unit).case({"model": model})


def far_times(random: Random) -> Case:
    damped, direction = random.random() < 0.4, random.choice([1, 1, -1])
    order = random.randint(2, 3) if damped else pick(random, ORDERS)
    drawn = scene(random, some_bodies(random, {1: 1, 2: 6, 3: 3}, True), order, direction=direction)
    model = (laws.damped if damped else laws.periodic)(drawn.setting)
    unit = direction / drawn.unit
    rhythm = Rhythm(drawn.t0 + SETTLING * damped * unit, PERIOD * unit)
    turns = [fraction(random, 1, 9) + random.randrange(10**power) for power in (2, 4, 9, 15)]
    times = [rhythm.start + rhythm.period * turn for turn in turns]
    calls = random.choice([0, 0, 2])
    request = Request(times, calls=calls, derivatives=0 if calls else random.randint(0, 1))
    return Case(drawn.keys | model, request, rhythm=rhythm)


def generations(random: Random) -> Case:
    bodies = led([random.choice([1, 1, 2, 3, 9]), *[1] * (pick(random, FEW) - 1)])
    count, x = pick(random, {2: 3, 3: 1}), scattered(random, len(bodies.driven))
    options = {"x": x, "scaled": False, "generations": count}
    drawn, model = linear(random, bodies, GENTLE, {1: 3, 2: 4, 3: 1}, shorter=2, **options)
    return drawn.case(model)


def collisions(random: Random) -> Case:
    """Real data under real oscillations or real rates. The motion stops, or passes on one side."""
    bodies, order = some_bodies(random, FEW, leading=True), random.randint(1, 2)
    count = 2 if len(bodies.driven) == 2 and random.random() < 0.15 else 1
    drawn = scene(
        random, bodies, order, length=3, on_axis=True, scaled=count == 1, generations=count
    )
    model = [
        f"y{j}'' = -{random.uniform(0.3, 5):.2f}*u^2*y{j}"
        if order == 2
        else f"y{j}' = u*({random.uniform(-1, 0.5):.2f}*y{j} + {random.uniform(-2, 2):.2f}*{size})"
        for j, size in drawn.setting.sizes.items()
    ]
    return drawn.case({"model": model, "collisions": random.choice(["stop", "above", "below"])})
