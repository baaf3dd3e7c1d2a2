"""What counts may name of a feed, beyond the service of the chosen routes."""

from functools import cached_property
from pathlib import PurePosixPath
from weakref import WeakKeyDictionary

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.inputs.service import FeedFile, Service
from stoploc.read.common.archive import Archive
from stoploc.read.common.hints import Hints, Log, day_in
from stoploc.read.formats.gtfs.calendars import read_calendar
from stoploc.read.formats.gtfs.calls import is_call, read_calls
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids
from stoploc.read.formats.gtfs.routes import read_routes
from stoploc.read.formats.gtfs.tables import Tables
from stoploc.read.formats.gtfs.trips import Trips, read_trips

_STOP_COLUMNS = ("stop_code", "stop_name", "parent_station")


class WholeFeed:
    """Each table is read when it is first needed."""

    def __init__(self, file: FeedFile, date: str) -> None:
        log = Log(file.name, Hints(encoding=file.encoding))
        anchor = PurePosixPath(file.folder) / "stop_times.txt"
        self._tables, self._date = Tables(Archive(file.data, file.name), anchor, log), date
        self.routes = read_routes(self._tables, 0)
        self._stops = self._tables.whole("stops.txt", ["stop_id"], _STOP_COLUMNS)
        self.stops = {own: self._tables.texts(self._stops[own]) for own in self._stops}

    @cached_property
    def trips(self) -> Trips:
        return read_trips(self._tables, self.routes)

    @cached_property
    def trip_ids(self) -> list[str]:
        return self._tables.texts(self.trips.table["trip_id"])

    @cached_property
    def runs(self) -> Ints:
        """How often each trip runs on the day."""
        day = day_in(self._date).toordinal() if self._date else None
        return read_calendar(self._tables, self.trips.table).runs_on(day)

    def calls_outside(self, service: Service) -> Floats:
        """At each of its stops, the trips of other routes that people may board, and may leave."""
        ours, trips = {own.id for own in service.routes}, self.trips
        outside = np.array([own.id not in ours for own in trips.routes])[trips.route]
        stops, every = Ids(self._stops["stop_id"].tolist()), Ids(trips.table["trip_id"].tolist())
        calls = read_calls(self._tables, every, outside, stops, trips.route)
        real = is_call(calls.kind) & (calls.stop != UNKNOWN)
        trip, stop = calls.trip[real], calls.stop[real]
        inner = np.diff(trip, append=-1) == 0, np.diff(trip, prepend=-1) == 0
        sums = [np.bincount(stop, self.runs[trip] * own, len(self._stops)) for own in inner]
        found = dict(zip(self.stops["stop_id"], np.column_stack(sums), strict=True))
        return np.array([found.get(own, (0, 0)) for own in service.stop_ids], dtype=float)


_known: WeakKeyDictionary[FeedFile, dict[str, WholeFeed]] = WeakKeyDictionary()


def whole_feed(service: Service) -> WholeFeed | None:
    """None for the service of a saved plan, which does not hold its feed."""
    if service.feed is None:
        return None
    known = _known.setdefault(service.feed, {})
    if service.date not in known:
        known[service.date] = WholeFeed(service.feed, service.date)
    return known[service.date]
