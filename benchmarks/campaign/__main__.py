"""Run the campaign: python -m benchmarks.campaign --count 5000 --seed 1 --jobs 2"""

from __future__ import annotations

import argparse
import json
import pprint
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from benchmarks.campaign.answers import ask
from benchmarks.campaign.cases import Case
from benchmarks.campaign.judge import judge
from benchmarks.campaign.outcomes import FAILURES, GOOD, Outcome, Verdict, summary
from benchmarks.campaign.problems import KINDS, generate, kind_of
from benchmarks.campaign.teeth import MAX_PRECISION, nearest_root_matching


class Task(NamedTuple):
    seed: int
    number: int
    kind: str
    nearest_root: bool


class OutOfTime(BaseException):
    """Not an `Exception`, so that the code under test does not catch it."""


def main() -> int:
    options = _options()
    tasks = [
        Task(options.seed, n, options.kind or kind_of(options.seed, n), options.nearest_root)
        for n in range(options.first, options.first + options.count)
    ]
    if options.show is not None:
        kind = options.kind or kind_of(options.seed, options.show)
        print(as_script(generate(options.seed, options.show, kind)))
        return 0

    outcomes = _logged(options.log)
    if options.retry:
        outcomes = {task: outcome for task, outcome in outcomes.items() if outcome.verdict in GOOD}
    for task in filter(outcomes.__contains__, tasks):
        _report(task, outcomes[task])
    pool = ProcessPoolExecutor(options.jobs)
    try:
        waiting = {pool.submit(attempt, t, options.patience): t for t in tasks if t not in outcomes}
        for future in as_completed(waiting):
            task, outcome = waiting[future], future.result()
            outcomes[task] = outcome
            _report(task, outcome)
            if options.log:
                with options.log.open("a") as log:
                    print(json.dumps([task, outcome]), file=log)
    except KeyboardInterrupt:
        print("Interrupted.")
    finally:
        pool.shutdown(cancel_futures=True)
    done = [task for task in tasks if task in outcomes]
    print(f"\nSeed {options.seed}, {len(done)} of {len(tasks)} problems.\n")
    print(summary({kind: [outcomes[t] for t in done if t.kind == kind] for kind in KINDS}))
    return int(len(done) < len(tasks) or any(outcomes[t].verdict in FAILURES for t in done))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.campaign",
        description="Judge multiroot on random problems. Exit status 1 if any fails.",
    )
    parser.add_argument("--count", type=int, default=5000, help="problems (default 5000)")
    parser.add_argument("--seed", type=int, default=1, help="of the generator (default 1)")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default 1)")
    parser.add_argument("--first", type=int, default=0, help="index of the first problem")
    parser.add_argument("--kind", choices=KINDS, metavar="KIND", help="draw only this kind")
    parser.add_argument("--log", type=Path, help="keep the outcomes here, and skip those it has")
    parser.add_argument("--retry", action="store_true", help="skip only those logged as right")
    parser.add_argument(
        "--patience", type=float, default=10, help="seconds of CPU for one answer (default 10)"
    )
    parser.add_argument("--show", type=int, metavar="INDEX", help="print one problem as a script")
    parser.add_argument(
        "--nearest-root",
        action="store_true",
        help="replace the step test by nearest-root matching; the campaign must then fail",
    )
    options = parser.parse_args()
    if options.count < 1 or options.jobs < 1 or not options.patience > 0:
        parser.error("--count, --jobs and --patience must be positive")
    return options


def _logged(log: Path | None) -> dict[Task, Outcome]:
    lines = log.read_text().splitlines() if log and log.exists() else []
    return {
        Task(*task): Outcome(Verdict(verdict), *rest)
        for task, (verdict, *rest) in map(json.loads, lines)
    }


def _report(task: Task, outcome: Outcome) -> None:
    if outcome.verdict not in GOOD:
        print(
            f"problem {task.number} ({task.kind}): {outcome.verdict}: {outcome.detail}", flush=True
        )


def attempt(task: Task, patience: float) -> Outcome:
    """Judge one problem, so that neither a crash nor a hang ends the campaign."""
    began, late = time.process_time(), Verdict.UNJUDGED
    try:
        with _time_limit(patience):
            case = generate(task.seed, task.number, task.kind)
        late = Verdict.SLOW
        with _time_limit(patience), nearest_root_matching() if task.nearest_root else nullcontext():
            answer = ask(case, MAX_PRECISION if task.nearest_root else None)
        late = Verdict.UNJUDGED
        with _time_limit(patience):
            outcome = judge(case, answer)
    except OutOfTime:
        outcome = Outcome(late, f"no answer within {patience:g} s")
    except Exception:
        outcome = Outcome(Verdict.CRASHED, traceback.format_exc(limit=-4))
    return outcome._replace(seconds=time.process_time() - began)


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise OutOfTime

    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def as_script(case: Case) -> str:
    """Python that puts the problem's question to multiroot, in one call."""
    lines = ["import numpy", "import multiroot", ""]
    lines.append(f"problem = multiroot.Problem(**{pprint.pformat(case.typed, width=200)})")
    request, options = case.request, {"model_period": case.claim}
    call = "period(problem"
    if request:
        first, last, count = request.times[0], request.times[-1], len(request.times)
        times = {
            "grid": None,
            "linspace": f"numpy.linspace({float(first)}, {float(last)}, {count})",
            "array": f"numpy.array({list(map(float, request.times))})",
            "list": list(map(str, request.times)),
        }
        lines.append(f"times = {times[request.form]}")
        options |= {name: getattr(request, name) for name in ("derivatives", "digits", "certify")}
        call = "trajectory(problem" if request.calls else "solve(problem, times"
    call += "".join(f", {name}={value!r}" for name, value in options.items() if value) + ")"
    lines.append(f"result = multiroot.{call}" + "(times)" * bool(request and request.calls))
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(main())
