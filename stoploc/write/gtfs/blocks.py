"""Keeps the trips of a block apart in time, or takes out those that new stops make too late."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from stoploc.base.phrases import count, listing
from stoploc.write.gtfs.running import Running
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.table import Table
from stoploc.write.gtfs.timing import filled
from stoploc.write.gtfs.trips import Trips


class Blocks:
    """A block is the trips that one vehicle runs in a day."""

    def __init__(self, source: Source, trips: Trips, running: Running) -> None:
        self._source, self._trips, self._running = source, trips, running
        spans = trips.today.spans.tolist()
        self._starts, self._ends = [span[:2] for span in spans], [span[2:] for span in spans]
        self._block = [block.strip() for block in source.trip_table["block_id"]]
        self._members = defaultdict[str, list[int]](list)
        for trip, block in enumerate(self._block):
            if block:
                self._members[block].append(trip)

    def hand_over_layovers(self) -> None:
        """Some feeds list a layover at the end of one trip, and again at the start of the next.

        That is valid only while both have the same times. So a trip whose arrival has moved gives
        up its part of the layover, which the next trip still has.
        """
        for number, trip in self._trips.changed.items():
            arrival, departure = self._ends[number]
            if arrival < departure and trip.times[-1].tolist() != [arrival, departure]:
                others = self._others(number)
                if any(self._starts[other] == self._ends[number] for other in others):
                    self._trips.changed[number] = replace(trip, ends_on_arrival=True)

    def overrunning(self, notes: list[str]) -> set[int]:
        """The trips that now end after the next of their block begins, and so must leave it."""
        found = []
        for number, trip in self._trips.changed.items():
            end = int(trip.times.max())
            was_handed_over = trip.ends_on_arrival and end > self._ends[number][0]
            if (was_handed_over or end > filled(trip.today).max()) and self._runs_into(number, end):
                found.append(number)
        if found:
            names = listing([self._source.trip_ids[trip] for trip in found], most=3)
            notes.append(
                f"Emptied the block_id of {count(len(found), 'trip')} that new stops would make "
                f"end after the block's next trip begins ({names}). Schedule the vehicles anew."
            )
        return set(found)

    def _others(self, trip: int) -> list[int]:
        return [other for other in self._members.get(self._block[trip], []) if other != trip]

    def _runs_into(self, trip: int, end: int) -> bool:
        for other in self._others(trip):
            begins = self._starts[other][0]
            follows = self._starts[other] == self._ends[trip] or self._ends[trip][1] <= begins
            if follows and end > begins and self._running.share_a_day(trip, other):
                return True
        return False


def trip_rows(table: Table, source: Source, late: set[int]) -> Iterator[bytes]:
    lines = set(source.trip_table.index[sorted(late)].tolist())
    for row in table.rows():
        yield table.changed(row, {"block_id": ""}) if row[0] in lines else row[1]
