"""Makes the `Service` of a feed's chosen routes, by grouping their trips by path and direction."""

from collections import defaultdict
from dataclasses import replace
from math import isfinite
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.inputs.service import Pattern, Service
from stoploc.read.common.file_notes import first_places, places_listed
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.courses import PatternCourses
from stoploc.read.formats.gtfs.directions import UNSAID, directions_of
from stoploc.read.formats.gtfs.feed import Feed
from stoploc.read.formats.gtfs.paths import PatternPath, paths_of
from stoploc.read.formats.gtfs.trips import Timetable


@note(Severity.REMARK)
def directions_inferred(say: Wording, total: int, first: tuple[str, ...]) -> str:
    return (
        f"told the directions of {count(total, 'route')} from the order of the stops, "
        f"as direction_id does not ({places_listed(first, total)})."
    )


class _Run(NamedTuple):
    """What the trips of one pattern of a route share."""

    path: PatternPath
    direction: int


_TripsByRun = dict[_Run, list[int]]


def service_of(
    feed: Feed, times: Timetable, courses: PatternCourses, xy: Floats, site_xy: Floats, log: Log
) -> Service:
    """Return the service in metres. `xy` and `site_xy` have a row for each stop of the courses."""
    by_route = _trips_by_route(feed, times, paths_of(courses, xy))
    stops = [run.path.stops for runs in by_route.values() for run in runs]
    called = np.unique(np.concatenate([np.zeros(0, int), *stops]))
    patterns, routes, inferred = [], sorted(by_route), []
    for number, route in enumerate(routes):
        runs, was_inferred = _with_directions(by_route[route], xy)
        if was_inferred:
            inferred.append(times.routes[route].name)
        for run in sorted(runs, key=lambda run: run.direction):
            patterns.append(_pattern(number, run, sorted(runs[run]), times, called))
    if inferred:
        log.note(directions_inferred(len(inferred), first_places(inferred)))
    rows = called.tolist()
    service = Service(
        date=times.date,
        routes=tuple(times.routes[route] for route in routes),
        patterns=tuple(patterns),
        stop_ids=tuple(feed.ids[stop] for stop in rows),
        stop_names=tuple(feed.names[stop] for stop in rows),
        stop_xy=xy[called],
        site_xy=site_xy[called],
        others=tuple(feed.others[stop] for stop in rows),
        others_on_day=np.flatnonzero(feed.others_on_day[called]),
    )
    return replace(service, marks=feed.marks.of(called).by_kind(service)) if feed.marks else service


def _trips_by_route(
    feed: Feed, times: Timetable, paths: list[PatternPath | None]
) -> dict[int, _TripsByRun]:
    """Group each route's trips by their path, and by the direction that the feed gives them."""
    different: dict[tuple[bytes, bytes], PatternPath] = {}
    by_route = defaultdict[int, _TripsByRun](dict)
    route_of, direction_of = times.route.tolist(), times.direction.tolist()
    for pattern, path in zip(feed.patterns, paths, strict=True):
        if path:
            path = different.setdefault((path.stops.tobytes(), path.line.tobytes()), path)
            runs = {direction: _Run(path, direction) for direction in (0, 1, UNSAID)}
            for trip in pattern.trips:
                by_route[route_of[trip]].setdefault(runs[direction_of[trip]], []).append(trip)
    return by_route


def _with_directions(trips: _TripsByRun, xy: Floats) -> tuple[_TripsByRun, bool]:
    """Group one route's trips anew, each in direction 0 or 1, with the most travelled run first.

    Also tell whether the directions had to be inferred, which they are not if all simply get 0.
    """
    runs = sorted(trips, key=lambda run: -len(trips[run]) * run.path.at[-1])
    given = [run.direction for run in runs]
    found = directions_of([xy[run.path.stops] for run in runs], given)
    joined = defaultdict[_Run, list[int]](list)
    for run, direction in zip(runs, found, strict=True):
        joined[_Run(run.path, direction)] += trips[run]
    return joined, found != given and (1 in found or UNSAID not in given)


def _pattern(route: int, run: _Run, trips: list[int], times: Timetable, called: Ints) -> Pattern:
    """Return the pattern of these trips, with their commonest headsign and mean running time.

    Only the trips that run on the day count for these two, unless none of them does.
    """
    path, direction = run
    runs, seconds = times.runs.take(trips).tolist(), times.seconds.take(trips).tolist()
    signs, total, timed = defaultdict[str, int](int), 0.0, 0
    for trip, weight, duration in zip(
        trips, runs if any(runs) else [1] * len(runs), seconds, strict=True
    ):
        signs[times.headsigns[trip]] += weight
        if isfinite(duration):
            total, timed = total + weight * duration, timed + weight
    return Pattern(
        route=route,
        direction=direction,
        headsign=max(signs, key=signs.__getitem__),
        stops=called.searchsorted(path.stops),
        at=path.at,
        line=path.line,
        trips=sum(runs),
        seconds=total / timed if timed else np.nan,
        trip_ids=tuple([times.ids[trip] for trip in trips]),
    )
