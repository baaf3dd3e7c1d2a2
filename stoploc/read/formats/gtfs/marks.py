"""Finds the stops that a feed marks as time points, as transfer stops or as accessible."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from stoploc.base.arrays import Ints, Mask, split_by
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, message_of, note, worded
from stoploc.base.wording import Wording
from stoploc.inputs.protected import ACCESSIBLE, TIMEPOINTS, TRANSFERS
from stoploc.inputs.service import Service
from stoploc.read.formats.gtfs.calls import FeedCalls, is_call
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.stops import FeedStops
from stoploc.read.formats.gtfs.tables import Tables, numbers_in
from stoploc.read.formats.gtfs.trips import Timetable

TIMED_TRANSFER, FORBIDDEN_TRANSFER = 1, 3  # values of transfer_type
WHEELCHAIR_YES, WHEELCHAIR_NO = 1, 2  # values of wheelchair_boarding


@note(Severity.WARNING)
def transfers_unusable(say: Wording, error: str) -> str:
    return f"{worded(error, say)} Until then, its transfer stops are not protected."


@dataclass(frozen=True)
class StopMarks:
    """For each stop: whether it is a time point or a transfer stop, and its wheelchair_boarding."""

    timepoint: Mask
    transfer: Mask
    wheelchair: Ints

    def of(self, stops: Ints) -> "StopMarks":
        """Return the marks of these stops alone."""
        return StopMarks(self.timepoint[stops], self.transfer[stops], self.wheelchair[stops])

    def by_kind(self, service: Service) -> dict[str, Ints]:
        """Return the numbers of the stops to protect, by kind. The marks must be the service's.

        A stop counts as accessible only if it is next to one that is not, on a pattern that is
        studied.
        """
        accessible = np.zeros(len(self.wheelchair), dtype=bool)
        for pattern in compress(service.patterns, service.studied):
            barred = np.flatnonzero(self.wheelchair[pattern.stops] == WHEELCHAIR_NO)
            accessible[pattern.stops.take([barred - 1, barred + 1], mode="clip")] = True
        return {
            TIMEPOINTS: np.flatnonzero(self.timepoint),
            TRANSFERS: np.flatnonzero(self.transfer),
            ACCESSIBLE: np.flatnonzero(accessible & (self.wheelchair == WHEELCHAIR_YES)),
        }


def read_marks(
    tables: Tables, stops: FeedStops, calls: FeedCalls, timetable: Timetable, kept: Mask
) -> StopMarks:
    """Return the marks of each row of stops.txt. `kept` marks the chosen trips."""
    running = np.isin(timetable.route, timetable.route[kept & (timetable.runs > 0)])
    return StopMarks(
        _timepoints(calls, timetable.route, kept & running, len(stops.ids)),
        _transfers(tables, stops),
        stops.wheelchair,
    )


def _timepoints(calls: FeedCalls, route: Ints, trips: Mask, size: int) -> Mask:
    """Mark the stops whose times some of these trips keep exactly.

    A mark that is on over half of a route's stops tells nothing of that route.
    """
    real = trips[calls.trip] & is_call(calls.kind) & (calls.stop != UNKNOWN)
    trip, stop, flag = calls.trip[real], calls.stop[real], calls.timepoint[real]
    timed = calls.seconds[real] >= 0

    def in_a_trip_with(which: Mask) -> Mask:
        return np.asarray((np.bincount(trip[which], minlength=len(trips)) > 0)[trip])

    flagged = flag == 1
    # In GTFS an empty timepoint means an exact time, so a trip may flag only its other stops.
    flagged |= timed & (flag < 0) & in_a_trip_with(flag == 0) & ~in_a_trip_with(flagged)
    flagged_or_timed = flagged | (timed & in_a_trip_with(~timed))
    found = np.zeros(size, dtype=bool)
    if not flagged_or_timed.any():
        return found
    for rows in split_by(route[trip], int(route.max()) + 1):
        half = len(np.unique(stop[rows])) / 2
        for mark in (flagged, flagged_or_timed):
            if len(marked := np.unique(stop[rows[mark[rows]]])) <= half:
                found[marked] = True
    return found


def _transfers(tables: Tables, stops: FeedStops) -> Mask:
    """Mark the stops at which transfers.txt allows a transfer. A station stands for its platforms.

    If that is over half of all stops, only timed transfers count.
    """
    allowed, timed = np.zeros((2, len(stops.ids)), dtype=bool)
    columns = ("from_stop_id", "to_stop_id")
    try:
        for chunk in tables.chunks("transfers.txt", [], (*columns, "transfer_type")):
            kind = numbers_in(chunk["transfer_type"])
            for column in columns:
                stop = stops.index.find(chunk[column])[0]
                allowed[stop[(stop != UNKNOWN) & (kind != FORBIDDEN_TRANSFER)]] = True
                timed[stop[(stop != UNKNOWN) & (kind == TIMED_TRANSFER)]] = True
    except InputError as error:
        tables.log.add(transfers_unusable(message_of(error)))
    for named in (allowed, timed):
        named |= (stops.station != UNKNOWN) & named[stops.station]
    too_many = (allowed & stops.platform).sum() > stops.platform.sum() / 2
    return np.asarray(timed if too_many else allowed)
