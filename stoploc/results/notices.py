"""What a plan does to each stop and route, in a rider's words: for a public consultation."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import least_by
from stoploc.base.phrases import count, distance, duration, hours, listing, routes_named
from stoploc.evaluation.routes import RouteFigures, route_names, timetabled
from stoploc.evaluation.words import day_words, estimate_words
from stoploc.inputs.network import layout_of, service_of
from stoploc.results.briefing import radius_words, weighed
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY, Change, changes_of
from stoploc.results.plan import Plan, model_of, stand_in_sentence
from stoploc.results.rider_tables import firmness_of, plan_ledger
from stoploc.results.spots import Spot, spots_of
from stoploc.track.calls import CLOSED, calls_of
from stoploc.track.other_stops import other_stops_nearby

NEARLY_ALL = 0.9  # of the trips
ACTIONS = {CLOSE: "Closes", SKIP: "Skipped", ADD: "New", STAY: ""}


@dataclass(frozen=True)
class Line:
    """One stop of a direction. `number` is its spot's, and `told` what a change there means."""

    change: Change
    number: int | None
    some_trips: bool
    namesake: bool  # another stop of the direction has its name
    told: str


@dataclass(frozen=True)
class Way:
    figures: RouteFigures
    trip: str
    lines: list[Line]


@dataclass(frozen=True, kw_only=True)
class Notice:
    """A route that changes. `estimated` has a word for boardings, alightings and load."""

    route_id: str
    name: str
    headline: str
    told: list[str]
    ways: list[Way]
    spots: list[Spot]
    riders: bool
    estimated: tuple[bool, bool, bool]
    key: str


def notices(plan: Plan) -> list[Notice]:
    routes = [list(own) for _, own in groupby(changes_of(plan), lambda own: own.route_id)]
    return [_notice(plan, own) for own in routes if any(c.action != STAY for c in own)]


def unchanged_sentence(plan: Plan) -> str:
    changed = {own.route_id for own in changes_of(plan) if own.action != STAY}
    names = {
        id_: own for id_, own in route_names(plan.figures.routes).items() if id_ not in changed
    }
    if not names:
        return ""
    verb = "do" if len(names) > 1 else "does"
    return f"{routes_named(list(names.values()), most=len(names))} {verb} not change."


def _notice(plan: Plan, changes: list[Change]) -> Notice:
    route_id, service = changes[0].route_id, service_of(plan.problem.network)
    assert service is not None
    spots = [own for own in spots_of(plan) if any(c.route_id == route_id for c in own.calls)]
    numbers = {call: spot.number for spot in spots for call in spot.calls}
    guessed, ways = estimate_words(plan.problem), []
    for own in (own for own in plan.figures.routes if own.route_id == route_id):
        calls = [c for c in changes if c.direction == own.direction]
        names, most = Counter(c.name for c in calls), NEARLY_ALL * own.trips
        lines = [
            Line(c, numbers.get(c), c.trips < most, names[c.name] > 1, _told(plan, c))
            for c in calls
        ]
        ways.append(Way(own, _trip(own, guessed * bool(plan.problem.halt_loss)), lines))
    riders = any(own.riders for own in changes)
    mirrored = riders and route_id in _mirrored(plan)
    return Notice(
        route_id=route_id,
        name=route_names(plan.figures.routes)[changes[0].route_id],
        headline=_headline(changes),
        told=_effects(plan, changes, [way.figures for way in ways], day_words(service)),
        ways=ways,
        spots=spots,
        riders=riders,
        estimated=(bool(guessed), bool(guessed) or mirrored, bool(guessed) or mirrored),
        key=_key(plan, changes),
    )


def _headline(changes: list[Change]) -> str:
    """A platform that both directions use counts once."""
    closed, skipped, new = (
        len({own.stop if action == ADD else own.stop_id for own in changes if own.action == action})
        for action in (CLOSE, SKIP, ADD)
    )
    today = len({own.stop_id for own in changes if own.action != ADD})
    parts = [
        f"{closed:,} of its {today:,} stops would close" * bool(closed),
        f"it would skip {count(skipped, 'stop')} that other routes still serve" * bool(skipped),
        f"it would call at {count(new, 'new stop')}" * bool(new),
    ]
    sentence = listing(list(filter(None, parts)))
    return f"{sentence[0].upper()}{sentence[1:]}."


def _trip(own: RouteFigures, guessed: str) -> str:
    today = timetabled(own)
    before, after = (f"{s / 60:,.1f}" for s in (today, today - own.seconds_saved))
    minutes = f"{before} min" if before == after else f"{before} → {after} min{guessed}"
    stops = " → ".join(dict.fromkeys([f"{own.stops_before:,}", f"{own.stops_after:,}"]))
    return f"{count(own.trips, 'trip')} · {stops} stops · a trip takes {minutes}"


def _effects(plan: Plan, changes: list[Change], ways: list[RouteFigures], day: str) -> list[str]:
    guessed = estimate_words(plan.problem)
    times = [
        f"{duration(abs(own.seconds_saved))} {'quicker' if own.seconds_saved > 0 else 'slower'} "
        f"towards {own.towards}"
        for own in ways
        if abs(own.seconds_saved) >= 0.5
    ]
    rough = guessed * bool(plan.problem.halt_loss)
    told = [f"From end to end, a trip would be {listing(times)}{rough}."] * bool(times)
    gone = [own for own in changes if own.action in (CLOSE, SKIP)]
    counted = [own.riders[0] for own in gone if own.riders]
    if counted and (total := sum(own.boardings or 0 for own in ways)):
        unknown = len(gone) - len(counted)
        told.append(
            f"Of {_riders(total)} boardings a day{guessed}, {_riders(sum(counted))} would move to "
            "another stop."
            + f" Riders are not known at {unknown:,} of the stops that go."
            * bool(unknown)
        )
    if gone:
        metres = max(own.nearest_metres or 0 for own in gone)
        told.append(f"From a stop that goes, the next is at most {distance(metres)} away.")
    if plan.problem.halt_loss and gone and counted:
        ride = sum(own.ride_hours_saved or 0 for own in ways)
        walk = sum(own.walk_hours_added or 0 for own in ways)
        told.append(
            f"Together, its riders would spend {hours(abs(ride))} a day "
            f"{'less' if ride >= 0 else 'more'} on board, and {hours(abs(walk))} "
            f"{'more' if walk >= 0 else 'less'} walking{guessed}."
        )
    trips = count(sum(own.trips for own in ways), "trip")
    return [*told, f"These figures are for the {trips} {day}. No trip is added or cut."]


def _key(plan: Plan, changes: list[Change]) -> str:
    gone, model = any(own.action in (CLOSE, SKIP) for own in changes), model_of(plan)
    parts = [
        stand_in_sentence(plan),
        "Each kerb or platform counts as a stop. A trip's minutes are the timetable's, where it "
        "has any, with the change that the model expects.",
        "Walks are measured along the route." * gone,
    ]
    if gone and (weights := model.weights):
        pair = (
            "" if model.by_hand or plan.options.get("unpaired") else " and both sides of the street"
        )
        parts.append(
            f"“Gain” is the time a day that riders on board and vehicles save, and “cost” the "
            f"longer walks, for all routes studied{pair}{estimate_words(plan.problem)}. "
            f"A vehicle's minute counts as {weights.vehicle:g}, and a minute's walk as "
            f"{weights.walk:g}."
        )
    if gone and plan.firmness:
        parts.append(
            f"The plan was made {model.trials} times more with other assumptions: a firm closure "
            "held every time, a fairly firm one in all but one, and a close call less often."
        )
    elif gone and model.trials:
        parts.append("It was not tested how firm each closure is under other assumptions.")
    return " ".join(filter(None, parts))


def _riders(number: float) -> str:
    return "under 1" if 0 < number < 0.5 else f"{number:,.0f}"


def _riders_a_day(plan: Plan, calls: tuple[Change, ...]) -> str:
    known = [own.riders for own in calls if own.riders]
    if not known:
        service = service_of(plan.problem.network)
        return "Riders not known." * bool(plan.problem.halt_loss or (service and service.counts))
    number = _riders(sum(on + off for on, off, _ in known))
    least = "at least " * (len(known) < len(calls))
    riders = f"{least}{number} rider{'s' * (number not in ('1', 'under 1'))} a day"
    return f"{riders[0].upper()}{riders[1:]}{estimate_words(plan.problem)}."


def _told(plan: Plan, change: Change) -> str:
    if change.action == STAY:
        return ""
    if change.action == ADD:
        return f"{_why_new(plan, change.stop)} Adds {duration(change.seconds)} to a trip."
    (back, behind), (on, ahead) = _sides(plan)[change.route_id, change.direction, change.stop]
    service = service_of(plan.problem.network)
    assert service is not None
    others = service.outside_routes[change.stop]
    parts = [
        _riders_a_day(plan, (change,)),
        f"Walk {distance(behind)} back to {back}, or {distance(ahead)} on to {on}.",
        f"Still served by {listing(others, 4)}." * bool(others),
        _why_closed(plan, change),
        _firm(plan, change),
    ]
    return " ".join(filter(None, parts))


def _firm(plan: Plan, change: Change) -> str:
    word = firmness_of(plan, change.stop_id)
    return f"How firm: {word}." * bool(word)


def _why_closed(plan: Plan, change: Change) -> str:
    model, ledger, stop = model_of(plan), plan_ledger(plan), change.stop
    if not (ledger and (weights := model.weights)):
        reason = change.reason or ("The planner's choice" if model.by_hand else "Planned anew")
        return f"Why: {reason[0].lower()}{reason[1:]}."
    gain = ledger.ride[stop] + weights.vehicle * ledger.vehicle[stop]
    worth = f"gain {hours(gain)}, cost {hours(weights.walk * ledger.walk[stop])}"
    if not model.by_hand:
        return f"Why: {worth}."
    return "Why: on the planner's list" + f"; {worth}" * bool(change.riders) + "."


def _why_new(plan: Plan, stop: int) -> str:
    own, reach = plan.figures.new_stops[stop], radius_words(plan.problem)
    if people := own.newly_covered_weight:
        verb = "Keeps or brings" if plan.figures.closed_stops else "Brings"
        return f"{verb} {weighed(plan, people)} within {reach} of a stop."
    if own.pinned or model_of(plan).by_hand:
        return "The planner's choice."
    nearer, metres = _nearer(plan)[stop]
    if not nearer:
        return "Placed by the plan."
    return f"For {weighed(plan, nearer)} around it, a stop is {distance(metres)} nearer on average."


@lru_cache(maxsize=4)
def _nearer(plan: Plan) -> list[tuple[float, float]]:
    """For each new stop, the covered people around it whose way is shorter, and by how much."""
    figures, demand, size = plan.figures, plan.problem.demand, len(plan.stops)
    before, after = figures.distance_before, figures.distance_after
    points = np.flatnonzero((after < before) & np.isfinite(before) & (after <= plan.problem.radii))
    stop = KDTree([(own.x, own.y) for own in figures.new_stops]).query(demand.xy[points])[1]
    people = np.bincount(stop, demand.weights[points], size)
    metres = np.bincount(stop, demand.weights[points] * (before[points] - after[points]), size)
    return list(zip(people.tolist(), (metres / people.clip(1e-9)).tolist(), strict=True))


@lru_cache(maxsize=4)
def _sides(plan: Plan) -> dict[tuple[str, int, int], list[tuple[str, float]]]:
    """By route, direction and closed stop: the calls before and after, on its busiest pattern."""
    calls = calls_of(plan.problem, plan.stops)
    service, made = calls.service, np.flatnonzero(calls.made(True))
    names = [
        name or f"stop {id_}"
        for name, id_ in zip(service.stop_names, service.stop_ids, strict=True)
    ]
    names += [f"the new stop “{plan.figures.new_stops[stop].name}”" for stop in calls.kerb_of]
    gone = np.flatnonzero((calls.change == CLOSED) & (calls.direction >= 0))
    keys = calls.direction[gone] * len(names) + calls.stop[gone]
    found = {}
    for call in gone[least_by(keys, -calls.trips[calls.pattern[gone]])].tolist():
        pattern, after = service.patterns[calls.pattern[call]], np.searchsorted(made, call)
        found[service.routes[pattern.route].id, pattern.direction, int(calls.stop[call])] = [
            (names[calls.stop[other]], float(abs(calls.at[other] - calls.at[call])))
            for other in made[after - 1 : after + 1]
        ]
    return found


@lru_cache(maxsize=4)
def _mirrored(plan: Plan) -> set[str]:
    """The routes with alightings that are guessed from the way back."""
    calls = calls_of(plan.problem, plan.stops)
    patterns = np.flatnonzero(calls.riders.mirrored).tolist() if calls.riders else []
    return {calls.service.routes[calls.service.patterns[own].route].id for own in patterns}


def spot_sentence(plan: Plan, spot: Spot) -> str:
    """What goes under a close-up."""
    routes = list(dict.fromkeys(own.route for own in spot.calls))
    where = routes_named(routes, 4) if routes else ""
    if len(spot.calls) == 1:
        where += f" towards {spot.calls[0].towards}"
    if spot.action == ADD:
        own = plan.figures.new_stops[spot.stops[0]]
        link = plan.problem.network.link_name(own.link)
        if not where and not link.startswith("Link "):
            where = f"On {link}"
        parts = [f"{where}." * bool(where), _why_new(plan, spot.stops[0]), _next_stop(plan, spot)]
        if own.opposite_x is not None and own.opposite_y is not None:
            away = distance(math.dist((own.x, own.y), (own.opposite_x, own.opposite_y)))
            parts.append(f"The opposite direction gets its own stop, {away} away.")
    elif spot.calls:
        firm = dict.fromkeys(_firm(plan, own) for own in spot.calls)
        metres = max(own.nearest_metres or 0 for own in spot.calls)
        walk = f"The next stop is within {distance(metres)}."
        parts = [f"{where}.", _riders_a_day(plan, spot.calls), walk, *firm]
    else:
        parts = [
            "No trip calls here on this day." * bool(plan.figures.routes),
            _next_stop(plan, spot),
        ]
    return " ".join(filter(None, parts))


def _next_stop(plan: Plan, spot: Spot) -> str:
    tree, names = _planned(plan)
    (metres,), (stop,) = tree.query(spot.xy, [2 if spot.action == ADD else 1])
    if not np.isfinite(metres):
        return ""
    return f"{distance(metres)} in a straight line from {names[stop] or 'the nearest stop'}."


@lru_cache(maxsize=4)
def _planned(plan: Plan) -> tuple[KDTree, list[str]]:
    """The stops that there are with the plan."""
    staying, new = (
        layout_of(plan.problem.network).listed,
        [s for s in spots_of(plan) if s.action == ADD],
    )
    others = other_stops_nearby(plan.problem)
    xy = np.vstack([staying.xy, others.xy, *(own.xy for own in new)])
    numbered = (f"the new stop no. {own.number}" for own in new)
    return KDTree(xy), [*staying.names, *others.names, *numbered]
