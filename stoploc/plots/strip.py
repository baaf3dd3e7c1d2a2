"""A route's strip diagram, as plain data that strip.js draws and lists."""

from collections import Counter
from typing import Any

import numpy as np

from stoploc.base.phrases import distance, duration, with_id
from stoploc.evaluation.routes import RouteFigures, timetabled
from stoploc.evaluation.words import estimate_words
from stoploc.geometry.projection import to_degrees
from stoploc.plots.palette import BLUE, INK
from stoploc.results import stop_status
from stoploc.results.changes import Change, changes_of
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import firmness_words

MOST_LANES = 4  # rows of dots for other routes; the last then counts all the rest
DIRECTION_COLOURS = (BLUE, INK)
PROTECTED = "protected"  # how the strip shows a stop that only its protection keeps
_NO_CLICK = ("", "", "")
# What a click on each kind of stop does: its role and action as in steer.js, and its words.
_CLICKS = {
    stop_status.STAYS: ("existing", "pin", "Always keep"),
    stop_status.CLOSES: ("closed", "pin", "Keep this stop"),
    stop_status.SKIPPED: ("closed", "pin", "Keep this stop"),
    stop_status.KEPT: ("kept", "unpin", "May close"),
    stop_status.NEW: ("new", "pin", "Pin"),
    stop_status.PINNED: ("pinned", "unpin", "Unpin"),
}
_LIST_CLICKS = {
    **dict.fromkeys((stop_status.STAYS, stop_status.KEPT), ("existing", "list", "Close this stop")),
    **dict.fromkeys(
        (stop_status.CLOSES, stop_status.SKIPPED), ("closed", "unlist", "Take off my list")
    ),
}


def strip_of(plan: Plan, route_id: str, listing: bool = False) -> dict[str, Any]:
    """Each direction's stops in order. `lanes` name the other routes that share most of them.

    While the planner is `listing` closures, a click does that.
    """
    changes = [own for own in changes_of(plan) if own.route_id == route_id]
    sharing = Counter(name for own in changes for name in _others(own))
    lanes = [name for name, _ in sharing.most_common(MOST_LANES - (len(sharing) > MOST_LANES))]
    figures = [own for own in plan.figures.routes if own.route_id == route_id]
    return {
        "route": figures[0].name,
        "lanes": lanes,
        "more": len(sharing) - len(lanes),
        "kinds": stop_status.WORDS | {PROTECTED: "Protected"},
        "estimated": estimate_words(plan.problem),
        "directions": [
            {
                "towards": own.towards,
                "colour": DIRECTION_COLOURS[own.direction % 2],
                "summary": _summary(own, bool(plan.problem.halt_loss)),
                "stops": _stops(
                    plan, [c for c in changes if c.direction == own.direction], listing
                ),
            }
            for own in figures
        ],
    }


def _others(change: Change) -> list[str]:
    return [name for name in change.routes if name != change.route]


def _summary(own: RouteFigures, by_timetable: bool) -> str:
    def both(today: str, then: str) -> str:
        return today if today == then else f"{today} → {then}"

    today = timetabled(own) if by_timetable else own.seconds_today
    seconds = today, today - own.seconds_saved
    minutes, scheduled = both(*(f"{s / 60:,.1f}" for s in seconds)), own.seconds_scheduled / 60
    timetable = (
        f" (timetable {scheduled:,.1f})" if np.isfinite(scheduled) and not by_timetable else ""
    )
    return (
        f"{both(str(own.stops_before), str(own.stops_after))} stops · {minutes} min a trip"
        f"{timetable} · longest gap {both(distance(own.gap_before), distance(own.gap_after))}"
    )


def _stops(plan: Plan, changes: list[Change], listing: bool) -> list[dict[str, Any]]:
    places = to_degrees(np.array([(own.x, own.y) for own in changes]), plan.problem.network.crs)
    most, stops = max(own.trips for own in changes), []
    for own, place in zip(changes, places.tolist(), strict=True):
        stands = stop_status.standing_of(plan, own)
        role, action, words = _click(plan, stands, listing)
        stops.append(
            {
                "id": own.stop_id,
                "name": own.name,
                "order": own.sequence,
                "metres": round(own.metres, 1),
                "today": None if own.gap_before is None else round(own.gap_before),
                "then": None if own.gap_after is None else round(own.gap_after),
                "kind": PROTECTED if stands.releasable else stands.kind,
                "reason": ". ".join(
                    filter(
                        None,
                        [stands.reason, *_effects(own, most), firmness_words(plan, own.stop_id)],
                    )
                ),
                "riders": own.riders and [round(n, 1 if n < 10 else None) for n in own.riders],
                "others": _others(own),
                "click": role
                and {"role": role, "action": action, "at": place, "stop_id": own.stop_id},
                "button": role and words,
            }
        )
    return stops


def _click(plan: Plan, stands: stop_status.Standing, listing: bool) -> tuple[str, str, str]:
    if listing:
        return _LIST_CLICKS.get(stands.kind, _NO_CLICK)
    if stands.releasable:
        return "fixed", "release", "Release"
    if stands.released and stands.kind != stop_status.KEPT:
        return "existing", "protect", "Protect again"
    if stands.kind in (stop_status.CLOSES, stop_status.SKIPPED) and model_of(plan).by_hand:
        return _NO_CLICK  # no model would open it again
    return _CLICKS.get(stands.kind, _NO_CLICK)


def _effects(change: Change, most_trips: int) -> list[str]:
    seconds, said = duration(abs(change.seconds)), []
    if change.nearest_metres is not None:
        near = with_id(change.nearest_name, change.nearest_id)
        said += [f"Saves {seconds} a trip", f"{near} is {distance(change.nearest_metres)} away"]
    elif change.seconds:
        said.append(f"Adds {seconds} a trip")
    return said + [f"{change.trips:,} of {most_trips:,} trips call"] * (change.trips < most_trips)
