"""The tables of a plan that is weighed by its riders: its gain by route, and by closed stop."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from stoploc.base.phrases import amount, listing, percent
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.ledger import Ledger
from stoploc.evaluation.routes import route_names
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import closure_of, service_of
from stoploc.models.common.sentences import skipped_stops
from stoploc.results.changes import changes_of
from stoploc.results.figures.catalogue import (
    OBJECTIVE,
    RIDE_HOURS_SAVED,
    STOPS_CLOSING,
    STOPS_SKIPPED,
    WALK_HOURS_ADDED,
)
from stoploc.results.figures.columns import Column, Rows, riders_are_estimated, rows_of
from stoploc.results.figures.quantities import COUNT, LENGTH, MINUTES, RIDERS, VEHICLE_HOURS
from stoploc.results.firmness import closures, firmness_of
from stoploc.results.plan import Plan, model_of

MOST_OF_THE_GAIN = 0.8


@dataclass(frozen=True, kw_only=True)
class RouteGain:
    """What a plan's closures do to one route, in both directions. Hours are those of a day."""

    name: str
    net_hours: float
    stops_closing: int
    stops_skipped: int
    boardings: float
    trips: int
    ride_hours_saved: float
    walk_hours_added: float
    vehicle_hours_saved: float


@dataclass(frozen=True, kw_only=True)
class StopAccount:
    """The riders of one of today's stops on all chosen routes, and what its closing is worth."""

    stop_id: str
    name: str
    routes: tuple[str, ...]
    is_skipped: bool
    boardings: float
    alightings: float
    riding_through: float
    metres_farther: float
    net_hours: float


ROUTE_NAME = Column[RouteGain]("Route", lambda plan, route: route.name)
ROUTE_GAIN_COLUMNS: list[Column[RouteGain]] = [
    ROUTE_NAME,
    OBJECTIVE.column(lambda plan, route: route.net_hours),
    STOPS_CLOSING.column(lambda plan, route: route.stops_closing),
    STOPS_SKIPPED.column(lambda plan, route: route.stops_skipped),
    Column("Boardings", lambda plan, route: route.boardings, COUNT, estimated=riders_are_estimated),
    Column(
        "Mean trip, change",
        lambda plan, route: -3600 * route.vehicle_hours_saved / route.trips,
        MINUTES,
        estimated=riders_are_estimated,
    ),
    RIDE_HOURS_SAVED.column(lambda plan, route: route.ride_hours_saved),
    WALK_HOURS_ADDED.column(lambda plan, route: route.walk_hours_added),
    Column(
        "Vehicle-hours a day, change",
        lambda plan, route: -route.vehicle_hours_saved,
        VEHICLE_HOURS,
        estimated=riders_are_estimated,
    ),
]

_STOP_ID = Column[StopAccount]("Stop id", lambda plan, stop: stop.stop_id)
_STOP_NAME = Column[StopAccount]("Stop", lambda plan, stop: stop.name)
_CHANGE = Column[StopAccount](
    "Change",
    lambda plan, stop: "Skipped" if stop.is_skipped else "Closes",
    applies=STOPS_SKIPPED.applies,
)
_FIRMNESS = Column[StopAccount](
    "Firmness",
    lambda plan, stop: str(firmness_of(plan, stop.stop_id) or ""),
    applies=lambda plan: bool(plan.firmness),
)
_BOARDINGS = Column[StopAccount](
    "Boardings", lambda plan, stop: stop.boardings, RIDERS, estimated=riders_are_estimated
)
_THROUGH = Column[StopAccount](
    "Ride through", lambda plan, stop: stop.riding_through, COUNT, estimated=riders_are_estimated
)
_FARTHER = Column[StopAccount]("Their walk grows", lambda plan, stop: stop.metres_farther, LENGTH)
ACCOUNT_COLUMNS: list[Column[StopAccount]] = [
    _STOP_ID,
    _STOP_NAME,
    Column("Routes", lambda plan, stop: listing(stop.routes)),
    _CHANGE,
    _FIRMNESS,
    _BOARDINGS,
    Column(
        "Alightings", lambda plan, stop: stop.alightings, RIDERS, estimated=riders_are_estimated
    ),
    _THROUGH,
    _FARTHER,
    Column(
        "Closing gains (net min a day)",
        lambda plan, stop: 60 * stop.net_hours,
        RIDERS,
        estimated=riders_are_estimated,
    ),
]
BRIEF_ACCOUNT_COLUMNS = [_STOP_ID, _STOP_NAME, _CHANGE, _FIRMNESS, _BOARDINGS, _THROUGH, _FARTHER]


@lru_cache(maxsize=4)
def plan_ledger(plan: Plan) -> Ledger | None:
    """Return what closing each stop does to riders and vehicles, if the model weighs these."""
    return model_of(plan).ledger(plan.problem, plan.stops)


def gain_rows(plan: Plan, say: Wording = TERMINAL) -> Rows:
    """Return a row for each route, the largest net gain first."""
    return rows_of(plan, ROUTE_GAIN_COLUMNS, route_gains(plan).values(), say)


def account_rows(
    plan: Plan, say: Wording = TERMINAL, columns: Sequence[Column[StopAccount]] = ACCOUNT_COLUMNS
) -> Rows:
    """Return a row for each stop that closes: the firmest first, and then by its net gain."""
    firmness = plan.firmness or {}
    accounts = sorted(
        _stop_accounts(plan),
        key=lambda stop: (len(firmness.get(stop.stop_id, ())), -stop.net_hours),
    )
    return rows_of(plan, columns, accounts, say)


@lru_cache(maxsize=4)
def route_gains(plan: Plan) -> dict[str, RouteGain]:
    """Return each route's gain by its id, the largest first. Empty unless the model has weights.

    The routes that serve one stop share the least gain that its closing must bring.
    """
    if not (weights := model_of(plan).weights):
        return {}
    routes_at: dict[int, set[str]] = {}
    for change in changes_of(plan):
        if change.is_given_up:
            routes_at.setdefault(change.stop, set()).add(change.route_id)
    skipped, names = set(skipped_stops(plan.problem.network)), route_names(plan.figures.routes)
    gains = {}
    for route_id, grouped in groupby(plan.figures.routes, lambda route: route.route_id):
        directions = list(grouped)
        stops = {stop for stop, routes in routes_at.items() if route_id in routes}
        ride = sum(direction.ride_hours_saved or 0 for direction in directions)
        walk = sum(direction.walk_hours_added or 0 for direction in directions)
        vehicle = sum(direction.trips * direction.seconds_saved for direction in directions) / 3600
        closures_borne = float(sum(1 / len(routes_at[stop]) for stop in sorted(stops)))
        gains[route_id] = RouteGain(
            name=names[route_id],
            net_hours=weights.net(walk, ride, vehicle, closures_borne),
            stops_closing=len(stops - skipped),
            stops_skipped=len(stops & skipped),
            boardings=sum(direction.boardings or 0 for direction in directions),
            trips=sum(direction.trips for direction in directions),
            ride_hours_saved=ride,
            walk_hours_added=walk,
            vehicle_hours_saved=vehicle,
        )
    return dict(sorted(gains.items(), key=lambda pair: -pair[1].net_hours))


def gains_sentence(plan: Plan) -> str:
    """Say how few closures bring most of the gain, and how far the front is proved."""
    if len(points := plan.gains) < 2:
        return ""
    whole = points[-1].hours_saved
    half, most = (
        next(point for point in points if point.hours_saved >= share * whole)
        for share in (0.5, MOST_OF_THE_GAIN)
    )
    gaps = [(point.bound - point.hours_saved) / point.bound for point in points if not point.proved]
    proof = "Every point is proved."
    if gaps:
        proof = f"{len(points) - len(gaps):,} of {len(points):,} points are proved, and the others "
        proof += f"may be up to {percent(max(*gaps, 0.001))} too low."
    return (
        f"Of {closures(plan, points[-1].closed_stops)}, the best {half.closed_stops:,} bring "
        f"half of the {amount(whole)} net hours a day{estimate_words(plan.problem)}, and the best "
        f"{most.closed_stops:,} bring {MOST_OF_THE_GAIN:.0%}. {proof}"
    )


def _stop_accounts(plan: Plan) -> list[StopAccount]:
    ledger, weights = plan_ledger(plan), model_of(plan).weights
    service = service_of(plan.problem.network)
    if not (ledger and weights and service):
        return []
    routes = {change.stop: change.routes for change in changes_of(plan) if change.is_given_up}
    net_hours, skipped = ledger.net(weights), set(skipped_stops(plan.problem.network))
    return [
        StopAccount(
            stop_id=service.stop_ids[stop],
            name=service.stop_names[stop],
            routes=routes.get(stop, ()),
            is_skipped=stop in skipped,
            boardings=float(ledger.boardings[stop]),
            alightings=float(ledger.alightings[stop]),
            riding_through=float(ledger.through[stop]),
            metres_farther=float(ledger.farther[stop]),
            net_hours=float(net_hours[stop]),
        )
        for stop in closure_of(plan.problem.network).closed
    ]
