"""Every output that shows a figure shows the same value under the same label."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from stoploc import Demand, Network, Stops, Streets, Vehicle, plan_by_hand, solve
from stoploc.base.wording import REPORT, Units, Wording
from stoploc.cli.terminal import plan_report
from stoploc.evaluation.evaluator import direction_trips
from stoploc.plots.report import report_html
from stoploc.results.comparison import beside_today
from stoploc.results.figures import catalogue
from stoploc.results.figures.columns import always
from stoploc.results.figures.figure import Figure
from stoploc.results.figures.listing import chart_series, figure_records, figures_of, key_figures
from stoploc.results.figures.quantities import LENGTH, RIDERS, WEIGHT, cell_text
from stoploc.results.notices import notices
from stoploc.results.scenario_table import scenario_rows, trip_rows
from stoploc.results.tables import route_rows
from stoploc.write.records import plan_figures
from tests.cases import random_problem, straight
from tests.random_riders import Run, random_town, street
from tests.results.outputs import every_output

ON_TRACK = [
    ("covering", {}),
    ("access", {"k": 2}),
    ("saved-time", {}),
    ("bicriteria", {"k": 1}),
    ("attendance", {"k": 2}),
    ("thin-out", {"lose": 0.5}),
    ("center", {"k": 2}),
]
ON_ROUTES = [
    ("balance", {"protect": "none", "shared": "skip"}),
    ("thin-out", {"lose": 0.3, "protect": "none"}),
    ("covering", {}),
]


def placed(problem):
    """The problem in a coordinate system, which maps and files need."""
    links, stops, loads = problem.network.links, problem.network.stop_xy, problem.network.loads
    return replace(problem, network=Network(links, stops=stops, loads=loads, crs="EPSG:25832"))


def random_plan(seed, folder):
    """Take turns on track and on a feed, with counts or without, and with people or buildings."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        town = random_town(rng)
        town.counts = town.counts if seed % 4 == 1 else {}
        problem, (model, options) = town.load(folder, radius=250), ON_ROUTES[seed // 2 % 3]
    else:
        problem = placed(random_problem(seed, existing=True))
        model, options = ON_TRACK[seed // 2 % len(ON_TRACK)]
        if seed % 8 == 6:
            problem = replace(problem, build_on=[shapely.LineString(problem.network.links[0])])
    if seed % 5 == 4:
        demand = Demand(problem.demand.xy, weights=problem.demand.weights, unit="buildings")
        problem = replace(problem, demand=demand)
    return solve(problem, model, **options)


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", range(42))
def test_all_outputs_of_a_random_plan_agree(seed, tmp_path):
    plan = random_plan(seed, tmp_path)
    outputs, showing = every_output(plan), defaultdict(dict)
    for output, figures in outputs.items():
        for key, shown in figures.items():
            showing[key][output] = shown
    for (label, when), by_output in showing.items():
        for (one, first), (other, second) in combinations(by_output.items(), 2):
            allowed = first.rounding + second.rounding + 1e-9
            assert abs(first.value - second.value) <= allowed, (label, when, one, other)

    def labels(output):
        return {label for label, _ in outputs[output]}

    assert len(labels("geojson")) >= 7 and len(labels("tiles")) >= 4
    assert labels("terminal") == labels("appendix") == labels("geojson")
    assert labels("tiles") == labels("first page") <= labels("geojson")
    assert labels("excel") == labels("compare_page") == labels("other plans") >= labels("geojson")
    assert labels("chart") and labels("chart") <= labels("geojson")

    # The keys that programs read have the same values too.
    record = plan_figures(plan)
    figures = record["figures"]
    for key, released in (
        ("covered_weight", "covered_weight"),
        ("mean_distance", "mean_distance_m"),
        ("worst_distance", "worst_distance_m"),
        ("new_stops", "new_stops"),
    ):
        assert figures[key]["planned"] == record[released]
    time, size = (figures["vehicle_hours"], 3600) if seed % 2 else (figures["running_time"], 1)
    assert (time["planned"] - time["today"]) * size == pytest.approx(
        record["added_time_s"], abs=1e-6
    )


def test_a_new_figure_reaches_every_output_from_one_declaration(monkeypatch):
    track_length = Figure(
        key="track",
        label="Track to sweep",
        meaning="All of it.",
        quantity=LENGTH,
        today=lambda plan: 2000,
        planned=lambda plan: plan.problem.network.lengths.sum(),
        leads=always,
        charted=always,
    )
    monkeypatch.setattr(catalogue, "FIGURES", [*catalogue.FIGURES, track_length])
    plan = solve(placed(straight(4321, [(1000, 100)], stops=[(0, 0)])), "covering")
    outputs = every_output(plan)
    assert {name: shown["Track to sweep", "plan"].value for name, shown in outputs.items()} == (
        dict.fromkeys(outputs, 4321)
    )
    assert len(outputs) == 9


def with_short_trips(folder):
    """The timetable gives each hop 5 minutes: 4 trips make five hops, and 6 trips only two."""
    town = street([0, 300, 600, 900, 1200, 1500], trips=4, people=[(10, 50, 100), (1490, 50, 100)])
    town.runs.append(Run("1", 0, town.runs[0].stops[:3], 6))
    vehicle = Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)  # a stop costs 30 s
    return town.load(folder, radius=200, vehicle=vehicle)


def test_today_on_a_feed_is_the_timetables_in_every_output(tmp_path):
    plan = solve(with_short_trips(tmp_path), "thin-out", protect="none")
    assert sorted(plan.figures.closed_stop_ids) == ["T1-0", "T3-0", "T4-0"]
    today, saved = (4 * 25 + 6 * 10) * 60, (4 * 3 + 6 * 1) * 30
    for output, figures in every_output(plan).items():
        for when, seconds in (("today", today), ("plan", today - saved), ("change", -saved)):
            if shown := figures.get(("Vehicle-hours a day", when)):
                assert abs(shown.value - seconds) <= shown.rounding + 1e-3, (output, when)
        assert any(label == "Vehicle-hours a day" for label, _ in figures), output
    assert plan_figures(plan)["vehicle_hours_today"] == pytest.approx(today / 3600)
    [by_plan] = trip_rows(beside_today({"A": plan}))
    assert (by_plan["Today"], by_plan["A"]) == (16.0, 15.1)


def test_a_trip_from_end_to_end_leaves_out_the_short_trips(tmp_path):
    plan = solve(with_short_trips(tmp_path), "thin-out", protect="none")
    [notice], [row] = notices(plan, REPORT), route_rows(plan)
    assert notice.effects[0].startswith("From end to end, a trip would be 90 s quicker")
    assert notice.directions[0].summary.endswith(
        "a full trip takes 25.0 → 23.5 min, and the mean trip 16.0 → 15.1 min"
    )
    assert (row["Mean trip today (min)"], row["Full trip today (min)"]) == (16.0, 25.0)


def test_one_rare_longer_trip_does_not_make_the_others_short(tmp_path):
    town = street([0, 300, 600, 900, 1200, 1500], trips=1)
    town.runs.append(Run("1", 0, town.runs[0].stops[:4], 30))
    [trips] = direction_trips(plan_by_hand(town.load(tmp_path)).figures)
    assert not trips.has_short_trips and trips.usual.today == 15 * 60


def test_a_stop_gains_as_many_people_on_the_first_page_as_in_its_close_up():
    # The home at 1,400 m is nearer to the first stop, but its street leads to the second.
    homes = [(1000, 100), (1400, 200), (2000, 100)]
    problem = placed(straight(4000, homes, stops=[(0, 0)], weights=[300, 50, 200], radius=900))
    streets = Streets([[homes[0], (1000, 0)], [homes[1], (2000, 200), homes[2], (2000, 0)]])
    plan = plan_by_hand(replace(problem, distance=streets), Stops([0, 0], [1000, 2000]))
    html = report_html(plan)
    assert re.findall(r"Brings (\d+) people", html) == ["300", "250"]
    first_page = re.search(r"Gaining most: (.*?)</li>", html)[1]
    assert re.findall(r"no\. (\d).*?\((\d+) people\)", first_page) == [("1", "300"), ("2", "250")]


def test_distances_nearby_leave_out_those_far_from_the_track_unless_the_model_counts_all():
    homes = [(1000, 300), (3000, 2000)]
    problem = straight(4000, homes, stops=[(0, 0)], weights=[10, 30], radius=500)
    plan = plan_by_hand(problem, Stops([0], [1000]))
    records = figure_records(plan)
    assert records["mean_distance_nearby"]["planned"] == pytest.approx(300)
    assert records["mean_distance_nearby"]["today"] == pytest.approx(math.hypot(1000, 300))
    assert records["mean_distance"]["planned"] == pytest.approx(75 + 0.75 * math.hypot(2000, 2000))
    assert "Mean distance nearby" in [value.label for value in key_figures(plan)]
    assert "Mean distance" in [value.label for value in key_figures(solve(problem, "access", k=1))]


def test_plans_with_other_vehicles_do_not_share_a_today():
    slow, fast = (
        solve(straight(4000, [(1000, 0)], vehicle=Vehicle(speed=speed), radius=300), "covering")
        for speed in (36, 72)
    )
    rows = scenario_rows(beside_today({"Slow": slow, "Fast": fast}))
    assert [row["Plan"][:4] for row in rows] == ["Toda", "Slow", "Toda", "Fast"]
    for today, plan in (rows[:2], rows[2:]):
        change = plan["Running time (min)"] - today["Running time (min)"]
        assert change == pytest.approx(plan["Running time, change (min)"], abs=0.11)


def test_figures_and_their_columns_can_be_given_in_feet():
    plan = plan_by_hand(straight(4000, [(1000, 304.8)], radius=500), Stops([0], [1000]))
    feet = Wording(units=Units.US)
    assert {value.label: value.planned_text for value in figures_of(plan, feet)}[
        "Mean distance"
    ] == "1,000 ft"
    assert scenario_rows({"A": plan}, feet)[0]["Mean distance (ft)"] == 1000


@pytest.mark.parametrize(
    "weight, text",
    [(2.8e-14, "0"), (-1e-12, "0"), (0.004, "0.004"), (26.44, "26.4"), (70894.7, "70,895")],
)
def test_a_weight_is_rounded_alike_alone_and_in_a_table(weight, text):
    assert WEIGHT.text(weight, REPORT) == cell_text(WEIGHT.cell(weight, REPORT)) == text


def test_a_change_in_vehicle_hours_comes_with_the_vehicle_that_it_is_of(tmp_path):
    plan = solve(with_short_trips(tmp_path), "thin-out", protect="none")
    vehicle = "a vehicle that runs at up to 36 km/h and stands 20 s at every stop"
    assert f"{vehicle} (--preset, --speed, --dwell)." in plan_report(plan)
    assert vehicle in figure_records(plan)["vehicle_hours"]["meaning"]
    assert f"{vehicle}. It halts" in report_html(plan).partition("</section>")[0]


def test_a_chart_over_several_radii_keeps_to_the_same_people():
    homes = [(1000, 100), (1000, 700), (3000, 5000)]
    plans = [plan_by_hand(straight(4000, homes, radius=r), Stops([0], [1000])) for r in (200, 800)]

    def distances(plans):
        return [series.header for series in chart_series(plans) if "distance" in series.header]

    assert distances(plans) == ["Mean distance (m)"]
    assert distances(plans[:1]) == ["Mean distance nearby (m)"]


def test_today_has_a_spacing_beside_a_plan_that_closes_stops_and_only_there(tmp_path):
    problem = with_short_trips(tmp_path)
    rows = scenario_rows(beside_today({"A": solve(problem, "thin-out", protect="none")}))
    assert [row["Mean stop spacing (m)"] for row in rows] == [300, 750]
    adding = plan_by_hand(problem, Stops([0], [100]))
    assert "Mean stop spacing (m)" not in scenario_rows(beside_today({"A": adding}))[0]


def test_a_zero_has_the_decimals_of_its_column():
    assert [str(cell) for cell in RIDERS.cells([0, -1e-12, 680], REPORT)] == ["0.0", "0.0", "680.0"]
