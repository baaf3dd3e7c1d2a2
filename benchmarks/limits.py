"""Shows how well the time limit holds, for every model on problems chosen to be hard.

    python -m benchmarks.limits FOLDER [--seconds S] [--cases NAME ...] [--models NAME ...]

FOLDER holds the instances germany and porto-alegre. Each solve starts with nothing cached.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import stoploc
from benchmarks.jobs import city, germany

CASES: dict[str, Callable[[Path], stoploc.Problem]] = {
    "city": city,
    "city-1500m": lambda folder: replace(city(folder), radius=1500),
    "city-spaced": lambda folder: replace(city(folder), rules=stoploc.Rules(min_spacing=300)),
    "germany": germany,
    "germany-manhattan": lambda folder: replace(germany(folder), distance="manhattan"),
    "scratch-5km": lambda folder: replace(germany(folder), radius=5000).without_existing_stops(),
    "scratch-15km": lambda folder: replace(germany(folder), radius=15000).without_existing_stops(),
}
RUNS: dict[str, tuple[str, dict[str, Any]]] = {
    "covering": ("covering", {}),
    "travel-time": ("travel-time", {}),
    "front": ("bicriteria", {}),
    "bicriteria": ("bicriteria", {"k": 100}),
    "access": ("access", {"k": 100}),
    "center": ("center", {"k": 100, "skip_unreachable": True}),
    "saved-time": ("saved-time", {}),
    "genetic": ("saved-time", {"method": "genetic"}),
    "thin-out": ("thin-out", {"lose": 0.01}),
}


def run(problem: stoploc.Problem, name: str, seconds: float) -> stoploc.Plan | None:
    """Return the plan, or None if the model does not apply: it may need loads, or today's stops."""
    model, options = RUNS[name]
    try:
        return stoploc.solve(problem, model, time_limit=seconds, **options)
    except stoploc.NoPlanError as error:
        return error.plan
    except stoploc.InputError:
        return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--models", nargs="+", choices=RUNS, default=list(RUNS))
    given = parser.parse_args()
    allowed, late = given.seconds + max(given.seconds / 10, 1), 0
    for case in given.cases:
        for name in given.models:
            if plan := run(CASES[case](given.folder), name, given.seconds):
                late += (over := plan.solve_seconds > allowed)
                print(
                    f"{'LATE' if over else 'ok  '} {case:<18} {name:<12} "
                    f"{plan.solve_seconds:6.2f} s {plan.objective:>14,.1f} gap {plan.gap:.2%}",
                    flush=True,
                )
    return 1 if late else 0


if __name__ == "__main__":
    sys.exit(main())
