"""Chooses the day whose service is planned on."""

from datetime import date

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.read.common.hints import Log, day_in
from stoploc.read.formats.gtfs.calendars import WEEK, Calendar, weekday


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
        day, why = wanted, "as chosen"
        if not calendar.runs_on(day)[chosen].any():
            raise InputError(
                f"{log.source} has no trip of the chosen routes on {spelt(day)}. They run "
                f"{_span(days[own > 0], days)}, most on {spelt(busiest(days, own))}. Choose "
                "another day (--date)."
            )
    else:
        day = busiest(days, whole)
        why = f"the {'weekday' if weekday(day) < 5 else 'day'} with the most trips"
        if not calendar.runs_on(day)[chosen].any():
            why = f"the chosen routes' busiest day, as they do not run on {spelt(day)}"
            day = busiest(days, own)
    trips = count(int(calendar.runs_on(day)[chosen].sum()), "trip")
    log.note(f"the service is that of {spelt(day)}, {why}: {trips}.")
    return day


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
