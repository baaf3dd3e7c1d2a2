"""What a plan does to each route and direction: its trips, and the people whom it covers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, least_by, matches, sum_by
from stoploc.base.phrases import told_apart
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.track.calls import NEW, STAYS, Calls
from stoploc.track.distances import COVER_SLACK, single_distance


@dataclass(frozen=True, kw_only=True)
class RouteFigures:
    """One route in one direction, on the service's day. Seconds are those of its mean trip.

    `seconds_today` is as the vehicle's figures give it, halting at every call, and
    `seconds_scheduled` the timetable's (NaN if it has none). The gaps are the longest, in metres.

    With counts, or a halt loss, there are the day's `boardings` and its riders' hours. With a halt
    loss, `seconds_saved` counts only the halts that riders would ask for.
    """

    route_id: str
    name: str
    direction: int
    towards: str
    trips: int
    stops_before: int
    stops_after: int
    seconds_scheduled: float
    seconds_today: float
    seconds_saved: float
    gap_before: float
    gap_after: float
    boardings: float | None = None
    walk_hours_added: float | None = None
    ride_hours_saved: float | None = None


def route_names(routes: Sequence[RouteFigures]) -> dict[str, str]:
    """By id, and with it where two routes have one name."""
    return told_apart({own.route_id: own.name for own in routes})


def timetabled(route: RouteFigures) -> float:
    """Today's seconds of a trip: the timetable's, if it has any."""
    return route.seconds_scheduled if route.seconds_scheduled > 0 else route.seconds_today


def route_figures(calls: Calls, problem: Problem) -> tuple[RouteFigures, ...]:
    service, size, vehicle = calls.service, len(calls.service.directions), problem.vehicle
    riders = _rider_figures(calls, problem)
    seconds = [calls.trip_seconds(vehicle, planned) for planned in (False, True)]
    stops = [np.bincount(calls.stops_of(planned)[1], minlength=size) for planned in (False, True)]
    gaps = np.zeros((2, size + 1))
    for planned in (False, True):
        start, end = calls.hops(planned)
        np.maximum.at(gaps[int(planned)], calls.direction[end], calls.at[end] - calls.at[start])
    found = []
    for number, ((route, direction), own) in enumerate(service.directions.items()):
        trips = calls.trips[own]
        scheduled = np.array([service.patterns[pattern].seconds for pattern in own])
        timed = np.isfinite(scheduled)
        found.append(
            RouteFigures(
                route_id=service.routes[route].id,
                name=service.routes[route].name,
                direction=direction,
                towards=service.towards(route, direction),
                trips=int(trips.sum()),
                stops_before=int(stops[0][number]),
                stops_after=int(stops[1][number]),
                seconds_scheduled=_mean(scheduled[timed], trips[timed]),
                seconds_today=_mean(seconds[0][own], trips),
                seconds_saved=_mean(seconds[0][own] - seconds[1][own], trips),
                gap_before=float(gaps[0, number]),
                gap_after=float(gaps[1, number]),
                **{name: float(values[own].sum()) for name, values in riders.items()},
            )
        )
    return tuple(found)


def _rider_figures(calls: Calls, problem: Problem) -> dict[str, Floats]:
    """For each pattern."""
    if not calls.riders or (calls.riders.estimated and not problem.halt_loss):
        return {}
    (today, planned), size = calls.burdens, len(calls.trips)
    metres_an_hour = problem.passengers.access_speed * 1000
    hours = (problem.halt_loss or problem.vehicle.halt_loss) / 3600
    walk, ride = (
        (planned.walking - today.walking) / metres_an_hour,
        (today.held - planned.held) * hours,
    )
    return {
        "boardings": sum_by(calls.service.calls[0], calls.riders.boardings, size),
        "walk_hours_added": sum_by(calls.pattern, walk, size),
        "ride_hours_saved": sum_by(calls.pattern, ride, size),
    }


def _mean(values: Floats, trips: Floats) -> float:
    return float(values @ trips / trips.sum()) if len(values) else np.nan


def new_stop_words(calls: Calls, stops: int) -> list[dict[str, tuple[str, ...]]]:
    """For each new stop: its kerbs' ids, its routes, and the stops on either side that stay."""
    service, known = calls.service, len(calls.service.stop_ids)
    new, stay = np.flatnonzero(calls.change == NEW), np.flatnonzero(calls.change == STAYS)
    new = new[np.argsort(-calls.trips[calls.pattern[new]], kind="stable")]
    owner, words = calls.kerb_of[calls.stop[new] - known], []
    for stop in range(stops):
        own = new[owner == stop]
        routes = sorted({service.patterns[pattern].route for pattern in calls.pattern[own]})
        sides = stay[np.searchsorted(stay, own[0]) + np.array([-1, 0])] if len(own) else own
        words.append(
            {
                "stop_ids": tuple(calls.kerb_ids[k] for k in np.flatnonzero(calls.kerb_of == stop)),
                "routes": tuple(service.routes[route].name for route in routes),
                "between": tuple(map(service.label, calls.stop[sides].tolist())),
            }
        )
    return words


@dataclass(frozen=True)
class Walks:
    """For each point and each route and direction that covers it today: the metres to its nearest
    stop `before` and `after`, and which of today's `stop`s that was."""

    point: Ints
    direction: Ints
    stop: Ints
    before: Floats
    after: Floats


def walks_by_route(today: Problem, calls: Calls) -> Walks:
    measure, size, reach = single_distance(today), len(calls.service.directions), today.radii
    known, segments = len(calls.service.stop_ids), layout_of(today.network).segments
    kerbs = calls.kerb_places

    def nearest(points: Ints, radius: Floats, planned: bool) -> tuple[Ints, Ints, Floats]:
        """Keys of point and direction, and the nearest stop within the radius with its metres."""
        point, stop = measure.existing_within(points, radius + COVER_SLACK)
        metres = measure.to_listed(points[point], stop)
        if planned and len(kerbs):
            near, kerb = measure.pairs(points, radius + COVER_SLACK, kerbs)
            link, offset = kerbs.link[kerb], kerbs.offset[kerb]
            more = measure.between(points[near], segments.at(link, offset), offset)
            point, stop = np.append(point, near), np.append(stop, known + kerb)
            metres = np.append(metres, more)
        served, direction = calls.stops_of(planned)
        pair, entry = matches(stop, served)
        keys = points[point[pair]] * size + direction[entry]
        best = least_by(keys, metres[pair])
        return keys[best], stop[pair[best]], metres[pair[best]]

    keys, stop, before = nearest(np.arange(len(reach)), reach, False)
    after, todo = np.full(len(keys), np.inf), np.arange(len(keys))
    while len(todo):
        points = np.unique(keys[todo] // size)
        found, _, metres = nearest(points, reach[points], True)
        there, own = matches(keys[todo], found)
        after[todo[there]] = metres[own]
        todo = np.delete(todo, there)
        todo, reach = todo[reach[keys[todo] // size] < measure.longest], 2 * reach
    return Walks(keys // size, keys % size, stop, before, after)
