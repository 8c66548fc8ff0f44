"""Run the campaign: python -m benchmarks.campaign --count 2000 --seed 1 --jobs 2"""

from __future__ import annotations

import argparse
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import multiroot
from benchmarks.campaign.judge import Outcome, Verdict, judge
from benchmarks.campaign.problems import Case, generate
from benchmarks.campaign.teeth import MAX_PRECISION, nearest_root_matching

PATIENCE = 120  # Seconds of processor time on one problem, after which it counts as a hang.
FAILURES = (Verdict.WRONG, Verdict.SLOW, Verdict.CRASHED)
PASSES = (1e-3, 1e-6, 1e-9, 1e-12, 1e-15)


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.campaign",
        description="Judge multiroot on random problems. Exit status 1 if any fails.",
    )
    parser.add_argument("--count", type=int, default=2000, help="problems (default 2000)")
    parser.add_argument("--seed", type=int, default=1, help="of the generator (default 1)")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default 1)")
    parser.add_argument("--first", type=int, default=0, help="index of the first problem")
    parser.add_argument("--show", type=int, metavar="INDEX", help="print one problem as TOML")
    parser.add_argument(
        "--nearest-root",
        action="store_true",
        help="replace the step test by nearest-root matching; the campaign must then fail",
    )
    options = parser.parse_args()
    if options.count < 1 or options.jobs < 1:
        parser.error("--count and --jobs must be at least 1")
    if options.show is not None:
        print(as_toml(generate(options.seed, options.show)), end="")
        return 0

    began, outcomes = time.perf_counter(), []
    indices = range(options.first, options.first + options.count)
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(partial(attempt, options.seed, options.nearest_root), indices)
        for index, outcome in zip(indices, results, strict=True):
            outcomes.append(outcome)
            if outcome.verdict not in (Verdict.RIGHT, Verdict.SINGULAR):
                print(f"problem {index}: {outcome.verdict.value}: {outcome.detail}", flush=True)
    print(f"Seed {options.seed}, {time.perf_counter() - began:.0f} s")
    print(summary(outcomes))
    return int(any(outcome.verdict in FAILURES for outcome in outcomes))


def attempt(seed: int, nearest_root: bool, index: int) -> Outcome:
    """Judge one problem, so that neither a crash nor a hang ends the campaign."""

    def give_up(*_: object) -> None:
        raise TimeoutError(f"no answer within {PATIENCE} s")

    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        case = generate(seed, index)
        if not nearest_root:
            return judge(case)
        with nearest_root_matching():
            return judge(case, MAX_PRECISION)
    except TimeoutError as timeout:
        return Outcome(Verdict.SLOW, str(timeout))
    except Exception:
        return Outcome(Verdict.CRASHED, traceback.format_exc(limit=-4))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def as_toml(case: Case) -> str:
    """The problem, under a comment with the options of `multiroot solve` that ask for its rows."""
    options = ["--velocities"] * case.velocities
    if case.digits:
        options.append(f"--digits {case.digits}")
    if "stop" not in case.keys:
        options.append("--at=" + ",".join(map(str, case.times)))
    problem = multiroot.Problem(**case.keys, title=case.family)
    return f"# {' '.join(['multiroot solve FILE', *options])}\n{problem.to_toml()}"


def summary(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes)
    followed = [outcome.closest for outcome in outcomes if outcome.verdict is Verdict.RIGHT]
    lines = {
        "problems": len(outcomes),
        **{f"  {verdict.value}": counts[verdict] for verdict in Verdict},
        "rows judged": sum(outcome.rows for outcome in outcomes),
        "  wrong": sum(outcome.wrong_rows for outcome in outcomes),
        "largest error / promised error": f"{max(outcome.error for outcome in outcomes):.2g}",
        **{
            f"right through a pass below {bound:.0e}": sum(gap < bound for gap in followed)
            for bound in PASSES
        },
    }
    return "\n".join(f"{name:36}{value:>10}" for name, value in lines.items())


if __name__ == "__main__":
    sys.exit(main())
