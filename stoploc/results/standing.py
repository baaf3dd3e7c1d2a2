"""How each of a service's stops stands in a plan: it closes, stays or must stay, and why."""

from dataclasses import dataclass, replace
from functools import lru_cache

from stoploc.inputs.network import closure_of, layout_of
from stoploc.results.changes import ADD, Change, changes_of
from stoploc.results.plan import Plan, model_of
from stoploc.track.buildable import room_of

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
    fixed = [""] * len(service.stop_ids)
    if closed or model_of(plan).closes:
        fixed = model_of(plan).fixed(replace(plan.problem, network=closure.before))

    def standing(stop: int) -> Standing:
        if stop in closed:
            return Standing(SKIPPED if service.shared[stop] else CLOSES, given.get(stop, ""))
        if stop in kept:
            return Standing(KEPT, "Pinned by you")
        if service.termini[stop]:
            return Standing(FIXED, "Trips begin or end here")
        if stop not in given:
            return Standing(FIXED, "No trip calls here on this day")
        return Standing(FIXED, fixed[stop]) if fixed[stop] else Standing(STAYS, given[stop])

    return tuple(map(standing, range(len(service.stop_ids))))


def standing_of(plan: Plan, change: Change) -> Standing:
    if change.action != ADD:
        return standings(plan)[change.stop]
    return Standing(PINNED if plan.figures.new_stops[change.stop].pinned else NEW, change.reason)
