"""Thinning out against every subset of the stops."""

from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from shapely.ops import substring

from stoploc import Demand, Network, NoPlanError, Rules, Vehicle, solve
from tests.brute_force import passes, tracks
from tests.cases import TANGLED, in_turns, random_problem, straight

SEEDS = in_turns(range(40), (s for s in range(TANGLED, TANGLED + 21) if s % 7 not in (3, 4)))


@cache
def with_many_stops(seed):
    problem, rng = random_problem(seed, existing=False), np.random.default_rng(seed)
    lines = tracks(problem)
    shares = [0, 1, *rng.uniform(0.05, 0.95, 6)]
    stops = [
        lines[rng.integers(len(lines))].interpolate(s, normalized=True).coords[0] for s in shares
    ]
    network = Network(problem.network.links, stops=stops, stop_names="ABCDEFGH")
    return replace(problem, network=network, rules=Rules(pinned=stops[2:3] if seed % 2 else []))


def walks(problem):
    """Every way along the links that meets no place twice but to close a ring.

    Each is its length, its links and its nodes. Also returns the stops at each node.
    """
    network, pieces = problem.network, []
    tips = shapely.points([end for link in network.links for end in (link[0], link[-1])])
    for line in tracks(problem):  # cut wherever a link ends
        cuts = set(passes(line, tips).round(4))
        pieces += [substring(line, *pair) for pair in pairwise(sorted(cuts))]

    def node_at(xy):
        stops = (stop for stop in network.stop_xy if np.hypot(*(stop - xy)) < 2)
        return tuple(np.round(next(stops, xy)))

    ends = [tuple(node_at(piece.coords[side]) for side in (0, -1)) for piece in pieces]
    nodes = {end for pair in ends for end in pair}
    at = {n: {i for i, xy in enumerate(network.stop_xy) if np.hypot(*(xy - n)) < 2} for n in nodes}
    found, stack = [], [([node], [], 0) for node in nodes]
    while stack:
        path, used, length = stack.pop()
        found.append((length, used, path))
        for link, pair in enumerate(ends):
            for here, there in (pair, pair[::-1]):
                open_ended = len(path) == 1 or path[-1] != path[0]
                if open_ended and here == path[-1] and link not in used and there not in path[1:]:
                    stack.append(([*path, there], [*used, link], length + pieces[link].length))
    return found, at


def termini(found, at):
    """Where no way between two stops leads through, and the far end of each turning loop."""
    between = [path for _, _, path in found if at[path[0]] and at[path[-1]] and path[0] != path[-1]]
    rings = [(length, set(path)) for length, used, path in found if used and path[0] == path[-1]]
    passed = {node for path in between for node in path[1:-1]}
    passed |= {node for _, ring in rings if sum(bool(at[n]) for n in ring) > 1 for node in ring}
    needs = [stops for node, stops in at.items() if stops and node not in passed]
    for length, ring in rings:
        steps = (step for path in between for step in pairwise(path))
        entries = {here for here, there in steps if here in ring and there not in ring}
        inner = [node for node in ring - entries if at[node]]
        if len(entries) == 1 and inner and (len(inner) == 1 or length <= 2000):
            away = {n: min(w for w, _, p in found if p[0] in entries and p[-1] == n) for n in inner}
            needs.append(at[max(inner, key=away.get)])
    return needs


def possible(problem, max_spacing):
    """The weight lost by each set of stops that may close."""
    found, at = walks(problem)
    needs = termini(found, at)
    needs += [{2}] * len(problem.rules.pinned)
    for length, _, path in found:
        stops = [at[node] for node in path]
        between = set().union(*stops[1:-1])
        if max_spacing and length > max_spacing and stops[0] and stops[-1] and between:
            needs.append(between)
    away = np.linalg.norm(problem.demand.xy[:, None] - problem.network.stop_xy, axis=2)
    near = away <= problem.radius + 1e-6
    return {
        closed: problem.demand.weights[near.any(1) & ~np.delete(near, closed, 1).any(1)].sum()
        for size in range(9)
        for closed in combinations(range(8), size)
        if not any(need <= set(closed) for need in needs)
    }, problem.demand.weights[near.any(1)].sum()


def closed_in(plan):
    return tuple("ABCDEFGH".index(name) for name in plan.figures.closed_stops)


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("max_spacing", [None, 2500])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_most_stops_close_and_then_the_fewest_people_lose(seed, max_spacing):
    problem = with_many_stops(seed)
    lost, today = possible(problem, max_spacing)
    most = max(map(len, lost))
    least = [min(w for c, w in lost.items() if len(c) == size) for size in range(most + 1)]
    for share in (0, 0.3, 1):
        plan = solve(problem, "thin-out", lose=share, max_spacing=max_spacing, front=True)
        best = max(size for size, weight in enumerate(least) if weight <= share * today)
        assert (plan.status, plan.objective, plan.figures.lost_weight) == (
            "optimal",
            best,
            least[best],
        )
        assert lost[closed_in(plan)] == least[best]
        assert [(p.closed_stops, p.lost_weight) for p in plan.closings] == list(enumerate(least))
    for size, weight in enumerate(least):
        plan = solve(problem, "thin-out", k=size, max_spacing=max_spacing)
        assert (plan.status, len(closed_in(plan)), lost[closed_in(plan)]) == (
            "optimal",
            size,
            weight,
        )
    with pytest.raises(NoPlanError, match="Close fewer"):
        solve(problem, "thin-out", k=most + 1, max_spacing=max_spacing)


def bus_line(points, weights=None):
    """Stops every 200 m on 2 km. At 10 m/s and 1 m/s², each halt costs 10 s, and 20 s of dwell."""
    stops = [(x, 0) for x in range(0, 2001, 200)]
    vehicle = Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)
    return straight(2000, points, stops=stops, weights=weights, radius=300, vehicle=vehicle)


def test_closing_wins_the_halt_and_the_dwell_time_and_keeps_the_nearest_stop():
    figures = solve(bus_line([(1010, 0)]), "thin-out").figures
    assert (len(figures.closed_stops), figures.added_time) == (8, pytest.approx(-8 * 30))
    assert figures.distance_after == pytest.approx([10])


def test_those_who_lose_cover_are_marked():
    figures = solve(bus_line([(600, 0), (1400, 0)], [90, 10]), "thin-out", lose=0.1).figures
    assert figures.state.tolist() == ["already_covered", "lost_cover"]
    assert (figures.distance_before[1], figures.distance_after[1]) == pytest.approx((0, 600))


def test_moving_saves_a_stop_where_closing_cannot():
    problem = bus_line([(610, 0), (1190, 0)])  # only a stop near 900 m reaches both
    assert solve(problem, "thin-out").objective == 7
    plan = solve(problem, "thin-out", move=True)
    assert (plan.objective, plan.status, plan.candidates) == (8, "optimal", None)
    assert plan.stops.offset == pytest.approx([900], abs=10.01)
    assert plan.figures.lost_weight == 0


def test_stops_that_move_keep_the_maximum_spacing():
    plan = solve(bus_line([(610, 0)]), "thin-out", move=True, max_spacing=500)
    assert plan.stops.offset == pytest.approx([500, 1000, 1500])


def test_a_stop_at_a_junction_closes_unless_junctions_are_kept():
    lines = [[(0, 0), (x, y)] for x, y in ((900, 0), (-900, 0), (0, 900))]
    network = Network(lines, stops=[(0, 0), (900, 0), (-900, 0), (0, 900)])
    problem = replace(bus_line([(900, 0)]), network=network)
    assert solve(problem, "thin-out").objective == 1
    assert solve(problem, "thin-out", keep_junctions=True).objective == 0


@pytest.mark.first(seed=8)
@pytest.mark.parametrize("seed", SEEDS)
def test_moving_never_does_worse_than_closing(seed):
    problem = with_many_stops(seed)
    moved = solve(problem, "thin-out", move=True)
    assert moved.objective >= solve(problem, "thin-out", keep_junctions=True).objective
    assert (moved.figures.lost_weight, moved.status) == (0, "optimal")


STEM = [(0, 0), (2000, 0)]
LOOP = [(2000, 0), (2100, 60), (2200, 0), (2100, -60), (2000, 0)]


@pytest.mark.parametrize(
    "lines",
    [
        [STEM, LOOP],
        [STEM + LOOP],  # one line, which ends on itself
        [STEM, LOOP[2:] + LOOP[1:3]],  # the loop's drawing starts at its far end
        [STEM + LOOP + STEM[:1]],  # and back
        [STEM, STEM, LOOP, LOOP],
    ],
)
@pytest.mark.parametrize(
    "on_loop, stay", [([], "AC"), ([LOOP[2]], "AD"), ([LOOP[2], LOOP[1], LOOP[3]], "AD")]
)
def test_a_terminus_stays_on_a_turning_loop_or_before_it(lines, on_loop, stay):
    stops = [(0, 0), (900, 0), (1800, 0), *on_loop]
    network = Network(lines, stops=stops, stop_names="ABCDEF"[: len(stops)])
    plan = solve(replace(bus_line([(0, 0)]), network=network), "thin-out")
    assert "".join(plan.problem.network.stop_names) == stay


def test_the_last_stop_of_a_branch_that_ends_on_another_line_is_no_terminus():
    lines = [[(0, 0), (2000, 0)], [(1000, 0.3), (1000, 1500)]]
    stops = [(0, 0), (2000, 0), (1000, 1500), (1000, 300)]
    problem = replace(bus_line([(0, 0)]), network=Network(lines, stops=stops, stop_names="ABCD"))
    assert solve(problem, "thin-out").figures.closed_stops == ("D",)
    assert solve(problem, "thin-out", max_spacing=2400).objective == 0  # A to C is 2,500 m


@pytest.mark.parametrize("move", [False, True])
@pytest.mark.parametrize("max_spacing", [None, 1500])
@pytest.mark.parametrize("weights", [[1e9, 1e-9, 1], [3e-15, 1e-15, 2e-15], [1e300, 1e-300, 1]])
def test_no_weight_is_too_small_to_keep_its_cover(weights, max_spacing, move):
    problem = replace(bus_line([(400, 0), (1000, 0), (1600, 0)], weights), radius=100)
    options = {"max_spacing": max_spacing, "move": move}
    plan = solve(problem, "thin-out", front=True, **options)
    assert (plan.objective, plan.figures.lost_weight, plan.status) == (6, 0, "optimal")
    assert solve(problem, "thin-out", k=6, **options).figures.lost_weight == 0
    assert solve(problem, "thin-out", k=7, **options).figures.lost_weight == weights[1]
    lost = [point.lost_weight for point in plan.closings[6:8]]
    assert lost == pytest.approx([0, weights[1]], rel=1e-3, abs=0)


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("scale", [1e-20, 1e-9, 1e12])
@pytest.mark.parametrize("seed", range(8))
def test_the_unit_of_the_weights_changes_nothing(seed, scale):
    problem = with_many_stops(seed)
    scaled = replace(
        problem, demand=Demand(problem.demand.xy, weights=scale * problem.demand.weights)
    )
    lost, today = possible(problem, 2500)
    plan = solve(scaled, "thin-out", lose=0.3, max_spacing=2500)
    best = max((len(closed), -weight) for closed, weight in lost.items() if weight <= 0.3 * today)
    assert (plan.objective, -lost[closed_in(plan)]) == best
