"""Measures each large job beside its baseline, in one run.

    python -m benchmarks FOLDER [--only TEXT ...] [--paper-seconds S]

FOLDER holds the instances germany and porto-alegre, and the folder `service` beside it the cities
boston and sacramento. Our time runs from the loaded problem to the finished plan, on data loaded
afresh. spopt is measured if it is installed, which needs PuLP 3.
"""

import argparse
import resource
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import stoploc
from benchmarks import balancing, baselines
from benchmarks.known_answers import load

OTHERS: dict[str, dict[str, Any]] = {
    "travel-time": {},
    "bicriteria": {},
    "access": {"k": 500},
    "center": {"k": 500, "skip_unreachable": True},
    "saved-time": {},
    "thin-out": {},
}
OTHERS_LIMIT = 20.0  # s


def germany(folder: Path) -> stoploc.Problem:
    return load.__wrapped__(folder / "germany", "settlements.csv", "EPSG:25832")


def city(folder: Path) -> stoploc.Problem:
    return replace(
        load.__wrapped__(folder / "porto-alegre", "demand.csv", "EPSG:31982"), radius=400
    )


def ours(plan: stoploc.Plan) -> str:
    return (
        f"ours {plan.solve_seconds:.2f} s: {plan.objective:,.1f}, {plan.status}, gap {plan.gap:.2%}"
    )


def beside(name: str, baseline: baselines.Timed, plan: stoploc.Plan) -> str:
    ratio = baseline.seconds / plan.solve_seconds
    return f"{name} {baseline.seconds:,.2f} s ({baseline.result}); {ours(plan)}; ratio {ratio:,.2f}"


def germany_covering(given: Any) -> Iterator[str]:
    plans = [stoploc.solve(germany(given.folder), "covering") for _ in range(3)]
    plan = sorted(plans, key=lambda own: own.solve_seconds)[1]
    yield beside("HiGHS on the sparse matrix", baselines.sparse_covering(plan.problem), plan)
    if find_spec("spopt"):
        yield beside("spopt", baselines.spopt_covering(plan.problem), plan)


def germany_front(given: Any) -> Iterator[str]:
    plan = stoploc.solve(germany(given.folder), "bicriteria")
    sample = np.linspace(0, len(plan.front), 7)[1:-1].astype(int)
    each = np.mean([baselines.one_program(plan.problem, k).seconds for k in sample])
    whole = baselines.Timed(
        float(each) * len(plan.front), f"{len(sample)} timed, {each:.2f} s each"
    )
    yield beside(f"A program for each of {len(plan.front):,} points", whole, plan)


def germany_travel_time(given: Any) -> Iterator[str]:
    plan = stoploc.solve(germany(given.folder), "travel-time")
    yield beside(
        "The paper's program", baselines.papers_program(plan.problem, given.paper_seconds), plan
    )


def germany_saved_time(given: Any) -> Iterator[str]:
    plan = stoploc.solve(germany(given.folder), "saved-time")
    yield beside("The genetic algorithm", baselines.genetic(germany(given.folder)), plan)


def city_covering(given: Any) -> Iterator[str]:
    baseline = baselines.reduced_covering(city(given.folder))
    for limit in (baseline.seconds / 10, None):
        plan = stoploc.solve(city(given.folder), "covering", time_limit=limit)
        yield beside("HiGHS on the reduced matrix", baseline, plan)


def city_front(given: Any) -> Iterator[str]:
    baseline = baselines.one_program(city(given.folder), 100, simplified=True)
    plan = stoploc.solve(city(given.folder), "bicriteria", time_limit=baseline.seconds)
    worst = max(1 - point.covered_weight / point.bound for point in plan.front[1:])
    proved = f"{sum(point.proved for point in plan.front)} of {len(plan.front)} points proved"
    yield f"{beside('HiGHS for k = 100', baseline, plan)}; worst gap {worst:.2%}, {proved}"


def city_access(given: Any) -> Iterator[str]:
    baseline = baselines.dense_bound(city(given.folder), 20, known=785.2)
    plan = stoploc.solve(city(given.folder), "access", k=20, time_limit=baseline.seconds / 3)
    yield beside("A dense Lagrangian bound", baseline, plan)


def _tenfold(folder: Path, model: str, options: dict[str, Any]) -> tuple[float, str]:
    problem, rng = germany(folder), np.random.default_rng(0)
    xy = np.repeat(problem.demand.xy, 10, axis=0)
    demand = stoploc.Demand(
        xy + rng.normal(0, 500, xy.shape), weights=np.repeat(problem.demand.weights / 10, 10)
    )
    plan = stoploc.solve(replace(problem, demand=demand), model, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts in kB
    return plan.solve_seconds, f"{model}: {ours(plan)}, {peak:,.0f} MB"


def tenfold(given: Any) -> Iterator[str]:
    """Each point is split in ten, scattered by 500 m. Each model has a process of its own."""
    usual = stoploc.solve(germany(given.folder), "covering").solve_seconds
    runs = {"covering": {}, **{m: {**own, "time_limit": OTHERS_LIMIT} for m, own in OTHERS.items()}}
    for model, options in runs.items():
        with ProcessPoolExecutor(1, get_context("forkserver")) as process:
            seconds, line = process.submit(_tenfold, given.folder, model, options).result()
        yield line + f"; {seconds / usual:.1f} times the usual {usual:.2f} s" * (
            model == "covering"
        )


def browser(given: Any) -> Iterator[str]:
    from benchmarks.slider import slider_times

    yield from slider_times(given.folder / "germany")


def first_plan_browser(given: Any) -> Iterator[str]:
    from benchmarks.slider import first_plan_times

    yield from first_plan_times(given.folder / "porto-alegre")


def _service(given: Any) -> Path:
    return Path(given.folder).resolve().parent / "service"


def balance_program(given: Any) -> Iterator[str]:
    yield from balancing.beside_plain(_service(given))


def balance_copies(given: Any) -> Iterator[str]:
    yield from balancing.ten_cities(_service(given))


def balance_browser(given: Any) -> Iterator[str]:
    from benchmarks.slider import balance_times

    yield from balance_times(_service(given) / "boston")


JOBS: list[Callable[[Any], Iterator[str]]] = [
    germany_covering,
    germany_front,
    germany_travel_time,
    germany_saved_time,
    city_covering,
    city_front,
    city_access,
    tenfold,
    browser,
    first_plan_browser,
    balance_program,
    balance_copies,
    balance_browser,
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--only", nargs="*", default=[""], help="jobs whose name holds one of these"
    )
    parser.add_argument("--paper-seconds", type=float, default=300, help="for the paper's program")
    given = parser.parse_args()
    for job in JOBS:
        if any(text in job.__name__ for text in given.only):
            for line in job(given):
                print(f"{job.__name__:<20} {line}", flush=True)
