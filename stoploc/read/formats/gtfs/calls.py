"""Reads the stop times of the chosen trips."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from stoploc.base.arrays import Ints, Mask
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
_TYPES = (np.int32, np.int32, np.int32, np.int8, np.int32, np.int32, np.int8, np.int32, np.int8)
_TIMES = ("arrival_time", "departure_time")


@dataclass(frozen=True)
class Calls:
    """In the order of trips and then of calls. `stop` may be UNKNOWN, and times negative.

    `seconds` is the departure. `others` has the calls of the trips that are not chosen, as
    rows of a stop and the trip's group. `timepoint` is 1, 0, or -1 where it is empty.
    """

    trip: Ints
    stop: Ints
    kind: Ints
    seconds: Ints
    arrival: Ints
    others: Ints
    timepoint: Ints


def read_calls(tables: Tables, trips: Ids, chosen: Mask, stops: Ids, group: Ints) -> Calls:
    """Of the trips that are not `chosen`, only the stops of each `group` of trips are kept."""
    leave_out = partial(tables.blame, TABLE, "left out")
    parts, read, log = [[np.zeros(0, own)] for own in _TYPES], 0, tables.log
    pairs, groups = [np.zeros(0, np.int64)], int(group.max()) + 1
    for chunk in stop_times(tables):
        limits.check(read := read + len(chunk), limits.STOP_TIMES, log.source, "stop times")
        log.listener.progress(f"Reading the stop times: {read:,}")
        trip, padded = trips.find(chunk["trip_id"])
        leave_out("whose trip is not in trips.txt", chunk["trip_id"][trip == UNKNOWN])
        if not (wanted := (trip != UNKNOWN) & chosen[trip]).all():
            rest = (trip != UNKNOWN) & ~wanted
            stop = stops.find(chunk["stop_id"])[0]
            rest &= (stop != UNKNOWN) & is_call(kinds(chunk, stop))
            pairs.append(np.unique(stop[rest].astype(np.int64) * groups + group[trip[rest]]))
            chunk, trip, padded = chunk[wanted], trip[wanted], padded[wanted]
        stop, padded_stop = stops.find(chunk["stop_id"])
        tables.faults.rows(TABLE, "read", PADDED.format("stop_id"), chunk.index[padded_stop])
        kind, order = kinds(chunk, stop), numbers_in(chunk["stop_sequence"])
        unknown, ordered = (stop == UNKNOWN) & (kind != FLEXIBLE), np.abs(order) < 2**31
        leave_out("whose stop is not in stops.txt", chunk["stop_id"][unknown])
        leave_out("without a stop_sequence", chunk["trip_id"][~ordered & ~unknown])
        arrival, departure = (each(chunk[column], seconds_in) for column in _TIMES)
        seconds, arrival = np.maximum(arrival, departure), np.where(arrival < 0, departure, arrival)
        line, timepoint = chunk.index.to_numpy(), each(chunk["timepoint"], _flag)
        columns = (trip, order, stop, kind, seconds, arrival, padded, line, timepoint)
        for part, own in zip(parts, columns, strict=True):
            part.append(own[ordered].astype(part[0].dtype))
    rows = by_trip(np.concatenate(parts[0]), np.concatenate(parts[1]))
    in_order: Iterator[Any] = (np.concatenate(parts.pop(0))[rows] for _ in _TYPES)
    trip, order, stop, kind, seconds, arrival, padded, line, timepoint = in_order
    # Trip 01 is not trip 1 if both have a call with the same number, at different stops.
    clash = (np.diff(trip) == 0) & (np.diff(order) == 0) & (np.diff(stop) != 0)
    other = np.isin(trip, trip[1:][clash & (np.diff(padded) != 0)]) & (padded == 1)
    tables.faults.rows(TABLE, "left out", "whose trip is not in trips.txt", np.sort(line[other]))
    tables.faults.rows(TABLE, "read", PADDED.format("trip_id"), np.sort(line[padded > other]))
    others = np.column_stack(np.divmod(np.unique(np.concatenate(pairs)), groups))
    trip, stop, kind, seconds, arrival, timepoint = (
        column[~other] for column in (trip, stop, kind, seconds, arrival, timepoint)
    )
    return Calls(trip, stop, kind, seconds, arrival, others, timepoint)


def _flag(cell: str) -> int:
    return {"1": 1, "true": 1, "0": 0, "false": 0}.get(unpadded(cell).lower(), -1)


def by_trip(trip: Ints, order: Ints) -> Ints:
    """The rows by trip and then by order. One key is quick to sort where they nearly are so."""
    return np.argsort((trip.astype(np.int64) << 32) + order, kind="stable")


def stop_times(tables: Tables) -> Iterator[Any]:
    optional = ("pickup_type", "drop_off_type", "timepoint", *_TIMES, *_FLEX)
    return tables.chunks(TABLE, ["trip_id", "stop_id", "stop_sequence"], optional)


def is_call(kind: Ints) -> Mask:
    """Whether people may board or alight at a fixed stop."""
    return np.asarray((kind != PASSED) & (kind != FLEXIBLE))


def kinds(chunk: Any, stop: Ints) -> Ints:
    on, off = numbers_in(chunk["pickup_type"]), numbers_in(chunk["drop_off_type"])
    given = [each(chunk[column], lambda cell: bool(cell.strip())) > 0 for column in _FLEX]
    windows = [each(chunk[column], seconds_in) >= 0 for column in _FLEX[:3]]
    flexible = np.any(windows, axis=0) | (np.any(given, axis=0) & (stop == UNKNOWN))
    cases = [flexible, (on == 1) & (off == 1), on == 1, on == 2]
    return np.select(cases, [FLEXIBLE, PASSED, SET_DOWN, BOOKED], OPEN)


def each(cells: Any, value: Callable[[str], int]) -> Ints:
    codes, different = coded(cells)
    values = np.array([value(own) for own in different], dtype=np.int32)
    return np.broadcast_to(values, len(codes)) if len(values) == 1 else values.take(codes)


@lru_cache(maxsize=2**17)
def seconds_in(cell: str) -> int:
    found = re.fullmatch(r"([0-9]{1,3}):([0-9]{1,2})(?::([0-9]{1,2}))?", cell.strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else -1
