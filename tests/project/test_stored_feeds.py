"""Thin-out plans on a made-up feed, as each format stored them. They are never written again."""

import json
import zipfile
from pathlib import Path

import pytest

from stoploc import Project, read_plan, solve, write_plan
from stoploc.inputs.network import layout_of

STORED = Path(__file__).parents[1] / "stored"
HALT = 20 + 40 / 3.6  # s: the bus preset's dwell, and braking from 40 km/h and back at 1 m/s²


def plans(version):
    project = Project(STORED / f"project-{version}-feed.json")
    return read_plan(STORED / f"plan-{version}-feed.geojson"), project.scenarios["Thin"]


def test_what_was_saved_before_routes_opens_as_the_track_it_was():
    solved_again = Project(STORED / "project-2-feed.json")
    solved_again.set(time_limit=30)
    for plan in (*plans(2), solved_again.solve("thin-out")):
        assert plan.figures.closed_stops == ("S1", "S2", "S3", "S4", "S6", "S7")
        assert plan.figures.added_time == pytest.approx(-6 * HALT)
        assert (plan.status, plan.figures.routes) == ("optimal", ())


def test_a_plan_on_routes_opens_with_them_and_a_project_with_its_feed(tmp_path):
    for plan in plans(3):
        assert plan.figures.closed_stop_ids == ("S4-0", "S7-0", "S7-1")
        assert [(route.name, route.direction) for route in plan.figures.routes] == [
            (route, direction) for route in "12" for direction in (0, 1)
        ]
        assert plan.figures.vehicle_hours_saved == pytest.approx(10 * HALT / 3600)  # 10 calls
    write_plan(plan, tmp_path / "changed.gtfs.zip")
    with zipfile.ZipFile(tmp_path / "changed.gtfs.zip") as feed:
        assert b"S7-0" not in feed.read("stop_times.txt") and b"S6-0" in feed.read("stop_times.txt")


def test_a_plan_from_before_riders_keeps_the_loads_that_it_was_made_with():
    plan = read_plan(path := STORED / "plan-3-feed-loads.geojson")
    saved = json.loads(path.read_text(encoding="utf-8"))["stoploc"]["figures"]["objective"]
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(saved))
    assert "estimated" not in plan.summary


def test_a_balanced_plan_opens_with_its_riders_front_and_firmness():
    """Stops at 0, 200 and 400 m, with 10 trips: 100 board at the first, and 10 at the second."""
    project, plan = (
        Project(STORED / "project-4-feed.json"),
        read_plan(STORED / "plan-4-feed.geojson"),
    )
    for each_plan in (plan, *project.scenarios.values(), project.solve("balance")):
        assert each_plan.figures.closed_stop_ids == ("B",)
        assert each_plan.objective * 3600 == pytest.approx(1028.5, abs=0.2)
    assert [saved.model for saved in project.scenarios.values()] == ["balance", "own-list"]
    assert [point.closed_stops for point in plan.gains] == [0, 1]
    assert plan.firmness == {"B": ("all three turn against closing",)}


def test_a_plan_opens_with_its_other_stops_pair_bridge_and_area():
    """Of four places, Mill has another route's stop, South reaches one street only, and East lies
    beyond the area to build in. Heath's 70 people get a pair, beside the bridge at their door.
    """
    project = Project(STORED / "project-5-feed.json")
    for plan in (
        read_plan(STORED / "plan-5-feed.geojson"),
        project.scenarios["Pair"],
        project.solve(),
    ):
        (stop,) = plan.figures.new_stops
        assert (plan.figures.covered_weight, plan.figures.newly_covered_weight) == (5070, 70)
        assert abs(stop.y - stop.opposite_y) == pytest.approx(150, abs=1)
        assert list(layout_of(plan.problem.network).obstacles) == ["bridges"]
        assert (plan.problem.rules.place_names, plan.problem.rules.released) == (
            ("Clinic",),
            ("1-0-1",),
        )
        assert solve(plan.problem, "covering").figures.unreachable.tolist() == [2, 3]
    assert (project.settings.time_step, project.settings["protect"]) == (30, "busy")


def test_what_was_saved_before_the_corrected_defaults_keeps_the_earlier_ones():
    project = Project(STORED / "project-4-feed.json")
    for plan in (read_plan(STORED / "plan-4-feed.geojson"), project.solve("balance")):
        assert (plan.options["protect"], plan.problem.alightings) == ("none", "nearest")
    assert (project.problem.other_stops, project.problem.one_way) == ("ignore", "single")
