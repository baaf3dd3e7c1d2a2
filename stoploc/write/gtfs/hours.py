"""Compares the vehicle-hours that the written timetable saves with those that the model does."""

from dataclasses import dataclass
from datetime import date

from stoploc.base.arrays import Ints
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.evaluation.words import vehicle_hours
from stoploc.write.gtfs.running import ServiceDays
from stoploc.write.gtfs.steps import MINUTE
from stoploc.write.gtfs.timing import ARRIVAL, DEPARTURE, filled
from stoploc.write.gtfs.trips import ChangedTrips


@dataclass(frozen=True)
class TimetableHours:
    """Vehicle-hours saved on the plan's day, which are negative where the plan adds time.

    `modelled` is the plan's own figure. `written` is the changed feed's, from first departures to
    last arrivals. Of their difference, `rounded_away` is due to rounding to `step` seconds. The
    rest is spent waiting for connections, or on hops that had no time to give.
    """

    modelled: float
    written: float
    rounded_away: float
    step: int


def hours_of(trips: ChangedTrips, days: ServiceDays, day: str, modelled: float) -> TimetableHours:
    """Return the hours saved on `day`, which is YYYY-MM-DD, or empty if every trip runs."""
    runs = days.calendar.runs_on(date.fromisoformat(day).toordinal() if day else None).tolist()
    saved, slack, step = 0, 0, 1
    for number, trip in trips.changed.items():
        if runs[number]:
            saved += runs[number] * (_duration(trip.today) - _duration(trip.times))
            slack += runs[number] * trip.timing.slack
            step = max(step, trip.steps.at_points if trip.timing.slack else trip.steps.between)
    return TimetableHours(modelled, saved / 3600, slack / 3600, step)


def rounding_notes(hours: TimetableHours) -> list[str]:
    """Return a note on what rounding the times has cost, unless that is nothing."""
    if not hours.rounded_away:
        return []
    return [timetable_rounded(hours.written, hours.modelled, hours.rounded_away, hours.step)]


@note(Severity.WARNING)
def timetable_rounded(
    say: Wording, written: float, modelled: float, rounded_away: float, step: int
) -> str:
    steps = "whole minutes" if step == MINUTE else f"steps of {step:,} s"
    return (
        f"On the plan's day, the written timetable {_change(written)}, where the model "
        f"{_change(modelled)}. Rounding to {steps} accounts for "
        f"{vehicle_hours(3600 * rounded_away)} of the difference, since a gain is rounded "
        "down and a loss up."
    )


def _change(saved: float) -> str:
    """Say that so many vehicle-hours are saved or added."""
    if not saved:
        return "saves no time"
    verb = "saves" if saved > 0 else "adds"
    if abs(saved) < 0.005:
        return f"{verb} under 0.01 vehicle-hours"
    return f"{verb} {vehicle_hours(3600 * abs(saved))}"


def _duration(times: Ints) -> int:
    """Return the seconds from a trip's first departure to its last arrival."""
    known = filled(times)[(times >= 0).any(axis=1)]
    return int(known[-1, ARRIVAL] - known[0, DEPARTURE]) if len(known) else 0
