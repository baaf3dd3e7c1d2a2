"""Reads the stop times of the trips that change as arrays, and what is needed of other trips."""

from collections import defaultdict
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
from stoploc.write.gtfs.source import OriginalFeed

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
    """Some trips' rows of stop_times.txt, sorted by trip and stop_sequence.

    The arrays from `line` on have an entry for each row. `times` are arrival and departure in
    seconds, negative where blank. `distance` is shape_dist_traveled.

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
        """Yield each trip's number, and the range of its rows."""
        cuts = np.flatnonzero(np.diff(self.trip, prepend=-1, append=-1)).tolist()
        return ((int(self.trip[start]), slice(start, end)) for start, end in pairwise(cuts))


def read_stop_times(source: OriginalFeed, wanted: Mask, *, strict: bool = True) -> StopTimes:
    """Read the stop times of the trips for which `wanted` is true.

    A row of theirs that cannot be put in order is refused if `strict`, and else left out.
    """
    parts, groups = defaultdict[str, list[Any]](list), set[str]()
    used, spans = np.zeros(len(source.stops.ids), bool), np.tile([NEVER, -1], (len(wanted), 2, 1))
    needed = ["trip_id", "stop_id", "stop_sequence"]
    for chunk in source.tables.chunks(calls.TABLE, needed, (*_TIMES, *_RULES, *_OTHERS)):
        trip, padded = source.trips.find(chunk["trip_id"])
        stop = source.stops.index.find(chunk["stop_id"])[0]
        times = np.column_stack([calls.each(chunk[name], calls.seconds_in) for name in _TIMES])
        taken, filled = (trip != UNKNOWN) & wanted[trip], np.where(times < 0, times[:, ::-1], times)
        timed = (trip != UNKNOWN) & (filled[:, 0] >= 0)
        for side in (0, 1):
            np.minimum.at(spans[:, side, 0], trip[timed], filled[timed, side])
            np.maximum.at(spans[:, side, 1], trip[timed], filled[timed, side])
        used[stop[~taken & (stop != UNKNOWN)]] = True
        groups.update(group.strip() for group in chunk["location_group_id"].unique())
        if not strict:
            taken &= np.abs(numbers_in(chunk["stop_sequence"])) < 2**31
        known = {"trip": trip[taken], "times": times[taken], "padded": padded[taken]}
        for name, column in (known | _columns(source, chunk[taken], stop[taken])).items():
            parts[name].append(column)
    # Column by column, so that only one of them is held twice at any time.
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    order = np.lexsort((columns["sequence"], columns["trip"]))
    for name, column in columns.items():
        columns[name] = column[order]
    padded = columns.pop("padded")
    found = StopTimes(used, groups - {""}, spans.transpose(0, 2, 1).reshape(-1, 4), **columns)
    clash = (np.diff(found.trip) == 0) & (np.diff(found.sequence) == 0) & (np.diff(found.stop) != 0)
    clash &= strict & (padded[1:] != padded[:-1])
    fault = "names a trip that trips.txt lacks, but for spaces or zeros"
    _refuse(source, np.where(padded[1:], found.line[1:], found.line[:-1])[clash], fault)
    return found


def _columns(source: OriginalFeed, chunk: Any, stop: Ints) -> dict[str, Any]:
    """Return the fields of `StopTimes` that are read only for the wanted trips, by name."""
    line, sequence = chunk.index.to_numpy(np.int32), numbers_in(chunk["stop_sequence"])
    _refuse(source, line[~(np.abs(sequence) < 2**31)], "has no stop_sequence")
    rules = np.column_stack([numbers_in(chunk[name]) for name in _RULES])
    timepoint = numbers_in(chunk["timepoint"])
    return {
        "line": line,
        "stop": stop,
        "sequence": sequence.astype(np.int32),
        "is_call": calls.is_call(calls.kinds(chunk, stop)) & (stop != UNKNOWN),
        "rules": np.where(np.isin(rules, range(4)), rules, -1).astype(np.int8),
        "distance": numbers_in(chunk["shape_dist_traveled"]),
        "timepoint": np.where(np.isin(timepoint, (0, 1)), timepoint, -1).astype(np.int8),
    }


def _refuse(source: OriginalFeed, lines: Ints, fault: str) -> None:
    """Raise an `InputError` about the first of these lines, if there is any."""
    if len(lines):
        raise InputError(
            f"{source.name}, {calls.TABLE}, line {lines.min()} {fault}, so the plan cannot be "
            "built into its trip. Correct or delete that line."
        )
