"""The papers' lemmas, theorems and examples. RT: realistic travel time; BI: bicriteria;
CA: covering and access; ST: saved travel time."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from stoploc import Demand, Network, Problem, Stops, Vehicle, evaluate, load_sample, solve
from stoploc.optimize.fronts.blocks import has_consecutive_ones
from stoploc.optimize.paths.link_paths import LinkPaths
from stoploc.track.candidates import evenly_spaced, open_points
from tests import brute_force
from tests.cases import random_problem, straight

TRAIN = Vehicle(speed=72, acceleration=1, deceleration=0.5)  # 20 m/s: d_max 600 m, penalty 30 s


def line_time(length, offsets):
    problem = straight(length, [(0, 0)], vehicle=TRAIN)
    return evaluate(problem, Stops([0] * len(offsets), offsets)).running_time


def test_rt_lemma_1_gives_the_time_of_a_hop():
    assert TRAIN.d_max == pytest.approx(600)
    # 150 m: 10 s up to 10 m/s over 50 m, and 20 s down over 100 m.
    assert TRAIN.hop_time([0, 150, 600, 1000]) == pytest.approx([0, 30, 60, 80])


@pytest.mark.parametrize("hop", [150, 600, 2500])
def test_rt_lemma_1_agrees_with_driving_the_speed_profile(hop):
    edges = hop * (1 - np.cos(np.linspace(0, np.pi, 20_001))) / 2
    speeds = TRAIN.speed_at((edges[1:] + edges[:-1]) / 2, hop) / 3.6
    assert (np.diff(edges) / speeds).sum() == pytest.approx(TRAIN.hop_time(hop), rel=1e-3)


def test_rt_lemma_2_the_time_is_smooth_concave_rising_and_below_the_fixed_penalty():
    metres = np.linspace(0, 2000, 2001)
    times = TRAIN.hop_time(metres)
    slopes = np.diff(times)
    assert (slopes > 0).all()
    assert (np.diff(slopes) <= 1e-12).all()
    assert slopes[599] == pytest.approx(slopes[600], rel=1e-3)
    assert (times <= metres / 20 + 30 + 1e-12).all()


@pytest.mark.parametrize("spacing", [0, 100])
def test_rt_lemmas_4_and_5_one_stop_is_cheapest_as_near_an_end_as_allowed(spacing):
    offsets = np.arange(spacing, 1001 - spacing, 50)
    times = np.array([line_time(1000, [offset]) for offset in offsets])
    assert offsets[np.isclose(times, times.min())].tolist() == [spacing, 1000 - spacing]


def test_rt_lemma_6_stops_at_least_d_max_apart_cost_the_same_anywhere():
    for offsets in ([600, 1200], [1000, 3000], [2000, 4400]):
        assert line_time(5000, offsets) == pytest.approx(5000 / 20 + 3 * 30)


@pytest.mark.slow
def test_rt_lemma_7_stops_bunch_at_the_minimum_spacing():
    allowed = [c for c in combinations(range(150, 1400, 50), 2) if c[1] - c[0] >= 150]
    assert min(line_time(1500, c) for c in allowed) == pytest.approx(2 * 30 + (1200 / 20 + 30))


@pytest.mark.parametrize("seed", range(12))
def test_rt_lemma_8_bounds_the_running_time(seed):
    problem = random_problem(seed)
    vehicle, lengths = problem.vehicle, problem.network.lengths
    v = vehicle.speed / 3.6
    longest = lengths.max() / v + v / 2 / vehicle.acceleration + v / 2 / vehicle.deceleration
    plan = solve(replace(problem, vehicle=replace(vehicle, dwell=0)), "travel-time")
    assert plan.objective <= (len(lengths) + len(problem.demand)) * longest


def test_rt_lemma_9_with_instant_acceleration_the_fastest_plan_has_the_fewest_stops():
    points = [(x, 200) for x in (700, 1100, 1900, 2300, 3600)]
    vehicle = Vehicle(speed=36, acceleration=50, deceleration=50)
    problem = straight(5000, points, radius=400, vehicle=vehicle)
    plan = solve(problem, "travel-time")
    assert len(plan.stops) == solve(problem, "covering").objective == 3
    assert plan.objective == pytest.approx(500 + 4 * 0.2)


def test_rt_lemma_10_and_bi_lemmas_2_and_4_a_straight_link_gives_consecutive_ones():
    points = np.random.default_rng(0).uniform((0, -400), (6000, 400), (40, 2))
    _, stretches = open_points(straight(6000, points, radius=500))
    assert stretches.owner.tolist() == list(range(40))
    assert has_consecutive_ones(stretches.matrix(stretches.ends(), 40))


def test_a_bend_can_give_a_point_two_stretches_and_break_the_consecutive_ones():
    network = Network([[(0, 0), (2000, 0), (2000, 600), (0, 600)]])
    _, stretches = open_points(Problem(network, Demand([(400, 300), (2000, 300)]), radius=500))
    assert stretches.owner.tolist() == [0, 0, 1]
    assert stretches.start == pytest.approx([0, 3800, 1600], abs=1e-5)
    assert stretches.end == pytest.approx([800, 4600, 3000], abs=1e-5)
    assert not has_consecutive_ones(stretches.matrix(stretches.ends(), 2))


@pytest.mark.parametrize("seed", range(12))
def test_rt_lemma_11_bi_lemma_3_and_ca_lemma_3_2_a_neighbouring_candidate_covers_as_much(seed):
    problem = random_problem(seed)
    ends = open_points(problem)[1].ends()
    grid = brute_force.dense_grid(problem, 200)
    candidates = [ends.offset[ends.link == link].tolist() or [0.0] for link in range(len(grid))]
    for link, (covers, best) in enumerate(
        zip(brute_force.masks(problem, grid), brute_force.masks(problem, candidates), strict=True)
    ):
        for offset, mask in zip(grid[link], covers, strict=True):
            if (
                np.abs(np.subtract(candidates[link], offset)).min() > 1e-5
            ):  # it is no candidate itself
                after = np.searchsorted(candidates[link], offset)
                assert mask & ~best[max(after - 1, 0)] == 0
                assert mask & ~best[min(after, len(best) - 1)] == 0


def test_rt_lemma_14_counts_the_arcs_of_a_link():
    nothing = np.zeros(0, dtype=int)
    tails, _ = LinkPaths(np.arange(7.0), TRAIN.hop_time, 0).arcs(nothing, nothing)
    assert len(tails) == 21  # five candidates and two ends: 7 choose 2


def test_rt_example_15_two_stops_are_faster_than_one():
    # The stretches are 150 to 2,550 m and 2,450 to 4,850 m: 3-4-5 triangles.
    slow = Vehicle(speed=144, acceleration=1, deceleration=0.5)  # d_max 2,400 m, penalty 60 s
    problem = straight(5000, [(1350, 900), (3650, -900)], radius=1500, vehicle=slow)
    fewest, fastest = solve(problem, "covering"), solve(problem, "travel-time")
    assert len(fewest.stops) == 1
    assert fewest.figures.running_time == pytest.approx(5000 / 40 + 2 * 60)
    assert fastest.stops.offset == pytest.approx([150, 4850])
    assert fastest.objective == pytest.approx(2 * 30 + 4700 / 40 + 60)


def test_the_short_line_sample_shows_example_15():
    problem = load_sample("short-line")
    fewest, fastest = solve(problem, "covering"), solve(problem, "travel-time")
    assert ((fewest.stops.link == 0).sum(), (fastest.stops.link == 0).sum()) == (1, 2)
    assert fastest.objective < fewest.figures.running_time - 30


def test_bi_the_front_holds_plans_that_adding_stops_one_by_one_misses():
    # The best single stop takes the two middle points; the best two stops take a side each.
    problem = straight(
        4000, [(x, 0) for x in (0, 900, 1800, 2700)], weights=[2, 3, 3, 2], radius=500
    )
    assert [point.covered_weight for point in solve(problem, "bicriteria").front] == [0, 6, 10]


@pytest.mark.slow
def test_bi_lemma_6_only_the_last_stop_matters_on_a_line():
    points = np.random.default_rng(1).uniform((0, -400), (3000, 400), (12, 2))
    problem = straight(3000, points, radius=500)

    def cover(*offsets):
        return evaluate(problem, Stops([0] * len(offsets), offsets)).state == "newly_covered"

    for a, b, c in combinations(range(0, 3001, 375), 3):
        assert (cover(c) & ~cover(a, b)).tolist() == (cover(c) & ~cover(b)).tolist()


def test_ca_figure_10_no_stop_may_help():
    plan = solve(
        straight(1000, [(-300, 400), (1000, 700)], stops=[(0, 0), (1000, 0)]), "access", k=2
    )
    assert (len(plan.stops), plan.objective, plan.status) == (0, 600, "optimal")
    assert "No new stop helps" in plan.summary


@pytest.mark.parametrize("offset, helps", [(1, True), (599, True), (601, False), (900, False)])
def test_ca_4_7_a_stop_helps_only_inside_the_circle_through_the_present_stop(offset, helps):
    problem = straight(1000, [(300, 400)], stops=[(0, 0)])
    assert (evaluate(problem, Stops([0], [offset])).mean_distance < 500) == helps


def test_ca_covering_with_existing_stops_is_covering_of_the_remaining_points():
    points = [(100, 0), (1500, 0), (1900, 0), (3000, 0)]
    with_stop = solve(straight(3000, points, stops=[(0, 0)], radius=300), "covering")
    assert (
        with_stop.objective == solve(straight(3000, points[1:], radius=300), "covering").objective
    )


def test_st_candidates_are_four_on_a_link_and_each_end_that_is_no_stop_once():
    lines = [[(0, 0), (1000, 0)], [(1000, 0), (1000, 500)], [(1000, 0), (1500, 0)]]
    network = Network(lines, stops=[(0, 0), (1500, 0)], loads=[9, 5, 7])
    places = evenly_spaced(network, 4, network.loads)
    assert places.offset[places.link == 0] == pytest.approx([200, 400, 600, 800])
    assert places.offset[places.link == 1] == pytest.approx([0, 100, 200, 300, 400, 500])
    assert len(places) == 14


def test_st_the_objective_is_access_time_saved_less_delay():
    # 100 riders come 4 km nearer at 5 km/h: 80 h. 600 on board lose two minutes: 20 h.
    problem = straight(10_000, [(4000, 0)], weights=[10_000], stops=[(0, 0)], load=600)
    for method in ("exact", "genetic"):
        plan = solve(problem, "saved-time", method=method)
        assert plan.objective == pytest.approx(60)
        assert plan.stops.offset == pytest.approx([4000])


def test_st_a_candidate_that_loses_on_its_own_is_never_built():
    problem = straight(10_000, [(4000, 0)], weights=[10_000], stops=[(0, 0)], load=2401)
    for method in ("exact", "genetic"):
        assert len(solve(problem, "saved-time", method=method).stops) == 0
