"""A feed's plans as rows: the calls that close, and the minutes of a trip in each plan."""

from collections.abc import Mapping
from typing import Any

from stoploc.base.arrays import finite
from stoploc.base.phrases import with_id
from stoploc.results.changes import CLOSE, SKIP, changes_of, other_day_changes
from stoploc.results.plan import Plan
from stoploc.results.stop_status import WORDS, standing_of
from stoploc.results.tables import Rows


def closure_rows(plan: Plan) -> Rows:
    """A stop has a row for each route and direction that calls there today."""
    return [
        {
            "Stop id": own.stop_id,
            "Stop": own.name,
            "Route": own.route,
            "Towards": own.towards,
            "No.": own.sequence if own.trips else None,
            "Change": WORDS[standing_of(plan, own).kind],
            "Saves a trip (s)": round(-own.seconds),
            "Nearest stop": with_id(own.nearest_name, own.nearest_id),
            "Away (m)": round(own.nearest_metres or 0),
            "Why": own.reason,
        }
        for own in (*changes_of(plan), *other_day_changes(plan))
        if own.action in (CLOSE, SKIP)
    ]


def trip_rows(plans: Mapping[str, Plan]) -> Rows:
    """The minutes of each route and direction's mean trip, with a column for each plan."""
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    for name, plan in plans.items():
        for own in plan.figures.routes:
            scheduled = finite(round(own.seconds_scheduled / 60, 1))
            first = {"Route": own.name, "Towards": own.towards, "Timetable": scheduled}
            row = rows.setdefault((own.route_id, own.direction), dict(first))
            row[name + " (plan)" * (name in first)] = round(
                (own.seconds_today - own.seconds_saved) / 60, 1
            )
    return list(rows.values())
