"""A plan on routes, stop by stop: what stays, closes and is new in each direction, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.notes import counting, note, paragraph
from stoploc.base.wording import Wording
from stoploc.evaluation.new_stops import NewStop
from stoploc.inputs.network import closure_of, layout_of
from stoploc.results.feed_names import new_stop_names_in_feed
from stoploc.results.plan import Plan, model_of
from stoploc.results.protection import plan_protection
from stoploc.track.calls import CLOSED, NEW, STAYS, PlanCalls, calls_of
from stoploc.track.stop_reasons import both_reasons

# What a plan does to a stop. The change list writes these words.
CLOSE, SKIP, STAY, ADD = "close", "skip", "stay", "new"


class StopRiders(NamedTuple):
    """A day's riders of one route and direction at one stop."""

    boardings: float
    alightings: float
    load: float  # on board when the vehicle leaves


@dataclass(frozen=True, kw_only=True)
class Change:
    """What a plan does to one stop of one route and direction.

    Attributes
    ----------
    sequence, metres
        The stop's place in the direction's order, from 1, and its distance from the start.
    stop
        Its number among today's stops, or for a new one among the plan's.
    gap_before, gap_after
        The metres from the stop before it, today and with the plan. None where there is none.
    action, reason
        Whether it closes, is skipped while other routes still serve it, stays or is new, and why.
    trips, routes
        The day's trips of this direction that serve it, and all routes that do, chosen or not.
    nearest_id, nearest_name, nearest_metres
        For a stop that is given up, the nearest along the route that the plan serves.
    seconds
        What the change adds to a trip that serves the stop.
    """

    route_id: str
    route: str
    direction: int
    towards: str
    sequence: int
    stop: int
    stop_id: str
    name: str
    x: float
    y: float
    metres: float
    gap_before: float | None
    gap_after: float | None
    action: str
    reason: str
    trips: int
    routes: tuple[str, ...]
    nearest_id: str
    nearest_name: str
    nearest_metres: float | None
    seconds: float
    riders: StopRiders | None

    @property
    def is_given_up(self) -> bool:
        """Whether this route no longer serves the stop, be it closed or skipped."""
        return self.action in (CLOSE, SKIP)

    @property
    def other_routes(self) -> list[str]:
        return [name for name in self.routes if name != self.route]


class NewGap(NamedTuple):
    """Two stops of a route that become neighbours, because those between them close."""

    metres: float
    route: str
    start: str
    end: str


class _FeedStop(NamedTuple):
    """One of today's stops or a new one. `number` counts as `Change.stop` does."""

    number: int
    id: str
    name: str
    xy: list[float]
    reason: str
    routes: set[str]


@note()
def gap_on_route(say: Wording, metres: float, route: str, start: str, end: str) -> str:
    return f"{say.distance(metres)}, on route {route} from {start} to {end}"


@note()
def brings_people_within_radius(say: Wording, weight: float) -> str:
    return f"Brings {say.weight(weight)} within the radius"


@lru_cache(maxsize=4)
def changes_of(plan: Plan) -> tuple[Change, ...]:
    """Return every stop of every route and direction of the day, in order. Empty on plain track."""
    if not plan.figures.routes:
        return ()
    calls = calls_of(plan.problem, plan.stops)
    return tuple(_changes(plan, calls, calls.service.directions))


@lru_cache(maxsize=4)
def other_day_changes(plan: Plan) -> tuple[Change, ...]:
    """Return the changes at stops that a route and direction serves only on other days."""
    if not plan.figures.routes:
        return ()
    calls = calls_of(plan.problem, plan.stops)
    directions = defaultdict[tuple[int, int], list[int]](list)
    for number in np.unique(calls.pattern[calls.change != STAYS]).tolist():
        if not (pattern := calls.service.patterns[number]).trips:
            directions[pattern.route, pattern.direction].append(number)
    listed = {(change.route_id, change.direction, change.stop_id) for change in changes_of(plan)}
    return tuple(
        replace(change, reason=paragraph("Served only on other days.", change.reason), riders=None)
        for change in _changes(plan, calls, directions)
        if change.action != STAY
        and (change.route_id, change.direction, change.stop_id) not in listed
    )


def new_gaps(plan: Plan) -> list[NewGap]:
    """Return the gaps that closures make on the day's routes, the longest first."""
    if not (plan.figures.routes and plan.figures.closed_stops):
        return []
    calls = calls_of(plan.problem, plan.stops)
    service, closed_so_far = calls.service, np.cumsum(calls.change == CLOSED)
    names = [
        *service.stop_names,
        *(plan.figures.new_stops[stop].name for stop in calls.new_stop_of),
    ]
    gaps = {}
    for start, end in zip(*calls.hops(True), strict=True):
        if closed_so_far[end] > closed_so_far[start] and calls.direction[end] >= 0:
            first, second = calls.stop[[start, end]]
            route = service.route_labels[service.patterns[calls.pattern[end]].route]
            metres = float(calls.at[end] - calls.at[start])
            gaps[first, second] = NewGap(metres, route, names[first], names[second])
    return sorted(gaps.values(), reverse=True)


def _changes(
    plan: Plan, calls: PlanCalls, directions: Mapping[tuple[int, int], list[int]]
) -> Iterator[Change]:
    """List the stops of these routes and directions, each of which comes with its patterns."""
    service, stops = calls.service, _feed_stops(plan, calls)
    gap_before, gap_after = _gaps(calls, planned=False), _gaps(calls, planned=True)
    seconds, nearest = calls.shares(plan.problem.vehicle), _nearest_served(calls)
    for (route, direction), patterns in directions.items():
        its_calls = np.concatenate([calls.of(pattern) for pattern in sorted(patterns)])
        trips, riders = _trips_by_stop(calls, its_calls), _riders_by_stop(calls, its_calls)
        for sequence, (call, metres) in enumerate(_in_order(calls, patterns), start=1):
            number, is_given_up = int(calls.stop[call]), calls.change[call] == CLOSED
            stop, neighbour = stops[number], stops[calls.stop[nearest[call]]]
            metres_to_neighbour = float(abs(calls.at[nearest[call]] - calls.at[call]))
            yield Change(
                route_id=service.routes[route].id,
                route=service.routes[route].name,
                direction=direction,
                towards=service.towards(route, direction),
                sequence=sequence,
                stop=stop.number,
                stop_id=stop.id,
                name=stop.name,
                x=stop.xy[0],
                y=stop.xy[1],
                metres=metres,
                gap_before=None if np.isnan(gap_before[call]) else float(gap_before[call]),
                gap_after=None if np.isnan(gap_after[call]) else float(gap_after[call]),
                action=_action(calls, call),
                reason=stop.reason,
                trips=int(trips[number]),
                routes=tuple(sorted(stop.routes)),
                nearest_id=neighbour.id if is_given_up else "",
                nearest_name=neighbour.name if is_given_up else "",
                nearest_metres=metres_to_neighbour if is_given_up else None,
                seconds=float(seconds[call]),
                riders=riders.get(number),
            )


def _action(calls: PlanCalls, call: int) -> str:
    if calls.change[call] == CLOSED:
        return SKIP if calls.service.shared[calls.stop[call]] else CLOSE
    return ADD if calls.change[call] == NEW else STAY


def _feed_stops(plan: Plan, calls: PlanCalls) -> list[_FeedStop]:
    """Return today's stops and then the new ones, as `calls.stop` numbers them."""
    service, places = calls.service, calls.platform_places
    built = [plan.figures.new_stops[stop] for stop in calls.new_stop_of]
    routes = [*map(set, service.others), *(set[str]() for _ in built)]
    for stop, pattern in zip(calls.stop.tolist(), calls.pattern.tolist(), strict=True):
        routes[stop].add(service.routes[service.patterns[pattern].route].name)
    reasons = [*_reasons(plan), *map(_why_new, built)]
    new_xy = plan.problem.network.locate(places.link, places.offset)
    return list(
        map(
            _FeedStop,
            [*range(len(service.stop_ids)), *calls.new_stop_of.tolist()],
            service.stop_ids + calls.platform_ids,
            [*service.stop_names, *new_stop_names_in_feed(plan, calls)],
            [*service.stop_xy.tolist(), *new_xy.tolist()],
            [counting(reason, plan.problem.demand.unit) for reason in reasons],
            routes,
        )
    )


@lru_cache(maxsize=4)
def _reasons(plan: Plan) -> tuple[str, ...]:
    """Return, for each of today's stops, why it stays or closes."""
    today = layout_of(closure_of(plan.problem.network).before).listed
    reasons = model_of(plan).reasons(plan.problem, plan.stops) or [""] * len(today)
    for stop, grounds in plan_protection(plan).released.items():
        reasons[stop] = both_reasons(reasons[stop], grounds.release)
    return tuple(reasons)


def _why_new(stop: NewStop) -> str:
    if stop.pinned:
        return "Pinned"
    if stop.newly_covered_weight:
        return brings_people_within_radius(stop.newly_covered_weight)
    return "Placed by the plan"


def _gaps(calls: PlanCalls, *, planned: bool) -> Floats:
    """Return the metres to each call from the one before, or NaN where no hop ends there."""
    gaps, (start, end) = np.full(len(calls.at), np.nan), calls.hops(planned)
    gaps[end] = calls.at[end] - calls.at[start]
    return gaps


def _trips_by_stop(calls: PlanCalls, its_calls: Ints) -> Floats:
    """Count the trips that serve each stop. A loop that comes by twice counts once."""
    pairs = np.column_stack([calls.stop[its_calls], calls.pattern[its_calls]])
    stop, pattern = np.unique(pairs, axis=0).T
    return sum_by(stop, calls.trips[pattern], int(stop.max()) + 1)


def _riders_by_stop(calls: PlanCalls, its_calls: Ints) -> dict[int, StopRiders]:
    """Return the riders of these calls, for the stops where they are known."""
    if not (riders := calls.reported_riders):
        return {}
    todays_number = np.cumsum(calls.change != NEW) - 1
    call = todays_number[its_calls[calls.change[its_calls] != NEW]]
    pattern, stop = calls.service.calls[0][call], calls.service.calls[1][call]
    boardings = np.bincount(stop, riders.boardings[call])
    alightings = np.bincount(stop, riders.alightings[call])
    # A loop's second call at a stop would double its load.
    _, first = np.unique(np.column_stack([stop, pattern]), axis=0, return_index=True)
    loads = np.bincount(stop[first], riders.loads[call[first]])
    return {
        known: StopRiders(float(boardings[known]), float(alightings[known]), float(loads[known]))
        for known in stop[riders.known[call]].tolist()
    }


def _nearest_served(calls: PlanCalls) -> Ints:
    """Return, for each call, the nearest that the plan makes. A pattern's ends always stay."""
    made, every = np.flatnonzero(calls.made(True)), np.arange(len(calls.at))
    before = made[np.searchsorted(made, every, "right") - 1]
    after = made[np.searchsorted(made, every)]
    return np.where(calls.at - calls.at[before] <= calls.at[after] - calls.at, before, after)


def _in_order(calls: PlanCalls, patterns: list[int]) -> list[tuple[int, float]]:
    """Merge a direction's patterns into one list of calls, each with its metres from the start.

    The pattern with the most calls comes first, and the other stops of the rest go in between.
    """
    listed: list[tuple[int, float]] = []
    by_pattern = (calls.of(pattern).tolist() for pattern in patterns)
    for pattern_calls in sorted(by_pattern, key=len, reverse=True):
        stops = [calls.stop[call] for call, _ in listed]
        shared = next((call for call in pattern_calls if calls.stop[call] in stops), None)
        position = len(stops) if shared is None else stops.index(calls.stop[shared])
        start = listed[-1][1] if listed else 0.0
        shift = start if shared is None else listed[position][1] - calls.at[shared]
        known = set(stops)
        for call in pattern_calls:
            if calls.stop[call] not in known:
                listed.insert(position, (call, float(calls.at[call] + shift)))
                stops.insert(position, calls.stop[call])
                position += 1
            elif calls.stop[call] in stops[position:]:
                position = stops.index(calls.stop[call], position) + 1
                shift = listed[position - 1][1] - calls.at[call]
    least = min(metres for _, metres in listed)
    return [(call, metres - least) for call, metres in listed]
