"""What a report says of a single change: under its close-up, and in its route's list of stops."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import least_by
from stoploc.base.notes import worded
from stoploc.base.phrases import capitalized, duration, hours, listing, routes_named
from stoploc.base.wording import Wording
from stoploc.evaluation.words import estimate_words
from stoploc.inputs.network import layout_of, service_of
from stoploc.results.affected import nearer_by_new_stop
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY, Change
from stoploc.results.figures.catalogue import radius_words
from stoploc.results.figures.columns import by_riders, on_routes
from stoploc.results.firmness import firmness_of
from stoploc.results.plan import Plan, model_of
from stoploc.results.rider_tables import plan_ledger
from stoploc.results.spots import Spot, spots_of
from stoploc.results.tables import metres_to_opposite
from stoploc.track.calls import CLOSED, calls_of
from stoploc.track.other_stops import other_stops_nearby

ACTION_LABELS = {CLOSE: "Closes", SKIP: "Skipped", ADD: "New", STAY: ""}


class Neighbour(NamedTuple):
    """A stop that the plan serves, and its metres along the route from one that is given up."""

    name: str
    metres: float


def change_caption(plan: Plan, change: Change, say: Wording) -> str:
    """Say what a change means to the riders of its route. It is empty for a stop that stays."""
    if change.action == STAY:
        return ""
    if change.action == ADD:
        return f"{_why_new(plan, change.stop, say)} Adds {duration(change.seconds)} to a trip."
    behind, ahead = _neighbours(plan)[change.route_id, change.direction, change.stop]
    service = service_of(plan.problem.network)
    assert service is not None
    others = service.outside_routes[change.stop]
    return _joined(
        _riders_a_day(plan, (change,)),
        f"Walk {say.distance(behind.metres)} back to {behind.name}, or "
        f"{say.distance(ahead.metres)} on to {ahead.name}.",
        f"Still served by {listing(others, 4)}." if others else "",
        _why_closed(plan, change, say),
        _how_firm(plan, change),
    )


def spot_caption(plan: Plan, spot: Spot, say: Wording) -> str:
    """Say where a numbered change is, whom it affects, and how far the next stop is."""
    if spot.action == ADD:
        to_opposite = metres_to_opposite(plan.figures.new_stops[spot.stops[0]])
        opposite = ""
        if to_opposite is not None:
            opposite = (
                f"The opposite direction gets its own stop, {say.distance(to_opposite)} away."
            )
        return _joined(
            _routes_at(spot) or _link_of(plan, spot),
            _why_new(plan, spot.stops[0], say),
            _next_stop(plan, spot, say),
            opposite,
        )
    if not spot.calls:
        unserved = "No trip calls here on this day." if on_routes(plan) else ""
        return _joined(unserved, _next_stop(plan, spot, say))
    farthest = max(change.nearest_metres or 0 for change in spot.calls)
    return _joined(
        _routes_at(spot),
        _riders_a_day(plan, spot.calls),
        f"The next stop is within {say.distance(farthest)}.",
        *dict.fromkeys(_how_firm(plan, change) for change in spot.calls),
    )


def whole_riders(number: float) -> str:
    """Return a number of riders without decimals, which never rounds a few to none."""
    return "under 1" if 0 < number < 0.5 else f"{number:,.0f}"


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _routes_at(spot: Spot) -> str:
    if not spot.calls:
        return ""
    routes = routes_named(list(dict.fromkeys(change.route for change in spot.calls)), 4)
    return f"{routes} towards {spot.calls[0].towards}." if len(spot.calls) == 1 else f"{routes}."


def _link_of(plan: Plan, spot: Spot) -> str:
    """Name the link of a new stop, if there is a named stop at both of its ends."""
    network, link = plan.problem.network, plan.figures.new_stops[spot.stops[0]].link
    ends = layout_of(network).end_stops[link].tolist()
    if all(stop >= 0 and network.stop_names[stop] for stop in ends):
        return f"On {network.link_name(link)}."
    return ""


def _riders_a_day(plan: Plan, changes: tuple[Change, ...]) -> str:
    """Say how many board or alight at these stops."""
    known = [change.riders for change in changes if change.riders]
    if not known:
        service = service_of(plan.problem.network)
        return "Riders not known." if by_riders(plan) or (service and service.counts) else ""
    number = sum(riders.boardings + riders.alightings for riders in known)
    words = f"{whole_riders(number)} {'rider' if 0 < number < 1.5 else 'riders'} a day"
    if len(known) < len(changes):
        words = f"at least {words}"
    return f"{capitalized(words)}{estimate_words(plan.problem)}."


def _how_firm(plan: Plan, change: Change) -> str:
    firmness = firmness_of(plan, change.stop_id)
    return f"How firm: {firmness}." if firmness else ""


def _why_closed(plan: Plan, change: Change, say: Wording) -> str:
    model, ledger, stop = model_of(plan), plan_ledger(plan), change.stop
    if not (ledger and (weights := model.weights)):
        reason = worded(change.reason, say)
        reason = reason or ("The planner's choice" if model.by_hand else "Planned anew")
        return f"Why: {reason[0].lower()}{reason[1:]}."
    gain = ledger.ride[stop] + weights.vehicle * ledger.vehicle[stop]
    worth = f"gain {hours(gain)}, cost {hours(weights.walk * ledger.walk[stop])}"
    if not model.by_hand:
        return f"Why: {worth}."
    return (
        f"Why: on the planner's list; {worth}." if change.riders else "Why: on the planner's list."
    )


def _why_new(plan: Plan, number: int, say: Wording) -> str:
    stop = plan.figures.new_stops[number]
    if stop.newly_covered_weight:
        verb = "Keeps or brings" if plan.figures.closed_stops else "Brings"
        radius = radius_words(say, plan.problem)
        return f"{verb} {say.weight(stop.newly_covered_weight)} within {radius} of a stop."
    if stop.pinned or model_of(plan).by_hand:
        return "The planner's choice."
    if not (nearer := nearer_by_new_stop(plan)[number]).weight:
        return "Placed by the plan."
    return (
        f"For {say.weight(nearer.weight)} around it, a stop is {say.distance(nearer.metres)} "
        "nearer on average."
    )


def _next_stop(plan: Plan, spot: Spot, say: Wording) -> str:
    tree, names = _planned_stops(plan)
    rank = 2 if spot.action == ADD else 1  # a new stop's nearest is itself
    (metres,), (stop,) = tree.query(spot.xy, [rank])
    if not np.isfinite(metres):
        return ""
    return f"{say.distance(metres)} in a straight line from {names[stop] or 'the nearest stop'}."


@lru_cache(maxsize=4)
def _planned_stops(plan: Plan) -> tuple[KDTree, list[str]]:
    """Return an index of all stops that there are with the plan, and their names."""
    staying, others = layout_of(plan.problem.network).listed, other_stops_nearby(plan.problem)
    new = [spot for spot in spots_of(plan) if spot.action == ADD]
    xy = np.vstack([staying.xy, others.xy, *(spot.xy for spot in new)])
    numbered = (f"the new stop no. {spot.number}" for spot in new)
    return KDTree(xy), [*staying.names, *others.names, *numbered]


@lru_cache(maxsize=4)
def _neighbours(plan: Plan) -> dict[tuple[str, int, int], list[Neighbour]]:
    """Return the stops before and after each one that is given up, on its busiest pattern.

    The keys are a route's id, a direction, and the stop's number.
    """
    calls = calls_of(plan.problem, plan.stops)
    service, made = calls.service, np.flatnonzero(calls.made(True))
    names = [
        name or f"stop {stop_id}"
        for name, stop_id in zip(service.stop_names, service.stop_ids, strict=True)
    ]
    names += [f"the new stop “{plan.figures.new_stops[stop].name}”" for stop in calls.new_stop_of]
    given_up = np.flatnonzero((calls.change == CLOSED) & (calls.direction >= 0))
    keys = calls.direction[given_up] * len(names) + calls.stop[given_up]
    neighbours = {}
    for call in given_up[least_by(keys, -calls.trips[calls.pattern[given_up]])].tolist():
        pattern, following = service.patterns[calls.pattern[call]], np.searchsorted(made, call)
        neighbours[service.routes[pattern.route].id, pattern.direction, int(calls.stop[call])] = [
            Neighbour(names[calls.stop[other]], float(abs(calls.at[other] - calls.at[call])))
            for other in made[following - 1 : following + 1]
        ]
    return neighbours
