"""What a plan saves in the written timetable, beside what the model says."""

from dataclasses import dataclass
from datetime import date

from stoploc.base.arrays import Ints
from stoploc.evaluation.words import vehicle_hours
from stoploc.write.gtfs.running import Running
from stoploc.write.gtfs.steps import MINUTE
from stoploc.write.gtfs.timing import ARRIVAL, DEPARTURE, filled
from stoploc.write.gtfs.trips import Trips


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


def hours_of(trips: Trips, running: Running, day: str, modelled: float) -> TimetableHours:
    """`day` is YYYY-MM-DD, or empty if every trip runs."""
    runs = running.calendar.runs_on(date.fromisoformat(day).toordinal() if day else None).tolist()
    saved, slack, step = 0, 0, 1
    for number, trip in trips.changed.items():
        if runs[number]:
            saved += runs[number] * (_duration(trip.today) - _duration(trip.times))
            slack += runs[number] * trip.timing.slack
            step = max(step, trip.steps.at_points if trip.timing.slack else trip.steps.between)
    return TimetableHours(modelled, saved / 3600, slack / 3600, step)


def hours_note(hours: TimetableHours) -> str:
    """For a timetable whose times have been rounded."""
    step = "whole minutes" if hours.step == MINUTE else f"steps of {hours.step:,} s"
    return (
        f"On the plan's day, the written timetable {_change(hours.written)}, where the model "
        f"{_change(hours.modelled)}. Rounding to {step} accounts for "
        f"{vehicle_hours(3600 * hours.rounded_away)} of the difference, since a gain is rounded "
        "down and a loss up."
    )


def _change(saved: float) -> str:
    if not saved:
        return "saves no time"
    verb = "saves" if saved > 0 else "adds"
    if abs(saved) < 0.005:
        return f"{verb} under 0.01 vehicle-hours"
    return f"{verb} {vehicle_hours(3600 * abs(saved))}"


def _duration(times: Ints) -> int:
    known = filled(times)[(times >= 0).any(axis=1)]
    return int(known[-1, ARRIVAL] - known[0, DEPARTURE]) if len(known) else 0
