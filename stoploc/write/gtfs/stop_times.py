"""The stop times of the trips that change, as arrays, and what is needed of the other trips."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.read.formats.gtfs import calls
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.tables import numbers_in
from stoploc.write.gtfs.source import Source

NEVER = 2**30  # s

_WINDOWS = (
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    "start_pickup_dropoff_window",
)
_TIMES = ("arrival_time", "departure_time")
_RULES = ("pickup_type", "drop_off_type")
_OTHERS = (*_WINDOWS, "location_id", "location_group_id", "shape_dist_traveled", "timepoint")


@dataclass(frozen=True)
class StopTimes:
    """By trip and in its order. `times` are arrival and departure, negative where blank.

    `rules` are pickup_type and drop_off_type. They and `timepoint` are -1 where blank. `used` has
    the stops that the other trips' rows name, and `groups` the location groups that any row does.
    `spans` has, for every trip of the feed, its first arrival and departure and its last ones.
    """

    used: Mask
    groups: set[str]
    spans: Ints
    line: Ints
    trip: Ints
    stop: Ints
    sequence: Ints
    is_call: Mask
    times: Ints
    rules: Ints
    distance: Floats
    timepoint: Ints

    def by_trip(self) -> Iterator[tuple[int, slice]]:
        cuts = np.flatnonzero(np.diff(self.trip, prepend=-1, append=-1)).tolist()
        return ((int(self.trip[start]), slice(start, end)) for start, end in pairwise(cuts))


def read_stop_times(source: Source, wanted: Mask, *, strict: bool = True) -> StopTimes:
    """`wanted` has an entry for each trip.

    A row of theirs that cannot be put in order is refused if `strict`, and else left out.
    """
    parts, groups = [], set[str]()
    used, spans = np.zeros(len(source.stops.ids), bool), np.tile([NEVER, -1], (len(wanted), 2, 1))
    needed = ["trip_id", "stop_id", "stop_sequence"]
    for chunk in source.tables.chunks(calls.TABLE, needed, (*_TIMES, *_RULES, *_OTHERS)):
        trip, padded = source.trips.find(chunk["trip_id"])
        stop = source.stops.index.find(chunk["stop_id"])[0]
        times = np.column_stack([calls.each(chunk[own], calls.seconds_in) for own in _TIMES])
        mine, filled = (trip != UNKNOWN) & wanted[trip], np.where(times < 0, times[:, ::-1], times)
        timed = (trip != UNKNOWN) & (filled[:, 0] >= 0)
        for side in (0, 1):
            np.minimum.at(spans[:, side, 0], trip[timed], filled[timed, side])
            np.maximum.at(spans[:, side, 1], trip[timed], filled[timed, side])
        used[stop[~mine & (stop != UNKNOWN)]] = True
        groups.update(own.strip() for own in chunk["location_group_id"].unique())
        if not strict:
            mine &= np.abs(numbers_in(chunk["stop_sequence"])) < 2**31
        chunk, stop = chunk[mine], stop[mine]
        line, sequence = chunk.index.to_numpy(np.int32), numbers_in(chunk["stop_sequence"])
        _refuse(source, line[~(np.abs(sequence) < 2**31)], "has no stop_sequence")
        is_call = calls.is_call(calls.kinds(chunk, stop)) & (stop != UNKNOWN)
        rules = np.column_stack([numbers_in(chunk[own]) for own in _RULES])
        rules = np.where(np.isin(rules, range(4)), rules, -1).astype(np.int8)
        distance = numbers_in(chunk["shape_dist_traveled"])
        timepoint = numbers_in(chunk["timepoint"])
        timepoint = np.where(np.isin(timepoint, (0, 1)), timepoint, -1).astype(np.int8)
        numbers = (line, trip[mine], stop, sequence.astype(np.int32))
        parts.append([*numbers, is_call, times[mine], rules, distance, timepoint, padded[mine]])
    columns: list[Any] = [np.concatenate([part.pop(0) for part in parts]) for _ in range(10)]
    order = np.lexsort((columns[3], columns[1]))
    for number, column in enumerate(columns):
        columns[number] = column[order]
    *own, padded = columns
    ends = spans.transpose(0, 2, 1).reshape(-1, 4)
    found = StopTimes(used, groups - {""}, ends, *own)
    clash = (np.diff(found.trip) == 0) & (np.diff(found.sequence) == 0) & (np.diff(found.stop) != 0)
    clash &= strict & (padded[1:] != padded[:-1])
    fault = "names a trip that trips.txt lacks, but for spaces or zeros"
    _refuse(source, np.where(padded[1:], found.line[1:], found.line[:-1])[clash], fault)
    return found


def _refuse(source: Source, lines: Ints, fault: str) -> None:
    if len(lines):
        raise InputError(
            f"{source.name}, {calls.TABLE}, line {lines.min()} {fault}, so the plan cannot be "
            "built into its trip. Correct or delete that line."
        )
