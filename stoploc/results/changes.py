"""A plan on routes, stop by stop: what stays, closes and is new in each direction, and why."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.phrases import distance
from stoploc.evaluation.units import in_unit
from stoploc.inputs.network import closure_of, layout_of
from stoploc.results.feed_names import kerb_names
from stoploc.results.plan import Plan, model_of
from stoploc.results.protection import plan_protection
from stoploc.track.calls import CLOSED, NEW, STAYS, Calls, calls_of

CLOSE, SKIP, STAY, ADD = "close", "skip", "stay", "new"


@dataclass(frozen=True, kw_only=True)
class Change:
    """One stop of one route and direction. A stop that others still serve is only skipped.

    `stop` is its number among today's stops, or for a new one among the plan's. `metres` count from
    the direction's start. The gaps lead to it from the call before, and are None where it has none.
    `nearest` is the stop that stays, or is new, and lies nearest along the route to one that
    closes. `seconds` are what its change adds to a trip that calls there.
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
    trips: int  # of this route and direction, a day
    routes: tuple[str, ...]  # all that call there, chosen or not
    nearest_id: str
    nearest_name: str
    nearest_metres: float | None
    seconds: float
    riders: tuple[float, float, float] | None  # of this route and direction: on, off, then on board


@lru_cache(maxsize=4)
def changes_of(plan: Plan) -> tuple[Change, ...]:
    """Every stop of every route and direction of the day, in order. Empty without a service."""
    if not plan.figures.routes:
        return ()
    calls = calls_of(plan.problem, plan.stops)
    return _changes(plan, calls, calls.service.directions)


@lru_cache(maxsize=4)
def other_day_changes(plan: Plan) -> tuple[Change, ...]:
    """The changes at stops that a route and direction serves only on other days than the plan's."""
    if not plan.figures.routes:
        return ()
    calls = calls_of(plan.problem, plan.stops)
    service, directions = calls.service, defaultdict[tuple[int, int], list[int]](list)
    for number in np.unique(calls.pattern[calls.change != STAYS]).tolist():
        if not (pattern := service.patterns[number]).trips:
            directions[pattern.route, pattern.direction].append(number)
    listed = {(change.route_id, change.direction, change.stop_id) for change in changes_of(plan)}
    return tuple(
        replace(change, reason=f"Served only on other days. {change.reason}".strip(), riders=None)
        for change in _changes(plan, calls, directions)
        if change.action != STAY
        and (change.route_id, change.direction, change.stop_id) not in listed
    )


@lru_cache(maxsize=4)
def _reasons(plan: Plan) -> tuple[str, ...]:
    """For each of today's stops, why it stays or closes."""
    today = layout_of(closure_of(plan.problem.network).before).listed
    reasons = model_of(plan).reasons(plan.problem, plan.stops) or [""] * len(today)
    for stop, grounds in plan_protection(plan).released.items():
        reasons[stop] = ". ".join(filter(None, [reasons[stop], grounds.release]))
    return tuple(reasons)


def _changes(
    plan: Plan, calls: Calls, directions: Mapping[tuple[int, int], list[int]]
) -> tuple[Change, ...]:
    """`directions` has the patterns of each route and direction that is to be listed."""
    new = plan.figures.new_stops
    service, known = calls.service, len(calls.service.stop_ids)
    built = [new[stop] for stop in calls.kerb_of]
    ids, names = (
        service.stop_ids + calls.kerb_ids,
        [*service.stop_names, *kerb_names(plan, calls)],
    )
    new_xy = plan.problem.network.locate(calls.kerb_places.link, calls.kerb_places.offset)
    xy = [*service.stop_xy.tolist(), *new_xy.tolist()]
    reasons = [*_reasons(plan), *(_why_new(s.pinned, s.newly_covered_weight) for s in built)]
    routes = [set(own) for own in (*service.others, *[()] * len(built))]
    for stop, pattern in zip(calls.stop.tolist(), calls.pattern.tolist(), strict=True):
        routes[stop].add(service.routes[service.patterns[pattern].route].name)
    gaps = np.full((2, len(calls.at)), np.nan)
    for planned in (False, True):
        start, end = calls.hops(planned)
        gaps[int(planned), end] = calls.at[end] - calls.at[start]
    seconds, nearest, found = calls.shares(plan.problem.vehicle), _nearest_made(calls), []
    for (route, direction), patterns in directions.items():
        own = np.concatenate([calls.of(pattern) for pattern in sorted(patterns)])
        once = np.unique(np.column_stack([calls.stop[own], calls.pattern[own]]), axis=0)
        trips = np.bincount(once[:, 0], calls.trips[once[:, 1]])
        riders = _riders(calls, own)
        for sequence, (call, metres) in enumerate(_in_order(calls, patterns), start=1):
            stop, change, other = int(calls.stop[call]), calls.change[call], nearest[call]
            closes, action = change == CLOSED, ADD if change == NEW else STAY
            before, after = (None if np.isnan(gap) else float(gap) for gap in gaps[:, call])
            found.append(
                Change(
                    route_id=service.routes[route].id,
                    route=service.routes[route].name,
                    direction=direction,
                    towards=service.towards(route, direction),
                    sequence=sequence,
                    stop=stop if stop < known else int(calls.kerb_of[stop - known]),
                    stop_id=ids[stop],
                    name=names[stop],
                    x=xy[stop][0],
                    y=xy[stop][1],
                    metres=metres,
                    gap_before=before,
                    gap_after=after,
                    action=(SKIP if service.shared[stop] else CLOSE) if closes else action,
                    reason=in_unit(reasons[stop], plan.problem.demand),
                    trips=int(trips[stop]),
                    routes=tuple(sorted(routes[stop])),
                    nearest_id=ids[calls.stop[other]] * bool(closes),
                    nearest_name=names[calls.stop[other]] * bool(closes),
                    nearest_metres=float(abs(calls.at[other] - calls.at[call])) if closes else None,
                    seconds=float(seconds[call]),
                    riders=riders.get(stop),
                )
            )
    return tuple(found)


def new_gaps(plan: Plan) -> list[tuple[float, str]]:
    """The gaps that closures make on the day's routes, the longest first: metres, and in words."""
    if not (plan.figures.routes and plan.figures.closed_stops):
        return []
    calls, found = calls_of(plan.problem, plan.stops), {}
    service, closed = calls.service, np.cumsum(calls.change == CLOSED)
    names = [*service.stop_names, *(plan.figures.new_stops[own].name for own in calls.kerb_of)]
    for start, end in zip(*calls.hops(True), strict=True):
        if closed[end] > closed[start] and calls.direction[end] >= 0:
            metres, (one, other) = float(calls.at[end] - calls.at[start]), calls.stop[[start, end]]
            route = service.route_labels[service.patterns[calls.pattern[end]].route]
            words = f"{distance(metres)}, on route {route} from {names[one]} to {names[other]}"
            found[one, other] = metres, words
    return sorted(found.values(), reverse=True)


def _riders(calls: Calls, own: Ints) -> dict[int, tuple[float, float, float]]:
    """By stop, for those of these calls whose riders are known, and are counted or decide."""
    if not (riders := calls.riders) or (riders.estimated and not calls.halt_loss):
        return {}
    call = (np.cumsum(calls.change != NEW) - 1)[own[calls.change[own] != NEW]]
    stop, known = calls.service.calls[1][call], riders.known[call]
    on, off = (np.bincount(stop, values[call]) for values in (riders.boardings, riders.alightings))
    first = np.unique(
        np.column_stack([stop, calls.service.calls[0][call]]), axis=0, return_index=True
    )[1]
    load = np.bincount(
        stop[first], riders.loads[call[first]]
    )  # a loop's second call would double it
    return {s: (float(on[s]), float(off[s]), float(load[s])) for s in stop[known].tolist()}


def _why_new(pinned: bool, people: float) -> str:
    covers = f"Brings {people:,.0f} people within the radius"
    return "Pinned" if pinned else covers if people else "Placed by the plan"


def _nearest_made(calls: Calls) -> Ints:
    """For each call the nearest that the plan makes. A pattern's first and last always are."""
    made, every = np.flatnonzero(calls.made(True)), np.arange(len(calls.at))
    before, after = (
        made[np.searchsorted(made, every, "right") - 1],
        made[np.searchsorted(made, every)],
    )
    return np.where(calls.at - calls.at[before] <= calls.at[after] - calls.at, before, after)


def _in_order(calls: Calls, patterns: list[int]) -> list[tuple[int, float]]:
    """The calls of the pattern that has most, with the other stops of the rest put in between.

    Each comes with its metres from the start.
    """
    listed: list[tuple[int, float]] = []
    for own in sorted((calls.of(pattern).tolist() for pattern in patterns), key=len, reverse=True):
        stops = [calls.stop[call] for call, _ in listed]
        shared = next((call for call in own if calls.stop[call] in stops), None)
        at = len(stops) if shared is None else stops.index(calls.stop[shared])
        start = listed[-1][1] if listed else 0.0
        shift = start if shared is None else listed[at][1] - calls.at[shared]
        known = set(stops)
        for call in own:
            if calls.stop[call] not in known:
                listed.insert(at, (call, float(calls.at[call] + shift)))
                stops.insert(at, calls.stop[call])
                at += 1
            elif calls.stop[call] in stops[at:]:
                at = stops.index(calls.stop[call], at) + 1
                shift = listed[at - 1][1] - calls.at[call]
    least = min(metres for _, metres in listed)
    return [(call, metres - least) for call, metres in listed]
