"""Two cities with answers from an independent solver. Skipped where their data is not at hand."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.balancing import plain_program
from benchmarks.known_answers import (
    COUNTS,
    agrees,
    city_settings,
    load_city,
    runs_in,
    solve_run,
    title,
)
from stoploc.cli import cli
from stoploc.models.balance import Balance

SERVICE = Path(__file__).resolve().parents[3] / "shared" / "data" / "service"
pytestmark = pytest.mark.skipif(not SERVICE.is_dir(), reason="../shared/data/service is not here")
RUNS = runs_in(SERVICE) if SERVICE.is_dir() else []


@pytest.mark.first(run=3)
@pytest.mark.parametrize("run", RUNS, ids=title)
def test_the_plan_is_the_known_one(run):
    plan = solve_run(SERVICE, run, time_limit=None)
    assert agrees(plan, run), (plan.objective, plan.status)
    share = 0.002 if run["city"] == "boston" else 0.03
    for name in ("walk_hours_added", "ride_hours_saved", "vehicle_hours_saved"):
        assert getattr(plan.figures, name) == pytest.approx(run[name], rel=share), name
    closed = len(plan.figures.closed_stop_ids)
    assert abs(closed - run["closed_stops"]) <= round(share * run["closed_stops"])


@pytest.mark.full
def test_the_benchmarks_plain_program_has_the_same_optimum():
    problem, options = city_settings(load_city(SERVICE / "boston"), RUNS[0])
    model = Balance(**options)
    hours = plain_program(problem, model, np.array([not why for why in model.fixed(problem)]))
    assert hours == pytest.approx(solve_run(SERVICE, RUNS[0], None).objective, rel=1e-6)


@pytest.mark.slow
def test_what_boston_closed_is_worth_the_known_hours():
    city = SERVICE / "boston"
    arguments = ["evaluate", city / "closed_by_2016.csv", "--closing", "--json"]
    arguments += ["--network", city / "gtfs.zip", "--counts", city / COUNTS["boston"]]
    arguments += [f"--{k}={v}" for k, v in RUNS[0]["options"].items() if k != "max-spacing"]
    result = CliRunner().invoke(cli, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    answer = json.loads(result.stdout)
    assert len(answer["closed_stop_ids"]) == 142
    assert answer["objective"] == pytest.approx(573.6, abs=0.05)
