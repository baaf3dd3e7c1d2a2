"""The change list: a plan on routes as rows that a scheduler can work from.

Its headers are those of a released file, and `read/counts/stop_list.py` reads them back.
"""

import numpy as np

from stoploc.base.phrases import with_id
from stoploc.base.wording import TERMINAL, Wording
from stoploc.geometry.projection import to_degrees
from stoploc.results.changes import STAY, Change, changes_of, other_day_changes
from stoploc.results.figures.columns import Column, Rows, by_riders, riders_are_estimated, rows_of
from stoploc.results.figures.quantities import LENGTH, RIDERS, SECONDS
from stoploc.results.firmness import firmness_words
from stoploc.results.plan import Plan
from stoploc.results.stop_status import OUTCOME_LABELS, status_of

DEGREE_HEADERS = ("Longitude", "Latitude")


def _reason(plan: Plan, change: Change) -> str:
    return change.reason or ("" if change.action == STAY else "Planned anew")


def _riders_column(label: str, field: str) -> Column[Change]:
    return Column(
        label,
        lambda plan, change: getattr(change.riders, field, None),
        RIDERS,
        by_riders,
        riders_are_estimated,
    )


_STOP_ID = Column[Change]("Stop id", lambda plan, change: change.stop_id)
_STOP_NAME = Column[Change]("Stop name", lambda plan, change: change.name)
_ROUTE = Column[Change]("Route", lambda plan, change: change.route)
_TOWARDS = Column[Change]("Towards", lambda plan, change: change.towards)
_SEQUENCE = Column[Change](
    "Sequence", lambda plan, change: change.sequence if change.trips else None
)
_REASON = Column[Change]("Reason", _reason)
_TO_NEAREST = Column[Change]("Nearest stop", lambda plan, change: change.nearest_metres, LENGTH)
_SECONDS = Column[Change](
    "Change a trip", lambda plan, change: None if change.action == STAY else change.seconds, SECONDS
)
STOP_COLUMNS: list[Column[Change]] = [
    _STOP_ID,
    _STOP_NAME,
    _ROUTE,
    Column("Other routes there", lambda plan, change: ", ".join(change.other_routes)),
    Column("Direction", lambda plan, change: change.direction),
    _TOWARDS,
    _SEQUENCE,
    Column("Action", lambda plan, change: change.action),
    _REASON,
    Column("Nearest stop id", lambda plan, change: change.nearest_id),
    Column("Nearest stop name", lambda plan, change: change.nearest_name),
    _TO_NEAREST,
    _SECONDS,
]
RIDER_COLUMNS: list[Column[Change]] = [
    _riders_column("Boardings", "boardings"),
    _riders_column("Alightings", "alightings"),
    _riders_column("On board after", "load"),
    Column(
        "Firmness",
        lambda plan, change: firmness_words(plan, change.stop_id),
        applies=lambda plan: bool(plan.firmness),
    ),
]
CLOSURE_COLUMNS: list[Column[Change]] = [
    _STOP_ID,
    _STOP_NAME,
    _ROUTE,
    _TOWARDS,
    _SEQUENCE,
    Column("Change", lambda plan, change: OUTCOME_LABELS[status_of(plan, change).kind]),
    _SECONDS,
    Column("Nearest stop", lambda plan, change: with_id(change.nearest_name, change.nearest_id)),
    _TO_NEAREST,
    _REASON,
]


def change_headers(plan: Plan) -> list[str]:
    """Return the headers of a change list that has no rows."""
    return [*(column.header(plan, TERMINAL) for column in STOP_COLUMNS), *DEGREE_HEADERS]


def change_rows(plan: Plan, say: Wording = TERMINAL, *, only_changes: bool = False) -> Rows:
    """Return every stop, in order, of each route and direction that changes.

    The nearest stop is the one along the route that takes a closed stop's place. The change is
    what the row adds to a trip that serves the stop, and so negative where it closes. The changes
    that only trips of other days make come last, and have no sequence.
    """
    every = changes_of(plan)
    changed = {(change.route_id, change.direction) for change in every if change.action != STAY}
    listed = [change for change in every if (change.route_id, change.direction) in changed]
    if only_changes:
        listed = [change for change in listed if change.action != STAY]
    listed += other_day_changes(plan)
    if not listed:
        return []
    xy = np.array([(change.x, change.y) for change in listed])
    return [
        stop | dict(zip(DEGREE_HEADERS, degrees, strict=True)) | riders
        for stop, degrees, riders in zip(
            rows_of(plan, STOP_COLUMNS, listed, say),
            to_degrees(xy, plan.problem.network.crs).round(7).tolist(),
            rows_of(plan, RIDER_COLUMNS, listed, say),
            strict=True,
        )
    ]


def closure_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each stop that is given up, and each route and direction that serves it."""
    changes = (*changes_of(plan), *other_day_changes(plan))
    return rows_of(plan, CLOSURE_COLUMNS, (change for change in changes if change.is_given_up), say)
