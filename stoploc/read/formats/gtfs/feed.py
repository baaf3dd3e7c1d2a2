"""Reads the tables of a GTFS feed, as far as the chosen routes need them."""

from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.calls import FLEXIBLE, PASSED, FeedCalls, StopVisits, is_call
from stoploc.read.formats.gtfs.globe import is_place
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.marks import StopMarks, read_marks
from stoploc.read.formats.gtfs.other_stops import other_stops
from stoploc.read.formats.gtfs.patterns import FeedPattern, read_patterns
from stoploc.read.formats.gtfs.placing import place_stops, used_by
from stoploc.read.formats.gtfs.routes import in_order, read_routes
from stoploc.read.formats.gtfs.shapes import read_shapes, sound_shapes
from stoploc.read.formats.gtfs.stops import FeedStops, Parent, read_stops
from stoploc.read.formats.gtfs.tables import MissingPart, Tables
from stoploc.read.formats.gtfs.trips import FeedTrips, Timetable, read_trips, timetable_of


@dataclass(frozen=True, kw_only=True)
class Feed:
    """The chosen part of a feed, after its repairs, with places as longitude and latitude.

    Its stops are those that the `patterns` come by, and are numbered anew.
    """

    patterns: list[FeedPattern]
    shapes: dict[str, Floats]  # by their ids
    railway: bool  # all chosen routes are rail or metro
    timetable: Timetable | None  # None if only the stops are wanted
    stop_ids: tuple[str, ...]  # of all rows in stops.txt

    # These have an entry for each stop.
    ids: list[str]
    names: list[str]
    degrees: Floats
    parents: list[Parent | None]
    served: Mask  # people may board or alight there
    others: list[tuple[str, ...]]  # the routes outside the choice that stop there
    others_on_day: Mask  # any of those stops there on the day
    marks: StopMarks | None

    # These are of the stops that only routes outside the choice serve.
    other_degrees: Floats
    other_names: tuple[str, ...]


def read_feed(tables: Tables, timed: bool) -> Feed:
    """Read and repair the chosen routes' stops, patterns and shapes, and if `timed`, their day."""
    try:
        stops = read_stops(tables)
        routes = read_routes(tables, len(stops.ids))
        trips = read_trips(tables, routes)
        patterns, calls = read_patterns(tables, routes, trips, stops)
    except MissingPart as error:
        _refuse_zones_alone(tables, error)
        raise
    shapes = read_shapes(tables, {pattern.shape for pattern in patterns})
    drawn = {id_: shape.degrees for id_, shape in shapes.items()}
    patterns, outliers = place_stops(stops, patterns, drawn, tables.log)
    patterns = [pattern for pattern in patterns if _moves(pattern, stops.degrees)]
    served = np.zeros(len(stops.ids), dtype=bool)
    kept = np.zeros(len(trips.route), dtype=bool)
    for pattern in patterns:
        served[pattern.stops[pattern.served]] = True
        kept[pattern.trips] = True
    if not served.any():
        raise _refusal(tables, stops, calls, outliers, whole=bool(routes.chosen.all()))
    _log_unserved(stops, served, outliers, calls, tables.log)
    drawn = sound_shapes(shapes, patterns, stops.degrees, tables)

    used = np.flatnonzero(used_by(patterns, len(served)))
    outside = _visits_outside(trips, kept, calls)
    timetable, marks = None, None
    others, visited_on_day = np.zeros(0, int), np.zeros(0, int)
    if timed:
        timetable = timetable_of(tables, trips, kept, calls)
        marks = read_marks(tables, stops, calls, timetable, kept).of(used)
        others = other_stops(stops, routes, calls, timetable, kept, served)
        visited_on_day = outside.stop[timetable.runs[outside.trip] > 0]
    tables.faults.report()
    return Feed(
        patterns=[replace(pattern, stops=used.searchsorted(pattern.stops)) for pattern in patterns],
        shapes=drawn,
        railway=routes.railway,
        timetable=timetable,
        stop_ids=tuple(stops.ids),
        ids=[stops.ids[stop] for stop in used],
        names=[stops.names[stop] for stop in used],
        degrees=stops.degrees[used],
        parents=[stops.parents[stop] for stop in used],
        served=served[used],
        others=_routes_at(used, outside, trips),
        others_on_day=np.isin(used, visited_on_day),
        marks=marks,
        other_degrees=stops.degrees[others],
        other_names=tuple(stops.names[stop] for stop in others),
    )


def _refuse_zones_alone(tables: Tables, error: MissingPart) -> None:
    """Refuse a feed of dial-a-ride zones as such. It may rightly lack stops, and their column."""
    zones = tables.has("locations.geojson") or tables.has("location_groups.txt")
    if zones and error.what in ("stops.txt", "stop_id"):
        raise InputError(
            f"{tables.log.source} has dial-a-ride zones, but no stops on a fixed line. Give a feed "
            "with routes from stop to stop, or draw the line."
        ) from None


def _moves(pattern: FeedPattern, degrees: Floats) -> bool:
    """Tell whether a pattern has stops in two different places."""
    return bool((degrees[pattern.stops[1:]] != degrees[pattern.stops[:-1]]).any())


def _visits_outside(trips: FeedTrips, kept: Mask, calls: FeedCalls) -> StopVisits:
    """Return where the trips of the routes outside the choice stop.

    A route none of whose trips was kept, such as dial-a-ride, is outside the choice too.
    """
    outside = ~np.isin(trips.route, trips.route[kept])
    rest = outside[calls.trip] & is_call(calls.kind)
    stops, visitors = calls.others
    return StopVisits(np.append(stops, calls.stop[rest]), np.append(visitors, calls.trip[rest]))


def _routes_at(stops: Ints, visits: StopVisits, trips: FeedTrips) -> list[tuple[str, ...]]:
    """Return for each of these stops the sorted names of the routes that visit it."""
    here = np.isin(visits.stop, stops)
    names: dict[int, set[str]] = {stop: set() for stop in stops.tolist()}
    routes = trips.route[visits.trip[here]].tolist()
    for stop, route in zip(visits.stop[here].tolist(), routes, strict=True):
        names[stop].add(trips.routes[route].name)
    return [tuple(sorted(at_stop, key=in_order)) for at_stop in names.values()]


def _log_unserved(
    stops: FeedStops, served: Mask, outliers: Mask, calls: FeedCalls, log: Log
) -> None:
    """Log each stop that is not served as left out, for the first reason that holds of it."""

    def with_call(which: Mask) -> Mask:
        return np.bincount(calls.stop[which & (calls.stop != UNKNOWN)], minlength=len(served)) > 0

    passed, flexible = calls.kind == PASSED, calls.kind == FLEXIBLE
    left = ~served & (stops.platform | with_call(~flexible))
    for which, why in (
        (outliers, "far astray from the rest of the route"),
        (~is_place(stops.degrees), "without coordinates"),
        (with_call(passed) & ~with_call(~passed), "where nobody may board or alight"),
        (with_call(flexible), "that only dial-a-ride serves"),
        (with_call(~flexible), "on no trip that was kept"),
        (left, "that no chosen trip serves"),
    ):
        log.skip(stops.labels(np.flatnonzero(left & which)), "stop", why)
        left = left & ~which


def _refusal(
    tables: Tables, stops: FeedStops, calls: FeedCalls, outliers: Mask, whole: bool
) -> InputError:
    """Return the error that says why no trip is left. `whole` is true if all routes are chosen."""
    source = tables.log.source
    remedy = "Correct the feed, or fetch it again." if whole else "Choose other routes."
    if not len(calls.trip):
        lack = "no stop times" if whole else "no stop times for these routes"
        return tables.faults.refusal(lack, remedy)
    called = np.unique(calls.stop[calls.stop != UNKNOWN])
    degrees = stops.degrees[called]
    if len(called) > 1 and not is_place(degrees).any():
        if is_place(degrees[:, ::-1]).all():
            return InputError(f"{source}, stops.txt has stop_lat and stop_lon swapped. Swap them.")
        return InputError(
            f"{source}, stops.txt has no coordinates in degrees for the stops of its trips. Give "
            "stop_lat and stop_lon in WGS 84, such as 52.517 and 13.389."
        )
    tables.log.skip(stops.labels(called[~is_place(degrees)]), "stop", "without coordinates")
    tables.log.skip(stops.labels(np.flatnonzero(outliers)), "stop", "far astray")
    if (calls.kind == FLEXIBLE).any():
        remedy = "Stops are planned along a line: choose routes, or a feed, with one."
    return tables.faults.refusal("no trip between two different stops", remedy)
