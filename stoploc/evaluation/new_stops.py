"""Describes each of a plan's new stops: its name, whom it covers, and how far it may slide."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.evaluation.naming import NamedAfter, StopName, names_nearby, stop_names
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.track.buildable import allowed_track_of, piece_at
from stoploc.track.calls import NEW, STAYS, PlanCalls
from stoploc.track.distances import COVER_SLACK, STRETCH_SLACK, distance_of
from stoploc.track.one_way import opposite_stops


@dataclass(frozen=True, kw_only=True)
class NewStop:
    """One new stop of a plan.

    Attributes
    ----------
    name
        The name that its pin was given, or else that of the place or stop nearby.
    link, offset
        The link that it lies on, and its metres from the start of that link.
    x, y
        Its place in the network's coordinate system, in metres.
    newly_covered_weight
        The demand that has this as its nearest new stop, and no other stop within the radius.
    slide_from, slide_to
        The offsets between which it may lie without anybody losing coverage or a rule being
        broken, if the other stops stay where they are.
    pinned
        Whether the planner placed it.
    stop_ids, routes, between
        On a feed: an id for each direction in which it is served, the names of the routes that
        serve it, and the stops on either side that stay.
    opposite_x, opposite_y, opposite_name
        On a one-way street it is one of a pair. These describe the stop for the opposite
        direction, whose id is the last of `stop_ids`.

    Examples
    --------
    >>> import stoploc
    >>> network = stoploc.Network([[(0, 0), (4000, 0)]])
    >>> demand = stoploc.Demand([(1000, 300)], weights=[250], names=["Mill"])
    >>> problem = stoploc.Problem(network, demand, radius=500)
    >>> stop = stoploc.evaluate(problem, stoploc.Stops([0], [1000])).new_stops[0]
    >>> stop.name, stop.newly_covered_weight, round(stop.slide_from), round(stop.slide_to)
    ('Mill', 250.0, 600, 1400)
    """

    name: str
    link: int
    offset: float
    x: float
    y: float
    newly_covered_weight: float
    slide_from: float
    slide_to: float
    pinned: bool
    stop_ids: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    between: tuple[str, ...] = ()
    opposite_x: float | None = None
    opposite_y: float | None = None
    opposite_name: str | None = None


class Catchments(NamedTuple):
    """For each demand point, its `nearest` new stop and the `metres` to that.

    A point is `served` if that stop is nearer than any that stays, and `newly_covered` if no stop
    that stays is within the radius and that one is. Points without people are neither.
    """

    nearest: Ints
    metres: Floats
    served: Mask
    newly_covered: Mask


def describe_new_stops(
    problem: Problem, stops: Stops, calls: PlanCalls | None, catchments: Catchments
) -> tuple[tuple[NewStop, ...], tuple[StopName, ...]]:
    """Return the description of each new stop, and where each one's name comes from."""
    if not len(stops):
        return (), ()
    nearest, newly_covered = catchments.nearest, catchments.newly_covered
    pins = allowed_track_of(problem).pin_of(stops)
    xy = problem.network.locate(stops.link, stops.offset)
    names = stop_names(problem, xy, pins, nearest, catchments.served, newly_covered)
    gained = sum_by(nearest[newly_covered], problem.demand.weights[newly_covered], len(stops))
    slide_from, slide_to = _sliding_limits(problem, stops, catchments)
    on_routes = _on_routes(calls, len(stops)) if calls else {}
    opposites = _opposites(problem, stops, names)
    described = tuple(
        NewStop(
            name=name.text,
            link=int(stops.link[stop]),
            offset=float(stops.offset[stop]),
            x=x,
            y=y,
            newly_covered_weight=float(gained[stop]),
            slide_from=float(slide_from[stop]),
            slide_to=float(slide_to[stop]),
            pinned=bool(pins[stop] >= 0),
            **on_routes.get(stop, {}),
            **opposites.get(stop, {}),
        )
        for stop, (name, (x, y)) in enumerate(zip(names, xy.tolist(), strict=True))
    )
    return described, tuple(names)


def _on_routes(calls: PlanCalls, stops: int) -> dict[int, dict[str, Any]]:
    """Return each new stop's ids, its routes, and the stops on either side that stay."""
    service = calls.service
    new, staying = np.flatnonzero(calls.change == NEW), np.flatnonzero(calls.change == STAYS)
    new = new[np.argsort(-calls.trips[calls.pattern[new]], kind="stable")]  # the busiest first
    stop_of_call = calls.new_stop_of[calls.stop[new] - len(service.stop_ids)]
    fields = {}
    for stop in range(stops):
        here = new[stop_of_call == stop]
        routes = sorted({service.patterns[pattern].route for pattern in calls.pattern[here]})
        sides = (
            staying[np.searchsorted(staying, here[0]) + np.array([-1, 0])] if len(here) else here
        )
        fields[stop] = {
            "stop_ids": tuple(
                calls.platform_ids[i] for i in np.flatnonzero(calls.new_stop_of == stop)
            ),
            "routes": tuple(service.routes[route].name for route in routes),
            "between": tuple(map(service.label, calls.stop[sides].tolist())),
        }
    return fields


def _opposites(problem: Problem, stops: Stops, names: list[StopName]) -> dict[int, dict[str, Any]]:
    """Return the place and name of the opposite stop, for each new stop that is one of a pair."""
    paired, opposite = opposite_stops(problem, stops)
    if not len(paired):
        return {}
    xy = problem.network.locate(opposite.link, opposite.offset)
    fields = {}
    for stop, (x, y), nearby in zip(
        paired.tolist(), xy.tolist(), names_nearby(problem, xy), strict=True
    ):
        name = nearby if names[stop].after is NamedAfter.NEARBY_STOP else names[stop]
        fields[stop] = {"opposite_x": x, "opposite_y": y, "opposite_name": name.text}
    return fields


def _sliding_limits(
    problem: Problem, stops: Stops, catchments: Catchments
) -> tuple[Floats, Floats]:
    """Return the offsets between which each stop still covers the points that it alone covers."""
    distance, reach = distance_of(problem), problem.radii + COVER_SLACK
    points = np.flatnonzero(catchments.newly_covered)
    alone = points[distance.count_within(points, reach[points], stops) == 1]
    # Short of the evaluator's own limit, so that a stop put at either end still covers.
    radii = np.maximum(problem.radii[alone], catchments.metres[alone]) + STRETCH_SLACK
    stretches = distance.stretches(alone, radii)
    stop = catchments.nearest[alone][stretches.owner]
    holds_stop = (
        (stretches.link == stops.link[stop])
        & (stretches.start <= stops.offset[stop])
        & (stops.offset[stop] <= stretches.end)
    )
    allowed = allowed_track_of(problem)
    start, end = allowed.spacing.limits(stops)
    if allowed.restricts:
        piece = piece_at(allowed.buildable, stops)  # a stop that breaks a rule has none
        piece_start = np.append(allowed.buildable.start, np.inf)[piece]
        piece_end = np.append(allowed.buildable.end, 0)[piece]
        start = np.maximum(start, np.minimum(piece_start, stops.offset))
        end = np.minimum(end, np.maximum(piece_end, stops.offset))
    np.maximum.at(start, stop[holds_stop], stretches.start[holds_stop])
    np.minimum.at(end, stop[holds_stop], stretches.end[holds_stop])
    return start, end
