"""Measures each large job beside its baseline, in one run.

    python -m benchmarks FOLDER [--only TEXT ...] [--paper-seconds S]

FOLDER holds the instances germany and porto-alegre, and the folder `service` beside it the cities
boston and sacramento. Our time runs from the loaded problem to the finished plan, on data loaded
afresh, with the compiled loops loaded (but for `tenfold` and the jobs in other processes). spopt is
measured if it is installed, which needs PuLP 3.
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
from benchmarks.loops import load_loops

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
    """Load Germany's railways and settlements afresh."""
    return load.__wrapped__(folder / "germany", "settlements.csv", "EPSG:25832")


def city(folder: Path) -> stoploc.Problem:
    """Load Porto Alegre's bus network afresh, with a radius of 400 m."""
    return replace(
        load.__wrapped__(folder / "porto-alegre", "demand.csv", "EPSG:31982"), radius=400
    )


def ours(plan: stoploc.Plan) -> str:
    """Describe a plan's time, objective and gap."""
    return (
        f"ours {plan.solve_seconds:.2f} s: {plan.objective:,.1f}, {plan.status}, gap {plan.gap:.2%}"
    )


def beside(name: str, baseline: baselines.Timed, plan: stoploc.Plan) -> str:
    """Describe a baseline and our plan, with the ratio of their times."""
    ratio = baseline.seconds / plan.solve_seconds
    return f"{name} {baseline.seconds:,.2f} s ({baseline.result}); {ours(plan)}; ratio {ratio:,.2f}"


def germany_covering(given: Any) -> Iterator[str]:
    """Time covering, as the median of three solves, beside HiGHS alone and spopt."""
    plans = [stoploc.solve(germany(given.folder), "covering") for _ in range(3)]
    plan = sorted(plans, key=lambda solved: solved.solve_seconds)[1]
    yield beside("HiGHS on the sparse matrix", baselines.sparse_covering(plan.problem), plan)
    if find_spec("spopt"):
        yield beside("spopt", baselines.spopt_covering(plan.problem), plan)


def germany_front(given: Any) -> Iterator[str]:
    """Time the whole front, beside an estimate for one program for each of its points."""
    plan = stoploc.solve(germany(given.folder), "bicriteria")
    sample = np.linspace(0, len(plan.front), 7)[1:-1].astype(int)
    each = np.mean([baselines.one_program(plan.problem, k).seconds for k in sample])
    whole = baselines.Timed(
        float(each) * len(plan.front), f"{len(sample)} timed, {each:.2f} s each"
    )
    yield beside(f"A program for each of {len(plan.front):,} points", whole, plan)


def germany_travel_time(given: Any) -> Iterator[str]:
    """Time the travel-time model, beside its paper's program."""
    plan = stoploc.solve(germany(given.folder), "travel-time")
    yield beside(
        "The paper's program", baselines.papers_program(plan.problem, given.paper_seconds), plan
    )


def germany_saved_time(given: Any) -> Iterator[str]:
    """Time the saved-time model, beside its paper's genetic algorithm."""
    plan = stoploc.solve(germany(given.folder), "saved-time")
    yield beside("The genetic algorithm", baselines.genetic(germany(given.folder)), plan)


def city_covering(given: Any) -> Iterator[str]:
    """Solve covering in a tenth of the time that HiGHS takes, and then with no limit."""
    baseline = baselines.reduced_covering(city(given.folder))
    for limit in (baseline.seconds / 10, None):
        plan = stoploc.solve(city(given.folder), "covering", time_limit=limit)
        yield beside("HiGHS on the reduced matrix", baseline, plan)


def city_front(given: Any) -> Iterator[str]:
    """Find the whole front in the time that HiGHS takes for one of its points."""
    baseline = baselines.one_program(city(given.folder), 100, simplified=True)
    plan = stoploc.solve(city(given.folder), "bicriteria", time_limit=baseline.seconds)
    worst = max(1 - point.covered_weight / point.bound for point in plan.front[1:])
    proved = f"{sum(point.proved for point in plan.front)} of {len(plan.front)} points proved"
    yield f"{beside('HiGHS for k = 100', baseline, plan)}; worst gap {worst:.2%}, {proved}"


def city_access(given: Any) -> Iterator[str]:
    """Solve the access model in a third of the time that the textbook bound takes."""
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
    """Solve Germany with each point split in ten, scattered by 500 m, a process for each model."""
    usual = stoploc.solve(germany(given.folder), "covering").solve_seconds
    runs = {
        "covering": {},
        **{model: {**options, "time_limit": OTHERS_LIMIT} for model, options in OTHERS.items()},
    }
    for model, options in runs.items():
        with ProcessPoolExecutor(1, get_context("forkserver")) as process:
            seconds, line = process.submit(_tenfold, given.folder, model, options).result()
        if model == "covering":
            line += f"; {seconds / usual:.1f} times the usual {usual:.2f} s"
        yield line


def browser(given: Any) -> Iterator[str]:
    """Time the radius slider on the samples and on Germany."""
    from benchmarks.slider import slider_times

    yield from slider_times(given.folder / "germany")


def first_plan_browser(given: Any) -> Iterator[str]:
    """Time the first plan on the map, in a city whose search takes long."""
    from benchmarks.slider import first_plan_times

    yield from first_plan_times(given.folder / "porto-alegre")


def _service(given: Any) -> Path:
    return Path(given.folder).resolve().parent / "service"


def balance_program(given: Any) -> Iterator[str]:
    """Time balancing, beside one plain program for HiGHS."""
    yield from balancing.beside_plain(_service(given))


def balance_copies(given: Any) -> Iterator[str]:
    """Time balancing on ten copies of a city, beside one."""
    yield from balancing.ten_cities(_service(given))


def balance_browser(given: Any) -> Iterator[str]:
    """Time the walk weight's slider on the Thin out page."""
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
    load_loops()
    for job in JOBS:
        if any(text in job.__name__ for text in given.only):
            for line in job(given):
                print(f"{job.__name__:<20} {line}", flush=True)
