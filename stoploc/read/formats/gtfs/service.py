"""The service of a feed's chosen routes: its trips, gathered into patterns along their ways."""

from collections import defaultdict
from dataclasses import replace
from math import isfinite

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.phrases import count, listing
from stoploc.inputs.service import Pattern, Service
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.courses import Courses
from stoploc.read.formats.gtfs.directions import UNSAID, directions_of
from stoploc.read.formats.gtfs.feed import Feed
from stoploc.read.formats.gtfs.trips import Timetable
from stoploc.read.formats.gtfs.ways import Way, ways_of


def service_of(
    feed: Feed, times: Timetable, courses: Courses, xy: Floats, site_xy: Floats, log: Log
) -> Service:
    """In metres. `xy` and `site_xy` have a row for each stop of the courses."""
    ways: dict[tuple[bytes, bytes], Way] = {}
    by_route = defaultdict[int, dict[tuple[Way, int], list[int]]](dict)
    route_of, direction_of = times.route.tolist(), times.direction.tolist()
    for pattern, way in zip(feed.patterns, ways_of(courses, xy), strict=True):
        if way:
            way = ways.setdefault((way.stops.tobytes(), way.line.tobytes()), way)
            for trip in pattern.trips:
                by_route[route_of[trip]].setdefault((way, direction_of[trip]), []).append(trip)
    called = np.unique(np.concatenate([np.zeros(0, int), *(own.stops for own in ways.values())]))
    patterns, routes, told = [], sorted(by_route), []
    for number, route in enumerate(routes):
        groups = sorted(by_route[route].items(), key=lambda own: -len(own[1]) * own[0][0].at[-1])
        given = [said for (_, said), _ in groups]
        found = directions_of([xy[way.stops] for (way, _), _ in groups], given)
        told += [times.routes[route].name] * (
            found != given and (1 in found or UNSAID not in given)
        )
        joined = defaultdict[tuple[Way, int], list[int]](list)
        for ((way, _), trips), direction in zip(groups, found, strict=True):
            joined[way, direction] += trips
        for (way, direction), trips in sorted(joined.items(), key=lambda own: own[0][1]):
            patterns.append(_pattern(number, direction, way, sorted(trips), times, called))
    if told:
        log.note(
            f"told the directions of {count(len(told), 'route')} from the order of the stops, "
            f"as direction_id does not ({listing(told)})."
        )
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


def _pattern(
    route: int, direction: int, way: Way, trips: list[int], times: Timetable, called: Ints
) -> Pattern:
    runs, seconds = times.runs.take(trips).tolist(), times.seconds.take(trips).tolist()
    signs, total, timed = defaultdict[str, int](int), 0.0, 0
    for trip, weight, own in zip(
        trips, runs if any(runs) else [1] * len(runs), seconds, strict=True
    ):
        signs[times.headsigns[trip]] += weight
        if isfinite(own):
            total, timed = total + weight * own, timed + weight
    return Pattern(
        route=route,
        direction=direction,
        headsign=max(signs, key=signs.__getitem__),
        stops=called.searchsorted(way.stops),
        at=way.at,
        line=way.line,
        trips=sum(runs),
        seconds=total / timed if timed else np.nan,
        trip_ids=tuple([times.ids[trip] for trip in trips]),
    )
