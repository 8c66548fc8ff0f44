"""What the judge can find, and the table of a campaign's findings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

PASSES = (1e-6, 1e-12, 1e-15)


class Verdict(StrEnum):
    RIGHT = "right"
    SINGULAR = "right, up to a true singularity"
    REFUSED = "refused"
    UNJUDGED = "not judged"
    SLOW = "TOO SLOW"
    CRASHED = "CRASHED"
    WRONG = "WRONG"


GOOD = (Verdict.RIGHT, Verdict.SINGULAR)
FAILURES = (Verdict.WRONG, Verdict.SLOW, Verdict.CRASHED)


class Outcome(NamedTuple):
    """`error` is the largest error of a row, as a fraction of what is promised."""

    verdict: Verdict
    detail: str = ""
    rows: int = 0
    wrong_rows: int = 0
    error: float = 0.0
    closest: float = math.inf
    seconds: float = 0.0


def summary(by_kind: Mapping[str, Sequence[Outcome]]) -> str:
    """A table in Markdown, with a line for each kind of problem, and the totals."""
    everything = [outcome for outcomes in by_kind.values() for outcome in outcomes]
    verdicts = ["Singular" if v is Verdict.SINGULAR else v.capitalize() for v in Verdict]
    table = [["Kind", "Problems", *verdicts, "Largest error", "Mean seconds"]]
    table.append(["---"] * len(table[0]))
    for kind, outcomes in {**by_kind, "**All**": everything}.items():
        if outcomes:
            counts = Counter(outcome.verdict for outcome in outcomes)
            error = max(outcome.error for outcome in outcomes)
            seconds = sum(outcome.seconds for outcome in outcomes) / len(outcomes)
            table.append(
                [
                    kind[0].upper() + kind[1:],
                    *map(str, [len(outcomes), *(counts[verdict] for verdict in Verdict)]),
                    f"{error:.1g}" if error else "",
                    f"{seconds:.2f}",
                ]
            )
    followed = [outcome.closest for outcome in everything if outcome.verdict is Verdict.RIGHT]
    passes = [f"{sum(gap < bound for gap in followed)} within {bound:.0e}" for bound in PASSES]
    rows, wrong = sum(o.rows for o in everything), sum(o.wrong_rows for o in everything)
    return "\n".join(
        [
            *(f"| {' | '.join(line)} |" for line in table),
            "",
            f"Of {rows:,} rows that were compared, {wrong:,} were wrong.",
            f"Problems that are right although two bodies come close: {', '.join(passes)}.",
        ]
    )
