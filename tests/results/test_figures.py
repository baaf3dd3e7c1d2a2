"""What is said of a plan holds of it: one today, and losses that match the map."""

from dataclasses import replace

import numpy as np
import pytest

from stoploc import Demand, Network, Stops, Streets, plan_by_hand, solve
from stoploc.inputs.network import with_closed
from stoploc.plots.scenes import plan_scene
from stoploc.results.affected import farther_sentence
from stoploc.results.comparison import beside_today, measured_alike
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.explanation import explain_existing
from stoploc.results.figures.listing import key_figures
from stoploc.results.scenario_table import scenario_rows
from stoploc.results.tables import farther_rows
from stoploc.write.records import plan_figures
from tests.cases import ORIGIN
from tests.models.test_thin_out import bus_line


def test_todays_running_time_is_the_same_beside_every_plan():
    problem = bus_line([(610, 0), (1190, 0), (1500, 295)])
    scratch = replace(problem, network=with_closed(problem.network, range(11)))
    today = 2000 / 10 + 10 * 10 + 11 * 20  # at top speed, ten halts, and dwell at eleven stops
    for plan, stops in (
        (solve(problem, "covering"), 12),
        (solve(problem, "thin-out"), 4),
        (solve(problem, "thin-out", move=True), 3),
        (plan_by_hand(scratch, Stops([0, 0, 0], [0, 900, 2000])), 3),
    ):
        time = key_figures(plan)[-1]
        assert time.today == plan_figures(plan)["today_time_s"] == pytest.approx(today)
        # A hop of 100 m or more costs 10 s, and the new stop lies midway between two.
        assert time.planned == pytest.approx(200 + 10 * (stops - 1) + 20 * stops, abs=0.5)
        assert plan.figures.planned_time == pytest.approx(time.planned)
        assert time.planned - time.today == pytest.approx(plan.figures.added_time)


def test_a_sentence_gives_the_running_time_that_the_figures_show():
    free = solve(bus_line([(1500, 0)]), "travel-time")
    assert "(8.7 min)" in cost_sentence(free, free)  # 520 s


def test_a_place_with_no_people_that_loses_cover_is_told_of():
    demand = Demand(
        np.add(ORIGIN, [(0, 0), (1000, 0)]),
        weights=[50, 0],
        names=["Home", "School"],
        groups={"schools": [0, 1]},
    )
    network = Network(
        [np.add(ORIGIN, [(0, 0), (2000, 0)])],
        stops=np.add(ORIGIN, [(0, 0), (1000, 0), (2000, 0)]),
        crs="EPSG:25832",
    )
    plan = solve(replace(bus_line([(0, 0)]), network=network, demand=demand), "thin-out")
    assert "stays so, but 1 place with no people loses cover." in plan.summary
    assert "schools (1) and 1 place with no people counted (“School”)" in plan.notes[0]
    layers = [layer["name"] for layer in plan_scene(plan).layers]
    assert "Loses cover, no people" in layers and "Loses cover" not in layers
    assert [(row["Place"], row["Loses cover"]) for row in farther_rows(plan)] == [("School", "yes")]


def test_a_stop_named_after_a_cells_id_has_no_label_on_the_map():
    network = Network([np.add(ORIGIN, [(0, 0), (9000, 0)])], crs="EPSG:25832")
    demand = Demand(np.add(ORIGIN, [(1000, 0), (8000, 0)]), names=["89a9012a3cfffff", "Mill"])
    plan = solve(replace(bus_line([(0, 0)]), network=network, demand=demand), "covering")
    assert [stop.name for stop in plan.figures.new_stops] == ["Near 89a9012a3cfffff", "Mill"]
    labels = "".join(part.text for part in plan_scene(plan).labels)
    assert "Mill" in labels and "89a9" not in labels


def test_stops_that_close_beyond_the_demand_data_are_named():
    plan = solve(bus_line([(0, 0), (0, 200), (850, 0)]), "thin-out")  # it reaches to 1,150 m
    assert "does not reach 4 of the stops that close (“stop 7”," in plan.notes[0]
    assert not solve(bus_line([(0, 0), (2000, 0)]), "thin-out").notes


def test_only_those_who_are_covered_today_count_as_walking_farther():
    plan = solve(bus_line([(200, 0), (0, 0), (1000, 3000)], [30, 70, 9000]), "thin-out")
    assert farther_sentence(plan) == (
        "30 people walk farther: by 200 m on average, and 200 m at most. "
        "They are of the 100 covered today."
    )
    assert len(farther_rows(plan)) == 1


def test_a_stop_is_explained_by_the_people_within_its_radius():
    plan = plan_by_hand(bus_line([(1000, 0), (1000, 3000)], [30, 9000]))
    said = dict(explain_existing(plan, 5).lines)["Nearest stop for"]
    assert said == "30 people in Point 1 (9,000 more live beyond the radius)"


def test_each_plan_is_compared_with_a_today_that_is_measured_in_its_way():
    straight = bus_line([(0, 250), (1000, 100)], [60, 40])
    streets = Streets([[(0, 250), (900, 250), (900, 0)], [(1000, 100), (1000, 0)]])
    on_foot = solve(replace(straight, distance=streets), "covering")
    assert [row["People covered"] for row in scenario_rows(beside_today({"A": on_foot}))] == [
        40,
        40,
    ]
    plans = {"A": on_foot, "B": solve(straight, "covering"), "C": solve(straight, "thin-out")}
    assert [(row["Plan"], row["People covered"]) for row in scenario_rows(beside_today(plans))] == [
        ("Today (300 m by street)", 40),
        ("A", 40),
        ("Today (300 m straight)", 100),
        ("B", 100),
        ("C", 100),
    ]
    assert measured_alike(plans["B"], plans["C"]) and not measured_alike(on_foot, plans["B"])


@pytest.mark.parametrize("place, stop", [("89a901", "Near 89a901"), ("Mill 2", "Mill 2")])
def test_a_stop_is_not_simply_named_by_a_places_id(place, stop):
    problem = replace(bus_line([(0, 0)]), demand=Demand([(1500, 295)], names=[place]))
    assert solve(problem, "covering").figures.new_stops[0].name == stop
