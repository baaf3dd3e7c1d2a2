"""Holds the trips that would now leave before a trip arrives for which they wait today."""

from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.base.phrases import count, listing
from stoploc.write.gtfs.connections import Connections, Pairs
from stoploc.write.gtfs.courses import ADDED
from stoploc.write.gtfs.running import Running
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.timing import ARRIVAL, DEPARTURE, filled
from stoploc.write.gtfs.transfers import Transfers
from stoploc.write.gtfs.trips import Trips

MOST_LISTED = 100  # connections at one stop, and stops


def keep_connections(source: Source, trips: Trips, running: Running, notes: list[str]) -> None:
    """Change `trips` so that each waits for its feeders, but no longer than until today's time.

    A held trip arrives later at its next stops, where it may hold others. So this goes on until
    no hold has to grow. It ends, since holds only grow and none passes today's time.
    """
    transfers = Transfers(source)
    _tell_of_untimed(transfers, trips, notes)
    if not (trips.changed and transfers.waited_for):
        return
    connections = Connections(source, transfers, running)
    moves = _Moves(connections, trips)
    pairs = connections.pairs(_most_spare(trips, moves.seconds))
    connect = cache(partial(connections.connect, pairs))
    while True:
        missed = list(filter(connect, moves.missed(pairs).tolist()))
        holds = _longer_holds(connections, trips, moves, pairs, missed)
        if not holds:
            break
        for trip, longer in holds.items():
            before = trips.changed[trip]
            trips.changed[trip] = replace(before, holds={**before.holds, **longer})
            moves.update(trip)
    _tell_of_holds(source, trips, notes)
    _tell_of_broken(source, connections, moves, pairs, missed, notes)
    _tell_of_skipped(source, transfers, connections, moves, notes)


class _Moves:
    """By how many `seconds` the arrival and departure of each row move, and if it `is_gone`."""

    def __init__(self, connections: Connections, trips: Trips) -> None:
        self._connections, self._trips = connections, trips
        self.seconds = np.zeros_like(connections.today)
        self.is_gone = np.zeros(len(self.seconds), dtype=bool)
        for trip in trips.changed.keys() & connections.of_trip.keys():
            self.update(trip)

    def update(self, trip: int) -> None:
        span, changed = self._connections.of_trip[trip], self._trips.changed[trip]
        stays = changed.variant.course.row != ADDED
        rows = span.start + changed.variant.course.row[stays]
        self.is_gone[span], self.is_gone[rows] = True, False
        self.seconds[rows] = filled(changed.times)[stays] - self._connections.today[rows]

    def needed(self, pairs: Pairs, which: Ints | slice) -> Ints:
        """By how many seconds the departures of these pairs have to move, at least."""
        return self.seconds[pairs.feeder[which], ARRIVAL] - pairs.spare[which]

    def missed(self, pairs: Pairs) -> Ints:
        is_early = self.seconds[pairs.onward, DEPARTURE] < self.needed(pairs, slice(None))
        return np.flatnonzero(is_early & ~self.is_gone[pairs.feeder] & ~self.is_gone[pairs.onward])


def _most_spare(trips: Trips, moved: Ints) -> int:
    """A connection with more seconds to spare than this cannot be missed.

    The onward trip runs early by at most the largest move. A feeder that is held until today's
    time can then lose twice that. Rounding adds to both.
    """
    modelled = max(np.abs(trip.variant.course.shift).max() for trip in trips.changed.values())
    step = max(trip.steps.at_points for trip in trips.changed.values())
    return 3 * int(np.abs(moved).max(initial=modelled)) + 4 * step


def _longer_holds(
    connections: Connections, trips: Trips, moves: _Moves, pairs: Pairs, missed: list[int]
) -> dict[int, dict[int, int]]:
    """The new earliest departures, by trip and by its row."""
    holds, which = defaultdict[int, dict[int, int]](dict), np.array(missed, dtype=int)
    shifts = moves.needed(pairs, which).clip(max=0).tolist()
    for row, shift in zip(pairs.onward[which].tolist(), shifts, strict=True):
        if shift <= moves.seconds[row, DEPARTURE]:
            continue
        trip = int(connections.rows.trip[row])
        row_of_trip = row - connections.of_trip[trip].start
        until = int(connections.today[row, DEPARTURE]) + shift
        if until > trips.changed[trip].holds.get(row_of_trip, -1):
            holds[trip][row_of_trip] = max(until, holds[trip].get(row_of_trip, until))
    return holds


def _tell_of_untimed(transfers: Transfers, trips: Trips, notes: list[str]) -> None:
    untimed, changed = transfers.with_minimum_time, trips.changed.values()
    if untimed and any(trip.times.max() != trip.today.max() for trip in changed):
        notes.append(
            f"No trip waits for the {count(untimed, 'transfer')} with a minimum time (type 2). "
            "Trips now run at other times, so some of today's connections there may be missed."
        )


def _tell_of_holds(source: Source, trips: Trips, notes: list[str]) -> None:
    if held := [source.trip_ids[number] for number, trip in trips.changed.items() if trip.holds]:
        notes.append(
            f"Held {count(len(held), 'trip')} that would now leave before a timed connection "
            f"arrives ({listing(held, most=3)}). The wait takes back time won before that stop."
        )


def _tell_of_broken(
    source: Source,
    connections: Connections,
    moves: _Moves,
    pairs: Pairs,
    missed: list[int],
    notes: list[str],
) -> None:
    rows, which = connections.rows, np.array(missed, dtype=int)
    feeders, onwards = pairs.feeder[which], pairs.onward[which]
    lacking = moves.needed(pairs, which) - moves.seconds[onwards, DEPARTURE]
    by_stop = defaultdict[int, dict[tuple[int, int], str]](dict)
    for number in np.argsort(-lacking, kind="stable").tolist():
        feeder, onward = feeders[number], onwards[number]
        arriving, leaving = (source.trip_ids[rows.trip[row]] for row in (feeder, onward))
        words = f"{arriving} to {leaving} by {lacking[number]:,} s"
        by_stop[int(rows.stop[onward])].setdefault((feeder, onward), words)
    if not by_stop:
        return
    labels, total = source.stops.labels(np.array(list(by_stop))), sum(map(len, by_stop.values()))
    places = [
        f"At {label}: trip {listing(list(broken.values()), MOST_LISTED)}."
        for label, broken in zip(labels, by_stop.values(), strict=True)
    ]
    if more := places[MOST_LISTED:]:
        places[MOST_LISTED:] = [f"The rest are at {count(len(more), 'other stop')}."]
    notes.append(
        f"New stops make trips miss {count(total, 'timed connection')}, whose onward trips need "
        f"later times. {' '.join(places)}"
    )


def _tell_of_skipped(
    source: Source, transfers: Transfers, connections: Connections, moves: _Moves, notes: list[str]
) -> None:
    stops = set[int]()
    for transfer in transfers.waited_for:
        for event in (ARRIVAL, DEPARTURE):
            rows = connections.rows_of(transfer, event)
            stops.update(connections.rows.stop[rows[moves.is_gone[rows]]].tolist())
    if labels := source.stops.labels(np.array(sorted(stops), dtype=int)):
        notes.append(
            f"Timed transfers are lost at {count(len(labels), 'stop')} that their trips no longer "
            f"serve: {listing(labels, MOST_LISTED)}."
        )
