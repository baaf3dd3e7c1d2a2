"""Compares a written timetable with the old one, from the two zips alone.

It shares no code with StopLoc, and tries every pair of trips on every day.
"""

import csv
import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise, product

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY = 86_400


def seconds(time):
    hours, minutes, rest = map(int, time.split(":"))
    return 3600 * hours + 60 * minutes + rest


@dataclass(frozen=True)
class Call:
    stop: str
    visit: int  # how often the trip has been at this stop before
    arrival: int
    departure: int
    is_time_point: bool
    boards: bool
    alights: bool


class Timetable:
    def __init__(self, zipped):
        self._archive = zipfile.ZipFile(io.BytesIO(zipped))
        self.trips = {row["trip_id"]: row for row in self.table("trips")}
        self.calls, rows = defaultdict(dict), defaultdict(list)
        for row in sorted(self.table("stop_times"), key=lambda row: int(row["stop_sequence"])):
            rows[row["trip_id"]].append(row)
        for trip, ordered in rows.items():
            visits = defaultdict(int)
            for row in filter(lambda row: row["arrival_time"], ordered):
                stop = row["stop_id"]
                self.calls[trip][stop, visits[stop]] = Call(
                    stop,
                    visits[stop],
                    seconds(row["arrival_time"]),
                    seconds(row["departure_time"]),
                    row.get("timepoint") == "1",
                    row is not ordered[-1] and row.get("pickup_type") != "1",
                    row is not ordered[0] and row.get("drop_off_type") != "1",
                )
                visits[stop] += 1
        self.days = self._days()
        self.starts = defaultdict(list)
        for row in self.table("frequencies"):
            first, end = seconds(row["start_time"]), seconds(row["end_time"])
            self.starts[row["trip_id"]] += range(first, end, int(row["headway_secs"]))

    def table(self, name):
        if f"{name}.txt" not in self._archive.namelist():
            return []
        text = self._archive.read(f"{name}.txt").decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text, newline="")))

    def _days(self):
        """The days of each service, in its first year."""
        days = defaultdict(set)
        for row in self.table("calendar"):
            first, last = (date.fromisoformat(row[end]) for end in ("start_date", "end_date"))
            dates = (first + timedelta(n) for n in range(min((last - first).days + 1, 366)))
            days[row["service_id"]] = {day for day in dates if row[WEEK[day.weekday()]] == "1"}
        for row in self.table("calendar_dates"):
            service, day = days[row["service_id"]], date.fromisoformat(row["date"])
            (service.add if row["exception_type"] == "1" else service.discard)(day)
        return days

    def days_of(self, trip):
        return self.days[self.trips[trip]["service_id"]]

    def span(self, trip):
        first, *_, last = self.calls[trip].values()
        return first.departure, last.arrival

    def offsets(self, trip):
        """What is added to the trip's stop times for each of its runs."""
        return [start - self.span(trip)[0] for start in self.starts.get(trip, [])] or [0]

    def vehicle_hours(self, day):
        running = [trip for trip in self.calls if date.fromisoformat(day) in self.days_of(trip)]
        spans = ((len(self.offsets(trip)), *self.span(trip)) for trip in running)
        return sum(runs * (end - start) for runs, start, end in spans) / 3600

    def at(self, transfer, end):
        """The trips and calls that one end of a row of transfers.txt names."""
        for trip, calls in self.calls.items():
            named = {"trip": trip, "route": self.trips[trip]["route_id"]}
            if any(transfer.get(f"{end}_{key}_id") not in (None, "", named[key]) for key in named):
                continue
            if transfer["transfer_type"] != "1":
                yield trip, list(calls.values())[-1 if end == "from" else 0]
                continue
            for call in calls.values():
                served = call.alights if end == "from" else call.boards
                if served and call.stop == transfer[f"{end}_stop_id"]:
                    yield trip, call


def kept_calls(old, new):
    """Each trip with a call as it was and as it is."""
    for trip, calls in old.calls.items():
        for key in calls.keys() & new.calls[trip].keys():
            yield trip, calls[key], new.calls[trip][key]


def off_the_minute(old, new):
    """The time points that have left whole minutes, and any time of a trip that was all on them."""
    whole = {
        trip: not any(call.arrival % 60 or call.departure % 60 for call in calls.values())
        for trip, calls in old.calls.items()
    }
    found = [
        (trip, now.stop)
        for trip, was, now in kept_calls(old, new)
        for before, after in ((was.arrival, now.arrival), (was.departure, now.departure))
        if was.is_time_point and before % 60 == 0 and after % 60
    ]
    for trip in filter(whole.get, whole):
        calls = new.calls[trip].values()
        found += [(trip, call.stop) for call in calls if call.arrival % 60 or call.departure % 60]
    return found


def later(old, new):
    return [
        (trip, now.stop)
        for trip, was, now in kept_calls(old, new)
        if now.arrival > was.arrival or now.departure > was.departure
    ]


def out_of_order(timetable):
    return {
        trip
        for trip, calls in timetable.calls.items()
        for one, next_ in pairwise(calls.values())
        if not one.arrival <= one.departure <= next_.arrival <= next_.departure
    }


def lost_blocks(old, new):
    return [
        trip
        for trip, row in old.trips.items()
        if row.get("block_id") != new.trips[trip].get("block_id")
    ]


def broken_connections(old, new):
    """The feeder and onward trips that met on some day, still make both calls, and now miss."""
    broken = set()
    for transfer in old.table("transfers"):
        if transfer["transfer_type"] not in ("1", "4", "5"):
            continue
        least = int(transfer.get("min_transfer_time") or 0)
        ends = product(old.at(transfer, "from"), old.at(transfer, "to"))
        for (feeder, arrives), (onward, leaves) in ends:
            arrives_now = new.calls[feeder].get((arrives.stop, arrives.visit))
            leaves_now = new.calls[onward].get((leaves.stop, leaves.visit))
            if not (arrives_now and leaves_now) or (feeder == onward and feeder not in old.starts):
                continue
            for first, second, days in product(
                old.offsets(feeder), old.offsets(onward), (-1, 0, 1)
            ):
                apart = second - first + days * DAY - least
                met = leaves.departure + apart >= arrives.arrival
                if met and leaves_now.departure + apart < arrives_now.arrival:
                    next_days = {day + timedelta(days) for day in old.days_of(feeder)}
                    if next_days & old.days_of(onward):
                        broken.add((feeder, onward))
    return broken
