"""A planner's three jobs, as far as they need no page."""

import numpy as np
import pytest

from stoploc import InputError, write_plan
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import layout_of
from stoploc.project import tasks
from stoploc.project.closing import basis, closing_request, listed_closures
from stoploc.project.opening import work_from
from stoploc.project.own_plan import take_plan
from stoploc.project.saving import project_json
from stoploc.project.steering import Steering
from stoploc.project.work import Work
from stoploc.read.files import SourceFile
from tests.read.files import collection, demand_text, feature, network_text


def sample(name):
    work = Work()
    work.use_sample(name)
    return work


def text(name, content):
    return SourceFile(name, content.encode())


def test_closures_are_decided_by_the_best_data_that_is_no_estimate():
    work, found = sample("city-feed"), []
    for part in ("counts", "demand", "streets"):
        found.append((basis(work), closing_request(work).model.name))
        work.change(work.workspace.without(part))
    assert found == [("riders", "balance"), ("cover", "thin-out"), ("spacing", "thin-out")]


def test_track_with_stops_and_no_people_is_thinned_by_spacing():
    work = sample("bus-corridor")
    work.change(work.workspace.without("demand"))
    plan = closing_request(work).solve()
    assert plan.status == "optimal" and plan.figures.closed_stops and not plan.figures.total_weight


def test_an_own_list_is_measured_saved_and_opened():
    work = sample("city-feed")
    take_plan(work, text("mine.csv", "stop_id\n01010\n1011\n77777"))
    again = work_from(project_json(work).encode(), "p.json")
    for project in (work, again):
        plan = listed_closures(project)
        assert project.settings.own_list and plan.model == "own-list"
        assert plan.figures.closed_stop_ids == ("1010", "1011")
        assert "“77777”" in plan.notes[0]


def test_a_saved_plan_gives_its_closures(tmp_path):
    work = sample("city-feed")
    best = closing_request(work).solve()
    write_plan(best, tmp_path / "plan.geojson")
    take_plan(work, SourceFile("plan.geojson", (tmp_path / "plan.geojson").read_bytes()))
    assert listed_closures(work).objective == pytest.approx(best.objective)


def test_without_a_feed_closures_go_by_name_and_points_are_new_stops():
    work = sample("regional-rail")
    take_plan(work, text("mine.csv", "station\nravensburg\n"))
    assert listed_closures(work).figures.closed_stops == ("Ravensburg",)
    network = work.problem().network
    ((lon, lat),) = to_degrees(network.locate(np.array([0]), np.array([2000.0])), network.crs)
    take_plan(work, text("new.csv", f"name,lon,lat\nMine,{lon},{lat}\n"))
    assert [stop.name for stop in work.steering.hand.figures.new_stops] == ["Mine"]
    assert work.steering.closing == ("Ravensburg",)


def test_one_file_may_have_closures_and_new_stops():
    work = sample("regional-rail")
    network = work.problem().network
    xy = [network.locate(np.array([0]), np.array([2000.0]))[0], *network.stop_xy[:2]]
    names, actions = ["Mine", *network.stop_names[:2]], ["new", "Close", "stay"]
    rows = zip(names, *to_degrees(np.array(xy), network.crs).T, actions, strict=True)
    table = "name,lon,lat,action\n" + "\n".join(",".join(map(str, row)) for row in rows)
    take_plan(work, text("mine.csv", table))
    plan = listed_closures(work)
    assert plan.figures.closed_stops == (names[1],) and work.steering.rules.pin_names == ("Mine",)
    take_plan(work, text("other.csv", f"name\n{names[2]}"))
    assert work.steering.closing == (names[2],)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("stop_id\nno\n", "names none of today's stops"),
        ("name,lon,lat\nFar,2,40\n", "from the track"),
    ],
)
def test_a_plan_that_does_not_fit_changes_nothing(content, cause):
    work = sample("city-feed")
    before = work.steering
    with pytest.raises(InputError, match=cause):
        take_plan(work, text("mine.csv", content))
    assert work.steering is before


def test_new_stations_keep_their_distance_on_own_data_only():
    work = sample("regional-rail")
    tasks.begin_adding(work)
    assert work.settings.min_spacing == 0
    work.load(
        {"network": text("n.geojson", network_text()), "demand": text("d.csv", demand_text())}
    )
    tasks.begin_adding(work)
    assert (work.settings.min_spacing, work.request().model.k) == (1000, 5)
    assert tasks.parts_at_hand(work) == {"network", "demand"}


def test_another_citys_file_of_the_same_name_starts_without_the_old_pins_and_limits():
    work, network = Work(), network_text()
    work.load({"network": text("n.geojson", network)})
    work.steer(Steering(closing=("A",)))
    work.set(most_closed=50)
    work.load({"network": text("n.geojson", network + " ")})
    assert (work.steering.closing, work.settings["most_closed"]) == (("A",), 50)
    far = collection(feature("LineString", [(-71.1, 42.3), (-71.0, 42.35)]))
    work.load({"network": text("n.geojson", far)})
    assert (work.steering.closing, work.settings["most_closed"]) == ((), 0)
    assert work.workspace.town == "Boston"


def test_a_list_with_ids_closes_its_stops_although_its_places_are_a_little_off():
    work = sample("city-feed")
    network = work.problem().network
    listed = layout_of(network).listed
    ((lon, lat),) = to_degrees(listed.xy[[listed.ids.index("1010")]] + (30, 0), network.crs)
    take_plan(work, text("mine.csv", f"stop_id,lon,lat\n1010,{lon},{lat}"))
    assert (work.steering.closing, work.steering.rules.pinned) == (("1010",), ())
