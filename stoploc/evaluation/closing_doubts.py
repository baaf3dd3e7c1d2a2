"""The warnings that can overturn a plan that closes a feed's stops."""

import numpy as np

from stoploc.base.arrays import sum_by
from stoploc.base.notes import Note, Severity, note
from stoploc.base.phrases import amount, count, listing
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import Evaluation
from stoploc.evaluation.timing import timing_of
from stoploc.evaluation.words import on_day, vehicle_hours
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops
from stoploc.track.calls import calls_of

BUSIEST = 0.05  # of the stops with counts


def closing_doubts(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    """Return the doubts about a plan's closures. There are none unless a feed's stops close."""
    service, closed = service_of(problem.network), list(closure_of(problem.network).closed)
    if not (service and closed):
        return ()
    doubts = []
    if not timing_of(problem).by_riders:  # the plan was made without a look at the counts
        doubts += [_few_halts_saved(problem, figures), _busy_stops_close(service, closed)]
    doubts.append(_no_service_left(service, closed))
    return tuple(filter(None, doubts))


@note(Severity.DOUBT)
def closures_save_few_halts(say: Wording, seconds_a_day: float) -> str:
    return (
        "By the counts, trips often pass these stops, and their riders would board elsewhere. "
        f"Closing them would save only about {vehicle_hours(seconds_a_day)} a day, so a "
        "timetable cut by the plan's figures may be too tight."
    )


def _few_halts_saved(problem: Problem, figures: Evaluation) -> Note | None:
    """Doubt the time saved if the counts give under half of what a halt at every stop would."""
    if figures.new_stops or figures.ride_hours_saved is None:
        return None
    calls = calls_of(problem, Stops())
    today, planned = calls.burdens
    halts_saved = float((today.chance - planned.chance) @ calls.riding.trips)
    seconds = halts_saved * problem.vehicle.halt_loss
    return closures_save_few_halts(max(seconds, 0)) if seconds < -figures.added_time / 2 else None


@note(Severity.DOUBT)
def busiest_stops_close(say: Wording, riders_by_stop: tuple[tuple[str, float], ...]) -> str:
    stops = [f"{name} with {amount(riders)} riders a day" for name, riders in riders_by_stop]
    return (
        f"The plan gives up {len(stops):,} of the busiest {BUSIEST:.0%} of these routes' stops: "
        f"{listing(stops, most=3)}. It did not weigh their riders."
    )


def _busy_stops_close(service: Service, closed: list[int]) -> Note | None:
    """Name the closed stops that are among the busiest of all chosen routes.

    Protecting each route's busiest stops can miss these, if their route is very busy throughout.
    """
    if not (counts := service.counts):
        return None
    by_call = np.nan_to_num(counts.boardings) + np.nan_to_num(counts.alightings)
    riders = sum_by(service.calls[1], by_call, len(service.stop_ids))
    threshold = np.quantile(riders[riders > 0], 1 - BUSIEST) if riders.any() else np.inf
    busy = sorted((stop for stop in closed if riders[stop] > threshold), key=lambda s: -riders[s])
    if not busy:
        return None
    return busiest_stops_close(tuple((service.label(stop), float(riders[stop])) for stop in busy))


@note(Severity.DOUBT)
def skipped_stops_lose_all_service(
    say: Wording, skipped: int, unserved: tuple[str, ...], day: str
) -> str:
    return (
        f"Of {count(skipped, 'skipped stop')}, {len(unserved):,} would have no service at all "
        f"{on_day(day)}, since their other routes run only on other days: "
        f"{listing(unserved, most=3)}."
    )


def _no_service_left(service: Service, closed: list[int]) -> Note | None:
    """Name the skipped stops that the other routes serve on other days only."""
    if service.others_on_day is None:
        return None
    skipped = [stop for stop in closed if service.shared[stop]]
    if not (unserved := np.setdiff1d(skipped, service.others_on_day).astype(int).tolist()):
        return None
    names = tuple(service.label(stop) for stop in unserved)
    return skipped_stops_lose_all_service(len(skipped), names, service.date or "")
