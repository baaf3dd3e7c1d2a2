"""Keeps the trips of a block apart in time, or takes out those that new stops make too late."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from stoploc.base.notes import Severity, note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.write.gtfs.running import ServiceDays
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.table import RawTable
from stoploc.write.gtfs.timing import filled
from stoploc.write.gtfs.trips import ChangedTrips


@note(Severity.WARNING)
def trips_left_their_blocks(say: Wording, trip_ids: tuple[str, ...]) -> str:
    return (
        f"Emptied the block_id of {count(len(trip_ids), 'trip')} that new stops would make end "
        f"after the block's next trip begins ({listing(trip_ids, most=3)}). "
        "Schedule the vehicles anew."
    )


class Blocks:
    """Checks the changed trips against their blocks: the trips that one vehicle runs in a day."""

    def __init__(self, source: OriginalFeed, trips: ChangedTrips, days: ServiceDays) -> None:
        self._source, self._trips, self._days = source, trips, days
        spans = trips.today.spans.tolist()
        self._starts, self._ends = [span[:2] for span in spans], [span[2:] for span in spans]
        self._block = [block.strip() for block in source.trip_table["block_id"]]
        self._members = defaultdict[str, list[int]](list)
        for trip, block in enumerate(self._block):
            if block:
                self._members[block].append(trip)

    def hand_over_layovers(self) -> None:
        """End a changed trip on arrival, if the next trip of its block lists the same layover.

        Some feeds list a layover at the end of one trip, and again at the start of the next. That
        is valid only while both have the same times. So a trip whose arrival has moved gives up its
        part of the layover, which the next trip still has.
        """
        for number, trip in self._trips.changed.items():
            arrival, departure = self._ends[number]
            if arrival < departure and trip.times[-1].tolist() != [arrival, departure]:
                others = self._others(number)
                if any(self._starts[other] == self._ends[number] for other in others):
                    self._trips.changed[number] = replace(trip, ends_on_arrival=True)

    def overrunning(self, notes: list[str]) -> set[int]:
        """Return the trips that end after the next of their block begins, and add a note."""
        found = []
        for number, trip in self._trips.changed.items():
            end = int(trip.times.max())
            was_handed_over = trip.ends_on_arrival and end > self._ends[number][0]
            if (was_handed_over or end > filled(trip.today).max()) and self._runs_into(number, end):
                found.append(number)
        if found:
            trip_ids = tuple(self._source.trip_ids[trip] for trip in found)
            notes.append(trips_left_their_blocks(trip_ids))
        return set(found)

    def _others(self, trip: int) -> list[int]:
        return [other for other in self._members.get(self._block[trip], []) if other != trip]

    def _runs_into(self, trip: int, end: int) -> bool:
        """Tell whether a later trip of the block begins before `end`, on a day that both run."""
        for other in self._others(trip):
            begins = self._starts[other][0]
            follows = self._starts[other] == self._ends[trip] or self._ends[trip][1] <= begins
            if follows and end > begins and self._days.share_a_day(trip, other):
                return True
        return False


def trip_rows(table: RawTable, source: OriginalFeed, late: set[int]) -> Iterator[bytes]:
    """Yield the rows of trips.txt, with an empty block_id for the trips that are `late`."""
    lines = set(source.trip_table.index[sorted(late)].tolist())
    for row in table.rows():
        yield table.changed(row, {"block_id": ""}) if row.line in lines else row.raw
