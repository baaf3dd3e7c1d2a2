"""Reads the tables of a GTFS feed, as far as the chosen routes need them."""

from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.calls import FLEXIBLE, PASSED, Calls, is_call
from stoploc.read.formats.gtfs.globe import is_place
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.marks import Marks, read_marks
from stoploc.read.formats.gtfs.other_stops import other_stops
from stoploc.read.formats.gtfs.patterns import Pattern, read_patterns
from stoploc.read.formats.gtfs.placing import place_stops, used_by
from stoploc.read.formats.gtfs.routes import in_order, read_routes
from stoploc.read.formats.gtfs.shapes import read_shapes, sound_shapes
from stoploc.read.formats.gtfs.stops import Parent, Stops, read_stops
from stoploc.read.formats.gtfs.tables import Lacking, Tables
from stoploc.read.formats.gtfs.trips import Timetable, Trips, read_trips, timetable_of


@dataclass(frozen=True)
class Feed:
    """The stops that the patterns come by. At those not `served`, nobody boards or alights."""

    degrees: Floats
    names: list[str]
    parents: list[Parent | None]
    served: Mask
    patterns: list[Pattern]
    shapes: dict[str, Floats]
    stop_ids: tuple[str, ...]  # of all rows in stops.txt
    railway: bool
    ids: list[str]
    others: list[tuple[str, ...]]  # the routes outside the choice that call at each stop
    timetable: Timetable | None
    others_on_day: Mask  # whether any of those calls there on the day
    other_degrees: Floats  # of the stops that only routes outside the choice serve
    other_names: tuple[str, ...]
    marks: Marks | None


def read_feed(tables: Tables, timed: bool) -> Feed:
    log = tables.log
    try:
        stops = read_stops(tables)
        routes = read_routes(tables, len(stops.ids))
        trips = read_trips(tables, routes)
        patterns, calls = read_patterns(tables, routes, trips, stops)
    except Lacking as error:
        # A feed of dial-a-ride zones may rightly have no stops, and no column for them.
        zones = tables.has("locations.geojson") or tables.has("location_groups.txt")
        if zones and error.what in ("stops.txt", "stop_id"):
            raise InputError(
                f"{log.source} has dial-a-ride zones, but no stops on a fixed line. Give a feed "
                "with routes from stop to stop, or draw the line."
            ) from None
        raise
    shapes = read_shapes(tables, {pattern.shape for pattern in patterns})
    drawn = {id_: shape.degrees for id_, shape in shapes.items()}
    patterns, astray = place_stops(stops, patterns, drawn, log)
    patterns = [
        own
        for own in patterns
        if (stops.degrees[own.stops[1:]] != stops.degrees[own.stops[:-1]]).any()
    ]
    served = np.zeros(len(stops.ids), dtype=bool)
    for pattern in patterns:
        served[pattern.stops[pattern.served]] = True
    if not served.any():
        raise _refusal(tables, stops, calls, astray, whole=bool(routes.chosen.all()))
    _name_unserved(stops, served, astray, calls, log)
    drawn = sound_shapes(shapes, patterns, stops.degrees, tables)
    kept = np.zeros(len(trips.route), dtype=bool)
    kept[[trip for pattern in patterns for trip in pattern.trips]] = True
    timetable = timetable_of(tables, trips, kept, calls) if timed else None
    marks = read_marks(tables, stops, calls, timetable, kept) if timetable else None
    tables.faults.tell()
    used = np.flatnonzero(used_by(patterns, len(served)))
    others, outside = np.zeros(0, int), _calls_outside(trips, kept, calls)
    if timetable:
        others = other_stops(stops, routes, calls, timetable, kept, served)
    return Feed(
        stops.degrees[used],
        [stops.names[stop] for stop in used],
        [stops.parents[stop] for stop in used],
        served[used],
        [replace(own, stops=np.searchsorted(used, own.stops)) for own in patterns],
        drawn,
        tuple(stops.ids),
        routes.railway,
        [stops.ids[stop] for stop in used],
        _others(trips, outside, used),
        timetable,
        np.isin(used, outside[timetable.runs[outside[:, 1]] > 0, 0] if timetable else []),
        stops.degrees[others],
        tuple(stops.names[stop] for stop in others),
        marks.of(used) if marks else None,
    )


def _calls_outside(trips: Trips, kept: Mask, calls: Calls) -> Ints:
    """Rows of a stop and a trip that calls there, of the routes outside the choice.

    A route none of whose trips was kept, such as dial-a-ride, is outside the choice too.
    """
    outside = ~np.isin(trips.route, trips.route[kept])
    rest = outside[calls.trip] & is_call(calls.kind)
    return np.vstack([calls.others, np.column_stack([calls.stop[rest], calls.trip[rest]])])


def _others(trips: Trips, pairs: Ints, stops: Ints) -> list[tuple[str, ...]]:
    pairs = pairs[np.isin(pairs[:, 0], stops)]
    names: dict[int, set[str]] = {stop: set() for stop in stops.tolist()}
    for stop, route in zip(pairs[:, 0].tolist(), trips.route[pairs[:, 1]].tolist(), strict=True):
        names[stop].add(trips.routes[route].name)
    return [tuple(sorted(own, key=in_order)) for own in names.values()]


def _name_unserved(stops: Stops, served: Mask, astray: Mask, calls: Calls, log: Log) -> None:
    def with_call(which: Mask) -> Mask:
        return np.bincount(calls.stop[which & (calls.stop != UNKNOWN)], minlength=len(served)) > 0

    passed, flexible = calls.kind == PASSED, calls.kind == FLEXIBLE
    left = ~served & (stops.platform | with_call(~flexible))
    for which, why in (
        (astray, "far astray from the rest of the route"),
        (~is_place(stops.degrees), "without coordinates"),
        (with_call(passed) & ~with_call(~passed), "where nobody may board or alight"),
        (with_call(flexible), "that only dial-a-ride serves"),
        (with_call(~flexible), "on no trip that was kept"),
        (left, "that no chosen trip serves"),
    ):
        log.skip(stops.labels(np.flatnonzero(left & which)), "stop", why)
        left = left & ~which


def _refusal(tables: Tables, stops: Stops, calls: Calls, astray: Mask, whole: bool) -> InputError:
    """Why no trip is left."""
    source, remedy = tables.log.source, "Correct the feed, or fetch it again."
    remedy = remedy if whole else "Choose other routes."
    if not len(calls.trip):
        return tables.faults.refusal("no stop times" + " for these routes" * (not whole), remedy)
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
    tables.log.skip(stops.labels(np.flatnonzero(astray)), "stop", "far astray")
    if (calls.kind == FLEXIBLE).any():
        remedy = "Stops are planned along a line: choose routes, or a feed, with one."
    return tables.faults.refusal("no trip between two different stops", remedy)
