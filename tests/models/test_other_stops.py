"""Stops off the network, and those of other routes, count as stops that people have today."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from stoploc import Demand, Network, Problem, Streets, evaluate, read_plan, solve, write_plan
from stoploc.plots.scenes import plan_scene
from tests.cases import straight
from tests.one_way_feed import problem_on, write_feed

LINE = [(0, 0), (10_000, 0)]


def beside_another_line(**settings):
    """The large town is 700 m from a station that lies 1,500 m off the track."""
    stops, towns = [*LINE, (3000, 1500)], [(3000, 800), (7000, 500)]
    return straight(10_000, towns, stops=stops, weights=[9000, 400], radius=1000, **settings)


def test_people_near_another_lines_station_are_no_gain():
    plan = solve(beside_another_line(), "bicriteria", k=1)
    assert (plan.figures.newly_covered_weight, plan.objective) == (400, 9400)
    assert plan.figures.distance_before[0] == pytest.approx(700)
    assert plan.summary.startswith("1 new stop brings 400 more people")


def test_ignoring_them_gives_the_earlier_answer_with_a_warning():
    plan = solve(beside_another_line(other_stops="ignore"), "bicriteria", k=1)
    assert plan.figures.newly_covered_weight == 9000
    assert "9,000 of the 9,000 people" in plan.notes[0] and "only for these data" in plan.summary


def test_ignoring_existing_stops_ignores_them_too():
    assert len(solve(beside_another_line().without_existing_stops(), "covering").stops) == 2


@pytest.mark.parametrize("choice, covered", [("count", 9400), ("ignore", 9000)])
def test_a_saved_plan_keeps_them_and_the_choice(choice, covered, tmp_path):
    towns = Demand([(503_000, 5_500_800), (507_000, 5_500_500)], weights=[9000, 400])
    line = np.add(LINE, (500_000, 5_500_000))
    network = Network([line], stops=[*line, (503_000, 5_501_500)], crs="EPSG:25832")
    problem = Problem(network, towns, radius=1000, other_stops=choice)
    write_plan(solve(problem, "bicriteria", k=1), tmp_path / "plan.geojson")
    opened = read_plan(tmp_path / "plan.geojson")
    assert (opened.figures.covered_weight, opened.problem.other_stops) == (covered, choice)
    shown = "Other stop" in [layer["name"] for layer in plan_scene(opened).layers]
    assert shown == (choice == "count")


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("distance, order", [("euclidean", 2), ("manhattan", 1)])
def test_every_model_equals_brute_force(seed, distance, order):
    rng = np.random.default_rng(seed)
    points, weights = rng.uniform((0, -1500), (4000, 1500), (7, 2)), rng.integers(1, 900, 7)
    stops = np.vstack([(0, 0), rng.uniform((0, 400), (4000, 1500), (2, 2)) * [(1, 1), (1, -1)]])
    problem = straight(4000, points, stops=stops, weights=weights, radius=900, distance=distance)
    today = np.linalg.norm(points[:, None] - stops, order, axis=2).min(axis=1)
    places = np.column_stack([np.arange(0, 4001, 10), np.zeros(401)])
    to_place = np.minimum(np.linalg.norm(points[:, None] - places, order, axis=2), today[:, None])
    first, second = np.array(list(combinations(range(401), 2))).T
    after = np.minimum(to_place[:, first], to_place[:, second])

    def best(model, **options):
        return solve(problem, model, k=2, **options).objective

    assert evaluate(problem).distance_before == pytest.approx(today)
    assert (
        (weights @ (after <= 900)).max() <= best("bicriteria") <= (weights @ (after <= 905)).max()
    )
    assert best("access") == pytest.approx((weights @ after).min() / weights.sum(), abs=5)
    assert best("center") == pytest.approx(after.max(axis=0).min(), abs=5)
    assert best("attendance") == pytest.approx((weights @ 2 ** (-after / 900)).max(), rel=0.004)
    saved = (weights @ (today[:, None] - after)).max() * 0.01 / 5000
    assert best("saved-time") == pytest.approx(saved, abs=weights.sum() * 0.01 * 5 / 5000)


@pytest.mark.parametrize("along_track", [True, False])
def test_on_foot_they_are_reached_over_the_streets(along_track):
    """300 m north and 400 m east along the street, and 20 m from there to the platform."""
    streets = Streets([[(500, 0), (500, 1000), (2000, 1000)]], along_track=along_track)
    problem = straight(3000, [(500, 700)], stops=[(900, 1020)], distance=streets)
    assert evaluate(problem).distance_before == pytest.approx([720])


def test_a_stop_may_close_if_its_people_have_another_lines():
    stops = [*LINE, (5000, 0), (5000, 1200)]
    problem = straight(10_000, [(5000, 600)], stops=stops, radius=1000)
    plan = solve(problem, "thin-out")
    assert (plan.objective, plan.figures.lost_weight) == (1, 0)
    assert solve(replace(problem, other_stops="ignore"), "thin-out").objective == 0


def test_the_stops_of_routes_outside_the_choice_count_when_stops_are_added(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", apart=10, other_route=[(1000, 100), (1000, 2000)])
    problem = problem_on(feed, [(1000, 50), (2000, 50)], [5000, 70])
    assert solve(problem, "bicriteria", k=1).figures.newly_covered_weight == 70
    ignoring = replace(problem, other_stops="ignore")
    assert solve(ignoring, "bicriteria", k=1).figures.newly_covered_weight == 5000
    assert solve(problem, "thin-out").figures.covered_weight == 0


def test_a_second_feed_gives_its_stops_at_their_own_places(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", apart=10)
    second = write_feed(tmp_path / "second.zip", 2500, other_route=[(1000, 200), (1000, 2000)])
    problem = problem_on(feed, [(1000, 280), (2000, 50)], [5000, 70], stops=second)
    assert evaluate(problem).distance_before[0] == pytest.approx(80, abs=0.5)
    plan = solve(problem, "bicriteria", k=1)
    assert plan.figures.newly_covered_weight == 70
    assert [route.stops_before for route in plan.figures.routes] == [2, 2]
