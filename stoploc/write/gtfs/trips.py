"""Works out what the plan changes in each trip of a feed: its stops and its times."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.inputs.vehicle import KMH, Vehicle
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.outliers import TOP_SPEED
from stoploc.track.calls import STAYS, PlanCalls
from stoploc.write.gtfs.courses import ADDED, Course, CoursePlanner
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.steps import Steps, ends_on_minutes, steps_of
from stoploc.write.gtfs.stop_times import StopTimes, read_stop_times
from stoploc.write.gtfs.timing import ARRIVAL, DEPARTURE, NewTimes, filled, retimed

OVER_THE_MEAN = 1.5  # times a trip's mean speed


@dataclass(frozen=True, eq=False)
class TripVariant:
    """The changes shared by trips that have the same rows today, but for their times.

    `stops` and `sequence` have an entry for each row of the course. New stops are numbered after
    the feed's. `lost` are the stops and stations that the trips cease to serve. `numbers` has the
    new stop_sequence for each one that changes, and None for those that go.
    """

    course: Course
    stops: Ints
    sequence: Ints
    lost: frozenset[int]
    numbers: dict[int, int | None]


@dataclass(frozen=True)
class ChangedTrip:
    """A trip that changes. `today` has the times of its `rows`, and `top_speed` is in m/s.

    `holds` has its earliest departure from each row at which it waits for another trip. If it
    `ends_on_arrival`, it has no layover at its last stop.
    """

    rows: slice  # of today's stop times
    variant: TripVariant
    today: Ints
    steps: Steps
    top_speed: float
    holds: Mapping[int, int] = field(default_factory=dict)
    ends_on_arrival: bool = False

    @cached_property
    def timing(self) -> NewTimes:
        """The trip's new times, and where they fall short of the model's."""
        return retimed(self.variant.course, self.today, self.top_speed, self.steps, self.holds)

    @property
    def times(self) -> Ints:
        """The arrival and departure in seconds that are written for each row of the course."""
        times = self.timing.times
        if self.ends_on_arrival and times[-1].min() >= 0:
            return np.vstack([times[:-1], times[-1, [ARRIVAL, ARRIVAL]]])
        return times


@dataclass(frozen=True)
class ChangedTrips:
    """The trips that are `changed`, by their numbers, and their stop times `today`.

    `wanted` has an entry for every trip of the feed, and is true for these.
    """

    today: StopTimes
    wanted: Mask
    changed: dict[int, ChangedTrip] = field(default_factory=dict)


def changed_trips(
    source: OriginalFeed, calls: PlanCalls, vehicle: Vehicle, xy: Floats, time_step: int | None
) -> ChangedTrips:
    """Return the trips whose stops the plan changes. `xy` has the feed's stops in metres."""
    pattern, courses = _patterns(source, calls), CoursePlanner(calls, vehicle, source.stops.ids, xy)
    today = read_stop_times(source, pattern >= 0)
    alike, changed = defaultdict[tuple[object, ...], dict[int, slice]](dict), {}
    for trip, rows in today.by_trip():
        columns = (today.stop, today.is_call, today.sequence)
        alike[int(pattern[trip]), *(column[rows].tobytes() for column in columns)][trip] = rows
    whole_ends = ends_on_minutes(today.spans, source.route_of_trip)
    for group in alike.values():
        trip, rows = next(iter(group.items()))
        if (course := courses.of(pattern[trip], today.stop[rows], today.is_call[rows])) is None:
            continue
        variant = _variant(source, course, today.stop[rows], today.sequence[rows])
        grid = np.array([np.arange(rows.start, rows.stop) for rows in group.values()])
        all_steps = steps_of(today.times[grid], today.timepoint[grid], whole_ends[trip], time_step)
        for (trip, rows), steps in zip(group.items(), all_steps, strict=True):
            top_speed = _top_speed(variant.course, today.times[rows], vehicle)
            changed[trip] = ChangedTrip(rows, variant, today.times[rows], steps, top_speed)
    for trip in sorted(set(np.flatnonzero(pattern >= 0).tolist()) - set(changed)):
        raise _other_feed(source, f"its trip {source.trip_ids[trip]} makes other calls")
    return ChangedTrips(today, pattern >= 0, dict(sorted(changed.items())))


def _top_speed(course: Course, today: Ints, vehicle: Vehicle) -> float:
    """Return the most m/s at which a hop that changes may be timed, from stop to stop.

    That is the vehicle's top speed, unless the trip's timetable shows a much faster one.
    """
    timed = filled(today)[(today >= 0).any(axis=1)]
    seconds = int(timed[-1, ARRIVAL] - timed[0, DEPARTURE]) if len(timed) else 0
    mean_speed = float(course.metres[-1] - course.metres[0]) / max(seconds, 1)
    return max(vehicle.speed * KMH, min(OVER_THE_MEAN * mean_speed, TOP_SPEED * KMH))


def tight_hop_notes(source: OriginalFeed, trips: ChangedTrips) -> list[str]:
    """Return a note on the trips that have less time on a hop than the plan saves, if any do."""
    tight = [source.trip_ids[number] for number, trip in trips.changed.items() if trip.timing.tight]
    if not tight:
        return []
    short = [trip.timing.short for trip in trips.changed.values() if trip.timing.short > 0]
    return [timetable_too_tight(tuple(tight), len(short), max(short, default=0))]


@note(Severity.WARNING)
def timetable_too_tight(
    say: Wording, trip_ids: tuple[str, ...], late_trips: int, most_seconds: int
) -> str:
    text = (
        f"On {count(len(trip_ids), 'trip')} the timetable has less time between two stops than the "
        f"plan takes out ({listing(trip_ids, most=3)}). The hops that follow give the rest."
    )
    if late_trips:
        text += (
            f" On {late_trips:,} of them, some is left at the end: before rounding, they arrive "
            f"up to {most_seconds:,} s later than the plan's figures say."
        )
    return text


def _patterns(source: OriginalFeed, calls: PlanCalls) -> Ints:
    """Return for each trip of the feed the number of its pattern if that changes, else -1."""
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


def _other_feed(source: OriginalFeed, why: str) -> InputError:
    return InputError(not_the_plans_feed(source.name, why))


@phrase
def not_the_plans_feed(say: Wording, source: str, why: str) -> str:
    command = say.command("stoploc evaluate PLAN --network FEED --out NAME.gtfs.zip")
    return (
        f"{source} is not the feed that the plan was made on: {why}. Measure the plan on it "
        f"first{command}."
    )


def _variant(source: OriginalFeed, course: Course, stops: Ints, sequence: Ints) -> TripVariant:
    """Return the variant of the trips that have these `stops` and stop_sequences today."""

    def with_stations(served: Ints) -> set[int]:
        return {*served.tolist(), *source.parent[served[served != UNKNOWN]].tolist()} - {UNKNOWN}

    kept, numbers = course.row != ADDED, sequence[course.row].astype(int)
    for entry in range(1, len(numbers)):
        least = numbers[entry - 1] + 1
        numbers[entry] = max(numbers[entry], least) if kept[entry] else least
    renumbered = dict(zip(sequence[course.row[kept]].tolist(), numbers[kept].tolist(), strict=True))
    return TripVariant(
        course,
        np.where(kept, stops[course.row], len(source.stops.ids) + course.new_stop),
        numbers,
        frozenset(with_stations(stops) - with_stations(stops[course.row[kept]])),
        {
            number: renumbered.get(number)
            for number in sequence.tolist()
            if renumbered.get(number) != number
        },
    )
