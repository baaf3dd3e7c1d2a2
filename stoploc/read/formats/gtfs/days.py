"""Chooses the day whose service is planned on. Days are numbered as by `date.toordinal`."""

from datetime import date

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.read.common.file_hints import parse_date
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.calendars import WEEK, Calendar, weekday

FEWEST_DAYS = 3  # a service that the feed has on fewer days is a special day's
ALIKE = 0.01  # days whose numbers of trips differ by at most this share may count as alike
HOLIDAY = 0.8  # with under this share of the median day's trips, a day is taken for a holiday
MOST_NAMED = 3  # of the days that were passed over
SATURDAY = 5  # as `weekday` numbers it


@phrase
def routes_have_no_day(say: Wording, source: str) -> str:
    return (
        f"{source} gives the chosen routes no day to run on. Give no day{say.flag('--date')}, "
        "and all their trips count."
    )


@phrase
def no_trip_on_day(say: Wording, source: str, day: int, span: str, busiest: int) -> str:
    return (
        f"{source} has no trip of the chosen routes on {spelt(day)}. They run {span}, "
        f"most on {spelt(busiest)}. Choose another day{say.flag('--date')}."
    )


@note(Severity.WARNING)
def every_trip_counts(say: Wording, other_routes_have_days: bool, unused_date: str) -> str:
    which = "the chosen routes" if other_routes_have_days else "its trips"
    unused = f" The day {unused_date} is not used." if unused_date else ""
    return f"no calendar gives {which} a day, so every trip counts as running.{unused}"


@note(Severity.REMARK)
def service_day_chosen(say: Wording, day: int, trips: int) -> str:
    return f"the service is that of {spelt(day)}, as chosen: {count(trips, 'trip')}."


@note(Severity.REMARK)
def service_day_guessed(
    say: Wording, day: int, trips: int, feeds_day: int, passed_over: tuple[int, ...]
) -> str:
    """`feeds_day` is the usual day of all routes, which differs if the chosen ones rest on it."""
    if day == feeds_day:
        why = f"the {'weekday' if weekday(day) < SATURDAY else 'day'} with the most trips"
    else:
        why = f"the chosen routes' busiest day, as they do not run on {spelt(feeds_day)}"
    text = f"the service is that of {spelt(day)}, {why}: {count(trips, 'trip')}."
    if not passed_over:
        return text
    special = [spelt(other) for other in passed_over]
    if len(special) > MOST_NAMED:
        special[MOST_NAMED:] = ["others"]
    verb, whose = ("was", "its") if len(special) == 1 else ("were", "each one's")
    return (
        f"{text} {listing(special, most=MOST_NAMED + 1)} {verb} passed over, as the feed has "
        f"{whose} service on fewer than three days."
    )


def choose_day(calendar: Calendar, chosen: Mask, log: Log) -> int | None:
    """Return the day to plan the `chosen` trips on, or None if the feed gives them no days.

    It is the day in the hints, or else the feed's usual day, or else that of the chosen trips.
    """
    wanted = parse_date(log.hints.date).toordinal() if log.hints.date else None
    every_trip, totals = np.ones(len(chosen), dtype=bool), calendar.trips_by_day(chosen)

    def trips_on(day: int) -> int:
        return int(calendar.runs_on(day)[chosen].sum())

    if not totals.any():
        feed_has_days = bool(calendar.trips_by_day(every_trip).any())
        if wanted and feed_has_days:
            raise InputError(routes_have_no_day(log.source))
        log.note(every_trip_counts(feed_has_days, log.hints.date))
        return None
    if wanted:
        if not trips_on(wanted):
            days = calendar.days
            span = _span(days[totals > 0], days)
            raise InputError(no_trip_on_day(log.source, wanted, span, busiest(days, totals)))
        log.note(service_day_chosen(wanted, trips_on(wanted)))
        return wanted
    day = feeds_day = _usual_day(calendar, every_trip)
    judged = every_trip
    if not trips_on(feeds_day):
        day, judged = _usual_day(calendar, chosen), chosen
    passed_over = _passed_over(calendar, judged, day)
    log.note(service_day_guessed(day, trips_on(day), feeds_day, passed_over))
    return day


def _usual_day(calendar: Calendar, trips: Mask) -> int:
    """Return the busiest day whose service comes at least three times, or else the busiest of all.

    Days are alike if the same trips run. Some feeds give each date its own trips, or change a few
    every day. There, days are alike if about as many run.
    """
    days, repeats, totals = calendar.days, calendar.repeats, calendar.trips_by_day(trips)
    eligible = (totals > 0) & (weekday(days) < SATURDAY)
    if repeats[eligible].sum() < FEWEST_DAYS:
        eligible = totals > 0
    # If only holidays repeat themselves exactly, they must not win for that.
    median = np.quantile(totals[eligible], 0.5, weights=repeats[eligible], method="inverted_cdf")
    eligible &= totals >= HOLIDAY * median
    for alike in (calendar.days_alike(trips), _days_as_busy(totals, repeats)):
        if (usual := eligible & (alike >= FEWEST_DAYS)).any():
            return busiest(days, totals * usual)
    return busiest(days, totals)


def _days_as_busy(totals: Floats, repeats: Ints) -> Ints:
    """Return for each day how many days have about its number of trips."""
    order = np.argsort(totals)
    days_up_to = np.append(0, repeats[order].cumsum())
    low = np.searchsorted(totals[order], totals * (1 - ALIKE), "left")
    high = np.searchsorted(totals[order], totals * (1 + ALIKE), "right")
    return np.asarray(days_up_to[high] - days_up_to[low])


def _passed_over(calendar: Calendar, trips: Mask, day: int) -> tuple[int, ...]:
    """Return the first few days that would have been taken before `day`, but are special."""
    days, totals = calendar.days, calendar.trips_by_day(trips)
    special: list[int] = []
    while (first := busiest(days, totals)) != day and len(special) <= MOST_NAMED:
        special.append(first)
        totals = np.where(days == first, 0, totals)
    return tuple(special)


def busiest(days: Ints, trips: Floats) -> int:
    """Return the earliest weekday with the most trips, or a weekend day if no weekday has any."""
    on_weekdays = np.where(weekday(days) < SATURDAY, trips, 0)
    return int(days[(on_weekdays if on_weekdays.any() else trips).argmax()])


def written(day: int | None) -> str:
    """Return a day as in '2024-06-17', or an empty text for none."""
    return date.fromordinal(day).isoformat() if day else ""


def spelt(day: int) -> str:
    """Return a day as in 'Monday 2024-06-17'."""
    return f"{WEEK[weekday(day)].title()} {written(day)}"


def _span(days: Ints, looked_at: Ints) -> str:
    """Say when these days are, by their dates if they are few, or else from when to when.

    A day stands for those of the following weeks too, unless these were `looked_at`.
    """
    if len(days) <= 4 and np.isin(days + 7, looked_at).all():
        return f"on {listing([written(day) for day in days.tolist()], most=4)}"
    week = [f"{WEEK[number].title()}s" for number in np.unique(weekday(days))]
    on = "" if len(week) == 7 else f", on {listing(week, most=7)}"
    return f"from {written(int(days[0]))} to {written(int(days[-1]))}{on}"
