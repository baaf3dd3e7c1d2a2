"""What a plan does with each stop of a service: whether it closes, stays or must stay, and why."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache

from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.models.common.sentences import skipped_stops
from stoploc.models.on_routes.protecting import Protecting
from stoploc.results.changes import ADD, Change, changes_of
from stoploc.results.plan import Plan, model_of
from stoploc.results.protection import plan_protection
from stoploc.track.buildable import allowed_track_of
from stoploc.track.fixed_stops import NO_TRIP, TRIP_END, Cause, Hold, holds_of
from stoploc.track.stop_reasons import pinned_by_planner


class StopOutcome(StrEnum):
    """What becomes of a stop. Maps and strips know the outcomes by these values."""

    STAYS = "stays"  # the model could have closed it
    FIXED = "fixed"  # the model was not allowed to close it
    KEPT = "kept"  # one of today's stops that the planner has pinned
    CLOSES = "closes"
    SKIPPED = "skipped"  # the chosen routes pass it by, but others still serve it
    NEW = "new"
    PINNED = "pinned"  # a new stop that the planner has placed


OUTCOME_LABELS: dict[str, str] = {
    StopOutcome.STAYS: "Stays",
    StopOutcome.FIXED: "Must stay",
    StopOutcome.KEPT: "Always kept",
    StopOutcome.CLOSES: "Closes",
    StopOutcome.SKIPPED: "Skipped",
    StopOutcome.NEW: "New stop",
    StopOutcome.PINNED: "Pinned",
}


@dataclass(frozen=True)
class StopStatus:
    """The `kind` of outcome for one stop, and the `reason` for it: a note, or "" if there is none.

    A stop is `releasable` if only its protection keeps it, and `released` once the planner has
    lifted that protection.
    """

    kind: StopOutcome
    reason: str
    releasable: bool = False
    released: bool = False


@lru_cache(maxsize=4)
def stop_statuses(plan: Plan) -> tuple[StopStatus, ...]:
    """Return the status of each of today's stops. The plan must be on a service."""
    closure = closure_of(plan.problem.network)
    service, closed = layout_of(closure.before).service, set(closure.closed)
    assert service is not None
    remaining = [stop for stop in range(len(service.stop_ids)) if stop not in closed]
    pinned = {remaining[stop] for stop in allowed_track_of(plan.problem).kept.tolist()}
    reasons = {change.stop: change.reason for change in changes_of(plan) if change.action != ADD}
    holds, released = _holds(plan), plan_protection(plan).released

    def status(stop: int) -> StopStatus:
        if stop in closed:
            outcome = StopOutcome.SKIPPED if service.shared[stop] else StopOutcome.CLOSES
            return StopStatus(outcome, reasons.get(stop, ""))
        if stop in pinned:
            return StopStatus(StopOutcome.KEPT, pinned_by_planner())
        if hold := holds.get(stop):
            return StopStatus(
                StopOutcome.FIXED, hold.reason, releasable=hold.cause is Cause.PROTECTED
            )
        if service.termini[stop]:
            return StopStatus(StopOutcome.FIXED, TRIP_END.reason)
        if stop in reasons:
            return StopStatus(StopOutcome.STAYS, reasons[stop])
        return StopStatus(StopOutcome.FIXED, NO_TRIP.reason)

    return tuple(
        replace(status(stop), released=True) if stop in released else status(stop)
        for stop in range(len(service.stop_ids))
    )


def _holds(plan: Plan) -> dict[int, Hold]:
    """Return why stops had to stay, by their numbers, if the plan was meant to close any."""
    model, closure = model_of(plan), closure_of(plan.problem.network)
    today = replace(plan.problem, network=closure.before)
    if isinstance(model, Protecting):
        holds = model.holds(today)
    else:
        holds = holds_of(today) if closure.closed else []
    return {stop: hold for stop, hold in enumerate(holds) if hold}


def skipped_stop_ids(plan: Plan) -> list[str]:
    """Return the ids of the plan's closed stops that routes outside the choice still serve."""
    service = service_of(plan.problem.network)
    return [service.stop_ids[stop] for stop in skipped_stops(plan.problem.network) if service]


def status_of(plan: Plan, change: Change) -> StopStatus:
    """Return the status of the stop, new or existing, that a row of the plan's changes is about."""
    if change.action != ADD:
        return stop_statuses(plan)[change.stop]
    pinned = plan.figures.new_stops[change.stop].pinned
    return StopStatus(StopOutcome.PINNED if pinned else StopOutcome.NEW, change.reason)
