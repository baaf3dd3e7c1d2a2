"""Reads the days on which a feed's trips run, and how often they run on such a day."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, message_of, note, worded
from stoploc.base.wording import Wording
from stoploc.read.formats.gtfs.calls import each, seconds_in
from stoploc.read.formats.gtfs.ids import PADDED, UNKNOWN, Ids
from stoploc.read.formats.gtfs.tables import Tables, numbers_in, readable

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@note(Severity.WARNING)
def calendar_table_unusable(say: Wording, error: str) -> str:
    return f"{worded(error, say)} Until then, it is not used."


class DateExceptions(NamedTuple):
    """The days on which a service is added (`sign` 1) to its usual days, or removed (-1)."""

    service: Ints
    day: Ints
    sign: Ints


class _Week(NamedTuple):
    """A service's days of the week, from Monday on, and the first and last day of its period."""

    days: list[bool]
    first: int
    last: int


_NO_WEEK = _Week([False] * 7, 1, 1)  # of a service that only calendar_dates.txt has


def weekday(days: Any) -> Any:
    """Return the day of the week, with 0 for Monday, of days numbered as by `date.toordinal`."""
    return (days - 1) % 7


@dataclass(frozen=True)
class Calendar:
    """The days of a feed's services, and the service of each trip.

    Service n runs on its days of the `week` from `first[n]` to `last[n]`, but for the `exceptions`.
    Trip t belongs to `service[t]`, which may be UNKNOWN, and stands for `runs[t]` trips, which is
    more than one if frequencies.txt repeats it.
    """

    week: Mask
    first: Ints
    last: Ints
    exceptions: DateExceptions
    service: Ints
    runs: Ints

    def runs_on(self, day: int | None) -> Ints:
        """Return how often each trip runs on this day. Without a day, all trips count."""
        if day is None:
            return self.runs
        active = self.week[:, weekday(day)] & (self.first <= day) & (day <= self.last)
        today = self.exceptions.day == day
        active[self.exceptions.service[today]] = self.exceptions.sign[today] > 0
        return np.asarray(self.runs * np.append(active, False)[self.service])

    @cached_property
    def days(self) -> Ints:
        """The days worth looking at: the week before and after each change in the service.

        Any other day is like an earlier one of these.
        """
        turns = np.unique(np.concatenate([self.first, self.last, self.exceptions.day]))
        days = np.unique(turns[:, None] + np.arange(-7, 8))
        return np.asarray(days[(days > 0) & (days <= date.max.toordinal())])

    @cached_property
    def repeats(self) -> Ints:
        """How many days each of the `days` stands for: itself, and the like ones that follow."""
        repeats = np.ones(len(self.days), dtype=int)
        for day_of_week in range(7):
            these = np.flatnonzero(weekday(self.days) == day_of_week)
            repeats[these[:-1]] = np.diff(self.days[these]) // 7
        return repeats

    def trips_by_day(self, trips: Mask) -> Floats:
        """Return how many of these trips run on each of the `days`."""
        known = trips & (self.service != UNKNOWN)
        return self._sum_by_day(sum_by(self.service[known], self.runs[known] * 1.0, len(self.week)))

    def days_alike(self, trips: Mask) -> Floats:
        """Return for each of the `days` on how many days just the same of these trips run."""
        # Random marks tell sets of services apart by their sums, with no table of days by services.
        marks = np.random.default_rng(0).integers(1, 2**32, len(self.week))
        used = np.isin(np.arange(len(self.week)), self.service[trips])
        _, kind = np.unique(self._sum_by_day(marks * used * 1.0), return_inverse=True)
        return np.asarray(np.bincount(kind, self.repeats)[kind], dtype=float)

    def _sum_by_day(self, size: Floats) -> Floats:
        """Return for each of the `days` the sum of `size` over the services that run."""
        days = self.days
        service, day, sign = self.exceptions
        total = sum_by(np.searchsorted(days, day), sign * size[service], len(days))
        begins, ends = np.searchsorted(days, self.first), np.searchsorted(days, self.last, "right")
        for day_of_week in range(7):
            these, slots = size * self.week[:, day_of_week], len(days) + 1
            steps = sum_by(begins, these, slots) - sum_by(ends, these, slots)
            total += steps.cumsum()[:-1] * (weekday(days) == day_of_week)
        return total


def read_calendar(tables: Tables, trips: Any) -> Calendar:
    """Read the days and frequencies of the rows of trips.txt, which `trips` has as a data frame.

    A table that cannot be read is passed over with a note.
    """
    numbers: dict[str, int] = {}  # of the services, by their ids
    weeks = _weeks(tables, numbers)
    changed, day, sign = _exceptions(tables, numbers)
    weeks += [_NO_WEEK] * (len(numbers) - len(weeks))
    days_of_week = np.array([week.days for week in weeks], bool).reshape(-1, 7)
    first = np.array([week.first for week in weeks], int)
    last = np.array([week.last for week in weeks], int)
    usual = days_of_week[changed, weekday(day)] & (first[changed] <= day) & (day <= last[changed])
    matters = usual != (sign > 0)
    exceptions = DateExceptions(changed[matters], day[matters], sign[matters])
    service, padded = Ids(numbers).find(trips["service_id"])
    tables.faults.record("trips.txt", "read", PADDED.format("service_id"), trips.index[padded])
    if (service != UNKNOWN).any():
        why = "whose service is in no calendar, as running on no day"
        tables.blame("trips.txt", "read", why, trips["service_id"][service == UNKNOWN])
    return Calendar(days_of_week, first, last, exceptions, service, _runs(tables, trips))


def _exceptions(tables: Tables, numbers: dict[str, int]) -> DateExceptions:
    """Read calendar_dates.txt, and add the services that are new to `numbers`."""
    name, listed, signs = "calendar_dates.txt", Ids(numbers), dict[tuple[int, int], int]()
    for chunk in _chunks(tables, name, "service_id date exception_type"):
        days, kinds = each(chunk["date"], _day), numbers_in(chunk["exception_type"])
        sound = (days > 0) & np.isin(kinds, (1, 2))
        why = "without a date, or an exception_type of 1 or 2"
        tables.blame(name, "left out", why, chunk["service_id"][~sound])
        ids = chunk["service_id"][sound]
        rows, again = zip(ids.tolist(), listed.find(ids)[0].tolist(), strict=True), []
        for (id_, row), day, kind in zip(rows, days[sound].tolist(), kinds[sound], strict=True):
            key = (numbers.setdefault(id_, len(numbers)) if row == UNKNOWN else row, day)
            again.append(key in signs)
            signs.setdefault(key, 1 if kind == 1 else -1)
        why = "whose service and date an earlier row has"
        tables.blame(name, "left out", why, ids[np.array(again, dtype=bool)])
    table = np.array([(*key, sign) for key, sign in signs.items()], int).reshape(-1, 3)
    return DateExceptions(*table.T)


def _weeks(tables: Tables, numbers: dict[str, int]) -> list[_Week]:
    """Read the week of each service in calendar.txt, and add these services to `numbers`."""
    name, weeks = "calendar.txt", list[_Week]()
    for chunk in _chunks(tables, name, f"service_id {' '.join(WEEK)} start_date end_date"):
        week = np.column_stack([numbers_in(chunk[day]) for day in WEEK])
        first, last = each(chunk["start_date"], _day), each(chunk["end_date"], _day)
        sound, ids = (first > 0) & (first <= last), chunk["service_id"]
        tables.blame(name, "left out", "without a start_date and an end_date after it", ids[~sound])
        odd = sound & ~np.isin(week, (0, 1)).all(axis=1)
        tables.blame(name, "read", "with a day that is neither 0 nor 1, as 0", ids[odd])
        rows = map(_Week, (week == 1)[sound].tolist(), first[sound].tolist(), last[sound].tolist())
        again = []
        for id_, row in zip(ids[sound].tolist(), rows, strict=True):
            again.append(id_ in numbers)
            if id_ not in numbers:
                numbers[id_] = len(weeks)
                weeks.append(row)
        why = "whose service_id an earlier row has"
        tables.blame(name, "left out", why, ids[sound][np.array(again, dtype=bool)])
    return weeks


def _runs(tables: Tables, trips: Any) -> Ints:
    """Return how many trips each row of trips.txt stands for, by frequencies.txt, or else 1."""
    name, runs = "frequencies.txt", np.zeros(len(trips), dtype=int)
    index = Ids(trips["trip_id"].tolist() if tables.has(name) else ())
    for chunk in _chunks(tables, name, "trip_id start_time end_time headway_secs"):
        ids, headway = chunk["trip_id"], each(chunk["headway_secs"], _whole)
        start, end = each(chunk["start_time"], seconds_in), each(chunk["end_time"], seconds_in)
        trip, padded = index.find(ids)
        known = trip != UNKNOWN
        sound = (start >= 0) & (end > start) & (headway > 0)
        tables.faults.record(name, "read", PADDED.format("trip_id"), chunk.index[padded])
        tables.blame(name, "left out", "whose trip is not in trips.txt", ids[~known])
        why = "without a headway, a start_time and an end_time after it"
        tables.blame(name, "left out", why, ids[known & ~sound])
        sound &= known
        np.add.at(runs, trip[sound], np.ceil((end - start)[sound] / headway[sound]).astype(int))
    return np.maximum(runs, 1)


def _chunks(tables: Tables, name: str, columns: str) -> Iterator[Any]:
    """Yield a table's data frames. If it cannot be read, stop with a note in place of an error."""
    try:
        yield from tables.chunks(name, columns.split())
    except InputError as error:
        tables.log.add(calendar_table_unusable(message_of(error)))


@lru_cache(maxsize=2**14)
def _day(cell: str) -> int:
    """Return the number of the day in a cell, or 0 if it holds no date."""
    number = _whole(re.sub(r"(?<=\d)[-/]", "", cell))
    year, month, day = number // 10_000, number // 100 % 100, number % 100
    try:
        return date(year, month, day).toordinal() if year >= 1000 else 0
    except ValueError:
        return 0


def _whole(cell: str) -> int:
    """Return a whole number as a spreadsheet may write it, or 0. 1,200 is 1200; 600.000 is 600."""
    text = "".join(readable(cell).split())
    if re.fullmatch(r"[12]?\d[,.]\d{3}|\d{1,3}([,.]\d{3}){2}", text):
        text = re.sub("[,.]", "", text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return 0
    return round(number) if 0 < number < 2**31 - 1 else 0
