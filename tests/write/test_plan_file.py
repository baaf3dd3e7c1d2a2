import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stoploc import (
    Demand,
    Gauge,
    InputError,
    load_problem,
    load_sample,
    read_plan,
    solve,
    write_plan,
)
from stoploc.read.plan_file import FORMAT
from tests.read.files import UTM, demand_text, moved, network_text, write

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def problem(tmp_path):
    files = write(tmp_path, network=network_text(UTM), demand=demand_text(UTM, "x,y"))
    return load_problem(**files, crs=UTM, radius=350)


def saved(plan, folder):
    path = folder / "plan.geojson"
    write_plan(plan, path)
    return path


def test_the_file_is_plain_geojson_in_degrees(problem, tmp_path):
    text = saved(solve(problem, "covering"), tmp_path).read_text(encoding="utf-8")
    document = json.loads(text, parse_constant=pytest.fail)
    assert "crs" not in document
    link, far, near, stop = (feature["properties"] for feature in document["features"])
    assert (link["kind"], link["length_m"], link["load"]) == ("link", 10_000, 300)
    assert (far["kind"], far["name"], far["state"]) == ("demand", "Mühlau", "unreachable")
    assert (near["state"], near["distance_before"]) == ("newly_covered", None)
    assert near["distance_after"] == 300
    assert (stop["kind"], stop["name"], stop["link"]) == ("new_stop", "Saint-Rémy", 0)
    measures = [stop[name] for name in ("offset", "x", "y", "newly_covered_weight")]
    assert measures == pytest.approx([7000, 507_000, 5_500_000, 800], abs=0.01)
    degrees = document["features"][-1]["geometry"]["coordinates"]
    assert degrees == pytest.approx(moved([(507_000, 5_500_000)], "EPSG:4326")[0], abs=1e-7)
    assert document["stoploc"]["settings"]["radius"] == 350


@pytest.mark.parametrize("sample", ["regional-rail", "city-bus"])
@pytest.mark.parametrize(
    "model, options, from_scratch",
    [
        ("covering", {}, True),
        ("travel-time", {}, False),
        ("bicriteria", {}, False),
        ("thin-out", {"lose": 0.3, "front": True}, False),
        ("thin-out", {"lose": 0.3, "move": True}, False),
        ("bicriteria", {"k": 0}, True),
        ("access", {"k": np.int64(3)}, False),
        ("saved-time", {"method": "genetic", "generations": 20}, False),
    ],
)
@pytest.mark.slow
def test_a_plan_loads_back_whole(tmp_path, sample, model, options, from_scratch):
    problem = load_sample(sample)
    plan = solve(problem.without_existing_stops() if from_scratch else problem, model, **options)
    path = saved(plan, tmp_path)
    text, loaded = path.read_bytes(), read_plan(path)
    assert loaded.figures.new_stops == plan.figures.new_stops
    for name in (
        "objective",
        "bound",
        "status",
        "options",
        "front",
        "closings",
        "history",
        "summary",
    ):
        assert getattr(loaded, name) == getattr(plan, name)
    assert saved(loaded, tmp_path).read_bytes() == text


@pytest.mark.parametrize("distance", ["manhattan", "streets", Gauge([(2, 0), (-1, 1), (-1, -1)])])
@pytest.mark.parametrize("model", ["covering", "thin-out"])
@pytest.mark.slow
def test_a_plan_keeps_its_distance_and_the_points_own_radii_and_gauges(tmp_path, distance, model):
    problem = load_sample("city-bus", distance=distance)
    rest = len(problem.demand) - 2
    extras = {
        "radii": [900, 50] + [np.nan] * rest,
        "gauges": ["chebyshev", "1 0, -1 1, 0 -1"] + [None] * rest,
    }
    plan = solve(replace(problem, demand=Demand(**{**vars(problem.demand), **extras})), model)
    loaded = read_plan(saved(plan, tmp_path))
    assert loaded.figures.distance_after.tolist() == plan.figures.distance_after.tolist()
    assert loaded.figures.state.tolist() == plan.figures.state.tolist()


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_file_of_every_format_version_opens(version):
    """The stored files hold the short line's front, and are never written again."""
    plan = read_plan(STORED / f"plan-{version}.geojson")
    assert (plan.model, plan.status, plan.problem.radius) == ("bicriteria", "optimal", 3000)
    assert plan.problem.vehicle.speed == 200
    assert [point.covered_weight for point in plan.front] == [0, 7500, 11_500]
    assert plan.figures.covered_weight == 11_500
    assert len(plan.problem.network.stop_names) == 3


def test_a_first_format_plan_that_halted_at_a_rings_seam_opens_measured_anew():
    """One stop on a ring of 12 km, saved with the 375 s of two hops."""
    plan = read_plan(STORED / "plan-1-ring.geojson")
    assert plan.figures.running_time == pytest.approx(12_000 / (200 / 3.6) + 200 / 3.6 / 0.7)
    assert (len(plan.stops), plan.status) == (1, "feasible") and "measured anew" in plan.notes[0]


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda d: d["stoploc"].update(format=FORMAT + 1), "newer StopLoc"),
        (lambda d: d.pop("stoploc"), "not a StopLoc plan"),
        (lambda d: d["stoploc"].pop("settings"), "damaged"),
        (lambda d: d["features"].pop(), "no longer give its figures"),
        (lambda d: d["features"][-1]["properties"].update(link=7), "no link 7"),
    ],
)
def test_a_newer_or_damaged_plan_is_refused(problem, tmp_path, change, cause):
    path = saved(solve(problem, "covering"), tmp_path)
    document = json.loads(path.read_bytes())
    change(document)
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read_plan(path)


def test_a_plan_as_input_has_its_new_stops_as_existing(problem, tmp_path):
    path = saved(solve(problem, "covering"), tmp_path)
    built = load_problem(network=path, demand=path, radius=350)
    assert (built.network.stop_names, built.demand.weights.tolist()) == (
        ("Saint-Rémy",),
        [1200, 800],
    )
    assert solve(built, "covering").objective == 0


@pytest.mark.parametrize("name, cell", [("=1+1", "'=1+1"), ('Rémy, "Est"', 'Rémy, "Est"')])
def test_the_stop_table_suits_a_spreadsheet_and_loads_as_stops(problem, tmp_path, name, cell):
    named = replace(problem, demand=Demand(problem.demand.xy, names=["", name]))
    path = tmp_path / "new.csv"
    write_plan(solve(named, "covering"), path)
    with path.open(encoding="utf-8-sig", newline="") as stream:
        (row,) = csv.DictReader(stream)
    assert (row["name"], float(row["offset"])) == (cell, pytest.approx(7000, abs=0.01))
    files = write(tmp_path, network=network_text(), demand=demand_text())
    assert load_problem(**files, stops=path).network.stop_names == (name,)


def test_a_failed_write_leaves_the_old_file(problem, tmp_path, monkeypatch):
    plan = solve(problem, "covering")
    path = saved(plan, tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def half_written(file, content):
        file.write_text("{")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half_written)
    with pytest.raises(InputError, match="No space left"):
        write_plan(plan, path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
