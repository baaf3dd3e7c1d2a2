"""Solves every run of a folder of instances with known answers, and prints how each compares.

    python -m benchmarks.known_answers FOLDER [--only TEXT] [--time-limit SECONDS]

FOLDER holds expected.json, and for each instance a folder with network.geojson, its demand files
and perhaps stops.csv; or for each city a folder with gtfs.zip and its counts.
"""

import argparse
import json
import sys
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import stoploc

TOLERANCE = 1e-5  # for a proved optimum that is no count
BEST_KNOWN = 1e-3  # for the best value known over a grid
COUNTS = {"boston": "counts_by_stop.csv", "sacramento": "ridership.txt"}


def runs_in(folder: Path) -> list[dict[str, Any]]:
    """Return the runs in a folder's expected.json, each with its options and known objective."""
    return list(json.loads((folder / "expected.json").read_text(encoding="utf-8")))


def title(run: dict[str, Any]) -> str:
    """Return a short name for a run."""
    if "city" in run:
        names = ("halt-loss", "walk-weight", "vehicle-weight", "max-spacing")
        return " ".join([run["city"], *(f"{k.split('-')[0]}={run['options'][k]}" for k in names)])
    shown = [
        f"{k}={v}"
        for k, v in run["options"].items()
        if k in ("radius", "k", "ignore-existing", "distance")
    ]
    return " ".join([run["instance"], Path(run["demand"]).stem, run["model"], *shown])


@cache
def load(folder: Path, demand: str, crs: str) -> stoploc.Problem:
    """Load an instance with one of its demand files."""
    stops = folder / "stops.csv"
    return stoploc.load_problem(
        network=folder / "network.geojson",
        stops=stops if stops.exists() else None,
        demand=folder / demand,
        crs=crs,
    )


@cache
def load_city(folder: Path) -> stoploc.Problem:
    """Load a city's feed with its counts."""
    return stoploc.load_problem(network=folder / "gtfs.zip", counts=folder / COUNTS[folder.name])


def city_settings(
    problem: stoploc.Problem, run: dict[str, Any]
) -> tuple[stoploc.Problem, dict[str, Any]]:
    """Return the problem and the options of balancing under which a run's answer is known."""
    options = {name.replace("-", "_"): value for name, value in run["options"].items()}
    passengers = stoploc.Passengers(access_speed=options.pop("access_speed"))
    return replace(problem, passengers=passengers), {**options, "unpaired": True, "protect": "none"}


def solve_run(folder: Path, run: dict[str, Any], time_limit: float | None) -> stoploc.Plan:
    """Solve a run with its options."""
    if "city" in run:
        problem, options = city_settings(load_city(folder / run["city"]), run)
        return stoploc.solve(problem, "balance", time_limit=time_limit, **options)
    options = {name.replace("-", "_"): value for name, value in run["options"].items()}

    def part(kind: Any) -> Any:
        return kind(**{f.name: options.pop(f.name) for f in fields(kind) if f.name in options})

    problem = load(folder / run["instance"], run["demand"], run["crs"])
    problem = replace(
        problem,
        radius=options.pop("radius", problem.radius),
        distance=options.pop("distance", "euclidean"),
        vehicle=part(stoploc.Vehicle),
        passengers=part(stoploc.Passengers),
    )
    if options.pop("ignore_existing", False):
        problem = problem.without_existing_stops()
    return stoploc.solve(problem, run["model"], time_limit=time_limit, **options)


def agrees(plan: stoploc.Plan, run: dict[str, Any]) -> bool:
    """Tell whether a plan meets a run's known answer, within the tolerance for its kind."""
    ratio = plan.objective / run["objective"]
    if "city" in run:  # Sacramento's answers hang on the calls' positions along its shapes
        share, hours = (0.002, 0.0) if run["city"] == "boston" else (0.03, 0.3)
        close = abs(ratio - 1) <= share or abs(plan.objective - run["objective"]) <= hours
        return plan.status == "optimal" and bool(close)
    if run["rule"] == "equal":
        counted = run["model"] in ("covering", "bicriteria")
        return plan.status == "optimal" and abs(ratio - 1) <= (0 if counted else TOLERANCE)
    return bool(ratio <= 1 + BEST_KNOWN if run["rule"] == "at_most" else ratio >= 1 - BEST_KNOWN)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="only runs whose title holds this text")
    parser.add_argument("--time-limit", type=float, default=300)
    arguments = parser.parse_args()
    misses = 0
    for run in runs_in(arguments.folder):
        if arguments.only in title(run):
            plan = solve_run(arguments.folder, run, arguments.time_limit)
            misses += not agrees(plan, run)
            print(
                f"{'ok  ' if agrees(plan, run) else 'MISS'} {title(run):<66} "
                f"{plan.objective:>14.3f} "
                f"{run.get('rule', 'near'):>8} {run['objective']:>14.3f} {plan.status:>8} "
                f"gap {plan.gap:7.3%} {plan.solve_seconds:7.2f} s",
                flush=True,
            )
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
