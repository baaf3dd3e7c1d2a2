"""A route's strip diagram, as plain data that strip.js draws and lists."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.notes import worded
from stoploc.base.phrases import duration, with_id
from stoploc.base.wording import DASHBOARD, Wording
from stoploc.evaluation.evaluator import direction_trips
from stoploc.evaluation.routes import DirectionTrips
from stoploc.evaluation.words import estimate_words
from stoploc.geometry.projection import to_degrees
from stoploc.plots.palette import BLUE, INK
from stoploc.results.changes import Change, changes_of
from stoploc.results.firmness import firmness_words
from stoploc.results.notices import from_to, trip_minutes
from stoploc.results.plan import Plan, model_of
from stoploc.results.stop_status import OUTCOME_LABELS, StopOutcome, StopStatus, status_of

MOST_LANES = 4  # rows of dots for other routes; the last then counts all the rest
DIRECTION_COLOURS = (BLUE, INK)
PROTECTED = "protected"  # how the strip shows a stop that only its protection keeps


class StripClick(NamedTuple):
    """What a click on a stop does: its `role` and `action` as in steer.js, and its `button`."""

    role: str
    action: str
    button: str


_CLICKS = {
    StopOutcome.STAYS: StripClick("existing", "pin", "Always keep"),
    StopOutcome.CLOSES: StripClick("closed", "pin", "Keep this stop"),
    StopOutcome.SKIPPED: StripClick("closed", "pin", "Keep this stop"),
    StopOutcome.KEPT: StripClick("kept", "unpin", "May close"),
    StopOutcome.NEW: StripClick("new", "pin", "Pin"),
    StopOutcome.PINNED: StripClick("pinned", "unpin", "Unpin"),
}
_CLICKS_WHILE_LISTING = {
    StopOutcome.STAYS: StripClick("existing", "list", "Close this stop"),
    StopOutcome.KEPT: StripClick("existing", "list", "Close this stop"),
    StopOutcome.CLOSES: StripClick("closed", "unlist", "Take off my list"),
    StopOutcome.SKIPPED: StripClick("closed", "unlist", "Take off my list"),
}


def strip_of(
    plan: Plan, route_id: str, listing: bool = False, say: Wording = DASHBOARD
) -> dict[str, Any]:
    """Return each direction's stops in order. `lanes` name the other routes that share most.

    While the planner is `listing` closures, a click puts a stop on that list or takes it off.
    """
    changes = [change for change in changes_of(plan) if change.route_id == route_id]
    sharing = Counter(name for change in changes for name in change.other_routes)
    named_lanes = MOST_LANES if len(sharing) <= MOST_LANES else MOST_LANES - 1
    lanes = [name for name, _ in sharing.most_common(named_lanes)]
    directions = [
        trips for trips in direction_trips(plan.figures) if trips.route.route_id == route_id
    ]
    return {
        "route": directions[0].route.name,
        "lanes": lanes,
        "more": len(sharing) - len(lanes),
        "kinds": OUTCOME_LABELS | {PROTECTED: "Protected"},
        "estimated": estimate_words(plan.problem),
        "directions": [
            {
                "towards": trips.route.towards,
                "colour": DIRECTION_COLOURS[trips.route.direction % 2],
                "summary": _summary(plan, trips, say),
                "stops": _stops(
                    plan,
                    [change for change in changes if change.direction == trips.route.direction],
                    listing,
                    say,
                ),
            }
            for trips in directions
        ],
    }


def _summary(plan: Plan, trips: DirectionTrips, say: Wording) -> str:
    route = trips.route
    stops = from_to(str(route.stops_before), str(route.stops_after))
    gap = from_to(say.distance(route.gap_before), say.distance(route.gap_after))
    return f"{stops} stops · {trip_minutes(plan, trips)} · longest gap {gap}"


def _stops(plan: Plan, changes: list[Change], listing: bool, say: Wording) -> list[dict[str, Any]]:
    xy = np.array([(change.x, change.y) for change in changes])
    most_trips, stops = max(change.trips for change in changes), []
    for change, place in zip(
        changes, to_degrees(xy, plan.problem.network.crs).tolist(), strict=True
    ):
        status = status_of(plan, change)
        click = _click(plan, status, listing)
        about = [
            worded(status.reason, say),
            *_effects(change, most_trips, say),
            firmness_words(plan, change.stop_id),
        ]
        stops.append(
            {
                "id": change.stop_id,
                "name": change.name,
                "order": change.sequence,
                "metres": round(change.metres, 1),
                "today": None if change.gap_before is None else round(change.gap_before),
                "then": None if change.gap_after is None else round(change.gap_after),
                "kind": PROTECTED if status.releasable else status.kind,
                "reason": ". ".join(filter(None, about)),
                "riders": change.riders
                and [round(n, 1 if n < 10 else None) for n in change.riders],
                "others": change.other_routes,
                "click": _request(click, change, place) if click else "",
                "button": click.button if click else "",
            }
        )
    return stops


def _request(click: StripClick, change: Change, place: list[float]) -> dict[str, Any]:
    return {"role": click.role, "action": click.action, "at": place, "stop_id": change.stop_id}


def _click(plan: Plan, status: StopStatus, listing: bool) -> StripClick | None:
    if listing:
        return _CLICKS_WHILE_LISTING.get(status.kind)
    if status.releasable:
        return StripClick("fixed", "release", "Release")
    if status.released and status.kind != StopOutcome.KEPT:
        return StripClick("existing", "protect", "Protect again")
    if status.kind in (StopOutcome.CLOSES, StopOutcome.SKIPPED) and model_of(plan).by_hand:
        return None  # no model would open it again
    return _CLICKS.get(status.kind)


def _effects(change: Change, most_trips: int, say: Wording) -> list[str]:
    seconds, effects = duration(abs(change.seconds)), []
    if change.nearest_metres is not None:
        nearest = with_id(change.nearest_name, change.nearest_id)
        effects.append(f"Saves {seconds} a trip")
        effects.append(f"{nearest} is {say.distance(change.nearest_metres)} away")
    elif change.seconds:
        effects.append(f"Adds {seconds} a trip")
    if change.trips < most_trips:
        effects.append(f"{change.trips:,} of {most_trips:,} trips call")
    return effects
