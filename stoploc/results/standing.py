"""How each of a service's stops stands in a plan: it closes, stays or must stay, and why."""

from dataclasses import dataclass, replace
from functools import lru_cache

from stoploc.inputs.network import closure_of, layout_of
from stoploc.models.on_routes.thinning import NEEDED, SPARE
from stoploc.results.changes import ADD, Change, changes_of
from stoploc.results.plan import Plan
from stoploc.track.buildable import room_of
from stoploc.track.fixed_stops import why_fixed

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
    kind: str
    reason: str


@lru_cache(maxsize=4)
def standings(plan: Plan) -> tuple[Standing, ...]:
    """For each of today's stops. The plan must be on a service."""
    closure = closure_of(plan.problem.network)
    service, closed = layout_of(closure.before).service, set(closure.closed)
    assert service is not None
    left = [stop for stop in range(len(service.stop_ids)) if stop not in closed]
    kept = {left[stop] for stop in room_of(plan.problem).kept.tolist()}
    given = {own.stop: own.reason for own in changes_of(plan) if own.action != ADD}
    if closed and not any(given.values()):
        given = dict(enumerate(_from_scratch(plan)))

    def standing(stop: int) -> Standing:
        reason = given.get(stop, "No trip calls here on this day")
        if stop in closed:
            return Standing(SKIPPED if service.shared[stop] else CLOSES, reason)
        if stop in kept:
            return Standing(KEPT, "Pinned by you")
        if service.termini[stop]:
            return Standing(FIXED, "Trips begin or end here")
        return Standing(
            FIXED if reason and not reason.startswith((NEEDED, SPARE)) else STAYS, reason
        )

    return tuple(map(standing, range(len(service.stop_ids))))


def _from_scratch(plan: Plan) -> list[str]:
    """Where stops close and no model says why, they are those that nothing holds."""
    closure = closure_of(plan.problem.network)
    reasons = why_fixed(replace(plan.problem, network=closure.before))
    for stop in closure.closed:
        reasons[stop] = ""
    return reasons


def standing_of(plan: Plan, change: Change) -> Standing:
    if change.action != ADD:
        return standings(plan)[change.stop]
    return Standing(PINNED if plan.figures.new_stops[change.stop].pinned else NEW, change.reason)
