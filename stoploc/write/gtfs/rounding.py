"""Rounds a trip's new times to its steps. A gain is rounded down, and a loss up."""

from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.write.gtfs.steps import Steps


def rounded(exact: Ints, today: Ints, fastest: Floats, is_point: Mask, steps: Steps) -> Ints:
    """Return the times in seconds as they are written. No time is earlier than the `exact` one.

    Each array has the trip's arrivals and departures in turn. `fastest` says when a vehicle at top
    speed would get there.
    """
    if steps.at_points == 1:
        return exact
    points, between = np.flatnonzero(is_point), np.flatnonzero(~is_point)
    written, soonest = exact.copy(), _soonest(exact, fastest)
    written[points] = _next_step(exact[points], today[points], steps.at_points)
    if len(between) or not _has_instant_hop(today, fastest):
        _leave_running_time(written, today, soonest, points, steps.at_points)
    if len(points):
        written[between] += _slack_between(written - exact, exact - soonest, points, between)
    written[between] = _next_step(written[between], today[between], steps.between)
    if (np.diff(exact) < 0).any():  # the feed has its times out of order
        return written
    return np.maximum.accumulate(written)


def _next_step(times: Ints, today: Ints, step: int) -> Ints:
    """Round times up to the step, but not past today's time if they were no later than that."""
    later = -(-times // step) * step
    return np.where(times <= today, np.minimum(later, today), later)


def _soonest(exact: Ints, fastest: Floats) -> Ints:
    """Return the seconds from the start if every hop is run at top speed, and waits are kept."""
    seconds = np.diff(exact)
    seconds[1::2] = np.minimum(seconds, np.ceil(np.diff(fastest)))[1::2]
    return np.append(0, seconds.cumsum())


def _has_instant_hop(today: Ints, fastest: Floats) -> bool:
    """Tell whether the timetable already gives two stops in a row the same time."""
    return bool(((np.diff(today) == 0) & (np.diff(fastest) > 0)).any())


def _leave_running_time(written: Ints, today: Ints, soonest: Ints, points: Ints, step: int) -> None:
    """Delay a time point in `written` where rounding leaves too little time to reach it."""
    on_step = points[today[points] % step == 0].tolist()
    times, todays, least = written.tolist(), today.tolist(), soonest.tolist()
    for start, end in pairwise(on_step):
        needed = min(least[end] - least[start], todays[end] - todays[start])
        if times[end] - times[start] < needed:
            times[end] = written[end] = -(-(times[start] + needed) // step) * step


def _slack_between(slack: Ints, spare: Ints, points: Ints, between: Ints) -> Ints:
    """Return how much later than their exact times those between the time points are written.

    A vehicle leaves a time point as written, and runs on as modelled. Time that is left over
    comes just before the next time point, so that it serves no stop early. Time that it has to
    make up is spread over the hops by what they have to `spare`, which is summed from the start.
    """
    onward = np.searchsorted(points, between)
    start, end = points[(onward - 1).clip(min=0)], points[onward.clip(max=len(points) - 1)]
    share = (spare[between] - spare[start]) / (spare[end] - spare[start]).clip(min=1)
    to_make_up = (slack[start] - slack[end]).clip(min=0)
    seconds = slack[start] - (share.clip(0, 1) * to_make_up + 0.5).astype(int)
    return np.where(onward > 0, seconds, 0)
