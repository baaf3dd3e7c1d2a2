"""Writes stop_times.txt with the plan's stops and times. Every row keeps its place in the file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.write.gtfs.courses import ADDED, Course
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.stop_times import StopTimes
from stoploc.write.gtfs.table import RawRow, RawTable, is_lost
from stoploc.write.gtfs.trips import ChangedTrip, ChangedTrips

SAME, GOES = -2, -3  # in place of a cell's new value: it stays, or its row is deleted

_COLUMNS = ("arrival_time", "departure_time", "stop_sequence")
# These hold for the way on from a call, on which a new one lies.
_ONWARD = ("stop_headsign", "continuous_pickup", "continuous_drop_off")
_RULES = (("pickup_type", "pickup_booking_rule_id"), ("drop_off_type", "drop_off_booking_rule_id"))


class _NewRow(NamedTuple):
    """A row to add: an `entry` in the course of a `trip`."""

    line_before: int  # of the stop that the trip serves before, whose cells it copies
    trip: int
    entry: int


def stop_time_rows(
    table: RawTable,
    source: OriginalFeed,
    trips: ChangedTrips,
    new_ids: Sequence[str],
    gone: set[int],
) -> Iterator[bytes]:
    """Yield the rows of stop_times.txt after the plan.

    `new_ids` are the new stops' ids, and `gone` has the numbers of the stops that leave the feed.
    """
    today = trips.today
    edits = np.full((int(today.line.max(initial=0)) + 1, 3), SAME, dtype=np.int32)
    added = defaultdict[int, list[_NewRow]](list)  # by the line that they follow
    for number, trip in trips.changed.items():
        course, lines = trip.variant.course, today.line[trip.rows]
        kept = course.row != ADDED
        planned = np.column_stack([trip.times, trip.variant.sequence])[kept]
        current = np.column_stack([today.times[trip.rows], today.sequence[trip.rows]])[
            course.row[kept]
        ]
        edits[lines] = GOES
        edits[lines[course.row[kept]]] = np.where(planned == current, SAME, planned)
        for entry in np.flatnonzero(~kept).tolist():
            before = int(lines[course.sides[entry, 0]])
            added[int(lines[course.after[entry]])].append(_NewRow(before, number, entry))
    touched, rows_before = (edits != SAME).any(axis=1).tobytes(), dict[int, RawRow]()
    needed = {new.line_before for new_rows in added.values() for new in new_rows}
    for row in table.rows():
        line, raw, _ = row
        if row.repair and is_lost(row):
            _check_lost(table, row, source, trips, gone)
        if line < len(touched) and touched[line]:
            raw = _edited(table, row, edits[line].tolist())
        if line in needed:
            rows_before[line] = row
        if line in added:
            raw = raw and table.ended(raw)
            for before, number, entry in added[line]:
                model = table.values(rows_before.get(before, row))
                call = _new_call(today, trips.changed[number], entry, model)
                call["stop_id"] = new_ids[trips.changed[number].variant.course.new_stop[entry]]
                raw += table.new_row(call)
        yield raw


def _edited(table: RawTable, row: RawRow, edit: list[int]) -> bytes:
    """Return the row with the `_COLUMNS` set as in `edit`, or no bytes if it is deleted."""
    if edit[0] == GOES:
        return b""
    values = {}
    for column, value in zip(_COLUMNS, edit, strict=True):
        if value != SAME:
            values[column] = str(value) if column == "stop_sequence" else _time(value)
    return table.changed(row, values)


def _new_call(
    today: StopTimes, trip: ChangedTrip, entry: int, before: dict[str, str]
) -> dict[str, str]:
    """Return the cells of a trip's row at a new stop, given those of the stop `before`.

    A rule for boarding or alighting holds if it does at the stops on both sides.
    """
    course, time = trip.variant.course, _time(int(trip.times[entry, 0]))
    call = {name: before.get(name, "") for name in ("trip_id", *_ONWARD)}
    sides = today.rules[trip.rows][course.sides[entry]].T.tolist()
    for (rule, booking), (first, second) in zip(_RULES, sides, strict=True):
        call[rule] = "" if first < 0 else str(first if first == second else 0)
        call[booking] = before.get(booking, "") if first == second else ""
    return call | {
        "arrival_time": time,
        "departure_time": time,
        "stop_sequence": str(trip.variant.sequence[entry]),
        "shape_dist_traveled": _distance(course, entry, today.distance[trip.rows]),
        "timepoint": "0",
    }


def _distance(course: Course, entry: int, given: Floats) -> str:
    """Return a new row's shape_dist_traveled, between the nearest rows that have one."""
    known = np.flatnonzero(np.isfinite(given))
    if not 0 < (onward := np.searchsorted(known, course.after[entry], "right")) < len(known):
        return ""
    sides = known[onward - 1 : onward + 1]
    (start, end), (low, high) = course.todays_metres[sides], given[sides]
    share = min(max((course.metres[entry] - start) / max(end - start, 1e-9), 0.001), 0.999)
    decimals = int(np.clip(4 - np.floor(np.log10(max(high - low, 1e-6))), 1, 10))
    return f"{low + share * (high - low):.{decimals}f}".rstrip("0").rstrip(".")


@lru_cache(maxsize=2**17)
def _time(seconds: int) -> str:
    return "" if seconds < 0 else f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _check_lost(
    table: RawTable, row: RawRow, source: OriginalFeed, trips: ChangedTrips, gone: set[int]
) -> None:
    """Refuse a row whose cells cannot be told apart, if the plan may have to change it."""
    named = {source.trips.row_of(cell) for cell in table.may_hold(row, "trip_id")} - {UNKNOWN}
    stops = {source.stops.index.row_of(cell) for cell in table.may_hold(row, "stop_id")}
    if named & trips.changed.keys() or stops & gone:
        raise table.refusal(row.line, "has more cells than there are columns")
