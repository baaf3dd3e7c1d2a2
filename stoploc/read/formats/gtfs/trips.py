"""What a feed says of its trips, apart from where they go."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.inputs.service import Route
from stoploc.read.formats.gtfs.calendars import read_calendar
from stoploc.read.formats.gtfs.calls import Calls, is_call
from stoploc.read.formats.gtfs.days import choose_day, written
from stoploc.read.formats.gtfs.directions import UNSAID
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.routes import Routes
from stoploc.read.formats.gtfs.tables import Tables, numbers_in

DAY = 86_400  # s


@dataclass(frozen=True)
class Trips:
    """All rows of trips.txt. `route` counts on past routes.txt for the routes that it lacks."""

    table: Any
    route: Ints
    routes: list[Route]

    def first_alike(self) -> Ints:
        """For each trip, the first one that has the same route and runs on the same days."""
        days = self.table["service_id"].factorize()[0].astype(np.int64)
        _, first, group = np.unique(
            days * len(self.routes) + self.route, return_index=True, return_inverse=True
        )
        return np.asarray(first[group])


@dataclass(frozen=True)
class Timetable:
    """For each row of trips.txt, how often it `runs` on the `date`, and in how many `seconds`."""

    date: str
    routes: list[Route]
    route: Ints
    ids: list[str]
    headsigns: list[str]
    direction: Ints
    runs: Ints
    seconds: Floats


def read_trips(tables: Tables, routes: Routes) -> Trips:
    optional = ("shape_id", "service_id", "direction_id", "trip_headsign")
    table = tables.whole("trips.txt", ["trip_id", "route_id"], optional)
    route = routes.index.find(table["route_id"])[0].copy()
    codes, strays = table["route_id"][route == UNKNOWN].factorize()
    route[route == UNKNOWN] = len(routes.all) + codes
    unlisted = [Route(id_, id_ or "unnamed", "other") for id_ in tables.texts(strays)]
    return Trips(table, route, routes.all + unlisted)


def timetable_of(tables: Tables, trips: Trips, chosen: Mask, calls: Calls) -> Timetable:
    table, calendar = trips.table, read_calendar(tables, trips.table)
    day, direction = choose_day(calendar, chosen, tables.log), numbers_in(table["direction_id"])
    codes, headsigns = table["trip_headsign"].factorize()
    signs = tables.texts(headsigns)
    return Timetable(
        written(day),
        trips.routes,
        trips.route,
        tables.texts(table["trip_id"]),
        [signs[code] for code in codes.tolist()],
        np.where(np.isin(direction, (0, 1)), direction, UNSAID).astype(int),
        calendar.runs_on(day),
        _durations(calls, len(table)),
    )


def _durations(calls: Calls, trips: int) -> Floats:
    """From each trip's first departure to its last arrival, or NaN."""
    real = np.flatnonzero(is_call(calls.kind))
    trip, seconds = calls.trip[real], np.full(trips, np.nan)
    first, last = real[np.diff(trip, prepend=-1) != 0], real[np.diff(trip, append=-1) != 0]
    start, end = calls.seconds[first], calls.arrival[last]
    taken = end - start + DAY * (start - end > DAY / 2)  # 00:10 written for 24:10
    seconds[calls.trip[first]] = np.where((start >= 0) & (end >= 0) & (taken >= 0), taken, np.nan)
    return seconds
