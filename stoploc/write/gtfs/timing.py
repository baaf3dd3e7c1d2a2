"""Moves a trip's times by what the plan saves or adds along it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.read.formats.gtfs.trips import DAY
from stoploc.write.gtfs.courses import ADDED, Course
from stoploc.write.gtfs.rounding import rounded
from stoploc.write.gtfs.steps import Steps

BLANK = -1
ARRIVAL, DEPARTURE = 0, 1


@dataclass(frozen=True)
class NewTimes:
    """Arrival and departure for each row of a course, BLANK where the feed gives none.

    It is `tight` if some hop has less time than the model takes out of it. The hops that follow
    give the rest if they can, and `short` seconds are left at the trip's end. Rounding makes the
    trip `slack` seconds longer.
    """

    times: Ints
    tight: bool
    short: int
    slack: int


def retimed(
    course: Course, today: Ints, top_speed: float, steps: Steps, holds: Mapping[int, int]
) -> NewTimes:
    """Return the new times of a trip that has the times `today`. Only a new stop can make it later.

    No hop is cut to less than it takes at `top_speed` (m/s). `holds` has the earliest departure
    from those of today's rows at which the trip waits for another.
    """
    is_new, times = course.row == ADDED, np.full((len(course.row), 2), BLANK, dtype=np.int32)
    timed = np.flatnonzero(~is_new & (today[course.row] >= 0).any(axis=1))
    if not len(timed):
        return NewTimes(times, False, 0, 0)
    rows, new_so_far = course.row[timed], np.cumsum(is_new)[timed]
    before = filled(today)[rows]
    unrounded = _exact(course, timed, before, top_speed, holds)
    exact = unrounded.times
    fastest = course.metres[timed].repeat(2) / top_speed
    is_point = steps.is_point[rows].ravel()
    after = rounded(exact.ravel(), before.ravel(), fastest, is_point, steps).reshape(-1, 2)
    after = np.where(_may_be_later(course)[timed, None], after, np.minimum(after, before))
    no_departure = today[rows, DEPARTURE] < 0  # the arrival then has to show a wait
    after[no_departure, ARRIVAL] = after[no_departure, DEPARTURE]
    times[timed] = np.where(today[rows] < 0, BLANK, after)
    only_new_between = (np.diff(new_so_far) > 0) & (np.diff(new_so_far) == np.diff(timed) - 1)
    for hop in np.flatnonzero(only_new_between).tolist():
        _time_new_calls(course, times, timed[hop], timed[hop + 1], steps.between)
    return replace(unrounded, times=times, slack=int(after[-1, ARRIVAL] - exact[-1, ARRIVAL]))


def filled(times: Ints) -> Ints:
    """Return a trip's times in seconds, with 24:10 where it has 00:10 after midnight.

    A row that has only an arrival or a departure gets that time for both.
    """
    flat = np.where(times < 0, times[:, ::-1], times).flatten()
    given = np.flatnonzero(flat >= 0)
    flat[given[1:]] += DAY * np.cumsum(np.diff(flat[given]) < -DAY / 2, dtype=flat.dtype)
    return flat.reshape(times.shape)


def _may_be_later(course: Course) -> Mask:
    """Return the entries that follow the last call before the first new stop."""
    is_new = course.row == ADDED
    if not is_new.any():
        return is_new
    return is_new | (course.row > course.sides[is_new.argmax(), 0])


def _exact(
    course: Course, timed: Ints, today: Ints, top_speed: float, holds: Mapping[int, int]
) -> NewTimes:
    """Return the new times of only the `timed` entries, to the second."""
    entries, rows, metres = (
        timed.tolist(),
        course.row[timed].tolist(),
        course.metres[timed].tolist(),
    )
    new_so_far = np.cumsum(course.row == ADDED)[timed].tolist()
    may_be_later = _may_be_later(course)[timed].tolist()
    modelled, changes = course.shift[timed].tolist(), course.changes[timed].tolist()
    times, shift, waited, short, tight, last_departure = [], 0, 0, 0, False, 0
    for here, (arrival, departure) in enumerate(today.tolist()):
        wanted = modelled[here] + waited
        if not may_be_later[here]:
            wanted = min(wanted, 0)
        if here:
            available, hops = arrival - last_departure, entries[here] - entries[here - 1]
            fastest = math.ceil((metres[here] - metres[here - 1]) / top_speed)
            least = min(available, fastest)
            if new_so_far[here] > new_so_far[here - 1]:  # whole minutes may give the hop no time
                least = max(least if available > 0 else fastest, hops)
            elif changes[here] > changes[here - 1]:
                least = min(available, max(fastest, hops))
            shift = max(wanted, shift + least - available)
        else:
            shift = wanted
        short = shift - wanted
        tight |= short > 0
        arrives = max(arrival + shift, 0)
        if holds.get(rows[here], -DAY) > departure + shift:
            shift = holds[rows[here]] - departure
            waited = shift - modelled[here]
        times.append([arrives, max(departure + shift, 0)])
        last_departure = max(arrival, departure)
    return NewTimes(np.array(times), tight, short, slack=0)


def _time_new_calls(course: Course, times: Ints, before: int, after: int, step: int) -> None:
    """Fill in the `times` of the new stops between the entries `before` and `after`.

    They divide the timetable's time between those two as they divide the model's.
    """
    start, end = int(times[before].max()), int(times[after][times[after] >= 0].min())
    clock, previous = course.clock[before : after + 1] - course.clock[before], start
    gap = step if end - start >= step * (after - before) else 0  # if each can have its own time
    for entry in range(before + 1, after):
        share = clock[entry - before] / max(clock[-1], 1e-9)
        time = start + round(share * (end - start))
        time = (time + step // 2) // step * step
        times[entry] = previous = min(max(time, previous + gap), end - gap * (after - entry))
