"""Reads the stops, routes and trips of a feed beyond the chosen routes, which counts may name."""

from functools import cached_property
from pathlib import PurePosixPath
from weakref import WeakKeyDictionary

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.inputs.service import FeedFile, Service
from stoploc.read.common.archive import Archive
from stoploc.read.common.file_hints import Hints, parse_date
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.calendars import read_calendar
from stoploc.read.formats.gtfs.calls import is_call, read_calls
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids
from stoploc.read.formats.gtfs.routes import read_routes
from stoploc.read.formats.gtfs.tables import Tables
from stoploc.read.formats.gtfs.trips import FeedTrips, read_trips

_STOP_COLUMNS = ("stop_code", "stop_name", "parent_station")


class WholeFeed:
    """All of a feed's `routes`, `stops` and trips, whether chosen or not.

    `stops` has the columns of stops.txt that can name a stop. Trips are read when first needed.
    """

    def __init__(self, file: FeedFile, date: str) -> None:
        log = Log(file.name, Hints(encoding=file.encoding))
        anchor = PurePosixPath(file.folder) / "stop_times.txt"
        self._tables, self._date = Tables(Archive(file.data, file.name), anchor, log), date
        self.routes = read_routes(self._tables, 0)
        self._stops = self._tables.whole("stops.txt", ["stop_id"], _STOP_COLUMNS)
        self.stops = {column: self._tables.texts(self._stops[column]) for column in self._stops}

    @cached_property
    def trips(self) -> FeedTrips:
        """Every trip of the feed, on any day."""
        return read_trips(self._tables, self.routes)

    @cached_property
    def trip_ids(self) -> list[str]:
        """The id of each trip."""
        return self._tables.texts(self.trips.table["trip_id"])

    @cached_property
    def runs(self) -> Ints:
        """How often each trip runs on the day."""
        day = parse_date(self._date).toordinal() if self._date else None
        return read_calendar(self._tables, self.trips.table).runs_on(day)

    def calls_outside(self, service: Service) -> Floats:
        """Return, for each stop of the service, the day's trips of routes that were not chosen.

        The first column has those that can be boarded there, and the second those that can be left.
        """
        chosen, trips = {route.id for route in service.routes}, self.trips
        outside = np.array([route.id not in chosen for route in trips.routes])[trips.route]
        stops, every = Ids(self._stops["stop_id"].tolist()), Ids(trips.table["trip_id"].tolist())
        calls = read_calls(self._tables, every, outside, stops, trips.route)
        real = is_call(calls.kind) & (calls.stop != UNKNOWN)
        trip, stop = calls.trip[real], calls.stop[real]
        # Nobody boards at a trip's last stop, or alights at its first.
        inner = np.diff(trip, append=-1) == 0, np.diff(trip, prepend=-1) == 0
        sums = [
            np.bincount(stop, self.runs[trip] * possible, len(self._stops)) for possible in inner
        ]
        found = dict(zip(self.stops["stop_id"], np.column_stack(sums), strict=True))
        return np.array([found.get(stop_id, (0, 0)) for stop_id in service.stop_ids], dtype=float)


_known: WeakKeyDictionary[FeedFile, dict[str, WholeFeed]] = WeakKeyDictionary()


def whole_feed(service: Service) -> WholeFeed | None:
    """Return a service's feed, read once. It is None for a saved plan, which holds no feed."""
    if service.feed is None:
        return None
    known = _known.setdefault(service.feed, {})
    if service.date not in known:
        known[service.date] = WholeFeed(service.feed, service.date)
    return known[service.date]
