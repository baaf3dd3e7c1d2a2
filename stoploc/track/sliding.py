"""Slides stops along the track to where their users' weighted distance is least.

This is alternating location and allocation: each point goes to its nearest stop, each stop moves to
the best place for its users, and so on until nothing changes. It finds a local optimum.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, least_by, matches, ranges, sum_by
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.optimize.time_limit import TimeLimit
from stoploc.track.buildable import allowed_track_of
from stoploc.track.candidates import to_fixed
from stoploc.track.distances import COVER_SLACK, distance_of
from stoploc.track.stretches import Stretches

MOST_ROUNDS = 30  # of allocating points and moving stops
NEARBY_SEGMENTS = 12  # that a free stop looks at in one round
GOLDEN = (5**0.5 - 1) / 2
SECTIONS = 45  # golden sections shrink 100 km to under 0.1 mm
BATCH = 1_000_000  # pairs of a piece and a user, measured between two looks at the clock


@note()
def settling_stops(say: Wording) -> str:
    return "settling the stops near their users"


@note()
def sliding_stops(say: Wording) -> str:
    return "sliding the stops to their users"


@dataclass(frozen=True)
class _Pieces:
    """Where stops may go: `stop[i]` anywhere from `start[i]` to `end[i]` on `segment[i]`."""

    stop: Ints
    segment: Ints
    start: Floats
    end: Floats

    def __getitem__(self, which: Ints | Mask) -> "_Pieces":
        return _Pieces(self.stop[which], self.segment[which], self.start[which], self.end[which])


def slide_keeping_cover(
    problem: Problem,
    stops: Stops,
    points: Ints,
    stretches: Stretches,
    time_limit: TimeLimit,
    radii: Floats | None = None,
) -> Stops:
    """Return the stops moved nearer to their users, so that none of `points` loses coverage.

    `stretches` are those of the `points`. A stop's users are the points within their `radii` whose
    nearest stop it is. Stops may move to other links.
    """
    distance, segments = distance_of(problem), layout_of(problem.network).segments
    reach = (problem.radii if radii is None else radii) + COVER_SLACK
    weights = problem.demand.weights
    no_link_cost = np.zeros(len(problem.network.links))
    stop_before, fixed = np.full(len(weights), -1), to_fixed(problem)
    for _ in range(MOST_ROUNDS if len(stops) and len(stretches) <= time_limit.entries else 0):
        time_limit.report(settling_stops())
        to_new, nearest = distance.to_nearest(stops, reach.max() + 1)
        served = (weights > 0) & (to_new <= reach) & (to_new < fixed)
        stop_of = np.where(served, nearest, -1)
        changed = _users_changed(stop_before, stop_of, len(stops))
        if not changed.any():
            break
        kept = np.flatnonzero(served[points] & changed[stop_of[points]])
        covering = stretches.of(kept).shared(nearest[points[kept]])
        first, last = (
            segments.at(covering.link, covering.start),
            segments.at(covering.link, covering.end),
        )
        piece, segment = ranges(first, last + 1)
        start = np.maximum(covering.start[piece], segments.start[segment])
        end = np.minimum(covering.end[piece], segments.end[segment])
        pieces = _Pieces(covering.owner[piece], segment, start, end)
        stops, _ = _move(problem, stops, stop_of, weights, no_link_cost, pieces, time_limit)
        stop_before = stop_of
        if time_limit.expired:
            break
    return stops


def slide_freely(
    problem: Problem, stops: Stops, worth: Floats, link_cost: Floats, time_limit: TimeLimit
) -> Stops:
    """Return the stops moved freely, each to the best place for the points that it is nearest to.

    A point costs its `worth` for each metre, and a stop the `link_cost` of the link that it is on.
    """
    distance, segments = distance_of(problem), layout_of(problem.network).segments
    stop_before, fixed = np.full(len(worth), -1), to_fixed(problem)
    moved = np.ones(len(stops), dtype=bool)
    for _ in range(MOST_ROUNDS if len(stops) else 0):
        time_limit.report(sliding_stops())
        to_new, nearest = distance.to_nearest(stops)
        served = (worth > 0) & (to_new < fixed)
        stop_of = np.where(served, nearest, -1)
        active = np.flatnonzero(moved | _users_changed(stop_before, stop_of, len(stops)))
        if not len(active):
            break
        # No better place is farther from a stop than twice its farthest user.
        farthest = np.zeros(len(stops))
        np.maximum.at(farthest, nearest[served], to_new[served])
        xy = problem.network.locate(stops.link[active], stops.offset[active])
        stop, segment = segments.around(xy, 2 * farthest[active])
        near = least_by(stop, segments.foot(segment, xy[stop])[1], NEARBY_SEGMENTS)
        stop, segment = active[stop[near]], segment[near]
        whole = (segments.link[segment], segments.start[segment], segments.end[segment])
        free = allowed_track_of(problem).clip(Stretches(np.arange(len(stop)), *whole))
        pieces = _Pieces(stop[free.owner], segment[free.owner], free.start, free.end)
        stops, moved = _move(problem, stops, stop_of, worth, link_cost, pieces, time_limit)
        stop_before = stop_of
        if time_limit.expired:
            break
    return stops


def _users_changed(before: Ints, now: Ints, stops: int) -> Mask:
    """Mark the stops that have gained or lost a point, given each point's stop before and now."""
    differs = before != now
    return np.isin(np.arange(stops), np.append(before[differs], now[differs]))


def _move(
    problem: Problem,
    stops: Stops,
    stop_of: Ints,
    worth: Floats,
    link_cost: Floats,
    pieces: _Pieces,
    time_limit: TimeLimit,
) -> tuple[Stops, Mask]:
    """Move each stop to the best place on its pieces, if that is better.

    `stop_of` is each point's stop, or -1. Stops that keep the minimum spacing go on doing so.
    Returns the stops, and which of them moved.
    """
    distance, segments = distance_of(problem), layout_of(problem.network).segments
    order = np.flatnonzero(stop_of >= 0)
    order = order[np.argsort(stop_of[order], kind="stable")]
    users_of = stop_of[order]

    def cost_on(part: _Pieces) -> Callable[[Floats], Floats]:
        """Return the cost of a stop as a function of its offset on each piece.

        It is convex for straight-line distances. On streets, the pieces are single points.
        """
        piece, user = matches(part.stop, users_of)
        away, counts = distance.along(order[user], part.segment[piece]), worth[order[user]]
        fixed = link_cost[segments.link[part.segment]]
        return lambda at: fixed + sum_by(piece, counts * away(at[piece]), len(at))

    spacing = allowed_track_of(problem).spacing
    keep_apart = bool(spacing.metres) and not len(spacing.clashes(stops)[0])
    if keep_apart:
        low, high = (limit[pieces.stop] for limit in spacing.limits(stops))
        same_link = segments.link[pieces.segment] == stops.link[pieces.stop]
        start = np.where(same_link, np.maximum(pieces.start, low), pieces.start)
        end = np.where(same_link, np.minimum(pieces.end, high), pieces.end)
        pieces = _Pieces(pieces.stop, pieces.segment, start, end)[start <= end]
    if distance.nodes is not None:
        pieces = _nodes_and_ends(pieces, segments.link[pieces.segment], distance.nodes)
    link, offset, every = stops.link.copy(), stops.offset.copy(), np.arange(len(stops))
    here = _Pieces(every, segments.at(link, offset), offset, offset)
    to_beat = cost_on(here)(offset) * (1 - 1e-12)
    work = np.cumsum(np.bincount(stop_of + 1, minlength=len(stops) + 1)[pieces.stop + 1])
    for batch in np.split(np.arange(len(work)), np.flatnonzero(np.diff(work // BATCH)) + 1):
        part = pieces[batch]
        part = part[_promising(cost_on(part), part, to_beat)]
        at, value = _least(cost_on(part), part)
        best = least_by(part.stop, value)
        best = best[value[best] < to_beat[part.stop[best]]]
        stop = part.stop[best]
        link[stop], offset[stop] = segments.link[part.segment[best]], at[best]
        to_beat[stop] = value[best]
        if time_limit.expired:
            break
    moved = (link != stops.link) | (offset != stops.offset)
    while keep_apart and len((pairs := spacing.clashes(Stops(link, offset)))[0]):
        one, other = pairs
        undone = one[moved[one] & (~moved[other] | (one > other))]
        link[undone], offset[undone], moved[undone] = (
            stops.link[undone],
            stops.offset[undone],
            False,
        )
    return Stops(link, offset), moved


def _nodes_and_ends(pieces: _Pieces, link: Ints, nodes: Stops) -> _Pieces:
    """Return the places at which a cost that is concave between `nodes` can be least."""
    piece, node = ranges(*Stretches(pieces.stop, link, pieces.start, pieces.end).spans(nodes))
    piece = np.concatenate([piece, *[np.arange(len(link))] * 2])
    at = np.concatenate([nodes.offset[node], pieces.start, pieces.end])
    return _Pieces(pieces.stop[piece], pieces.segment[piece], at, at)


def _promising(cost: Callable[[Floats], Floats], pieces: _Pieces, to_beat: Floats) -> Mask:
    """Mark the pieces that may hold a place that is better than their stop's best so far.

    A convex cost falls no farther below its middle than its higher end lies above it.
    """
    first, middle, last = map(cost, (pieces.start, (pieces.start + pieces.end) / 2, pieces.end))
    known = to_beat.copy()
    np.minimum.at(known, pieces.stop, np.minimum(middle, np.minimum(first, last)))
    return 2 * middle - np.maximum(first, last) <= known[pieces.stop] * (1 + 1e-12)


def _least(cost: Callable[[Floats], Floats], pieces: _Pieces) -> tuple[Floats, Floats]:
    """Return the best offset on each piece and its cost, by golden-section search."""
    far, near = pieces.end, pieces.start
    inner = near + GOLDEN * (far - near)
    value = cost(inner)
    for _ in range(SECTIONS if (far > near).any() else 0):
        other = near + GOLDEN * (inner - near)
        other_value = cost(other)
        better = other_value < value
        near, far = np.where(better, near, far), np.where(better, inner, other)
        inner, value = np.where(better, other, inner), np.minimum(value, other_value)
    for limit in (pieces.start, pieces.end):
        at_limit = cost(limit)
        inner, value = np.where(at_limit <= value, limit, inner), np.minimum(value, at_limit)
    return np.clip(inner, pieces.start, pieces.end), value
