"""How each of a service's stops stands in a plan: it closes, stays or must stay, and why."""

from dataclasses import dataclass, replace
from functools import lru_cache

from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.models.common.sentences import skipped_stops
from stoploc.models.on_routes.protecting import Protecting
from stoploc.results.changes import ADD, Change, changes_of
from stoploc.results.plan import Plan, model_of
from stoploc.results.protection import plan_protection
from stoploc.track.buildable import allowed_track_of
from stoploc.track.fixed_stops import NO_TRIP, TRIP_END, Cause, Hold, holds_of

STAYS, FIXED, KEPT, CLOSES, SKIPPED = "stays", "fixed", "kept", "closes", "skipped"
NEW, PINNED = "new", "pinned"
WORDS = {
    STAYS: "Stays",
    FIXED: "Must stay",
    KEPT: "Always kept",
    CLOSES: "Closes",
    SKIPPED: "Skipped",
    NEW: "New stop",
    PINNED: "Pinned",
}


@dataclass(frozen=True)
class Standing:
    """A stop is `releasable` if only its protection keeps it, and `released` once that is gone."""

    kind: str
    reason: str
    releasable: bool = False
    released: bool = False


@lru_cache(maxsize=4)
def standings(plan: Plan) -> tuple[Standing, ...]:
    """For each of today's stops. The plan must be on a service."""
    closure = closure_of(plan.problem.network)
    service, closed = layout_of(closure.before).service, set(closure.closed)
    assert service is not None
    left = [stop for stop in range(len(service.stop_ids)) if stop not in closed]
    kept = {left[stop] for stop in allowed_track_of(plan.problem).kept.tolist()}
    given = {change.stop: change.reason for change in changes_of(plan) if change.action != ADD}
    holds, released = _holds(plan), plan_protection(plan).released

    def standing(stop: int) -> Standing:
        if stop in closed:
            return Standing(SKIPPED if service.shared[stop] else CLOSES, given.get(stop, ""))
        if stop in kept:
            return Standing(KEPT, "Pinned by you")
        if hold := holds.get(stop):
            return Standing(FIXED, hold.reason, releasable=hold.cause is Cause.PROTECTED)
        if service.termini[stop]:
            return Standing(FIXED, TRIP_END.reason)
        return Standing(STAYS, given[stop]) if stop in given else Standing(FIXED, NO_TRIP.reason)

    found = map(standing, range(len(service.stop_ids)))
    return tuple(
        replace(stands, released=True) if stop in released else stands
        for stop, stands in enumerate(found)
    )


def _holds(plan: Plan) -> dict[int, Hold]:
    """Why stops had to stay, if the plan was to close any."""
    model, closure = model_of(plan), closure_of(plan.problem.network)
    today = replace(plan.problem, network=closure.before)
    if isinstance(model, Protecting):
        holds = model.holds(today)
    else:
        holds = holds_of(today) if closure.closed else []
    return {stop: hold for stop, hold in enumerate(holds) if hold}


def skipped_stop_ids(plan: Plan) -> list[str]:
    """Those of the plan's closed stops that routes outside the choice still serve."""
    service = service_of(plan.problem.network)
    return [service.stop_ids[stop] for stop in skipped_stops(plan.problem.network) if service]


def standing_of(plan: Plan, change: Change) -> Standing:
    if change.action != ADD:
        return standings(plan)[change.stop]
    return Standing(PINNED if plan.figures.new_stops[change.stop].pinned else NEW, change.reason)
