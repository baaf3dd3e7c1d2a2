"""Every model with every distance, against all plans on a fine grid.

The distances here are worked out on their own: a gauge by meeting its polygon with a ray, and the
streets by shortest paths on a network cut into steps of 10 m.
"""

import heapq
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely

from stoploc import Demand, Gauge, Network, Passengers, Problem, Stops, Streets, evaluate, solve
from tests import brute_force
from tests.brute_force import tracks
from tests.cases import ORIGIN, random_problem

KINDS = ["manhattan", "chebyshev", "gauge", "own", "streets", "euclidean"]
CORNERS = {
    "manhattan": [(1, 0), (0, 1), (-1, 0), (0, -1)],
    "chebyshev": [(1, 1), (-1, 1), (-1, -1), (1, -1)],
}
STEP = 10
cases = pytest.mark.parametrize(
    "kind, seed", [(kind, seed) for kind in KINDS for seed in range(10)]
)


def lopsided(rng):
    angles = np.linspace(0, 2 * np.pi, 5, endpoint=False) + rng.uniform(0, 0.6, 5)
    return Gauge(np.column_stack([np.cos(angles) + 0.3, 0.8 * np.sin(angles)]))


def street_town(seed):
    """Some of a grid's streets, and a track on and across them. All meet at multiples of 10 m."""
    rng = np.random.default_rng(seed)
    lines = [[(x, 0), (x, 1500)] for x in range(0, 1501, 500)] + [[(0, 0), (1500, 0)]]
    blocks = [(x, y) for x in range(0, 1500, 500) for y in range(500, 1501, 500)]
    lines += [[(x, y), (x + 500, y)] for x, y in blocks if rng.random() < 0.5]
    x, y = (50 * rng.choice([3, 5, 14, 16, 23, 27], 2)).tolist()
    track = [[(-200, y), (x, y)], [(x, y), (x, 1700)], [(x, y), (1500, y), (1500, 1600)]][
        : 1 + seed % 3
    ]
    network = Network(track, stops=[(-200, y)] * (seed % 2), loads=[30] * len(track))
    points = np.column_stack(
        [
            500 * rng.integers(0, 4, 6) + rng.integers(-9, 9, 6),
            10 * rng.integers(2, 48, 6) + 500 * rng.integers(0, 3, 6),
        ]
    )
    demand = Demand(points, weights=rng.integers(1, 500, 6))
    riders = Passengers(ridership=0.1)
    return Problem(network, demand, radius=703, distance=Streets(lines), passengers=riders)


@cache
def case(kind, seed):
    if kind == "streets":
        return street_town(seed)
    problem, rng = (
        random_problem(seed + 20 * KINDS.index(kind), existing=seed % 2),
        np.random.default_rng(seed),
    )
    if kind != "own":
        return replace(problem, distance=lopsided(rng) if kind == "gauge" else kind)
    gauges = [
        lopsided(rng),
        lopsided(rng),
        None,
        "chebyshev",
        None,
        "euclidean" if seed % 3 else None,
    ]
    radii = np.where(rng.random(6) < 0.5, np.nan, rng.uniform(300, 1500, 6))
    demand = Demand(problem.demand.xy, weights=problem.demand.weights, radii=radii, gauges=gauges)
    return replace(problem, demand=demand, distance="manhattan")


def by_gauge(gauge, steps):
    if gauge == "euclidean":
        return np.hypot(*steps.T)
    ring = shapely.LinearRing(CORNERS[gauge] if isinstance(gauge, str) else gauge.corners)
    lengths = np.maximum(np.hypot(*steps.T), 1e-9)
    rays = [
        [(0, 0), tuple(9 * step / length + 1e-13)]
        for step, length in zip(steps, lengths, strict=True)
    ]
    hits = shapely.distance(
        shapely.intersection(shapely.linestrings(rays), ring), shapely.Point(0, 0)
    )
    return np.where(lengths > 1e-6, lengths / hits, 0)


def by_street(problem, xy):
    """Streets within 20 m of the track may be left for it at any step."""
    graph, on = defaultdict(list), []
    for lines in (problem.distance.lines, problem.network.links):
        dense = [shapely.segmentize(shapely.LineString(line), STEP).coords for line in lines]
        on.append({tuple(np.round(p)) for line in dense for p in line})
        for a, b in (np.round(pair).tolist() for line in dense for pair in pairwise(line)):
            graph[tuple(a)].append((tuple(b), STEP))
            graph[tuple(b)].append((tuple(a), STEP))
    rows = []
    for point in problem.demand.xy:
        foot = min(on[0], key=lambda node: np.hypot(*(point - node)))
        found, queue = {}, [(np.hypot(*(point - foot)), foot)]
        while queue:
            way, node = heapq.heappop(queue)
            if node not in found:
                found[node] = way
                for other, step in graph[node]:
                    heapq.heappush(queue, (way + step, other))
        track = np.array([(*node, found.get(node, np.inf)) for node in on[1]])
        gaps = np.linalg.norm(xy[:, None] - track[:, :2], axis=2)
        rows.append(np.where(gaps <= STEP, gaps + track[:, 2], np.inf).min(axis=1))
    return np.array(rows).T


def measured(problem, xy):
    """A row for each place, a column for each point."""
    xy = np.reshape(xy, (-1, 2))
    if not len(xy):
        return np.zeros((0, len(problem.demand)))
    if isinstance(problem.distance, Streets):
        return by_street(problem, xy)
    gauges = problem.demand.gauges or [None] * len(problem.demand)
    pairs = zip(gauges, problem.demand.xy, strict=True)
    return np.array([by_gauge(gauge or problem.distance, xy - point) for gauge, point in pairs]).T


@pytest.fixture
def independent(monkeypatch, kind, seed):
    """The problem, with the brute force measuring as this file does, and a fine grid."""
    problem = case(kind, seed)
    monkeypatch.setattr(brute_force, "distances", lambda p, link, at: _along(p, link, tuple(at)))
    monkeypatch.setattr(brute_force, "to_existing", _today)
    return problem, [
        np.linspace(0, line.length, 1 + round(line.length / STEP)) for line in tracks(problem)
    ]


@cache
def _along(problem, link, offsets):
    places = shapely.line_interpolate_point(tracks(problem)[link], offsets)
    return measured(problem, shapely.get_coordinates(places))


@cache
def _today(problem):
    return measured(problem, problem.network.stop_xy).min(axis=0, initial=np.inf)


def solved(problem, model, **options):
    """A proved plan, whose distances are as measured here."""
    plan = solve(problem, model, **options)
    xy = [
        (stop.x, stop.y) for stop in plan.figures.new_stops
    ] + plan.problem.network.stop_xy.tolist()
    assert plan.figures.distance_after == pytest.approx(
        measured(problem, xy).min(axis=0, initial=np.inf), abs=1e-3
    )
    assert plan.status == "optimal"
    return plan


@pytest.mark.first(seed=1)
@cases
@pytest.mark.slow
def test_covering_bicriteria_and_travel_time(independent, kind, seed):
    problem, grid = independent
    best = brute_force.front(problem, grid)
    fewest, front = solved(problem, "covering"), solved(problem, "bicriteria").front
    assert (fewest.figures.covered_weight, -fewest.objective) >= (best[-1], 1 - len(best))
    assert all(front[min(k, len(front) - 1)].covered_weight >= w for k, w in enumerate(best))
    coarse = [offsets[:: 1 + len(offsets) // 60] for offsets in grid]
    seconds, fastest = (
        brute_force.least_running_time(problem, coarse)[1],
        solved(problem, "travel-time"),
    )
    if brute_force.front(problem, coarse)[-1] == fastest.figures.covered_weight:
        assert fastest.objective <= seconds + 1e-4


@pytest.mark.first(seed=1)
@cases
def test_access_and_saved_time(independent, kind, seed):
    (problem, grid), k = independent, 1 + seed % 3
    exact = kind != "euclidean" and "euclidean" not in (problem.demand.gauges or ())
    plan, mean = solved(problem, "access", k=k), brute_force.least_mean_distance(problem, grid, k)
    assert mean - 2 * STEP <= plan.objective <= mean + (1e-6 if exact else 0.01)
    assert plan.candidates is None or not exact
    if len(problem.network.stop_xy):
        plan, hours = solved(problem, "saved-time"), brute_force.most_saved_hours(problem, grid)
        assert hours - (1e-6 if exact else 1e-3) <= plan.objective <= hours + 1
        assert (plan.candidates is None) == exact or not len(plan.stops)
        assert solved(problem, "thin-out").figures.lost_weight == 0


@pytest.mark.first(seed=1)
@cases
def test_center(independent, kind, seed):
    (problem, grid), k = independent, 1 + seed % 3
    away = np.vstack(
        [brute_force.distances(problem, link, offsets) for link, offsets in enumerate(grid)]
    )
    points = np.flatnonzero(problem.demand.weights > 0)
    groups = [set(group) for size in range(len(points) + 1) for group in combinations(points, size)]
    worst = {frozenset(g): _today(problem)[list(g)].max(initial=0) for g in groups}
    single = {frozenset(g): away[:, list(g)].max(axis=1, initial=0).min() for g in groups}
    for _ in range(k):
        worst = {g: min(max(single[h], worst[g - h]) for h in single if h <= g) for g in worst}
    plan, best = solved(problem, "center", k=k), worst[frozenset(points)]
    assert len(plan.stops) <= k and best - 2 * STEP <= plan.objective <= best + 1e-3


def test_a_gauge_is_measured_from_the_point_to_the_stop():
    eastwards = Gauge([(2, 0), (0, 1), (-0.5, 0), (0, -1)])
    problem = Problem(Network([[(0, 0), (900, 0)]]), Demand([(400, 0)]), distance=eastwards)
    assert [evaluate(problem, Stops([0], [at])).mean_distance for at in (300, 500)] == [200, 50]


def river_town(*streets):
    lines = [[(0, 0), (0, 300), (1000, 300), (1000, 0)], *streets]
    demand = Demand([(300, 320), (5000, 100)], names=["Quay", "Island"], weights=[10, 5])
    return Problem(Network([[(0, 0), (2000, 0)]]), demand, radius=1200, distance=Streets(lines))


def test_a_point_covers_track_from_both_ends_and_one_cut_off_is_reported():
    plan = solve(river_town([(4900, 100), (5100, 100)]), "covering")
    assert plan.figures.distance_after.tolist() == [pytest.approx(620), np.inf]
    assert (plan.figures.unreachable.tolist(), plan.figures.total_weight) == ([1], 15)
    assert plan.figures.mean_distance == pytest.approx(620)
    assert "from “Island” (5 people)" in plan.notes[0]
    away = [evaluate(plan.problem, Stops([0], [at])).distance_after[0] for at in (500, 700, 900)]
    assert away == pytest.approx([1120, 1320, 1120])


@pytest.mark.parametrize("gap, metres", [(15, 100 + 15), (25, np.inf)])
def test_a_street_beside_the_track_leads_to_it(gap, metres):
    streets = Streets([[(0, gap), (2000, gap)], [(0, -50), (-10, 0), (0, 0)]])
    problem = Problem(
        Network([[(0, 0), (2000, 0)]]), Demand([(700, gap), (0, -50)]), distance=streets
    )
    assert evaluate(problem, Stops([0], [800])).distance_after[0] == pytest.approx(metres)


@pytest.mark.parametrize("bridges, metres", [(None, 500), (True, np.inf)])
def test_streets_that_cross_meet_unless_they_are_bridges(bridges, metres):
    lines = np.array([[(0, 0), (0, 500)], [(-200, 300), (200, 300)]]) + ORIGIN
    network, demand = (
        Network([lines[0][0] + [(0, 0), (900, 0)]]),
        Demand([lines[1][1], lines[0][1]]),
    )
    problem = Problem(network, demand, distance=Streets(lines, bridges=bridges))
    assert evaluate(problem).distance_to_track[0] == pytest.approx(metres)


@pytest.mark.parametrize("seed", range(5))
def test_under_a_slim_gauge_the_nearest_stop_is_far_down_the_list_by_straight_line(seed):
    rng = np.random.default_rng(seed)
    points, offsets = rng.uniform(0, 9000, (60, 2)), np.sort(rng.uniform(0, 12_000, 200))
    slim = Gauge([(1, 0), (0, 0.05), (-1, 0), (0, -0.05)])
    problem = Problem(Network([[(0, 0), (9000, 9000)]]), Demand(points), distance=slim)
    steps = np.abs(points[:, None] - offsets[:, None] / np.sqrt(2))
    found = evaluate(problem, Stops(np.zeros(200, int), offsets)).distance_after
    assert found == pytest.approx((steps @ [1, 20]).min(axis=1))
