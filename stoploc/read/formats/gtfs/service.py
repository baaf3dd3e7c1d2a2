"""The service of a feed's chosen routes: its trips, gathered into patterns along their ways."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from math import dist

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.phrases import count, listing
from stoploc.geometry.linking import vertex_offsets, without_repeats
from stoploc.inputs.service import Pattern, Service
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.courses import Course
from stoploc.read.formats.gtfs.directions import UNSAID, directions_of
from stoploc.read.formats.gtfs.feed import Feed
from stoploc.read.formats.gtfs.hops import SHORTEST_RING
from stoploc.read.formats.gtfs.trips import Timetable

LEAST_HOP = 0.1  # m


@dataclass(frozen=True, eq=False)
class _Way:
    stops: Ints
    at: Floats
    line: Floats


def service_of(
    feed: Feed, times: Timetable, courses: list[Course], xy: Floats, site_xy: Floats, log: Log
) -> Service:
    """In metres. `xy` and `site_xy` have a row for each stop of the courses."""
    ways: dict[tuple[bytes, bytes], _Way] = {}
    by_route = defaultdict[int, dict[tuple[_Way, int], list[int]]](dict)
    for pattern, course in zip(feed.patterns, courses, strict=True):
        if way := _way(course, xy):
            way = ways.setdefault((way.stops.tobytes(), way.line.tobytes()), way)
            for trip in pattern.trips:
                key = (way, int(times.direction[trip]))
                by_route[int(times.route[trip])].setdefault(key, []).append(trip)
    patterns, routes, told = [], sorted(by_route), []
    for number, route in enumerate(routes):
        groups = sorted(by_route[route].items(), key=lambda own: -len(own[1]) * own[0][0].at[-1])
        given = [said for (_, said), _ in groups]
        found = directions_of([xy[way.stops] for (way, _), _ in groups], given)
        told += [times.routes[route].name] * (
            found != given and (1 in found or UNSAID not in given)
        )
        joined = defaultdict[tuple[_Way, int], list[int]](list)
        for ((way, _), trips), direction in zip(groups, found, strict=True):
            joined[way, direction] += trips
        for (way, direction), trips in sorted(joined.items(), key=lambda own: own[0][1]):
            patterns.append(_pattern(number, direction, way, sorted(trips), times))
    if told:
        log.note(
            f"told the directions of {count(len(told), 'route')} from the order of the stops, "
            f"as direction_id does not ({listing(told)})."
        )
    called = np.unique(np.concatenate([np.zeros(0, int), *(own.stops for own in patterns)]))
    return Service(
        date=times.date,
        routes=tuple(times.routes[route] for route in routes),
        patterns=tuple(replace(own, stops=np.searchsorted(called, own.stops)) for own in patterns),
        stop_ids=tuple(feed.ids[stop] for stop in called),
        stop_names=tuple(feed.names[stop] for stop in called),
        stop_xy=xy[called],
        site_xy=site_xy[called],
        others=tuple(feed.others[stop] for stop in called),
    )


def _pattern(route: int, direction: int, way: _Way, trips: list[int], times: Timetable) -> Pattern:
    runs, seconds = times.runs[trips], times.seconds[trips]
    weights = runs if runs.any() else np.ones(len(trips), dtype=int)
    timed = weights * np.isfinite(seconds)
    signs = Counter[str]()
    for trip, weight in zip(trips, weights.tolist(), strict=True):
        signs[times.headsigns[trip]] += weight
    return Pattern(
        route=route,
        direction=direction,
        headsign=signs.most_common(1)[0][0],
        stops=way.stops,
        at=way.at,
        line=way.line,
        trips=int(runs.sum()),
        seconds=float(np.nan_to_num(seconds) @ timed / timed.sum()) if timed.any() else np.nan,
        trip_ids=tuple(times.ids[trip] for trip in trips),
    )


def _way(course: Course, xy: Floats) -> _Way | None:
    """From the first call to the last. A stop that is listed twice in a row is one call."""
    real = np.flatnonzero(course.calls)
    if len(real) < 2:
        return None
    part, fit = slice(real[0], real[-1] + 1), course.fit
    stops, calls, lost = course.stops[part], course.calls[part].copy(), course.lost[part]
    places, offsets = xy[stops], fit.offsets[part] if fit else np.zeros(len(stops))
    moves = np.diff(offsets)
    again = np.append(False, (stops[1:] == stops[:-1]) & (lost[1:] | (moves < SHORTEST_RING)))
    if fit:
        # Of two stops with one foot, as beyond the shape's end, the later keeps its own place.
        apart = lost | np.append(False, moves < LEAST_HOP)
        places = np.where(apart[:, None], places, fit.feet[part])
    pieces, ends, kept, end = [places[:1]], [0], [0], places[0].tolist()
    (after, upto), off = fit.vertices_at(offsets) if fit else ([], []), lost.tolist()
    for call, place in enumerate(places[1:].tolist(), start=1):
        before = kept[-1]
        if again[call]:
            calls[before] |= calls[call]
            continue
        piece = [places[call : call + 1]]
        if fit and not (off[before] or off[call]):
            piece.insert(0, fit.line[after[before] : upto[call]])
        if dist(place, end) < LEAST_HOP and np.abs(np.vstack(piece) - end).max() < LEAST_HOP / 2:
            place = [end[0] + LEAST_HOP, end[1]]  # two stops in the very same place
            piece = [np.array([place])]
        pieces += piece
        ends.append(ends[-1] + sum(map(len, piece)))
        kept.append(call)
        end = place
    if (calls := calls[kept]).sum() < 2:
        return None
    line = np.concatenate(pieces)
    return _Way(stops[kept][calls], vertex_offsets(line)[ends][calls], without_repeats(line))
