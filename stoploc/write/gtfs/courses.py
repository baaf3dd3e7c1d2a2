"""Works out the rows of stop_times.txt that a trip has once the plan is built in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import substring

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.inputs.vehicle import Vehicle
from stoploc.track.calls import CLOSED, NEW, STAYS, PlanCalls

ADDED = -1


@dataclass(frozen=True)
class Course:
    """A trip's rows after the plan. Each array but `todays_metres` has an entry for each.

    `row` says which of today's rows it is, or ADDED. An added row is at the `new_stop` of that
    number. It is written `after` one of today's rows, and lies between the two that are its
    `sides`. `metres` count along the pattern, as `todays_metres` do for today's rows. `shift` is by
    how many seconds the model arrives later than today, and `clock` when it does. `changes` counts
    the stops that have closed or are new so far.
    """

    row: Ints
    new_stop: Ints
    after: Ints
    sides: Ints
    metres: Floats
    todays_metres: Floats
    shift: Ints
    clock: Floats
    changes: Ints


class CoursePlanner:
    """Makes the `Course` of any trip. `ids` and `xy` are those of all stops in the feed."""

    def __init__(self, calls: PlanCalls, vehicle: Vehicle, ids: Sequence[str], xy: Floats) -> None:
        self._calls, self._ids, self._xy = calls, ids, xy
        self._hops = [calls.hop_seconds(vehicle, planned) for planned in (False, True)]

    def of(self, pattern: int, stops: Ints, is_call: Mask) -> Course | None:
        """Return the course of a trip of this pattern, whose rows today are at these `stops`.

        `is_call` marks the rows at which it serves riders. The result is None if those are not the
        pattern's stops.
        """
        calls, entries = self._calls, self._calls.of(pattern)
        at, change = calls.at[entries], calls.change[entries]
        today, planned = (np.cumsum(hops[entries]) for hops in self._hops)
        old, stays, new = map(np.flatnonzero, (change != NEW, change == STAYS, change == NEW))
        wanted = [calls.service.stop_ids[stop] for stop in calls.stop[entries[old]]]
        call = self._matched(wanted, stops, is_call)
        if call.max() + 1 < len(wanted):
            return None
        metres = self._metres(pattern, stops, call, at[old])
        matched = np.flatnonzero(call >= 0)
        onward = np.searchsorted(call[matched], np.searchsorted(old, new))
        sides = np.column_stack([matched[onward - 1], matched[onward]])
        after = (np.searchsorted(metres, at[new], "right") - 1).clip(sides[:, 0], sides[:, 1] - 1)
        kept = np.flatnonzero((call < 0) | (change[old][call] != CLOSED))
        order = np.argsort(np.append(kept, after + 0.5), kind="stable")
        places = np.append(metres[kept], at[new])[order]
        new_stop = calls.stop[entries[new]] - len(calls.service.stop_ids)
        row = np.append(kept, np.full(len(new), ADDED))[order]
        after = np.append(kept, after)[order]
        closed = np.cumsum((call >= 0) & (change[old][call] == CLOSED))
        return Course(
            row=row,
            new_stop=np.append(np.full(len(kept), -1), new_stop)[order],
            after=after,
            sides=np.vstack([np.zeros((len(kept), 2), int), sides])[order],
            metres=places,
            todays_metres=metres,
            shift=np.rint(np.interp(places, at[stays], (planned - today)[stays])).astype(int),
            clock=np.interp(places, at[change != CLOSED], planned[change != CLOSED]),
            changes=closed[after] + np.cumsum(row == ADDED),
        )

    def _matched(self, wanted: list[str], stops: Ints, is_call: Mask) -> Ints:
        """Return which of the pattern's calls each row is, or -1.

        A stop that is listed twice in a row may be one call.
        """
        call, done = np.full(len(stops), -1), 0
        for row in np.flatnonzero(is_call).tolist():
            id_ = self._ids[stops[row]]
            done += done < len(wanted) and id_ == wanted[done]
            if done and id_ == wanted[done - 1]:
                call[row] = done - 1
        return call

    def _metres(self, pattern: int, stops: Ints, call: Ints, at: Floats) -> Floats:
        """Return each row's metres along the pattern, given those of the calls in `at`.

        A row that is no call lies where its stop is passed, or else evenly between the calls.
        """
        matched = np.flatnonzero(call >= 0)
        metres = np.interp(np.arange(len(call)), matched, at[call[matched]])
        between = [row for row in range(matched[0], matched[-1]) if call[row] < 0 <= stops[row]]
        line = shapely.LineString(self._calls.service.patterns[pattern].line)
        for row in between:
            start, end = metres[matched[np.searchsorted(matched, row) + np.array([-1, 0])]]
            if end > start and np.isfinite(xy := self._xy[stops[row]]).all():
                hop = substring(line, start / at[-1], end / at[-1], normalized=True)
                share = hop.project(shapely.Point(xy), normalized=True) if hop.length else 0
                metres[row] = start + share * (end - start)
        return np.maximum.accumulate(metres)
