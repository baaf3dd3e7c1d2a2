"""The change list: a plan on routes as rows that a scheduler can work from."""

from typing import Any

import numpy as np

from stoploc.evaluation.words import estimate_words
from stoploc.geometry.projection import to_degrees
from stoploc.results.changes import STAY, Change, changes_of, other_day_changes
from stoploc.results.plan import Plan
from stoploc.results.rider_tables import firmness_words
from stoploc.results.tables import Rows

HEADERS = (
    "Stop id",
    "Stop name",
    "Route",
    "Other routes there",
    "Direction",
    "Towards",
    "Sequence",
    "Action",
    "Reason",
    "Nearest stop id",
    "Nearest stop name",
    "Nearest stop (m)",
    "Change a trip (s)",
    "Longitude",
    "Latitude",
)


def change_rows(plan: Plan, *, only_changes: bool = False) -> Rows:
    """Every stop, in order, of each route and direction that changes. Empty without a service.

    The nearest stop is the one along the route that takes a closed stop's place. The change is
    what the row adds to a trip that calls there, and so negative where a stop closes. The
    changes that only trips of other days make come last, and have no sequence.
    """
    every = changes_of(plan)
    changed = {(own.route_id, own.direction) for own in every if own.action != STAY}
    listed = [
        own
        for own in every
        if (own.route_id, own.direction) in changed and not (only_changes and own.action == STAY)
    ]
    listed += other_day_changes(plan)
    if not listed:
        return []
    degrees = to_degrees(np.array([(own.x, own.y) for own in listed]), plan.problem.network.crs)
    rows = (
        (
            own.stop_id,
            own.name,
            own.route,
            ", ".join(name for name in own.routes if name != own.route),
            own.direction,
            own.towards,
            own.sequence if own.trips else None,
            own.action,
            own.reason or "Planned anew" * (own.action != STAY),
            own.nearest_id,
            own.nearest_name,
            None if own.nearest_metres is None else round(own.nearest_metres),
            None if own.action == STAY else round(own.seconds, 1) + 0.0,
            *place,
        )
        for own, place in zip(listed, degrees.round(7).tolist(), strict=True)
    )
    return [
        dict(zip(HEADERS, row, strict=True)) | _of_riders(plan, own)
        for own, row in zip(listed, rows, strict=True)
    ]


def _of_riders(plan: Plan, change: Change) -> dict[str, Any]:
    """Where riders decide: those of the row's route and direction, and how firm a closure is."""
    if not plan.problem.halt_loss:
        return {}
    headers = (
        f"{own}{estimate_words(plan.problem)}"
        for own in ("Boardings", "Alightings", "On board after")
    )
    riders = [round(own, 1) for own in change.riders] if change.riders else [None] * 3
    firm = {"Firmness": firmness_words(plan, change.stop_id)} if plan.firmness else {}
    return dict(zip(headers, riders, strict=True)) | firm
