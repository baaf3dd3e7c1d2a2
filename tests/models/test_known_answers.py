"""Real data with answers from an independent solver. Skipped where that data is not at hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.known_answers import agrees, load, runs_in, solve_run, title
from benchmarks.p_median import published, solve_graph
from stoploc import solve

BENCH = Path(__file__).resolve().parents[3] / "shared" / "data" / "bench"
pytestmark = pytest.mark.skipif(not BENCH.is_dir(), reason="../shared/data/bench is not here")
# Porto Alegre takes minutes, and is left to the benchmark.
RUNS = [r for r in runs_in(BENCH) if r["instance"] != "porto-alegre"] if BENCH.is_dir() else []


@pytest.mark.first(run=21)
@pytest.mark.parametrize("run", RUNS, ids=title)
def test_the_objective_is_the_known_one(run):
    plan = solve_run(BENCH, run, time_limit=None)
    assert agrees(plan, run), (plan.objective, plan.status)


@pytest.mark.first(name=2)
@pytest.mark.parametrize(
    "name, demand, crs, links, stops",
    [
        ("lower-saxony", "demand.csv", "EPSG:31467", 35, 34),
        ("lower-saxony-reduced", "demand.csv", "EPSG:31467", 11, 10),
        ("germany", "settlements.csv", "EPSG:25832", 7528, 5663),
        ("porto-alegre", "demand.csv", "EPSG:31982", 1152, 0),
    ],
)
def test_links_and_stops_are_counted_right(name, demand, crs, links, stops):
    network = load(BENCH / name, demand, crs).network
    assert (len(network.links), len(network.stop_xy), network.crs) == (links, stops, crs)


@pytest.mark.parametrize(
    "name, stops, seconds",
    [("lower-saxony", 35.27, 7478.29), ("lower-saxony-reduced", 16.79, 5678.40)],
)
def test_the_means_over_the_papers_radii(name, stops, seconds):
    base = load(BENCH / name, "demand.csv", "EPSG:31467")
    problems = [replace(base, radius=radius) for radius in range(1750, 12951, 350)]
    fewest = [len(base.network.stop_xy) + solve(p, "covering").objective for p in problems]
    assert np.mean(fewest) == pytest.approx(stops, abs=0.005)
    fastest = [solve(problem, "travel-time").objective for problem in problems]
    assert np.mean(fastest) == pytest.approx(seconds, abs=0.005)


def test_the_smallest_p_median_graph_is_proved():
    folder = BENCH.parent / "pmed"
    assert solve_graph(folder / "pmed1.txt") == pytest.approx([published(folder)["pmed1"]] * 2)
