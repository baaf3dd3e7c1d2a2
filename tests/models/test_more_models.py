"""Fixed count, the centre's floor, loads, bands, and the papers' own methods."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from stoploc import (
    Demand,
    Network,
    NoPlanError,
    Passengers,
    Problem,
    Rules,
    Vehicle,
    load_sample,
    solve,
)
from stoploc.optimize.covers.max_cover import simplify
from stoploc.optimize.fronts import blocks as block_fronts
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.candidates import open_points
from tests import brute_force
from tests.brute_force import circle_crossings, hop_time
from tests.cases import random_problem, straight


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", range(30))
def test_fixed_count_equals_the_best_on_a_grid_that_holds_the_optimum(seed):
    """Lengths, spacing, pin and area are all multiples of 100 m."""
    rng = np.random.default_rng(seed)
    lengths, spacing, k = 100 * rng.integers(5, 14, 3), 100 * int(rng.integers(1, 4)), 1 + seed % 4
    lines = [[(0, 900 * i), (length, 900 * i)] for i, length in enumerate(lengths)]
    shut = (100, 100 * int(rng.integers(3, 6))) if seed % 2 else (0, 0)
    area = [
        (shut[0] + 0.01, -9),
        (shut[1] - 0.01, -9),
        (shut[1] - 0.01, 1900),
        (shut[0] + 0.01, 1900),
    ]
    pins = [(0, 100 * (seed % 2 or 3))] if seed % 3 == 0 else []
    rules = Rules(
        min_spacing=spacing,
        forbidden=[area] if seed % 2 else [],
        pinned=[(at, 0) for _, at in pins],
    )
    vehicle = Vehicle(speed=float(rng.choice([30, 70])), dwell=5)
    problem = Problem(Network(lines), Demand([(0, 0)]), rules=rules, vehicle=vehicle)
    places = [
        (i, at)
        for i, length in enumerate(lengths)
        for at in range(spacing, length - spacing + 1, 100)
        if not shut[0] < at < shut[1]
    ]
    times = []
    for more in combinations(places, k - len(pins)):
        by_link = [sorted(at for i, at in (*more, *pins) if i == link) for link in range(3)]
        if all(b - a >= spacing for stops in by_link for a, b in pairwise(stops)):
            hops = np.concatenate(
                [np.diff([0, *s, n]) for s, n in zip(by_link, lengths, strict=True)]
            )
            times.append(sum(hop_time(vehicle, hop) for hop in hops) + 5 * k)
    if not times:
        with pytest.raises(NoPlanError, match="there is room for"):
            solve(problem, "fixed-count", k=k)
        return
    plan = solve(problem, "fixed-count", k=k)
    assert (len(plan.stops), plan.status) == (k, "optimal")
    assert plan.objective == pytest.approx(min(times))


def test_the_farthest_point_is_named_as_the_floor_and_can_be_left_out():
    points = [(1000, 300), (1800, -300), (8000, 5000)]
    problem = straight(9000, points, names=["A", "B", "Peak"], radius=2000)
    plan = solve(problem, "center", k=2)
    assert plan.objective == pytest.approx(5000) and "“Peak” is 5,000 m from" in plan.notes[0]
    rest = solve(problem, "center", k=1, skip_unreachable=True)
    assert (rest.objective, rest.status) == (pytest.approx(500, abs=1e-3), "optimal")


SMALL = [s for s in range(40) if sum(map(len, circle_crossings(random_problem(s)))) <= 20]


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", SMALL)
def test_the_papers_program_agrees_with_brute_force(seed):
    problem = random_problem(seed)
    plan = solve(problem, "travel-time", program="paper")
    seconds = brute_force.least_running_time(problem, circle_crossings(problem))[1]
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(seconds, abs=0.02))


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", range(30))
def test_weighted_by_load_the_passenger_hours_are_least(seed):
    problem = random_problem(seed)
    loads = problem.network.loads
    seconds = brute_force.least_running_time(problem, circle_crossings(problem), loads)[1]
    plan = solve(problem, "travel-time", by_load=True)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(seconds / 3600, abs=1e-3))


@pytest.mark.parametrize("today, speed", [(1000, 4), (1001, 7), (5000, 7), (6000, 20)])
def test_the_band_is_chosen_by_the_old_distance(today, speed):
    riders = Passengers(ridership=1, bands=[(1000, 4), (5000, 7)], access_speed=20)
    problem = straight(9000, [(today, 0)], stops=[(0, 0)], weights=[100], load=3, passengers=riders)
    assert solve(problem, "saved-time").objective == pytest.approx(100 * today / 1000 / speed - 0.1)


@pytest.mark.first(start=1)
@pytest.mark.parametrize("start", ["nine", "fixed", "varied"])
def test_local_search_brings_the_genetic_algorithm_near_the_exact_value(start):
    problem, options = (
        load_sample("city-bus"),
        {"method": "genetic", "generations": 20, "start": start},
    )
    plain, searched = (
        solve(problem, "saved-time", local_search=on, **options) for on in (False, True)
    )
    assert plain.objective < 0.99 * plain.bound < searched.objective == searched.history[-1]


@pytest.mark.parametrize("seed", range(5))
def test_on_a_long_line_the_dynamic_program_agrees_with_the_integer_program(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform((0, -400), (9000, 400), (150, 2))
    problem = straight(9000, points, weights=rng.integers(1, 900, 150), radius=400)
    open_, stretches = open_points(problem)
    matrix = stretches.matrix(stretches.overlaps(), len(open_))
    matrix, weights, _ = simplify(matrix, problem.demand.weights[open_], TimeLimit())
    assert block_fronts.suits_recursion(matrix)
    by_program = block_fronts.searched_front(matrix, weights, TimeLimit()).values.tolist()
    assert block_fronts.recursive_front(matrix, weights).values.tolist() == by_program
    assert [point.covered_weight for point in solve(problem, "bicriteria").front] == by_program


def test_figure_3_a_line_that_comes_back_to_a_point_is_not_left_to_the_dynamic_program(monkeypatch):
    """The first point reaches both arms of a U, and each arm and the bend have another."""
    network = Network([[(0, 0), (3000, 0), (3000, 800), (0, 800)]])
    points = [(500, 400), (500, -300), (3300, 400), (500, 1100)]
    problem = Problem(network, Demand(points, weights=[10, 3, 2, 4]), radius=450)
    open_, stretches = open_points(problem)
    assert not block_fronts.suits_recursion(stretches.matrix(stretches.overlaps(), len(open_)))
    monkeypatch.setattr(block_fronts, "MOST_TO_ENUMERATE", 0)
    assert [p.covered_weight for p in solve(problem, "bicriteria").front] == [0, 14, 17, 19]
    assert solve(replace(problem, radius=450), "bicriteria", k=2).objective == 17


def test_a_share_of_all_leaves_out_no_tiny_weight():
    problem = straight(9000, [(1000, 0), (4000, 0), (8000, 0)], weights=[1e9, 1e-9, 1], radius=300)
    assert len(solve(problem, "bicriteria", share=1).stops) == 3
