"""Answers by exhaustion, from plain geometry and Shapely. Nothing here calls a solver of ours.

Sets of demand points are bit masks, so "every set of stops" becomes "every set of points".
"""

import math
from itertools import pairwise

import numpy as np
import shapely

EPS = 1e-6


def hop_time(vehicle, d):
    v, a, b = vehicle.speed / 3.6, vehicle.acceleration, vehicle.deceleration
    if d <= v * v / (2 * a) + v * v / (2 * b):
        return math.sqrt(2 * (a + b) * max(d, 0) / (a * b))
    return d / v + v / (2 * a) + v / (2 * b)


def tracks(problem):
    return [shapely.LineString(link) for link in problem.network.links]


def circle_crossings(problem):
    """For each link: its ends, and the offsets at which it meets a point's circle."""
    found = []
    for link in problem.network.links:
        offsets, along = [0.0], 0.0
        for p, q in pairwise(link):
            length = math.dist(p, q)
            for centre in problem.demand.xy:
                middle = float(np.dot(centre - p, q - p)) / length
                square = middle**2 - math.dist(centre, p) ** 2 + problem.radius**2
                if square >= -EPS:
                    roots = (middle + sign * math.sqrt(max(square, 0)) for sign in (-1, 1))
                    offsets += [along + t for t in roots if -EPS <= t <= length + EPS]
            along += length
        found.append(sorted({min(max(offset, 0), along) for offset in [*offsets, along]}))
    return found


def passes(line, points):
    """Every offset at which the line runs through one of the points."""
    legs = shapely.linestrings(list(pairwise(line.coords)))
    starts = np.cumsum([0, *shapely.length(legs)])
    leg, point = np.nonzero(shapely.distance(legs[:, None], np.array(points)) < EPS)
    return starts[leg] + shapely.line_locate_point(legs[leg], np.array(points)[point])


def along_track(problem, places):
    """The shortest way along the track between each two (link, offset), by Floyd and Warshall."""
    lines, marks = tracks(problem), []  # each is the spot that it stands for, a link and an offset
    for spot, bend in enumerate(
        shapely.points(np.unique(np.vstack(problem.network.links), axis=0))
    ):
        marks += [(-1 - spot, i, at) for i, line in enumerate(lines) for at in passes(line, [bend])]
    for spot, (link, at) in enumerate(places):
        here, *near = shapely.line_interpolate_point(lines[link], [at, max(at - 1, 0), at + 1])
        twins = [i for i, line in enumerate(lines) if line.distance(near).max() < EPS]
        marks += [(spot, i, there) for i in twins for there in passes(lines[i], [here])]
    count = len(marks)
    spot, link, at = np.array(marks + [(i, *place) for i, place in enumerate(places)]).T
    way = np.where(link[:, None] == link, np.abs(at[:, None] - at), np.inf)
    way[spot[:, None] == spot] = 0
    for via in range(count):
        way = np.minimum(way, way[:, via, None] + way[via])
    return way[count:, count:]


def link_seconds(problem, link, offsets):
    """Without dwell. A ring on whose start no other link ends, and no stop lies, has no ends."""
    links, halts = problem.network.links, sorted(offsets)
    length, ends = (
        tracks(problem)[link].length,
        [end for line in links for end in (line[0], line[-1])],
    )
    there = [math.dist(links[link][0], xy) < 0.5 for xy in (*ends, *problem.network.stop_xy)]
    ring = halts and there[2 * link + 1] and sum(there) == 2
    halts = [*halts, halts[0] + length] if ring else [0, *halts, length]
    return sum(hop_time(problem.vehicle, hop) for hop in np.diff(halts))


def on_track(problem, xy):
    """The (link, offset) nearest to each point."""
    lines, points = tracks(problem), shapely.points(np.reshape(xy, (-1, 2)))
    nearest = [int(shapely.distance(lines, point).argmin()) for point in points]
    return [(i, lines[i].project(point)) for i, point in zip(nearest, points, strict=True)]


def dense_grid(problem, per_link):
    return [np.linspace(0, line.length, per_link).tolist() for line in tracks(problem)]


def distances(problem, link, offsets):
    """A row for each offset, a column for each point."""
    places = shapely.line_interpolate_point(tracks(problem)[link], offsets)
    return shapely.distance(places[:, None], shapely.points(problem.demand.xy)[None, :])


def to_existing(problem):
    stops = problem.network.stop_xy
    return np.array(
        [min((math.dist(p, s) for s in stops), default=np.inf) for p in problem.demand.xy]
    )


def radii(problem):
    radii = problem.demand.radii
    return problem.radius if radii is None else np.nan_to_num(radii, nan=problem.radius)


def masks(problem, offsets):
    """For each link and offset, the points that a stop there would newly cover."""
    wanting = (to_existing(problem) > radii(problem) + EPS) & (problem.demand.weights > 0)
    bits = wanting * (1 << np.arange(len(wanting)))
    reach = radii(problem) + EPS
    return [
        ((distances(problem, i, on_link) <= reach) @ bits).tolist()
        for i, on_link in enumerate(offsets)
    ]


def front(problem, offsets):
    """The most weight covered with 0, 1, 2, ... stops, until no more can be."""
    weights = problem.demand.weights
    base = weights[to_existing(problem) <= radii(problem) + EPS].sum()
    single = {mask for on_link in masks(problem, offsets) for mask in on_link}
    values, reached = [base], {0}
    while True:
        reached |= {mask | more for mask in reached for more in single}
        best = base + max(sum(w for i, w in enumerate(weights) if m >> i & 1) for m in reached)
        if best <= values[-1]:
            return values
        values.append(best)


def least_running_time(problem, offsets, loads=None):
    """(Points covered, seconds, stops) of the fastest plan that covers all that `offsets` can."""

    def keep(table, mask, seconds, stops):
        old = table.get(mask, (math.inf, 0))
        if seconds < old[0] - 1e-7 or (seconds < old[0] + 1e-7 and stops < old[1]):
            table[mask] = (seconds, stops)

    vehicle, total = problem.vehicle, {0: (0.0, 0)}
    loads = np.ones(len(offsets)) if loads is None else loads
    for line, on_link, covers, load in zip(
        tracks(problem), offsets, masks(problem, offsets), loads, strict=True
    ):
        nodes = [(0.0, {0: (0.0, 0)})]
        useful = [(at, cover, 1) for at, cover in zip(on_link, covers, strict=True) if cover]
        for at, cover, stop in [*useful, (line.length, 0, 0)]:
            table = {}
            for before, earlier in nodes:
                hop = load * (hop_time(vehicle, at - before) + stop * vehicle.dwell)
                for mask, (seconds, stops) in earlier.items():
                    keep(table, mask | cover, seconds + hop, stops + stop)
            nodes.append((at, table))
        merged = {}
        for mask, (seconds, stops) in total.items():
            for more, (extra, others) in nodes[-1][1].items():
                keep(merged, mask | more, seconds + extra, stops + others)
        total = merged
    return max(total), *total[max(total)]


def _best_partition(single, alone, most):
    """The least cost of splitting the points into at most `most` groups with a stop each."""
    best = list(alone)
    for _ in range(most):
        after = list(best)
        for mask in range(len(best)):
            group = mask
            while group:
                after[mask] = min(after[mask], single[group] + best[mask ^ group])
                group = (group - 1) & mask
        best = after
    return best[-1]


def _facility_cost(problem, offsets, worth, link_cost, most):
    members = (np.arange(1 << len(worth))[:, None] >> np.arange(len(worth))) & 1
    single = np.min(
        [
            (distances(problem, link, on_link) * worth @ members.T).min(axis=0) + link_cost[link]
            for link, on_link in enumerate(offsets)
        ],
        axis=0,
    )
    alone = members @ (worth * np.minimum(to_existing(problem), 1e12))
    return _best_partition(single.tolist(), alone.tolist(), most)


def least_mean_distance(problem, offsets, k):
    weights = problem.demand.weights
    return _facility_cost(problem, offsets, weights / weights.sum(), [0] * len(offsets), k)


def most_saved_hours(problem, offsets, most=None):
    riders = problem.passengers
    worth = problem.demand.weights * riders.ridership / riders.access_speed / 1000
    cost = problem.network.loads * riders.delay / 3600
    most = len(worth) if most is None else most
    return worth @ to_existing(problem) - _facility_cost(problem, offsets, worth, cost, most)
