"""The days on which a feed's trips run, and the starts of those that frequencies.txt repeats."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from stoploc.base.arrays import Mask
from stoploc.read.formats.gtfs.calendars import Calendar, read_calendar
from stoploc.read.formats.gtfs.calls import each, seconds_in
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.tables import numbers_in
from stoploc.read.formats.gtfs.trips import DAY
from stoploc.write.gtfs.source import OriginalFeed


class ServiceDays:
    """Says when a feed's trips run. Each table is read when it is first needed."""

    def __init__(self, source: OriginalFeed) -> None:
        self._source, self._days = source, dict[int, set[int]]()

    @cached_property
    def calendar(self) -> Calendar:
        """The feed's calendar.txt and calendar_dates.txt, as the reader has them."""
        return read_calendar(self._source.tables, self._source.trip_table)

    def share_a_day(self, trip: int, other: int, days_later: int = 0) -> bool:
        """Tell whether `other` ever runs so many service days after `trip`.

        Two trips for which the calendar has no days are taken to run daily.
        """
        days, others = self._days_of(trip), self._days_of(other)
        if not (days or others):
            return True
        return any(day + days_later in others for day in days)

    @cached_property
    def starts(self) -> dict[int, list[int]]:
        """The seconds at which each run begins, by trip, for the trips in frequencies.txt."""
        starts = defaultdict[int, list[int]](list)
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for chunk in self._source.tables.chunks("frequencies.txt", [], columns):
            trips = self._source.trips.find(chunk["trip_id"])[0]
            firsts, ends = (each(chunk[name], seconds_in) for name in ("start_time", "end_time"))
            headways = np.nan_to_num(numbers_in(chunk["headway_secs"])).clip(0, DAY).astype(int)
            for trip, first, end, headway in np.column_stack([trips, firsts, ends, headways]):
                if trip != UNKNOWN and min(first, end) >= 0 and headway:
                    starts[int(trip)] += range(first, end + DAY if end < first else end, headway)
        return {trip: times for trip, times in starts.items() if times}

    @cached_property
    def is_repeated(self) -> Mask:
        """Whether frequencies.txt repeats each trip."""
        return np.isin(np.arange(len(self._source.trip_ids)), list(self.starts))

    def _days_of(self, trip: int) -> set[int]:
        """Return on which of the calendar's `days`, which stand for all, the trip runs."""
        calendar = self.calendar
        if (service := int(calendar.service[trip])) not in self._days:
            running = calendar.trips_by_day(np.arange(len(calendar.service)) == trip) > 0
            self._days[service] = set(calendar.days[running].tolist())
        return self._days[service]
