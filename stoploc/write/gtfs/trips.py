"""What the plan changes in each trip of a feed."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.inputs.vehicle import KMH, Vehicle
from stoploc.read.formats.gtfs.astray import TOP_SPEED
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.track.calls import STAYS, Calls
from stoploc.write.gtfs.courses import ADDED, Course, Courses
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.stop_times import StopTimes, read_stop_times
from stoploc.write.gtfs.timing import retimed


@dataclass(frozen=True, eq=False)
class Variant:
    """What the trips share that have the same rows today, but for their times.

    `stops` and `sequence` have an entry for each row of the course, new kerbs being numbered
    after the feed's stops. `lost` are the stops and stations that are no longer called at.
    `numbers` has the new stop_sequence for each one that changes, and None for those that go.
    """

    course: Course
    stops: Ints
    sequence: Ints
    lost: frozenset[int]
    numbers: dict[int, int | None]


@dataclass(frozen=True)
class Trip:
    rows: slice  # of today's stop times
    variant: Variant
    times: Ints


@dataclass(frozen=True)
class Trips:
    today: StopTimes
    wanted: Mask
    changed: dict[int, Trip] = field(default_factory=dict)


def changed_trips(
    source: Source, calls: Calls, vehicle: Vehicle, xy: Floats, notes: list[str]
) -> Trips:
    """`xy` are the places of the feed's stops."""
    pattern, courses = _patterns(source, calls), Courses(calls, vehicle, source.stops.ids, xy)
    trips = Trips(today := read_stop_times(source, pattern >= 0), pattern >= 0)
    variants: dict[tuple[object, ...], Variant] = {}
    tight, short, top_speed = [], [], max(vehicle.speed, TOP_SPEED) * KMH
    for trip, rows in today.by_trip():
        stops, is_call, sequence = today.stop[rows], today.is_call[rows], today.sequence[rows]
        key = (int(pattern[trip]), stops.tobytes(), is_call.tobytes(), sequence.tobytes())
        if key not in variants:
            if (course := courses.of(pattern[trip], stops, is_call)) is None:
                continue
            variants[key] = _variant(source, course, stops, sequence)
        timing = retimed(variants[key].course, today.times[rows], top_speed)
        trips.changed[trip] = Trip(rows, variants[key], timing.times)
        tight += [source.trip_ids[trip]] * timing.tight
        short += [timing.short] * (timing.short > 0)
    for trip in sorted(set(np.flatnonzero(trips.wanted).tolist()) - set(trips.changed)):
        raise _other_feed(source, f"its trip {source.trip_ids[trip]} makes other calls")
    if tight:
        rest = (
            f"On {len(short):,} of them, some is left at the end: they arrive up to {max(short):,} "
            "s later than the plan's figures say."
            if short
            else "All arrive as the plan's figures say."
        )
        notes.append(
            f"On {count(len(tight), 'trip')} the timetable has less time between two calls than "
            f"the plan takes out ({listing(tight, most=3)}). The hops that follow give the rest. "
            + rest
        )
    return trips


def _patterns(source: Source, calls: Calls) -> Ints:
    """For each trip of the feed its pattern, if that changes, and else -1."""
    rows = {id_: row for row, id_ in enumerate(source.trip_ids)}
    found, times = np.full(len(source.trip_ids), -1), Counter(source.trip_ids)
    for pattern in np.unique(calls.pattern[calls.change != STAYS]).tolist():
        for id_ in calls.service.patterns[pattern].trip_ids:
            if not times[id_]:
                raise _other_feed(source, f"it has no trip {id_}")
            if times[id_] > 1:
                raise InputError(
                    f"{source.name}, trips.txt has {times[id_]} trips called “{id_}” but for "
                    "spaces, so the plan cannot be built into it. Give each an id of its own."
                )
            found[rows[id_]] = pattern
    return found


def _other_feed(source: Source, why: str) -> InputError:
    return InputError(
        f"{source.name} is not the feed that the plan was made on: {why}. Measure the plan on it "
        "first: stoploc evaluate PLAN --network FEED --out NAME.gtfs.zip."
    )


def _variant(source: Source, course: Course, stops: Ints, sequence: Ints) -> Variant:
    def with_stations(own: Ints) -> set[int]:
        return {*own.tolist(), *source.parent[own[own != UNKNOWN]].tolist()} - {UNKNOWN}

    kept, numbers = course.row != ADDED, sequence[course.row].astype(int)
    for entry in range(1, len(numbers)):
        least = numbers[entry - 1] + 1
        numbers[entry] = max(numbers[entry], least) if kept[entry] else least
    then = dict(zip(sequence[course.row[kept]].tolist(), numbers[kept].tolist(), strict=True))
    return Variant(
        course,
        np.where(kept, stops[course.row], len(source.stops.ids) + course.kerb),
        numbers,
        frozenset(with_stations(stops) - with_stations(stops[course.row[kept]])),
        {own: then.get(own) for own in sequence.tolist() if then.get(own) != own},
    )
