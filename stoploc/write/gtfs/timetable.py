"""stop_times.txt with the plan's calls and times. Every row stays in its place in the file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.write.gtfs.courses import ADDED, Course
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.stop_times import StopTimes
from stoploc.write.gtfs.table import Row, Table, is_lost
from stoploc.write.gtfs.trips import Trip, Trips

SAME, GOES = -2, -3

_COLUMNS = ("arrival_time", "departure_time", "stop_sequence")
# These hold for the way on from a call, on which a new one lies.
_ONWARD = ("stop_headsign", "continuous_pickup", "continuous_drop_off")
_RULES = (("pickup_type", "pickup_booking_rule_id"), ("drop_off_type", "drop_off_booking_rule_id"))


def stop_time_rows(
    table: Table, source: Source, trips: Trips, kerb_ids: Sequence[str], gone: set[int]
) -> Iterator[bytes]:
    today = trips.today
    edits = np.full((int(today.line.max(initial=0)) + 1, 3), SAME, dtype=np.int32)
    added = defaultdict[int, list[tuple[int, int, int]]](list)  # call before, trip and entry
    for number, trip in trips.changed.items():
        course, lines = trip.variant.course, today.line[trip.rows]
        kept = course.row != ADDED
        then = np.column_stack([trip.times, trip.variant.sequence])[kept]
        now = np.column_stack([today.times[trip.rows], today.sequence[trip.rows]])[course.row[kept]]
        edits[lines] = GOES
        edits[lines[course.row[kept]]] = np.where(then == now, SAME, then)
        for entry in np.flatnonzero(~kept).tolist():
            before = int(lines[course.sides[entry, 0]])
            added[int(lines[course.after[entry]])].append((before, number, entry))
    touched, models = (edits != SAME).any(axis=1).tobytes(), dict[int, Row]()
    needed = {before for own in added.values() for before, _, _ in own}
    for row in table.rows():
        line, raw, _ = row
        if row[2] and is_lost(row):
            _check_lost(table, row, source, trips, gone)
        if line < len(touched) and touched[line]:
            raw = _edited(table, row, edits[line].tolist())
        if line in needed:
            models[line] = row
        if line in added:
            raw = raw and table.ended(raw)
            for before, number, entry in added[line]:
                model = table.values(models.get(before, row))
                call = _new_call(today, trips.changed[number], entry, model)
                call["stop_id"] = kerb_ids[trips.changed[number].variant.course.kerb[entry]]
                raw += table.new_row(call)
        yield raw


def _edited(table: Table, row: Row, edit: list[int]) -> bytes:
    if edit[0] == GOES:
        return b""
    values = {}
    for column, value in zip(_COLUMNS, edit, strict=True):
        if value != SAME:
            values[column] = str(value) if column == "stop_sequence" else _time(value)
    return table.changed(row, values)


def _new_call(today: StopTimes, trip: Trip, entry: int, before: dict[str, str]) -> dict[str, str]:
    """A rule for boarding or alighting holds if it does at the calls on both sides."""
    course, time = trip.variant.course, _time(int(trip.times[entry, 0]))
    call = {name: before.get(name, "") for name in ("trip_id", *_ONWARD)}
    sides = today.rules[trip.rows][course.sides[entry]].T.tolist()
    for (rule, booking), (first, second) in zip(_RULES, sides, strict=True):
        call[rule] = "" if first < 0 else str(first if first == second else 0)
        call[booking] = before.get(booking, "") * (first == second)
    return call | {
        "arrival_time": time,
        "departure_time": time,
        "stop_sequence": str(trip.variant.sequence[entry]),
        "shape_dist_traveled": _distance(course, entry, today.distance[trip.rows]),
        "timepoint": "0",
    }


def _distance(course: Course, entry: int, given: Floats) -> str:
    """In the feed's own unit, between the nearest rows that have one."""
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


def _check_lost(table: Table, row: Row, source: Source, trips: Trips, gone: set[int]) -> None:
    named = {source.trips.row_of(own) for own in table.may_hold(row, "trip_id")} - {UNKNOWN}
    stops = {source.stops.index.row_of(own) for own in table.may_hold(row, "stop_id")}
    if named & trips.changed.keys() or stops & gone:
        raise table.refusal(row[0], "has more cells than there are columns")
