"""Finds the step in which a trip's times are written, such as whole minutes at its time points."""

from dataclasses import dataclass
from math import gcd
from numbers import Real

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.errors import InputError

MINUTE = 60
LONGEST_STEP = 3600  # s
NEARLY_ALL = 0.9  # of some trips

EXACT, APPROXIMATE = 1, 0  # values of the column `timepoint`


@dataclass(frozen=True)
class Steps:
    """The seconds to which a trip's times are rounded, at its time points and between them.

    `is_point` has an entry for the arrival and for the departure of each of today's rows.
    """

    is_point: Mask
    at_points: int
    between: int


def checked_step(time_step: object) -> int | None:
    """Return the step as whole seconds, or refuse it. None stands for the feed's own step."""
    if time_step is None:
        return None
    if isinstance(time_step, Real) and not isinstance(time_step, bool):
        seconds = float(time_step)
        if seconds.is_integer() and 1 <= seconds <= LONGEST_STEP:
            return int(seconds)
    raise InputError(
        f"The time step must be a whole number of seconds from 1 to {LONGEST_STEP:,}, "
        f"not {time_step!r}."
    )


def ends_on_minutes(spans: Ints, route_of_trip: Ints) -> Mask:
    """Tell for each trip whether nearly all of its route begin and end on whole minutes."""
    is_timed = spans[:, -1] >= 0
    is_whole = is_timed & (spans % MINUTE == 0).all(axis=1)
    whole, timed = (np.bincount(route_of_trip, trips) for trips in (is_whole, is_timed))
    return np.asarray(whole >= NEARLY_ALL * timed)[route_of_trip]


def steps_of(times: Ints, timepoint: Ints, whole_ends: bool, time_step: int | None) -> list[Steps]:
    """Return the steps of each of some trips that have the same stops.

    `times` has today's arrival and departure by trip and row, negative where blank. `timepoint`
    has that column's value by trip and row. Many feeds lack the column. So on a route that has
    `whole_ends`, a row that nearly all these trips serve on a whole minute is a time point too.
    """
    given = np.where(times < 0, times[..., ::-1], times).clip(min=0)
    on_minute = given % MINUTE == 0
    finest = gcd(MINUTE, int(np.gcd.reduce(given, axis=None)))
    marked = (timepoint == EXACT)[..., None]
    may_be_point = (timepoint != APPROXIMATE)[..., None]
    may_be_point[:, [0, -1]] = True
    usually_on_minute = whole_ends & (on_minute.mean(axis=0) >= NEARLY_ALL)
    is_point = on_minute & (marked | (may_be_point & usually_on_minute))
    step = time_step or MINUTE
    if time_step is not None:
        has_marks = marked.any(axis=1, keepdims=True)
        is_point |= marked | (may_be_point & ~has_marks)
    is_point[on_minute.all(axis=(1, 2))] = True
    return [Steps(points, step, step if points.all() else gcd(finest, step)) for points in is_point]
