"""The trips that now end after the next of their block has begun."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from stoploc.base.arrays import Mask
from stoploc.base.phrases import count, listing
from stoploc.read.formats.gtfs.calendars import read_calendar
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.table import Table
from stoploc.write.gtfs.trips import Trips


def overrunning(source: Source, trips: Trips, notes: list[str]) -> set[int]:
    """One vehicle cannot run such a trip and the next, so the trip has to leave its block."""
    spans, blocks = trips.today.spans.tolist(), source.trip_table["block_id"].tolist()
    ends = {trip: int(own.times.max()) for trip, own in trips.changed.items()}
    moved = [trip for trip, end in ends.items() if blocks[trip].strip() and end != spans[trip][3]]
    if not moved:
        return set()
    members = defaultdict[str, list[int]](list)
    for trip, block in enumerate(blocks):
        members[block.strip()].append(trip)
    calendar = read_calendar(source.tables, source.trip_table)
    services = source.trip_table["service_id"].tolist()
    example = {service: trip for trip, service in enumerate(services)}

    @cache
    def days(service: str) -> Mask:
        return calendar.trips_by_day(np.arange(len(services)) == example[service]) > 0

    def runs_into(trip: int, other: int) -> bool:
        handed_over = spans[trip][2:] == spans[other][:2]  # both trips hold the layover
        followed = handed_over or spans[trip][3] <= spans[other][0]
        if not followed or ends[trip] <= spans[other][0]:
            return False
        own, its = services[trip], services[other]
        return own == its or bool((days(own) & days(its)).any())

    found = [
        trip
        for trip in moved
        if any(runs_into(trip, other) for other in members[blocks[trip].strip()] if other != trip)
    ]
    if found:
        names = listing([source.trip_ids[trip] for trip in found], most=3)
        notes.append(
            f"Emptied the block_id of {count(len(found), 'trip')} that would end after the "
            f"block's next trip begins ({names}). Schedule the vehicles anew."
        )
    return set(found)


def trip_rows(table: Table, source: Source, late: set[int]) -> Iterator[bytes]:
    lines = set(source.trip_table.index[sorted(late)].tolist())
    for row in table.rows():
        yield table.changed(row, {"block_id": ""}) if row[0] in lines else row[1]
