"""A notice for each route that a plan changes, in a rider's words, for a public consultation."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from stoploc.base.notes import worded
from stoploc.base.phrases import capitalized, count, duration, hours, listing, plural, routes_named
from stoploc.base.wording import Wording
from stoploc.evaluation.evaluator import direction_trips
from stoploc.evaluation.routes import DirectionTrips, RouteFigures, TripTime, route_names
from stoploc.evaluation.words import day_words, estimate_words
from stoploc.inputs.network import service_of
from stoploc.results.briefing import estimated_time_words
from stoploc.results.captions import change_caption, whole_riders
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY, Change, changes_of
from stoploc.results.figures.columns import riders_are_estimated
from stoploc.results.plan import Plan, model_of, stand_in_sentence
from stoploc.results.rider_tables import route_gains
from stoploc.results.spots import Spot, spots_of
from stoploc.track.riders import riders_of

NEARLY_ALL = 0.9  # of the trips: a stop that fewer serve is marked


@dataclass(frozen=True, kw_only=True)
class NoticeStop:
    """One stop in a direction's list. If it changes, it has its spot's `number` and a `caption`."""

    change: Change
    number: int | None
    caption: str
    only_some_trips: bool
    has_namesake: bool  # another stop of the direction has its name


@dataclass(frozen=True)
class NoticeDirection:
    """One direction of a route: a `summary` of its trips, and its stops in order."""

    figures: RouteFigures
    summary: str
    stops: list[NoticeStop]


@dataclass(frozen=True, kw_only=True)
class Notice:
    """The page of one route that changes. Its `key` explains the terms that the page uses."""

    route_id: str
    name: str
    headline: str
    effects: list[str]
    directions: list[NoticeDirection]
    spots: list[Spot]
    has_riders: bool
    boardings_estimated: bool
    alightings_estimated: bool  # and with them the loads
    key: str


def notices(plan: Plan, say: Wording) -> list[Notice]:
    """Return a notice for each route on which a stop closes, is skipped or is new."""
    by_route = [list(stops) for _, stops in groupby(changes_of(plan), lambda stop: stop.route_id)]
    return [
        _notice(plan, changes, say)
        for changes in by_route
        if any(change.action != STAY for change in changes)
    ]


def unchanged_sentence(plan: Plan) -> str:
    """Name the routes that do not change, if there are any."""
    changed = {change.route_id for change in changes_of(plan) if change.action != STAY}
    names = [name for id_, name in route_names(plan.figures.routes).items() if id_ not in changed]
    if not names:
        return ""
    return f"{routes_named(names, most=len(names))} {plural(len(names), 'does', 'do')} not change."


def from_to(today: str, planned: str) -> str:
    """Return '12 → 10', or just '12' if nothing changes."""
    return today if today == planned else f"{today} → {planned}"


def trip_minutes(plan: Plan, trips: DirectionTrips) -> str:
    """Say how long a trip takes today and with the plan. Short trips are told from full ones."""

    def minutes(trip: TripTime) -> str:
        today, planned = f"{trip.today / 60:,.1f}", f"{trip.planned / 60:,.1f}"
        estimated = "" if today == planned else estimated_time_words(plan)
        return f"{from_to(today, planned)} min{estimated}"

    if not trips.has_short_trips:
        return f"a trip takes {minutes(trips.mean)}"
    return f"a full trip takes {minutes(trips.full)}, and the mean trip {minutes(trips.mean)}"


def _notice(plan: Plan, changes: list[Change], say: Wording) -> Notice:
    route_id = changes[0].route_id
    spots = [
        spot for spot in spots_of(plan) if any(call.route_id == route_id for call in spot.calls)
    ]
    numbers = {call: spot.number for spot in spots for call in spot.calls}
    directions = [
        trips for trips in direction_trips(plan.figures) if trips.route.route_id == route_id
    ]
    has_riders, estimated = any(change.riders for change in changes), riders_are_estimated(plan)
    return Notice(
        route_id=route_id,
        name=route_names(plan.figures.routes)[route_id],
        headline=_headline(changes),
        effects=_effects(plan, changes, directions, say),
        directions=[_direction(plan, trips, changes, numbers, say) for trips in directions],
        spots=spots,
        has_riders=has_riders,
        boardings_estimated=estimated,
        alightings_estimated=estimated or (has_riders and route_id in _mirrored_routes(plan)),
        key=_key(plan, any(change.is_given_up for change in changes), say),
    )


def _direction(
    plan: Plan,
    trips: DirectionTrips,
    changes: list[Change],
    numbers: dict[Change, int],
    say: Wording,
) -> NoticeDirection:
    route = trips.route
    changes = [change for change in changes if change.direction == route.direction]
    times_named = Counter(change.name for change in changes)
    stops = [
        NoticeStop(
            change=change,
            number=numbers.get(change),
            caption=change_caption(plan, change, say),
            only_some_trips=change.trips < NEARLY_ALL * route.trips,
            has_namesake=times_named[change.name] > 1,
        )
        for change in changes
    ]
    stop_counts = from_to(f"{route.stops_before:,}", f"{route.stops_after:,}")
    summary = f"{count(route.trips, 'trip')} · {stop_counts} stops · {trip_minutes(plan, trips)}"
    return NoticeDirection(route, summary, stops)


def _headline(changes: list[Change]) -> str:
    """Count the route's changes. A platform that both directions use counts once."""
    closed = len({change.stop_id for change in changes if change.action == CLOSE})
    skipped = len({change.stop_id for change in changes if change.action == SKIP})
    new = len({change.stop for change in changes if change.action == ADD})
    today = len({change.stop_id for change in changes if change.action != ADD})
    parts = []
    if closed:
        parts.append(f"{closed:,} of its {today:,} stops would close")
    if skipped:
        parts.append(f"it would skip {count(skipped, 'stop')} that other routes still serve")
    if new:
        parts.append(f"it would call at {count(new, 'new stop')}")
    return f"{capitalized(listing(parts))}."


def _effects(
    plan: Plan, changes: list[Change], directions: list[DirectionTrips], say: Wording
) -> list[str]:
    service = service_of(plan.problem.network)
    assert service is not None
    given_up = [change for change in changes if change.is_given_up]
    sentences = [_end_to_end(plan, directions), _moving_riders(plan, given_up, directions)]
    if given_up:
        farthest = say.distance(max(change.nearest_metres or 0 for change in given_up))
        sentences.append(f"From a stop that goes, the next is at most {farthest} away.")
    if any(change.riders for change in given_up):
        sentences.append(_rider_hours(plan, changes[0].route_id))
    trips = count(sum(direction.route.trips for direction in directions), "trip")
    sentences.append(
        f"These figures are for the {trips} {day_words(service)}. No trip is added or cut."
    )
    return list(filter(None, sentences))


def _end_to_end(plan: Plan, directions: list[DirectionTrips]) -> str:
    times = [
        f"{duration(abs(trips.full.saved))} {'quicker' if trips.full.saved > 0 else 'slower'} "
        f"towards {trips.route.towards}"
        for trips in directions
        if abs(trips.full.saved) >= 0.5
    ]
    if not times:
        return ""
    return f"From end to end, a trip would be {listing(times)}{estimated_time_words(plan)}."


def _moving_riders(plan: Plan, given_up: list[Change], directions: list[DirectionTrips]) -> str:
    moving = [change.riders.boardings for change in given_up if change.riders]
    total = sum(trips.route.boardings or 0 for trips in directions)
    if not (moving and total):
        return ""
    sentence = (
        f"Of {whole_riders(total)} boardings a day{estimate_words(plan.problem)}, "
        f"{whole_riders(sum(moving))} would move to another stop."
    )
    if unknown := len(given_up) - len(moving):
        sentence += f" Riders are not known at {unknown:,} of the stops that go."
    return sentence


def _rider_hours(plan: Plan, route_id: str) -> str:
    if not (gain := route_gains(plan).get(route_id)):
        return ""
    ride, walk = gain.ride_hours_saved, gain.walk_hours_added
    return (
        f"Together, its riders would spend {hours(abs(ride))} a day "
        f"{'less' if ride >= 0 else 'more'} on board, and {hours(abs(walk))} "
        f"{'more' if walk >= 0 else 'less'} walking{estimate_words(plan.problem)}."
    )


def _key(plan: Plan, gives_up_stops: bool, say: Wording) -> str:
    model = model_of(plan)
    parts = [
        worded(stand_in_sentence(plan), say),
        "Each kerb or platform counts as a stop. A trip's minutes are the timetable's, where it "
        "has any, with the change that the model expects.",
    ]
    if gives_up_stops:
        parts.append("Walks are measured along the route.")
    if gives_up_stops and (weights := model.weights):
        closes_pairs = not (model.by_hand or plan.options.get("unpaired"))
        sides = " and both sides of the street" if closes_pairs else ""
        parts.append(
            f"“Gain” is the time a day that riders on board and vehicles save, and “cost” the "
            f"longer walks, for all routes studied{sides}{estimate_words(plan.problem)}. "
            f"A vehicle's minute counts as {weights.vehicle:g}, and a minute's walk as "
            f"{weights.walk:g}."
        )
    if gives_up_stops and plan.firmness:
        parts.append(
            f"The plan was made {model.trials} times more with other assumptions: a firm closure "
            "held every time, a fairly firm one in all but one, and a close call less often."
        )
    elif gives_up_stops and model.trials:
        parts.append("It was not tested how firm each closure is under other assumptions.")
    return " ".join(filter(None, parts))


@lru_cache(maxsize=4)
def _mirrored_routes(plan: Plan) -> set[str]:
    """Return the ids of the routes whose alightings are estimated from the opposite direction."""
    if not (riders := riders_of(plan.problem)):
        return set()
    service, patterns = riders.service, np.flatnonzero(riders.mirrored).tolist()
    return {service.routes[service.patterns[pattern].route].id for pattern in patterns}
