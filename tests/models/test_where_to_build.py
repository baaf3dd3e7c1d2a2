"""New stops go only on the chosen track, and not on its bridges and tunnels."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely

from stoploc import InputError, Project, Rules, load_problem, read_plan, solve, write_plan
from stoploc.geometry.projection import to_degrees
from stoploc.plots.scenes import plan_scene
from stoploc.project import choosing_track
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.read.common.file_hints import Hints
from stoploc.read.files import source_at
from tests.cli.test_commands import printed, run
from tests.one_way_feed import write_feed

UTM, ORIGIN = "EPSG:25832", np.array([500_000, 5_500_000])
# The valley line runs east, with a bridge and a tunnel. The main line crosses it at x = 2,000.
LINES = [
    ([(0, 0), (4000, 0)], {"line": "Valley", "nr": 7}),
    ([(4000, 0), (5000, 0)], {"line": "Valley", "nr": 7, "bridge": "yes"}),
    ([(5000, 0), (7000, 0)], {"line": "Valley", "nr": 7}),
    ([(7000, 0), (10_000, 0)], {"line": "Valley", "nr": 7, "tunnel": "yes"}),
    ([(2000, -5000), (2000, 5000)], {"line": "Main, old", "nr": 12}),
]
TOWNS = {"Mill": (1000, 100, 50), "Gorge": (4400, 0, 300), "Hill": (8500, 0, 2000)}
TOWNS["City"] = (2000, 3000, 90_000)


def collection(path, features):
    listed = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}
        for shape, properties in features
    ]
    crs = {"type": "name", "properties": {"name": UTM}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": listed}))
    return path


@pytest.fixture
def files(tmp_path):
    return write_files(tmp_path)


def write_files(folder):
    lines = [(shapely.LineString(xy + ORIGIN), columns) for xy, columns in LINES]
    towns = [
        (shapely.Point(np.add(ORIGIN, (x, y))), {"name": name, "population": people})
        for name, (x, y, people) in TOWNS.items()
    ]
    stops = [(shapely.Point(ORIGIN), {"name": "West"})]
    roles = {"network": lines, "demand": towns, "stops": stops}
    return {role: collection(folder / f"{role}.geojson", rows) for role, rows in roles.items()}


def flags(files):
    return [*(f"--{role}={path}" for role, path in files.items()), "--radius=500"]


def places(plan):
    return sorted((round(s.x - ORIGIN[0]), round(s.y - ORIGIN[1])) for s in plan.figures.new_stops)


@pytest.mark.parametrize(
    "chosen, gain",
    [
        ("line=Valley", 350),
        ("LINE=valley", 350),
        ("nr=007", 350),
        ("line=Main, old", 90_000),
        ("nr=7,12", 90_350),
    ],
)
def test_lines_are_chosen_by_a_columns_values(files, chosen, gain):
    figures = printed("solve", "covering", *flags(files), f"--build-on={chosen}")
    assert (figures["newly_covered_weight"], figures["status"]) == (gain, "optimal")


def test_track_is_chosen_by_an_area(files, tmp_path):
    area = collection(tmp_path / "a.geojson", [(shapely.box(*ORIGIN - 50, *ORIGIN + 800), {})])
    plan = solve(load_problem(**files, radius=500, build_on=area), "covering")
    assert places(plan) == [(800, 0)] and "on the chosen track" in plan.summary
    assert plan.figures.distance_to_track[1] == pytest.approx(3600, abs=0.1)


@pytest.mark.parametrize(
    "model, options",
    [
        *((model, {"k": 3}) for model in ("bicriteria", "access", "center", "attendance")),
        *(("travel-time", {}), ("saved-time", {}), ("saved-time", {"method": "genetic"})),
    ],
)
def test_no_model_builds_elsewhere_or_on_an_obstacle(files, model, options):
    plan = solve(load_problem(**files, radius=500, build_on="nr=7"), model, **options)
    assert len(plan.stops)
    for x, y in places(plan):
        assert y == 0 and (x <= 4000 or 5000 <= x <= 7000)
    assert {stop.link for stop in plan.figures.new_stops} == {0}  # not the line that crosses it


def test_a_stop_keeps_to_the_end_of_a_bridge_unless_told_otherwise(files):
    problem = load_problem(**files, radius=500, build_on="nr=7")
    plan = solve(problem, "covering")
    assert places(plan) == [(1000, 0), (4000, 0)]
    assert plan.figures.distance_to_track[2] == pytest.approx(1500, abs=0.1)
    assert {"No stop: bridges", "No stop: tunnels", "Track to build on"} <= {
        layer["name"] for layer in plan_scene(plan).layers
    }
    for avoided, gain in (("none", 2350), ("bridges", 2350), ("tunnels", 350)):
        arguments = [*flags(files), "--build-on=nr=7", f"--avoid={avoided}"]
        assert printed("solve", "covering", *arguments)["newly_covered_weight"] == gain


def test_a_pin_overrides_an_obstacle_and_says_so(files, tmp_path):
    problem = load_problem(**files, radius=500, build_on="nr=7")
    rules = Rules(pinned=[np.add(ORIGIN, (8500, 0))], pin_names=["Hill"])
    plan = solve(replace(problem, rules=rules), "covering")
    assert places(plan)[-1] == (8500, 0) and "“Hill” would stand in a tunnel." in plan.notes
    write_plan(plan, tmp_path / "plan.geojson")
    again = solve(read_plan(tmp_path / "plan.geojson").problem, "covering")
    assert places(again) == places(plan)


def test_on_a_feed_the_track_goes_by_route(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", apart=10, other_route=[(1000, 500), (1000, 4000)])
    problem = load_problem(network=feed, build_on="route=9")
    assert sum(shape.length for shape in problem.build_on) == pytest.approx(3500, abs=5)


@pytest.mark.parametrize(
    "flag, cause",
    [
        ("--build-on=colour=red", "no column “colour”. There are the columns “line”"),
        ("--build-on=line=Val", "No line has “Val” as its line. There are “Valley”."),
        ("--build-on=line=", "No line has “” as its line"),
        ("--build-on=Valley", "is no file"),
        ("--avoid=rivers", "no obstacle to avoid 'rivers'"),
        ("--other-stops=maybe", "Use count or ignore"),
    ],
)
def test_a_choice_that_fits_nothing_is_refused_with_its_cause(files, flag, cause):
    result = run("solve", "covering", *flags(files), flag)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_project_keeps_what_was_chosen_by_value_click_and_area(files, tmp_path):
    work = Work()
    work.load({role: source_at(path, Hints()) for role, path in files.items()})
    work.set(radius=500.0)

    def gain():
        return work.request().solve().figures.newly_covered_weight

    def degrees(*xy):
        return to_degrees(xy + ORIGIN, UTM).tolist()

    choosing_track.choose_values(work, "nr", ["12"])
    assert gain() == 90_000
    choosing_track.toggle_line_at(work, degrees((6000, 40))[0])
    assert (gain(), work.steering.build_on[1].label) == (90_350, "line: Valley")
    choosing_track.toggle_line_at(work, degrees((300, -10))[0])
    choosing_track.add_area(work, degrees((500, -99), (1500, -99), (1000, 300)))
    assert gain() == 90_050
    with pytest.raises(InputError, match="No track lies"):
        choosing_track.add_area(work, degrees((500, 99), (1500, 99), (1000, 300)))
    work = work_from(project_json(work).encode(), "project")
    assert gain() == 90_050 and choosing_track.line_column(work) == "line"
    (tmp_path / "project.json").write_text(project_json(work))
    assert Project(tmp_path / "project.json").solve().figures.newly_covered_weight == 90_050


def test_the_figures_are_of_the_chosen_track_and_a_pin_may_beat_the_models(files, tmp_path):
    """The valley line takes 259 s at 200 km/h. Its hops of 8.5 and 1.5 km take 232 and 93 s."""
    pin = collection(tmp_path / "pin.geojson", [(shapely.Point(np.add(ORIGIN, (8500, 0))), {})])
    result = run("solve", "bicriteria", "--k=1", *flags(files), "--build-on=nr=7", f"--pin={pin}")
    assert re.search(r"Stops on the chosen track +1 +2", result.stdout)
    assert re.search(r"Running time there +4.3 min +5.4 min", result.stdout)
    assert "Your choices gain 1,700 people" in result.stderr
