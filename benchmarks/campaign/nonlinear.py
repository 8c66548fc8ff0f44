"""Random nonlinear models: those that need a closed form, and Bernoulli's and Riccati's.

In the templates, `a` and `b` are rates, `S` is the coefficient's size and `s` is t - t0. The factor
`1 + k*exp(w*s)` goes round a circle, which holds zero if |k| > 1, and `p` is a fractional power.
"""

from __future__ import annotations

import re
from typing import Any

from benchmarks.campaign.laws import Setting, decimal

# Right sides and their closed forms, by order.
SINGLE_VALUED = {
    1: [
        ("a*y - b*y^2/S", "a*y_0/(b*y_0/S + (a - b*y_0/S)*exp(-a*s))"),
        ("-b*y^2/S", "y_0/(1 + b*y_0*s/S)"),
        ("a*cos(u*t)*y", "y_0*exp(a*(sin(u*t) - sin(u*t0))/u)"),
        ("a*y/cosh(u*s)^2", "y_0*exp(a*tanh(u*s)/u)"),
    ],
    2: [
        ("y'^2/y", "y_0*exp(ydot_0*s/y_0)"),
        ("2*y'^2/y", "y_0^2/(y_0 - ydot_0*s)"),
        ("y'^2/y + a*y'", "y_0*exp(ydot_0*(exp(a*s) - 1)/(a*y_0))"),
    ],
}
WINDING = ("p*y*w*k*exp(w*s)/(1 + k*exp(w*s))", "y_0*((1 + k*exp(w*s))/(1 + k))^p")
BRANCHED = {
    1: [
        WINDING,
        ("S*w*k*exp(w*s)/(1 + k*exp(w*s))/9", "y_0 + S*log((1 + k*exp(w*s))/(1 + k))/9"),
        ("w*y + b*y^3/S^2", "y_0*exp(w*s)/sqrt(1 - b*(y_0/S)^2*(exp(2*w*s) - 1)/w)"),
        ("a*y*log(y/S)", "S*exp(log(y_0/S)*exp(a*s))"),
        ("a*S^2/y", "y_0*sqrt(1 + 2*a*s*(S/y_0)^2)"),
        ("b*S*sqrt(y/S)", "S*(sqrt(y_0/S) + b*s/2)^2"),
        (
            "w*S*sqrt(1 + k*exp(w*s))*exp(w*s)",
            "y_0 + 2*S*((1 + k*exp(w*s))^1.5 - (1 + k)^1.5)/(3*k)",
        ),
    ],
    2: [
        ("-y'^2/y", "y_0*sqrt(1 + 2*ydot_0*s/y_0)"),
        ("-y'^2/S", "y_0 + S*log(1 + ydot_0*s/S)"),
        ("(1 - 1/p)*y'^2/y", "y_0*(1 + ydot_0*s/(p*y_0))^p"),
    ],
}
SOLVED = [
    "a*y + b*S*(y/S)^q",
    "w*y + b*S*(y/S)^q",
    "a*y*(1 - (y/S)^3/2)",
    "b*S*(y/S)^q",
    "a*S + w*y + b*y^2/S",
    "a*S + b*y^2/S",
    "b*(y - S)^2/S",
    "a*y + b*S",
]
# Factors that are 1, though no rule of cancelling need show it.
DISGUISES = ["(sin(u*s)^2 + cos(u*s)^2)", "sqrt(1 + 2*(u*s)^2 + (u*s)^4)/(1 + (u*s)^2)"]


def filled(setting: Setting, j: int, *templates: str, **fixed: str) -> list[str]:
    """The templates for y_j, with the same random constants in each."""
    random = setting.random
    values = {
        "a": f"({decimal(random, 1.5)}*u)",
        "b": f"({decimal(random, 0.5)}*u)",
        "w": f"({random.choice([-4, 3, 5])}*i*u)",
        "k": f"({random.choice([0.5, 1.7, 2.5])}*exp({random.uniform(-3, 3):.2f}*i))",
        "p": random.choice(["(1/2)", "(-1/3)", "(2/3)", "(0.4+0.1i)"]),
        "q": random.choice(["2", "3", "4", "(-1)", "(1/2)", "(3/2)", "(-2/3)", "(1.5+0.3i)"]),
        "S": setting.sizes[j],
        "s": f"({setting.clock}/u)",
        "y": f"y{j}",
    } | fixed
    return [re.sub(r"\b\w\b", lambda name: values.get(name[0], name[0]), t) for t in templates]


def supplied(setting: Setting, pairs: list[tuple[str, str]], **fixed: str) -> dict[str, Any]:
    model, solution = [], []
    for j in setting.sizes:
        law, form = setting.random.choice(pairs)
        law, form = filled(
            setting, j, "y" + "'" * setting.order + f" = {law}", f"y = {form}", **fixed
        )
        model.append(law)
        solution.append(form)
    return {"model": model, "solution": solution}


def bernoulli_and_riccati(setting: Setting) -> dict[str, Any]:
    laws = [filled(setting, j, f"y' = {setting.random.choice(SOLVED)}") for j in setting.sizes]
    return {"model": [law for (law,) in laws]}
