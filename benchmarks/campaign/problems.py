"""The seeded generator of problems."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from benchmarks.campaign import forms, motions, periods
from benchmarks.campaign.cases import Case
from benchmarks.campaign.scenes import pick
from benchmarks.campaign.walker import Unjudged

# Each kind, with its share of the problems in per cent.
KINDS: dict[str, tuple[Callable[[Random], Case], float]] = {
    "linear models": (motions.linear_models, 13),
    "round numbers": (motions.round_numbers, 5),
    "near misses": (motions.near_misses, 7),
    "7 to 12 bodies": (motions.many_bodies, 3),
    "heavy bodies": (motions.heavy_bodies, 3),
    "unequal sizes": (motions.unequal_sizes, 5),
    "travelling pairs": (motions.travelling_pairs, 3),
    "close frequencies": (motions.close_frequencies, 2),
    "far times": (motions.far_times, 3),
    "generations": (motions.generations, 4),
    "collisions": (motions.collisions, 6),
    "terms on both sides": (forms.both_sides, 3),
    "indices and sums": (forms.indices_and_sums, 4),
    "initial formulas": (forms.initial_formulas, 3),
    "initial coefficients": (forms.initial_coefficients, 3),
    "polynomials": (forms.polynomials, 4),
    "root loci": (forms.root_loci, 2),
    "closed forms": (forms.closed_forms, 3),
    "roots and logarithms": (forms.roots_and_logarithms, 4),
    "Bernoulli and Riccati": (forms.bernoulli_and_riccati, 4),
    "corrupted forms": (forms.corrupted_forms, 4),
    "periodic motions": (periods.periodic_motions, 4),
    "winding forms": (periods.winding_forms, 1),
    "limits": (periods.limits, 3),
    "aperiodic motions": (periods.aperiodic_motions, 2),
    "false periods": (periods.false_periods, 2),
}


def kind_of(seed: int, index: int) -> str:
    return pick(Random(f"{seed}/{index}"), {name: share for name, (_, share) in KINDS.items()})


def generate(seed: int, index: int, kind: str) -> Case:
    """A problem of this kind, which depends on no other problem of the campaign."""
    random, (draw, _) = Random(f"{seed}/{index}/{kind}"), KINDS[kind]
    while True:
        try:
            return draw(random)
        except Unjudged:
            continue
