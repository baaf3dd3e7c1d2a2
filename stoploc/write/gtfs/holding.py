"""Keeps timed connections: holds the trips that the plan would let leave before their feeders."""

from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.write.gtfs.connections import Connections, Pairs
from stoploc.write.gtfs.courses import ADDED
from stoploc.write.gtfs.running import ServiceDays
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.timing import ARRIVAL, DEPARTURE, filled
from stoploc.write.gtfs.transfers import Transfers
from stoploc.write.gtfs.trips import ChangedTrips

MOST_LISTED = 100  # connections at one stop, and stops


@note(Severity.WARNING)
def transfers_not_waited_for(say: Wording, transfers: int) -> str:
    return (
        f"No trip waits for the {count(transfers, 'transfer')} with a minimum time (type 2). "
        "Trips now run at other times, so some of today's connections there may be missed."
    )


@note()
def trips_held(say: Wording, trip_ids: tuple[str, ...]) -> str:
    return (
        f"Held {count(len(trip_ids), 'trip')} that would now leave before a timed connection "
        f"arrives ({listing(trip_ids, most=3)}). The wait takes back time won before that stop."
    )


class _Miss(NamedTuple):
    """The ids of two trips that fail to connect, and by how many seconds."""

    arriving: str
    leaving: str
    seconds: int


@note(Severity.WARNING)
def connections_missed(say: Wording, by_stop: tuple[tuple[str, tuple[_Miss, ...]], ...]) -> str:
    places = []
    for stop, misses in by_stop[:MOST_LISTED]:
        trips = [f"{arriving} to {leaving} by {late:,} s" for arriving, leaving, late in misses]
        places.append(f"At {stop}: trip {listing(trips, MOST_LISTED)}.")
    if more := by_stop[MOST_LISTED:]:
        places.append(f"The rest are at {count(len(more), 'other stop')}.")
    total = sum(len(misses) for _, misses in by_stop)
    return (
        f"New stops make trips miss {count(total, 'timed connection')}, whose onward trips need "
        f"later times. {' '.join(places)}"
    )


@note(Severity.WARNING)
def timed_transfers_lost(say: Wording, stops: tuple[str, ...]) -> str:
    return (
        f"Timed transfers are lost at {count(len(stops), 'stop')} that their trips no longer "
        f"serve: {listing(stops, MOST_LISTED)}."
    )


def keep_connections(
    source: OriginalFeed, trips: ChangedTrips, days: ServiceDays, notes: list[str]
) -> None:
    """Change `trips` so that each waits for its feeders, but no longer than until today's time.

    A held trip arrives later at its next stops, where it may hold others. So this goes on until
    no hold has to grow. It ends, since holds only grow and none passes today's time.
    """
    transfers = Transfers(source)
    _note_untimed_transfers(transfers, trips, notes)
    if not (trips.changed and transfers.waited_for):
        return
    connections = Connections(source, transfers, days)
    shifts = _Shifts(connections, trips)
    pairs = connections.pairs(_most_spare(trips, shifts.seconds))
    connect = cache(partial(connections.connect, pairs))
    while True:
        missed = list(filter(connect, shifts.missed(pairs).tolist()))
        holds = _longer_holds(connections, trips, shifts, pairs, missed)
        if not holds:
            break
        for trip, longer in holds.items():
            before = trips.changed[trip]
            trips.changed[trip] = replace(before, holds={**before.holds, **longer})
            shifts.update(trip)
    _note_holds(source, trips, notes)
    _note_missed_connections(source, connections, shifts, pairs, missed, notes)
    _note_lost_transfers(source, transfers, connections, shifts, notes)


class _Shifts:
    """How the plan moves each row of `Connections.rows`.

    `seconds` has by how much its arrival and departure are later, and `is_gone` whether it is
    deleted.
    """

    def __init__(self, connections: Connections, trips: ChangedTrips) -> None:
        self._connections, self._trips = connections, trips
        self.seconds = np.zeros_like(connections.today)
        self.is_gone = np.zeros(len(self.seconds), dtype=bool)
        for trip in trips.changed.keys() & connections.of_trip.keys():
            self.update(trip)

    def update(self, trip: int) -> None:
        """Take in the present times of a changed trip."""
        span, changed = self._connections.of_trip[trip], self._trips.changed[trip]
        stays = changed.variant.course.row != ADDED
        rows = span.start + changed.variant.course.row[stays]
        self.is_gone[span], self.is_gone[rows] = True, False
        self.seconds[rows] = filled(changed.times)[stays] - self._connections.today[rows]

    def earliest_shift(self, pairs: Pairs, which: Ints | slice) -> Ints:
        """Return the earliest departure that keeps each connection, in seconds from today's."""
        return self.seconds[pairs.feeder[which], ARRIVAL] - pairs.spare[which]

    def missed(self, pairs: Pairs) -> Ints:
        """Return the numbers of the pairs whose onward trip leaves too early."""
        is_early = self.seconds[pairs.onward, DEPARTURE] < self.earliest_shift(pairs, slice(None))
        return np.flatnonzero(is_early & ~self.is_gone[pairs.feeder] & ~self.is_gone[pairs.onward])


def _most_spare(trips: ChangedTrips, moved: Ints) -> int:
    """Return the most seconds that a connection can have to spare today, and still be missed.

    The onward trip runs early by at most the largest move. A feeder that is held until today's
    time can then lose twice that. Rounding adds to both.
    """
    modelled = max(np.abs(trip.variant.course.shift).max() for trip in trips.changed.values())
    step = max(trip.steps.at_points for trip in trips.changed.values())
    return 3 * int(np.abs(moved).max(initial=modelled)) + 4 * step


def _longer_holds(
    connections: Connections, trips: ChangedTrips, shifts: _Shifts, pairs: Pairs, missed: list[int]
) -> dict[int, dict[int, int]]:
    """Return the earliest departures that would save the `missed` pairs, by trip and its row."""
    holds, which = defaultdict[int, dict[int, int]](dict), np.array(missed, dtype=int)
    earliest = shifts.earliest_shift(pairs, which).clip(max=0).tolist()
    for row, shift in zip(pairs.onward[which].tolist(), earliest, strict=True):
        if shift <= shifts.seconds[row, DEPARTURE]:
            continue
        trip = int(connections.rows.trip[row])
        row_of_trip = row - connections.of_trip[trip].start
        until = int(connections.today[row, DEPARTURE]) + shift
        if until > trips.changed[trip].holds.get(row_of_trip, -1):
            holds[trip][row_of_trip] = max(until, holds[trip].get(row_of_trip, until))
    return holds


def _note_untimed_transfers(transfers: Transfers, trips: ChangedTrips, notes: list[str]) -> None:
    untimed, changed = transfers.with_minimum_time, trips.changed.values()
    if untimed and any(trip.times.max() != trip.today.max() for trip in changed):
        notes.append(transfers_not_waited_for(untimed))


def _note_holds(source: OriginalFeed, trips: ChangedTrips, notes: list[str]) -> None:
    if held := [source.trip_ids[number] for number, trip in trips.changed.items() if trip.holds]:
        notes.append(trips_held(tuple(held)))


def _note_missed_connections(
    source: OriginalFeed,
    connections: Connections,
    shifts: _Shifts,
    pairs: Pairs,
    missed: list[int],
    notes: list[str],
) -> None:
    rows, which = connections.rows, np.array(missed, dtype=int)
    feeders, onwards = pairs.feeder[which], pairs.onward[which]
    lacking = shifts.earliest_shift(pairs, which) - shifts.seconds[onwards, DEPARTURE]
    by_stop = defaultdict[int, dict[tuple[int, int], _Miss]](dict)
    for number in np.argsort(-lacking, kind="stable").tolist():
        feeder, onward = feeders[number], onwards[number]
        arriving, leaving = (source.trip_ids[rows.trip[row]] for row in (feeder, onward))
        miss = _Miss(arriving, leaving, int(lacking[number]))
        by_stop[int(rows.stop[onward])].setdefault((feeder, onward), miss)
    if by_stop:
        labels = source.stops.labels(np.array(list(by_stop)))
        misses = (tuple(at_stop.values()) for at_stop in by_stop.values())
        notes.append(connections_missed(tuple(zip(labels, misses, strict=True))))


def _note_lost_transfers(
    source: OriginalFeed,
    transfers: Transfers,
    connections: Connections,
    shifts: _Shifts,
    notes: list[str],
) -> None:
    stops = set[int]()
    for transfer in transfers.waited_for:
        for event in (ARRIVAL, DEPARTURE):
            rows = connections.rows_of(transfer, event)
            stops.update(connections.rows.stop[rows[shifts.is_gone[rows]]].tolist())
    if labels := source.stops.labels(np.array(sorted(stops), dtype=int)):
        notes.append(timed_transfers_lost(tuple(labels)))
