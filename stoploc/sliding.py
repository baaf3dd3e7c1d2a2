"""Slides stops along the track to where their users' weighted distance is least."""

import numpy as np

from stoploc.arrays import Floats, Ints, Mask, least_by, matches, ranges, sum_by
from stoploc.distances import COVER_SLACK, distance_of
from stoploc.network import segments_of
from stoploc.optimize.budget import Budget
from stoploc.problem import Problem
from stoploc.stops import Stops
from stoploc.stretches import Stretches

MOST_ROUNDS = 30
NEARBY_SEGMENTS = 12  # that a free stop looks at in one round
GOLDEN = (5**0.5 - 1) / 2
SECTIONS = 45  # golden sections shrink 100 km to under 0.1 mm


def settle(
    problem: Problem, stops: Stops, points: Ints, stretches: Stretches, budget: Budget
) -> Stops:
    """Slide stops, to other links too, so that each of `points` that is covered stays covered.

    A stop's users are the points within the radius whose nearest stop it is.
    """
    distance, segments = distance_of(problem), segments_of(problem.network)
    reach, weights = problem.radius + COVER_SLACK, problem.demand.weights
    free = np.zeros(len(problem.network.links))
    known = np.full(len(weights), -1)
    for _ in range(MOST_ROUNDS if len(stops) else 0):
        budget.report("settling the stops near their users")
        to_new, nearest = distance.to_nearest(stops)
        served = (weights > 0) & (to_new <= reach) & (to_new < distance.to_existing)
        stop_of = np.where(served, nearest, -1)
        changed = _with_new_users(known, stop_of, len(stops))
        if not changed.any():
            break
        kept = np.flatnonzero(served[points] & changed[nearest[points]])
        room = stretches.of(kept).shared(nearest[points[kept]])
        first, last = segments.at(room.link, room.start), segments.at(room.link, room.end)
        piece, segment = ranges(first, last + 1)
        start = np.maximum(room.start[piece], segments.start[segment])
        end = np.minimum(room.end[piece], segments.end[segment])
        stops, _ = _move(
            problem, stops, stop_of, weights, free, room.owner[piece], segment, start, end
        )
        known = stop_of
        if budget.expired:
            break
    return stops


def slide(
    problem: Problem, stops: Stops, worth: Floats, link_cost: Floats, budget: Budget
) -> Stops:
    """Slide stops freely, each for all the points whose nearest stop it is.

    A point counts `worth` for each metre, and a stop `link_cost` for the link that it is on.
    """
    distance, segments = distance_of(problem), segments_of(problem.network)
    known = np.full(len(worth), -1)
    moved = np.ones(len(stops), dtype=bool)
    for _ in range(MOST_ROUNDS if len(stops) else 0):
        budget.report("sliding the stops to their users")
        to_new, nearest = distance.to_nearest(stops)
        served = (worth > 0) & (to_new < distance.to_existing)
        stop_of = np.where(served, nearest, -1)
        active = np.flatnonzero(moved | _with_new_users(known, stop_of, len(stops)))
        if not len(active):
            break
        # No better place is farther from a stop than twice its farthest user.
        farthest = np.zeros(len(stops))
        np.maximum.at(farthest, nearest[served], to_new[served])
        xy = problem.network.locate(stops.link[active], stops.offset[active])
        stop, segment = segments.around(xy, 2 * farthest[active])
        near = least_by(stop, segments.foot(segment, xy[stop])[1], NEARBY_SEGMENTS)
        stop, segment = active[stop[near]], segment[near]
        start, end = segments.start[segment], segments.end[segment]
        stops, moved = _move(problem, stops, stop_of, worth, link_cost, stop, segment, start, end)
        known = stop_of
        if budget.expired:
            break
    return stops


def _with_new_users(before: Ints, now: Ints, stops: int) -> Mask:
    differs = before != now
    return np.isin(np.arange(stops), np.append(before[differs], now[differs]))


def _move(
    problem: Problem,
    stops: Stops,
    stop_of: Ints,
    worth: Floats,
    link_cost: Floats,
    stop: Ints,
    segment: Ints,
    start: Floats,
    end: Floats,
) -> tuple[Stops, Mask]:
    """Move each stop to the best place on its pieces of segment, if that is better.

    `stop_of` is each point's stop, or -1. Returns the stops, and which of them moved.
    """
    distance, segments = distance_of(problem), segments_of(problem.network)
    # Staying put is one more piece, of no length, for each stop.
    here = np.unique(stop)
    stop = np.append(here, stop)
    segment = np.append(segments.at(stops.link[here], stops.offset[here]), segment)
    start, end = np.append(stops.offset[here], start), np.append(stops.offset[here], end)
    order = np.argsort(stop_of, kind="stable")
    piece, user = matches(stop, stop_of[order])
    users, on, counts = order[user], segment[piece], worth[order[user]]

    def total(offset: Floats) -> Floats:
        return sum_by(piece, counts * distance.between(users, on, offset[piece]), len(stop))

    # Golden-section search on all pieces at once: a sum of distances is convex along a segment.
    far, near = end, start
    inner = near + GOLDEN * (far - near)
    value = total(inner)
    for _ in range(SECTIONS):
        other = near + GOLDEN * (inner - near)
        other_value = total(other)
        better = other_value < value
        near, far = np.where(better, near, far), np.where(better, inner, other)
        inner, value = np.where(better, other, inner), np.minimum(value, other_value)
    for limit in (start, end):
        at_limit = total(limit)
        inner, value = np.where(at_limit <= value, limit, inner), np.minimum(value, at_limit)

    value = value + link_cost[segments.link[segment]]
    best = least_by(stop, value)
    best = best[value[best] < value[: len(here)] * (1 - 1e-12)]
    link, offset = stops.link.copy(), stops.offset.copy()
    link[stop[best]] = segments.link[segment[best]]
    offset[stop[best]] = np.clip(inner[best], start[best], end[best])
    return Stops(link, offset), np.isin(np.arange(len(stops)), stop[best])
