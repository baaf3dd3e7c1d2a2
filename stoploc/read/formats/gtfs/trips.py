"""Reads what a feed says of its trips, apart from where they go: route, direction and times."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.inputs.service import Route
from stoploc.read.formats.gtfs.calendars import read_calendar
from stoploc.read.formats.gtfs.calls import FeedCalls, is_call
from stoploc.read.formats.gtfs.days import choose_day, written
from stoploc.read.formats.gtfs.directions import UNSAID
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.routes import Routes
from stoploc.read.formats.gtfs.tables import Tables, numbers_in

DAY = 86_400  # s


@dataclass(frozen=True)
class FeedTrips:
    """The rows of trips.txt as a data frame, and the number of each trip's `route` in `routes`.

    `routes` has those of routes.txt, and then the ones that only trips.txt names.
    """

    table: Any
    route: Ints
    routes: list[Route]

    def first_alike(self) -> Ints:
        """Return for each trip the first one that has the same route and runs on the same days."""
        days = self.table["service_id"].factorize()[0].astype(np.int64)
        _, first, group = np.unique(
            days * len(self.routes) + self.route, return_index=True, return_inverse=True
        )
        return np.asarray(first[group])


@dataclass(frozen=True)
class Timetable:
    """The trips on the planned day. Each field from `route` on has an entry for each trip."""

    date: str  # as YYYY-MM-DD, or empty if the feed has no calendar
    routes: list[Route]
    route: Ints
    ids: list[str]
    headsigns: list[str]
    direction: Ints  # 0, 1 or UNSAID
    runs: Ints  # how often it runs on the day
    seconds: Floats  # from its first departure to its last arrival, or NaN


def read_trips(tables: Tables, routes: Routes) -> FeedTrips:
    """Read trips.txt, and find each trip's route."""
    optional = ("shape_id", "service_id", "direction_id", "trip_headsign")
    table = tables.whole("trips.txt", ["trip_id", "route_id"], optional)
    route = routes.index.find(table["route_id"])[0].copy()
    codes, strays = table["route_id"][route == UNKNOWN].factorize()
    route[route == UNKNOWN] = len(routes.all) + codes
    unlisted = [Route(id_, id_ or "unnamed", "other") for id_ in tables.texts(strays)]
    return FeedTrips(table, route, routes.all + unlisted)


def timetable_of(tables: Tables, trips: FeedTrips, chosen: Mask, calls: FeedCalls) -> Timetable:
    """Choose the day to plan the `chosen` trips on, and return all trips' timetable on it."""
    table, calendar = trips.table, read_calendar(tables, trips.table)
    day, direction = choose_day(calendar, chosen, tables.log), numbers_in(table["direction_id"])
    codes, headsigns = table["trip_headsign"].factorize()
    signs = tables.texts(headsigns)
    return Timetable(
        date=written(day),
        routes=trips.routes,
        route=trips.route,
        ids=tables.texts(table["trip_id"]),
        headsigns=[signs[code] for code in codes.tolist()],
        direction=np.where(np.isin(direction, (0, 1)), direction, UNSAID).astype(int),
        runs=calendar.runs_on(day),
        seconds=_durations(calls, len(table)),
    )


def _durations(calls: FeedCalls, trips: int) -> Floats:
    """Return the seconds from each trip's first departure to its last arrival, or NaN."""
    real = np.flatnonzero(is_call(calls.kind))
    trip, seconds = calls.trip[real], np.full(trips, np.nan)
    first, last = real[np.diff(trip, prepend=-1) != 0], real[np.diff(trip, append=-1) != 0]
    start, end = calls.seconds[first], calls.arrival[last]
    taken = end - start + DAY * (start - end > DAY / 2)  # 00:10 written for 24:10
    seconds[calls.trip[first]] = np.where((start >= 0) & (end >= 0) & (taken >= 0), taken, np.nan)
    return seconds
