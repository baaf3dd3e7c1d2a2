"""Lines that end on others or lie on them, and rings, which have no ends."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from stoploc import (
    Demand,
    Network,
    NoPlanError,
    Problem,
    Rules,
    Stops,
    Streets,
    Vehicle,
    evaluate,
    plan_by_hand,
    solve,
)
from stoploc.track.stop_graph import spacings
from tests import brute_force
from tests.cases import TANGLED, random_problem

MAIN = [(0, 0), (4000, 0)]
BUS = Vehicle(speed=36, acceleration=1, deceleration=1)  # 10 m/s, and 10 s a halt


def too_close(lines, one, other, spacing):
    """Whether stops at two places, each on the first and the last line, break the spacing."""
    problem = Problem(Network(lines), Demand([(0, 0)]), rules=Rules(min_spacing=spacing))
    links = brute_force.tracks(problem)
    offsets = [links[i].project(shapely.Point(xy)) for i, xy in ((0, one), (-1, other))]
    return bool(plan_by_hand(problem, Stops([0, len(links) - 1], offsets)).notes)


@pytest.mark.parametrize(
    "others, place, metres",
    [
        ([[(2000, 0), (2000, 900)]], (2000, 300), 500),
        ([[(2000, 0), (2000, 900)], [(2000, -900), (2000, 0)]], (2000, -300), 500),
        ([[(2000, 0), (2000, 90)], [(0, 90), (4000, 90)]], (1800, 90), 490),
        ([MAIN[::-1]], (1900, 0), 100),
        ([[(0, 0), (1234, 0), (4000, 0)]], (1500, 0), 300),
        ([[(1000, 500), (1000, 0), (2000, 0), (2000, 500)]], (2000, 100), 300),
    ],
)
def test_spacing_leads_through_a_junction_and_onto_a_twin(others, place, metres):
    lines = [MAIN, *others]
    assert too_close(lines, (1800, 0), place, metres + 1)
    assert not too_close(lines, (1800, 0), place, metres - 1)


@pytest.mark.parametrize("other", [[(2000, -900), (2000, 900)], [(2000, 0.6), (2000, 900)]])
def test_a_line_that_only_crosses_or_falls_short_is_not_connected(other):
    assert not too_close([MAIN, other], (1800, 0), (2000, 300), 3000)


def test_the_through_line_stays_one_link_and_gains_no_halt():
    network = Network([MAIN, [(2000, 0), (2000, 900)]], stops=[(0, 0), (4000, 0), (2000, 900)])
    assert network.lengths.tolist() == [4000, 900]
    assert evaluate(Problem(network, Demand([(0, 0)]), vehicle=BUS)).running_time == 410 + 100
    assert sorted(spacings(network, Stops())) == [2900, 2900, 4000]


def test_people_walk_through_such_a_junction():
    network = Network([MAIN, [(2000, 0), (2000, 900)]], stops=[(1500, 0)])
    streets = Streets([[(2000, 900), (2000, 1000)]])
    problem = Problem(network, Demand([(2000, 1000)]), distance=streets)
    assert evaluate(problem).mean_distance == pytest.approx(1500)


@pytest.mark.first(seed=7)
@pytest.mark.parametrize("seed", range(TANGLED, TANGLED + 28))
def test_a_fixed_count_keeps_the_spacing_and_its_bound(seed):
    problem = replace(random_problem(seed), rules=Rules(min_spacing=250))
    try:
        plan = solve(problem, "fixed-count", k=4)
    except NoPlanError:
        assert problem.network.lengths.sum() < 3000
        return
    places = list(zip(plan.stops.link, plan.stops.offset, strict=True))
    assert (brute_force.along_track(problem, places) + 250 * np.eye(4)).min() >= 250 - 1e-5
    assert plan.bound <= plan.objective and len(places) == 4


def ring(seed, start, **settings):
    """Six corners, drawn from `start` of the way round, and five points near them."""
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 7)[:-1] + rng.uniform(0, 0.5, 6)
    corners = 1500 * np.column_stack([np.cos(angles), np.sin(angles)])
    corners = np.roll(corners, -int(start), axis=0)
    first = corners[0] + start % 1 * (corners[1] - corners[0])
    network = Network([[first, *corners[1:], corners[0], first]])
    turns = rng.uniform(0, 2 * np.pi, 5)
    demand = Demand(
        rng.uniform(1100, 1700, (5, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
    )
    vehicle = Vehicle(speed=float(rng.choice([60, 200])), dwell=float(rng.choice([0, 10])))
    return Problem(network, demand, radius=700, vehicle=vehicle, **settings)


def fastest_round(problem, offsets, sizes, masks=None):
    length, spacing, times = problem.network.lengths[0], problem.rules.min_spacing, []
    for size in sizes:
        for chosen in map(list, combinations(range(len(offsets)), size)):
            if masks is None or np.bitwise_or.reduce(masks[chosen]) == np.bitwise_or.reduce(masks):
                hops = np.diff([*offsets[chosen], offsets[chosen[0]] + length])
                if hops.min() >= spacing - 1e-6:
                    moving = sum(brute_force.hop_time(problem.vehicle, hop) for hop in hops)
                    times.append(moving + size * problem.vehicle.dwell)
    return min(times)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(15))
def test_the_fastest_ride_round_a_ring_is_the_same_wherever_its_drawing_starts(seed):
    problem = ring(seed, 0)
    offsets = brute_force.circle_crossings(problem)
    masks = np.array(brute_force.masks(problem, offsets)[0])
    seconds = fastest_round(problem, np.array(offsets[0]), range(1, 6), masks)
    for start in (0, 0.5, 1.3, 2, 3.7, 4.9):
        for program in ("path", "paper")[: 1 + (start == 0.5)]:
            plan = solve(ring(seed, start), "travel-time", program=program)
            assert (plan.status, plan.objective) == ("optimal", pytest.approx(seconds, abs=0.01))


@pytest.mark.first(k=2, shut=2)
@pytest.mark.parametrize("pinned", [[], [(900, 0)]])
@pytest.mark.parametrize(
    "shut", [[], [shapely.box(100.02, -9, 499.98, 9)], [shapely.box(100.02, -9, 2000, 2000)]]
)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_fixed_count_on_a_ring_is_the_same_wherever_its_drawing_starts(k, shut, pinned):
    corners = [(0, 0), (300, 0), (1000, 0), (1000, 500), (0, 500), (0, 200)]
    pinned = [(0, 100)] if pinned and shut and shut[0].area > 1e5 else pinned
    rules = Rules(min_spacing=200, pinned=pinned, forbidden=shut)
    for start in range(6):
        line = [*corners[start:], *corners[: start + 1]]
        plan = solve(Problem(Network([line]), Demand([(0, 0)]), rules=rules), "fixed-count", k=k)
        hops = [200] * (k - 1) + [3000 - 200 * (k - 1)]  # there is always room for one bunch
        seconds = sum(brute_force.hop_time(Vehicle(), hop) for hop in hops)
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(seconds))
