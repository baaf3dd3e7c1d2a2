"""The warnings that can overturn a plan that closes a feed's stops."""

import numpy as np

from stoploc.base.arrays import sum_by
from stoploc.base.phrases import amount, count, listing
from stoploc.evaluation.evaluator import Evaluation
from stoploc.evaluation.words import day_words, vehicle_hours
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops
from stoploc.track.calls import calls_of

BUSIEST = 0.05  # of the stops with counts


def closing_doubts(problem: Problem, figures: Evaluation) -> tuple[str, ...]:
    service, closed = service_of(problem.network), list(closure_of(problem.network).closed)
    if not (service and closed):
        return ()
    doubts = (
        _few_halts_saved(problem, figures),
        "" if problem.halt_loss else _busy_stops_close(service, closed),
        _no_service_left(service, closed),
    )
    return tuple(filter(None, doubts))


def _few_halts_saved(problem: Problem, figures: Evaluation) -> str:
    """Where counts show that closures win far less than a halt at every stop would."""
    if problem.halt_loss or figures.new_stops or figures.ride_hours_saved is None:
        return ""
    calls = calls_of(problem, Stops())
    halts = (calls.burdens[0].chance - calls.burdens[1].chance) @ calls.riding.trips
    seconds = float(halts) * problem.vehicle.halt_loss
    if seconds >= -figures.added_time / 2:
        return ""
    return (
        "By the counts, trips often pass these stops, and their riders would board elsewhere. "
        f"Closing them would save only about {vehicle_hours(max(seconds, 0))} a day, so a "
        "timetable cut by the plan's figures may be too tight."
    )


def _busy_stops_close(service: Service, closed: list[int]) -> str:
    """A stop can be among the busiest of all without being so on its own, very busy route."""
    if not (counts := service.counts):
        return ""
    riders = np.nan_to_num(counts.boardings) + np.nan_to_num(counts.alightings)
    riders = sum_by(service.calls[1], riders, len(service.stop_ids))
    least = np.quantile(riders[riders > 0], 1 - BUSIEST) if riders.any() else np.inf
    if not (busy := sorted((s for s in closed if riders[s] > least), key=lambda s: -riders[s])):
        return ""
    named = [f"{service.label(stop)} with {amount(riders[stop])} riders a day" for stop in busy]
    return (
        f"The plan gives up {len(busy):,} of the busiest {BUSIEST:.0%} of these routes' stops: "
        f"{listing(named, most=3)}. It did not weigh their riders."
    )


def _no_service_left(service: Service, closed: list[int]) -> str:
    """The skipped stops at which the other routes call on other days only."""
    if service.others_on_day is None:
        return ""
    skipped = [stop for stop in closed if service.shared[stop]]
    if not (bare := np.setdiff1d(skipped, service.others_on_day).astype(int).tolist()):
        return ""
    return (
        f"Of {count(len(skipped), 'skipped stop')}, {len(bare):,} would have no service at all "
        f"{day_words(service)}, since their other routes run only on other days: "
        f"{listing([service.label(stop) for stop in bare], most=3)}."
    )
