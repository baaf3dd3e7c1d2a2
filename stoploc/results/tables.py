"""The tables of a plan's stops, routes and people, with each column declared once."""

import math
from collections.abc import Sequence

from stoploc.base.phrases import capitalized
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.evaluator import direction_trips
from stoploc.evaluation.new_stops import NewStop
from stoploc.evaluation.routes import DirectionTrips
from stoploc.inputs.network import closure_of
from stoploc.results.affected import LongerWalk, UnreachablePoint, farther, unreachable
from stoploc.results.comparison import GroupCoverage, groups
from stoploc.results.figures.catalogue import NEWLY_COVERED
from stoploc.results.figures.columns import (
    Column,
    Rows,
    in_words,
    on_routes,
    on_track,
    rows_of,
    times_are_estimated,
    yes_or_blank,
)
from stoploc.results.figures.measures import stops_skipped
from stoploc.results.figures.quantities import COUNT, LENGTH, MINUTES, WEIGHT
from stoploc.results.plan import Plan


def people_label(say: Wording, plan: Plan) -> str:
    """Return the header of a column of weights: 'People', or what stands in for them."""
    return capitalized(say.people)


def _gain_label(say: Wording, plan: Plan) -> str:
    """Where stops close, a new one also takes over people who are covered today."""
    if plan.figures.closed_stops:
        return f"{capitalized(say.people)} it keeps or gains"
    return in_words(NEWLY_COVERED.label, say, plan)


def metres_to_opposite(stop: NewStop) -> float | None:
    """Return the straight-line distance to the other stop of a pair, if it is one of a pair."""
    if stop.opposite_x is None or stop.opposite_y is None:
        return None
    return math.dist((stop.x, stop.y), (stop.opposite_x, stop.opposite_y))


def _has_pins(plan: Plan) -> bool:
    return any(stop.pinned for stop in plan.figures.new_stops)


def _has_pairs(plan: Plan) -> bool:
    return any(stop.opposite_x is not None for stop in plan.figures.new_stops)


def _has_short_trips(plan: Plan) -> bool:
    return any(trips.has_short_trips for trips in direction_trips(plan.figures))


STOP_NAME = Column[NewStop]("New stop", lambda plan, stop: stop.name)
STOP_GAIN = Column[NewStop](_gain_label, lambda plan, stop: stop.newly_covered_weight, WEIGHT)
STOP_ROUTES = Column[NewStop]("Routes", lambda plan, stop: ", ".join(stop.routes), None, on_routes)
STOP_BETWEEN = Column[NewStop](
    "Between", lambda plan, stop: " and ".join(stop.between), applies=on_routes
)
STOP_ON_TRACK: list[Column[NewStop]] = [
    Column(
        "On the link", lambda plan, stop: plan.problem.network.link_name(stop.link), None, on_track
    ),
    Column("Position", lambda plan, stop: stop.offset, LENGTH, on_track),
    Column("May slide from", lambda plan, stop: stop.slide_from, LENGTH, on_track),
    Column("to", lambda plan, stop: stop.slide_to, LENGTH, on_track),
]
NEW_STOP_COLUMNS: list[Column[NewStop]] = [
    STOP_NAME,
    Column("Pinned", lambda plan, stop: yes_or_blank(stop.pinned), applies=_has_pins),
    STOP_GAIN,
    STOP_ROUTES,
    STOP_BETWEEN,
    Column("Stop ids", lambda plan, stop: ", ".join(stop.stop_ids), applies=on_routes),
    Column("To its opposite stop", lambda plan, stop: metres_to_opposite(stop), LENGTH, _has_pairs),
    Column("May slide", lambda plan, stop: stop.slide_to - stop.slide_from, LENGTH, on_routes),
    *STOP_ON_TRACK,
]
BRIEF_NEW_STOP_COLUMNS = [STOP_NAME, STOP_GAIN, STOP_ROUTES, STOP_BETWEEN, *STOP_ON_TRACK]

BRIEF_ROUTE_COLUMNS: list[Column[DirectionTrips]] = [
    Column("Route", lambda plan, trips: trips.route.name),
    Column("Towards", lambda plan, trips: trips.route.towards),
    Column("Trips", lambda plan, trips: trips.route.trips, COUNT),
    Column("Stops today", lambda plan, trips: trips.route.stops_before, COUNT),
    Column("Stops then", lambda plan, trips: trips.route.stops_after, COUNT),
    Column("Mean trip today", lambda plan, trips: trips.mean.today, MINUTES),
    Column("Change", lambda plan, trips: -trips.mean.saved, MINUTES, estimated=times_are_estimated),
]
ROUTE_COLUMNS: list[Column[DirectionTrips]] = [
    *BRIEF_ROUTE_COLUMNS,
    Column("Full trip today", lambda plan, trips: trips.full.today, MINUTES, _has_short_trips),
    Column(
        "Full trip then",
        lambda plan, trips: trips.full.planned,
        MINUTES,
        _has_short_trips,
        times_are_estimated,
    ),
    Column("Longest gap today", lambda plan, trips: trips.route.gap_before, LENGTH),
    Column("Longest gap then", lambda plan, trips: trips.route.gap_after, LENGTH),
]

CLOSED_STOP = Column[str](
    lambda say, plan: "Stop closed or skipped" if stops_skipped(plan) else "Stop that closes",
    lambda plan, label: label or "(no name)",
)
FARTHER_COLUMNS: list[Column[LongerWalk]] = [
    Column("Place", lambda plan, walk: walk.name),
    Column(people_label, lambda plan, walk: walk.weight, WEIGHT),
    Column("Today", lambda plan, walk: walk.today, LENGTH),
    Column("Then", lambda plan, walk: walk.planned, LENGTH),
    Column("Farther by", lambda plan, walk: walk.planned - walk.today, LENGTH),
    Column("Loses cover", lambda plan, walk: yes_or_blank(walk.loses_cover)),
]
UNREACHABLE_COLUMNS: list[Column[UnreachablePoint]] = [
    Column("Unreachable place", lambda plan, point: point.name),
    Column(people_label, lambda plan, point: point.weight, WEIGHT),
    Column("Radius that would reach it", lambda plan, point: point.radius_needed, LENGTH),
]
GROUP_COLUMNS: list[Column[GroupCoverage]] = [
    Column("Group", lambda plan, group: group.name),
    Column("In all", lambda plan, group: group.total, WEIGHT),
    Column("Covered today", lambda plan, group: group.today, WEIGHT),
    Column("With the plan", lambda plan, group: group.planned, WEIGHT),
]


def new_stop_rows(
    plan: Plan, say: Wording = TERMINAL, columns: Sequence[Column[NewStop]] = NEW_STOP_COLUMNS
) -> Rows:
    """Return a row for each new stop."""
    return rows_of(plan, columns, plan.figures.new_stops, say)


def route_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each route and direction, with the timetable's minutes as today's."""
    return rows_of(plan, ROUTE_COLUMNS, direction_trips(plan.figures), say)


def closed_stop_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row with the name of each stop that closes or is skipped."""
    return rows_of(plan, [CLOSED_STOP], closure_of(plan.problem.network).gone.labels, say)


def farther_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each demand point that is covered today and walks farther."""
    return rows_of(plan, FARTHER_COLUMNS, farther(plan), say)


def unreachable_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each demand point that no new stop can cover."""
    return rows_of(plan, UNREACHABLE_COLUMNS, unreachable(plan), say)


def group_coverage_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each of the demand's groups, with its count covered today and then."""
    return rows_of(plan, GROUP_COLUMNS, groups(plan), say)
