"""Slides stops along the track to where their users' weighted distance is least."""

from collections.abc import Callable
from dataclasses import dataclass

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
BATCH = 1_000_000  # pairs of a piece and a user, measured between two looks at the clock


@dataclass(frozen=True)
class _Pieces:
    """Where stops may go: `stop[i]` anywhere from `start[i]` to `end[i]` on `segment[i]`."""

    stop: Ints
    segment: Ints
    start: Floats
    end: Floats

    def __getitem__(self, which: Ints | Mask) -> "_Pieces":
        return _Pieces(self.stop[which], self.segment[which], self.start[which], self.end[which])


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
        pieces = _Pieces(room.owner[piece], segment, start, end)
        stops, _ = _move(problem, stops, stop_of, weights, free, pieces, budget)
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
        pieces = _Pieces(stop, segment, segments.start[segment], segments.end[segment])
        stops, moved = _move(problem, stops, stop_of, worth, link_cost, pieces, budget)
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
    pieces: _Pieces,
    budget: Budget,
) -> tuple[Stops, Mask]:
    """Move each stop to the best place on its pieces, if that is better.

    `stop_of` is each point's stop, or -1. Returns the stops, and which of them moved.
    """
    distance, segments = distance_of(problem), segments_of(problem.network)
    order = np.argsort(stop_of, kind="stable")

    def cost_on(part: _Pieces) -> Callable[[Floats], Floats]:
        """The cost of a stop at an offset on each piece, which is convex."""
        piece, user = matches(part.stop, stop_of[order])
        users, on, counts = order[user], part.segment[piece], worth[order[user]]
        fixed = link_cost[segments.link[part.segment]]
        return lambda at: (
            fixed + sum_by(piece, counts * distance.between(users, on, at[piece]), len(at))
        )

    link, offset, every = stops.link.copy(), stops.offset.copy(), np.arange(len(stops))
    here = _Pieces(every, segments.at(link, offset), offset, offset)
    to_beat = cost_on(here)(offset) * (1 - 1e-12)
    pairs = np.cumsum(np.bincount(stop_of + 1, minlength=len(stops) + 1)[pieces.stop + 1])
    for batch in np.split(np.arange(len(pairs)), np.flatnonzero(np.diff(pairs // BATCH)) + 1):
        part = pieces[batch]
        part = part[_promising(cost_on(part), part, to_beat)]
        at, value = _least(cost_on(part), part)
        best = least_by(part.stop, value)
        best = best[value[best] < to_beat[part.stop[best]]]
        stop = part.stop[best]
        link[stop], offset[stop] = segments.link[part.segment[best]], at[best]
        to_beat[stop] = value[best]
        if budget.expired:
            break
    return Stops(link, offset), (link != stops.link) | (offset != stops.offset)


def _promising(cost: Callable[[Floats], Floats], pieces: _Pieces, to_beat: Floats) -> Mask:
    """A convex cost falls no farther below its middle than its higher end lies above it."""
    first, middle, last = map(cost, (pieces.start, (pieces.start + pieces.end) / 2, pieces.end))
    known = to_beat.copy()
    np.minimum.at(known, pieces.stop, np.minimum(middle, np.minimum(first, last)))
    return 2 * middle - np.maximum(first, last) <= known[pieces.stop] * (1 + 1e-12)


def _least(cost: Callable[[Floats], Floats], pieces: _Pieces) -> tuple[Floats, Floats]:
    """The best offset on each piece and its cost, by golden-section search on all at once."""
    far, near = pieces.end, pieces.start
    inner = near + GOLDEN * (far - near)
    value = cost(inner)
    for _ in range(SECTIONS):
        other = near + GOLDEN * (inner - near)
        other_value = cost(other)
        better = other_value < value
        near, far = np.where(better, near, far), np.where(better, inner, other)
        inner, value = np.where(better, other, inner), np.minimum(value, other_value)
    for limit in (pieces.start, pieces.end):
        at_limit = cost(limit)
        inner, value = np.where(at_limit <= value, limit, inner), np.minimum(value, at_limit)
    return np.clip(inner, pieces.start, pieces.end), value
