"""How far people walk to each route and direction that covers them today, before and after."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, least_by, matches
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.track.calls import PlanCalls
from stoploc.track.distances import COVER_SLACK, single_distance


@dataclass(frozen=True)
class Walks:
    """An entry for each demand `point` and each route and `direction` that covers it today.

    `stop` is the nearest of today's stops of that direction. `before` and `after` are the metres to
    its nearest stop today and with the plan.
    """

    point: Ints
    direction: Ints
    stop: Ints
    before: Floats
    after: Floats


class _NearestStops(NamedTuple):
    """The nearest stop for pairs of a point and a direction, which `key` numbers."""

    key: Ints
    stop: Ints
    metres: Floats


def walks_by_route(today: Problem, calls: PlanCalls) -> Walks:
    """Measure the walks of today's problem, and those with the stops that `calls` plans.

    Where a direction has no stop left within the radius, the search widens until it finds one.
    """
    directions, reach = len(calls.service.directions), today.radii
    before = _nearest_stops(today, calls, np.arange(len(reach)), reach, planned=False)
    point, longest = before.key // directions, single_distance(today).longest
    after, pending = np.full(len(point), np.inf), np.arange(len(point))
    while len(pending):
        points = np.unique(point[pending])
        found = _nearest_stops(today, calls, points, reach[points], planned=True)
        settled, match = matches(before.key[pending], found.key)
        after[pending[settled]] = found.metres[match]
        pending = np.delete(pending, settled)
        pending, reach = pending[reach[point[pending]] < longest], 2 * reach
    return Walks(point, before.key % directions, before.stop, before.metres, after)


def _nearest_stops(
    today: Problem, calls: PlanCalls, points: Ints, radius: Floats, *, planned: bool
) -> _NearestStops:
    """Find the nearest stop of each direction within each point's radius."""
    distance, new_stops = single_distance(today), calls.platform_places
    point, stop = distance.existing_within(points, radius + COVER_SLACK)
    metres = distance.to_listed(points[point], stop)
    if planned and len(new_stops):
        near, new_stop = distance.pairs(points, radius + COVER_SLACK, new_stops)
        link, offset = new_stops.link[new_stop], new_stops.offset[new_stop]
        segment = layout_of(today.network).segments.at(link, offset)
        metres = np.append(metres, distance.between(points[near], segment, offset))
        point = np.append(point, near)
        stop = np.append(stop, len(calls.service.stop_ids) + new_stop)
    served, direction = calls.stops_of(planned)
    pair, entry = matches(stop, served)
    key = points[point[pair]] * len(calls.service.directions) + direction[entry]
    best = least_by(key, metres[pair])
    return _NearestStops(key[best], stop[pair[best]], metres[pair[best]])
