"""Reads the stop times of the chosen trips. A call is one row of stop_times.txt."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.read.common import limits
from stoploc.read.formats.gtfs.ids import PADDED, UNKNOWN, Ids, unpadded
from stoploc.read.formats.gtfs.tables import Tables, coded, numbers_in

TABLE = "stop_times.txt"
# What people may do at a call: nothing; get on unannounced; get on after phoning; only get off;
# or be fetched from anywhere at any time.
PASSED, OPEN, BOOKED, SET_DOWN, FLEXIBLE = range(5)
_FLEX = (
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    "start_pickup_dropoff_window",
    "location_id",
    "location_group_id",
)
_TIMES = ("arrival_time", "departure_time")
# What is kept of each row while the table is read, in small types, as there may be many millions.
_COLUMN_TYPES = {
    "trip": np.int32,
    "order": np.int32,
    "stop": np.int32,
    "kind": np.int8,
    "seconds": np.int32,
    "arrival": np.int32,
    "timepoint": np.int8,
    "padded": np.int8,  # 1 if its trip_id was found only by ignoring padding
    "line": np.int32,
}


@note()
def stop_times_progress(say: Wording, rows: int) -> str:
    return f"Reading the stop times: {rows:,}"


class StopVisits(NamedTuple):
    """Pairs of a row of stops.txt and a row of trips.txt that stops there."""

    stop: Ints
    trip: Ints


@dataclass(frozen=True)
class FeedCalls:
    """The calls of the chosen trips, sorted by trip and then by stop_sequence."""

    trip: Ints  # the row of trips.txt
    stop: Ints  # the row of stops.txt, or UNKNOWN
    kind: Ints  # what people may do there, from PASSED to FLEXIBLE
    seconds: Ints  # the departure, after midnight, or negative if no time is given
    arrival: Ints  # likewise
    timepoint: Ints  # 1, 0, or -1 where it is empty
    others: StopVisits  # of the trips that are not chosen, with one trip for each group of them


def read_calls(tables: Tables, trips: Ids, chosen: Mask, stops: Ids, group: Ints) -> FeedCalls:
    """Read the calls of the `chosen` trips. Of the others, keep only where each `group` stops."""
    parts = {name: [np.zeros(0, dtype)] for name, dtype in _COLUMN_TYPES.items()}
    visits, groups = [np.zeros(0, np.int64)], int(group.max()) + 1
    read, log = 0, tables.log
    for chunk in stop_times(tables):
        limits.check(read := read + len(chunk), limits.STOP_TIMES, log.source, "stop times")
        log.listener.progress(stop_times_progress(read))
        trip, padded = trips.find(chunk["trip_id"])
        why = "whose trip is not in trips.txt"
        tables.blame(TABLE, "left out", why, chunk["trip_id"][trip == UNKNOWN])
        if not (wanted := (trip != UNKNOWN) & chosen[trip]).all():
            rest = (trip != UNKNOWN) & ~wanted
            stop = stops.find(chunk["stop_id"])[0]
            rest &= (stop != UNKNOWN) & is_call(kinds(chunk, stop))
            visits.append(np.unique(stop[rest].astype(np.int64) * groups + group[trip[rest]]))
            chunk, trip, padded = chunk[wanted], trip[wanted], padded[wanted]
        for name, column in _columns_of(chunk, trip, padded, stops, tables).items():
            parts[name].append(column)
    rows = by_trip(np.concatenate(parts["trip"]), np.concatenate(parts["order"]))
    columns = {name: np.concatenate(parts.pop(name))[rows] for name in _COLUMN_TYPES}
    kept = ~_of_unlisted_trips(columns, tables)
    return FeedCalls(
        trip=columns["trip"][kept],
        stop=columns["stop"][kept],
        kind=columns["kind"][kept],
        seconds=columns["seconds"][kept],
        arrival=columns["arrival"][kept],
        timepoint=columns["timepoint"][kept],
        others=StopVisits(*np.divmod(np.unique(np.concatenate(visits)), groups)),
    )


def _columns_of(
    chunk: Any, trip: Ints, padded: Mask, stops: Ids, tables: Tables
) -> dict[str, Ints]:
    """Return the columns of `_COLUMN_TYPES` for the rows of a chunk that have a stop_sequence."""
    leave_out = partial(tables.blame, TABLE, "left out")
    stop, padded_stop = stops.find(chunk["stop_id"])
    tables.faults.record(TABLE, "read", PADDED.format("stop_id"), chunk.index[padded_stop])
    kind, order = kinds(chunk, stop), numbers_in(chunk["stop_sequence"])
    unknown, ordered = (stop == UNKNOWN) & (kind != FLEXIBLE), np.abs(order) < 2**31
    leave_out("whose stop is not in stops.txt", chunk["stop_id"][unknown])
    leave_out("without a stop_sequence", chunk["trip_id"][~ordered & ~unknown])
    arrival, departure = (each(chunk[column], seconds_in) for column in _TIMES)
    columns = {
        "trip": trip,
        "order": order,
        "stop": stop,
        "kind": kind,
        "seconds": np.maximum(arrival, departure),
        "arrival": np.where(arrival < 0, departure, arrival),
        "timepoint": each(chunk["timepoint"], _flag),
        "padded": padded,
        "line": chunk.index.to_numpy(),
    }
    return {name: columns[name][ordered].astype(dtype) for name, dtype in _COLUMN_TYPES.items()}


def _of_unlisted_trips(columns: dict[str, Any], tables: Tables) -> Mask:
    """Mark the sorted calls whose padded trip_id proves to be another trip's, and record them.

    Trip 01 is not trip 1 if both have a call with the same number, at different stops.
    """
    trip, padded, line = columns["trip"], columns["padded"], columns["line"]
    same_number = (np.diff(trip) == 0) & (np.diff(columns["order"]) == 0)
    clash = same_number & (np.diff(columns["stop"]) != 0) & (np.diff(padded) != 0)
    unlisted = np.isin(trip, trip[1:][clash]) & (padded == 1)
    record = partial(tables.faults.record, TABLE)
    record("left out", "whose trip is not in trips.txt", np.sort(line[unlisted]))
    record("read", PADDED.format("trip_id"), np.sort(line[padded > unlisted]))
    return np.asarray(unlisted)


def _flag(cell: str) -> int:
    return {"1": 1, "true": 1, "0": 0, "false": 0}.get(unpadded(cell).lower(), -1)


def by_trip(trip: Ints, order: Ints) -> Ints:
    """Return the rows sorted by trip and then by order. One key is quick where they nearly are."""
    return np.argsort((trip.astype(np.int64) << 32) + order, kind="stable")


def stop_times(tables: Tables) -> Iterator[Any]:
    """Yield stop_times.txt as data frames, with the columns that calls are made of."""
    optional = ("pickup_type", "drop_off_type", "timepoint", *_TIMES, *_FLEX)
    return tables.chunks(TABLE, ["trip_id", "stop_id", "stop_sequence"], optional)


def is_call(kind: Ints) -> Mask:
    """Tell for each kind of call whether people may board or alight at a fixed stop."""
    return np.asarray((kind != PASSED) & (kind != FLEXIBLE))


def kinds(chunk: Any, stop: Ints) -> Ints:
    """Return what people may do at each row of stop_times.txt, from PASSED to FLEXIBLE."""
    on, off = numbers_in(chunk["pickup_type"]), numbers_in(chunk["drop_off_type"])
    given = [each(chunk[column], lambda cell: bool(cell.strip())) > 0 for column in _FLEX]
    windows = [each(chunk[column], seconds_in) >= 0 for column in _FLEX[:3]]
    flexible = np.any(windows, axis=0) | (np.any(given, axis=0) & (stop == UNKNOWN))
    cases = [flexible, (on == 1) & (off == 1), on == 1, on == 2]
    return np.select(cases, [FLEXIBLE, PASSED, SET_DOWN, BOOKED], OPEN)


def each(cells: Any, value: Callable[[str], int]) -> Ints:
    """Return `value(cell)` for each cell, computing it once for each different cell."""
    codes, different = coded(cells)
    values = np.array([value(cell) for cell in different], dtype=np.int32)
    return np.broadcast_to(values, len(codes)) if len(values) == 1 else values.take(codes)


@lru_cache(maxsize=2**17)
def seconds_in(cell: str) -> int:
    """Return the seconds after midnight of a time such as 25:10:00, or -1 if it is none."""
    found = re.fullmatch(r"([0-9]{1,3}):([0-9]{1,2})(?::([0-9]{1,2}))?", cell.strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else -1
