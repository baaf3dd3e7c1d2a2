"""Chooses the day whose service is planned on."""

from datetime import date

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.read.common.hints import Log, day_in
from stoploc.read.formats.gtfs.calendars import WEEK, Calendar, weekday

FEWEST_DAYS = 3  # a service that the feed has on fewer days is a special day's
ALIKE = 0.01  # days whose numbers of trips differ by at most this share may count as alike
HOLIDAY = 0.8  # with under this share of the median day's trips, a day is taken for a holiday
MOST_NAMED = 3  # of the days that were passed over


def choose_day(calendar: Calendar, chosen: Mask, log: Log) -> int | None:
    """The day's number for these trips, or None if the feed gives them no days."""
    wanted = day_in(log.hints.date).toordinal() if log.hints.date else None
    days, own = calendar.days, calendar.trips_by_day(chosen)
    whole = calendar.trips_by_day(np.ones(len(chosen), dtype=bool))
    if not own.any():
        if wanted and whole.any():
            raise InputError(
                f"{log.source} gives the chosen routes no day to run on. Give no day (--date), "
                "and all their trips count."
            )
        which = "the chosen routes" if whole.any() else "its trips"
        unused = f" The day {log.hints.date} is not used." * bool(wanted)
        log.note(f"no calendar gives {which} a day, so every trip counts as running.{unused}")
        return None
    if wanted:
        day, why, remark = wanted, "as chosen", ""
        if not calendar.runs_on(day)[chosen].any():
            raise InputError(
                f"{log.source} has no trip of the chosen routes on {spelt(day)}. They run "
                f"{_span(days[own > 0], days)}, most on {spelt(busiest(days, own))}. Choose "
                "another day (--date)."
            )
    else:
        trips = np.ones(len(chosen), dtype=bool)
        day = _usual_day(calendar, trips)
        why = f"the {'weekday' if weekday(day) < 5 else 'day'} with the most trips"
        if not calendar.runs_on(day)[chosen].any():
            why = f"the chosen routes' busiest day, as they do not run on {spelt(day)}"
            trips, day = chosen, _usual_day(calendar, chosen)
        remark = _passed_over(calendar, trips, day)
    running = count(int(calendar.runs_on(day)[chosen].sum()), "trip")
    log.note(f"the service is that of {spelt(day)}, {why}: {running}.{remark}")
    return day


def _usual_day(calendar: Calendar, trips: Mask) -> int:
    """The busiest day whose service comes at least three times, or else the busiest of all.

    Days are alike if the same trips run. Some feeds give each date its own trips, or change a few
    every day. There, days are alike if about as many run.
    """
    days, repeats, totals = calendar.days, calendar.repeats, calendar.trips_by_day(trips)
    eligible = (totals > 0) & (weekday(days) < 5)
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
    """For each day, how many days have about its number of trips."""
    order = np.argsort(totals)
    days_up_to = np.append(0, repeats[order].cumsum())
    low = np.searchsorted(totals[order], totals * (1 - ALIKE), "left")
    high = np.searchsorted(totals[order], totals * (1 + ALIKE), "right")
    return np.asarray(days_up_to[high] - days_up_to[low])


def _passed_over(calendar: Calendar, trips: Mask, day: int) -> str:
    """A sentence on the days that would have been taken before `day`, but are special."""
    days, totals = calendar.days, calendar.trips_by_day(trips)
    special: list[str] = []
    while (first := busiest(days, totals)) != day and len(special) <= MOST_NAMED:
        special.append(spelt(first))
        totals = totals * (days != first)
    if not special:
        return ""
    if len(special) > MOST_NAMED:
        special[MOST_NAMED:] = ["others"]
    verb, whose = ("was", "its") if len(special) == 1 else ("were", "each one's")
    return (
        f" {listing(special, most=MOST_NAMED + 1)} {verb} passed over, as the feed has {whose} "
        "service on fewer than three days."
    )


def busiest(days: Ints, trips: Floats) -> int:
    """The earliest weekday with the most trips, or such a day of the weekend if there is none."""
    on_weekdays = trips * (weekday(days) < 5)
    return int(days[(on_weekdays if on_weekdays.any() else trips).argmax()])


def written(day: int | None) -> str:
    return date.fromordinal(day).isoformat() if day else ""


def spelt(day: int) -> str:
    return f"{WEEK[weekday(day)].title()} {written(day)}"


def _span(days: Ints, looked_at: Ints) -> str:
    """A day stands for those of the following weeks too, unless these were `looked_at`."""
    if len(days) <= 4 and np.isin(days + 7, looked_at).all():
        return f"on {listing([written(day) for day in days.tolist()], most=4)}"
    week = [f"{WEEK[own].title()}s" for own in np.unique(weekday(days))]
    on = "" if len(week) == 7 else f", on {listing(week, most=7)}"
    return f"from {written(int(days[0]))} to {written(int(days[-1]))}{on}"
