"""Finds the connections in today's timetable: arrivals, and the departures that wait for them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Ints, Mask, ranges
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.trips import DAY
from stoploc.write.gtfs.running import ServiceDays
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.stop_times import read_stop_times
from stoploc.write.gtfs.timing import ARRIVAL, DEPARTURE, filled
from stoploc.write.gtfs.transfers import ANY, TIMED, Side, Transfer, Transfers

NOT_ALLOWED = 1  # as pickup_type or drop_off_type


@dataclass(frozen=True)
class Pairs:
    """An entry for each arrival at a `feeder` row and departure from an `onward` row that meet.

    The rows are those of `Connections.rows`, and `transfer` numbers `Transfers.waited_for`. Today
    riders have `spare` seconds more than they need. The onward trip belongs to a service day that
    is `days_later` than the feeder's.
    """

    transfer: Ints
    feeder: Ints
    onward: Ints
    spare: Ints
    days_later: Ints


class Connections:
    """Finds the arrivals and departures that the feed's transfers join.

    `rows` are the stop times of all trips that a timed transfer or a link between trips may
    concern. `today` has their times with blanks filled, and `of_trip` each trip's range of them.
    """

    def __init__(self, source: OriginalFeed, transfers: Transfers, days: ServiceDays) -> None:
        self._source, self._transfers, self._days = source, transfers, days
        self.rows = rows = read_stop_times(source, _concerned(source, transfers), strict=False)
        self.of_trip = dict(rows.by_trip())
        self.today = np.vstack(
            [rows.times[:0], *(filled(rows.times[span]) for _, span in rows.by_trip())]
        )
        self._at_stop = defaultdict[int, list[int]](list)
        order = np.argsort(rows.stop, kind="stable")
        stops, starts = np.unique(rows.stop[order], return_index=True)
        for stop, group in zip(stops.tolist(), np.split(order, starts)[1:], strict=True):
            for place in (stop, int(source.parent[stop])):
                self._at_stop[place] += group.tolist()
        is_timed_call = rows.is_call & (self.today[:, ARRIVAL] >= 0)
        pickup, drop_off = rows.rules.T
        is_first, is_last = np.diff(rows.trip, prepend=-1) != 0, np.diff(rows.trip, append=-1) != 0
        self._serves = {
            ARRIVAL: is_timed_call & ~is_first & (drop_off != NOT_ALLOWED),
            DEPARTURE: is_timed_call & ~is_last & (pickup != NOT_ALLOWED),
        }

    def pairs(self, most_spare: int) -> Pairs:
        """Return the pairs with at most so many seconds to spare, whether or not they `connect`."""
        found = [np.zeros((5, 0), dtype=int)]
        for number, transfer in enumerate(self._transfers.waited_for):
            feeder, arrival = self._events(transfer, ARRIVAL)
            onward, departure = self._events(transfer, DEPARTURE)
            for days_later in (-1, 0, 1):
                ready = arrival + transfer.seconds - days_later * DAY
                first = np.searchsorted(departure, ready)
                beyond = np.searchsorted(departure, ready + most_spare, "right")
                arrives, leaves = ranges(first, beyond)
                spare = departure[leaves] - ready[arrives]
                columns = (number, feeder[arrives], onward[leaves], spare, days_later)
                found.append(np.array(np.broadcast_arrays(*columns)))
        return Pairs(*np.hstack(found))

    def connect(self, pairs: Pairs, number: int) -> bool:
        """Tell whether a pair's trips meet on some day, and its transfer holds for them."""
        arriving, leaving = self._call(pairs.feeder[number]), self._call(pairs.onward[number])
        transfer = self._transfers.waited_for[pairs.transfer[number]]
        if arriving.trip == leaving.trip and arriving.trip not in self._days.starts:
            return False
        meet = self._days.share_a_day(arriving.trip, leaving.trip, int(pairs.days_later[number]))
        return meet and not self._transfers.is_overridden(transfer, arriving, leaving)

    def rows_of(self, transfer: Transfer, event: int) -> Ints:
        """Return the rows at which a transfer's trips arrive or leave, as `event` says."""
        side = transfer.arriving if event == ARRIVAL else transfer.leaving
        if side.trip == ANY:
            rows = np.array(self._at_stop.get(side.stop, []), dtype=int)
            if side.route != ANY:
                rows = rows[self._source.route_of_trip[self.rows.trip[rows]] == side.route]
            return rows[self._serves[event][rows]]
        span = self.of_trip.get(side.trip, slice(0, 0))
        rows = np.arange(span.start, span.stop)
        rows = rows[self.today[rows, event] >= 0]
        if side.stop != ANY:
            stops = self.rows.stop[rows]
            rows = rows[(stops == side.stop) | (self._source.parent[stops] == side.stop)]
        if transfer.kind == TIMED and side.stop != ANY:
            return rows[self._serves[event][rows]]
        return rows[-1:] if event == ARRIVAL else rows[:1]

    def _events(self, transfer: Transfer, event: int) -> tuple[Ints, Ints]:
        """Return `rows_of` and their times, in order. A repeated trip has one for each run."""
        rows = self.rows_of(transfer, event)
        trips = self.rows.trip[rows]
        repeated = self._days.is_repeated[trips]
        all_rows, times = [rows[~repeated]], [self.today[rows[~repeated], event]]
        for row, trip in zip(rows[repeated].tolist(), trips[repeated].tolist(), strict=True):
            departures = self.today[self.of_trip[trip], DEPARTURE]
            since_start = self.today[row, event] - departures[departures >= 0][0]
            times.append(np.array(self._days.starts[trip]) + since_start)
            all_rows.append(np.full(len(times[-1]), row))
        order = np.argsort(time := np.concatenate(times), kind="stable")
        return np.concatenate(all_rows)[order], time[order]

    def _call(self, row: int) -> Side:
        trip = int(self.rows.trip[row])
        return Side(int(self.rows.stop[row]), int(self._source.route_of_trip[trip]), trip)


def _concerned(source: OriginalFeed, transfers: Transfers) -> Mask:
    """Return the trips that a transfer names, or that serve a stop of one that names no trip."""
    sides = [side for row in transfers.waited_for for side in (row.arriving, row.leaving)]
    concerned = np.isin(np.arange(len(source.trip_ids)), [side.trip for side in sides])
    if stops := {side.stop for side in sides if side.trip == ANY}:
        watched = _with_platforms(source, stops)
        for chunk in source.tables.chunks("stop_times.txt", ["trip_id", "stop_id"]):
            trip = source.trips.find(chunk["trip_id"])[0]
            stop = source.stops.index.find(chunk["stop_id"])[0]
            concerned[trip[(trip != UNKNOWN) & np.isin(stop, watched)]] = True
    return concerned


def _with_platforms(source: OriginalFeed, stops: Iterable[int]) -> Ints:
    named = list(stops)
    return np.append(named, np.flatnonzero(np.isin(source.parent, named)))
