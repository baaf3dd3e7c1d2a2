"""A trip's times, moved by what the plan wins or loses along it."""

import math
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.read.formats.gtfs.trips import DAY
from stoploc.write.gtfs.courses import ADDED, Course

BLANK = -1


@dataclass(frozen=True)
class Timing:
    """Arrival and departure for each row of a course.

    It is `tight` if some hop has less time than the model takes out of it. The hops that follow
    give the rest if they can, and `short` seconds are left at the trip's end.
    """

    times: Ints
    tight: bool
    short: int


def retimed(course: Course, today: Ints, top_speed: float) -> Timing:
    """No hop is cut to less than it takes at `top_speed` (m/s), nor a changed one to nothing."""
    old, times = _unwrapped(today).tolist(), [[BLANK, BLANK] for _ in course.row]
    rows, metres, changes = course.row.tolist(), course.metres.tolist(), course.changes.tolist()
    last, left, shift, short, tight = -1, 0, 0, 0, False
    for entry, (row, wanted) in enumerate(zip(rows, course.shift.tolist(), strict=True)):
        if row == ADDED or max(old[row]) < 0:
            continue
        arrival, departure = old[row]
        if last >= 0:
            has = (departure if arrival < 0 else arrival) - left
            fastest = math.ceil((metres[entry] - metres[last]) / top_speed)
            least = min(has, fastest)
            if changes[entry] > changes[last]:  # a timetable in whole minutes may give it no time
                least = max(least if has > 0 else fastest, entry - last)
            shift = max(wanted, shift + least - has)
        else:
            shift = wanted
        short = shift - wanted
        tight |= short > 0
        times[entry] = [BLANK if own < 0 else max(own + shift, 0) for own in old[row]]
        if 0 <= last < entry - 1 and all(own == ADDED for own in rows[last + 1 : entry]):
            _time_new_calls(course, times, last, entry)
        last, left = entry, max(old[row])
    return Timing(np.array(times, dtype=np.int32), tight, short)


def _time_new_calls(course: Course, times: list[list[int]], before: int, after: int) -> None:
    """They divide the timetable's time between two rows as they divide the model's."""
    start, end = max(times[before]), min(own for own in times[after] if own >= 0)
    clock, previous = course.clock[before : after + 1] - course.clock[before], start
    for entry in range(before + 1, after):
        share = clock[entry - before] / max(clock[-1], 1e-9)
        previous = min(max(start + round(share * (end - start)), previous + 1), end - after + entry)
        times[entry] = [previous, previous]


def _unwrapped(times: Ints) -> Ints:
    """With 24:10 where a trip that runs past midnight has 00:10."""
    flat = times.flatten()
    given = np.flatnonzero(flat >= 0)
    flat[given[1:]] += DAY * np.cumsum(np.diff(flat[given]) < -DAY / 2, dtype=flat.dtype)
    return flat.reshape(times.shape)
