"""Phrases and sentences that tell a reader how a problem is measured."""

from __future__ import annotations

from datetime import date

import numpy as np

from stoploc.base.arrays import norms
from stoploc.base.notes import Note, counting, note, paragraph, phrase
from stoploc.base.phrases import amount, capitalized, count, duration, listing, plural, routes_named
from stoploc.base.wording import PEOPLE, Wording
from stoploc.evaluation.timing import RiderTiming, TimetableTiming, timing_of
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops
from stoploc.inputs.streets import Streets
from stoploc.track.loads import loading_riders
from stoploc.track.one_way import opposite_stops
from stoploc.track.riders import Riders, riders_of
from stoploc.track.siting import obstacle_metres, stops_on, track_to_build_on

ESTIMATED = " (estimated)"  # follows a figure that rests on estimated riders

_METRICS = {
    "euclidean": "in a straight line",
    "manhattan": "east-west plus north-south (Manhattan)",
    "chebyshev": "the longer of east-west and north-south (Chebyshev)",
}


def distance_method(problem: Problem) -> str:
    """Return how distance is measured, as in 'in a straight line'."""
    metric = problem.distance
    if isinstance(metric, Streets):
        return "along the streets"
    usual = _METRICS[metric] if isinstance(metric, str) else f"by the gauge ({metric})"
    return f"{usual}, or by a point's own gauge" if problem.demand.gauges else usual


def distance_opening(problem: Problem) -> str:
    """Return `distance_method` as the opening of a sentence, with a comma where it needs one."""
    opening = capitalized(distance_method(problem))
    has_clause = problem.demand.gauges and not isinstance(problem.distance, Streets)
    return f"{opening}," if has_clause else opening


def distance_words(problem: Problem) -> str:
    """Return how distance is measured, in few enough words for a table's cell."""
    metric = problem.distance
    if isinstance(metric, Streets):
        return "by street" if metric.along_track else "by street only"
    if metric == "euclidean":
        return "straight"
    return metric.title() if isinstance(metric, str) else "by a gauge"


@phrase
def radius_and_metric(say: Wording, radius: float, metric: str) -> str:
    return f"{say.distance(radius)} {metric}"


def measure_words(problem: Problem) -> str:
    """Return the radius and how it is measured, as in '400 m by street'."""
    return radius_and_metric(problem.radius, distance_words(problem))


@note()
def distance_measured(say: Wording, method: str) -> str:
    return f"Distance: {method}."


@note()
def only_spacing_counts(say: Wording) -> str:
    return "With no demand, only the spacing counts."


@note()
def times_assume_every_stop(say: Wording) -> str:
    return "Times assume a halt at every stop."


def measure_sentence(problem: Problem) -> str:
    """Return a paragraph on what a plan's figures are of, and how they are measured."""
    has_demand = len(problem.demand) > 0
    measured = [_distance_sentence(problem) if has_demand else only_spacing_counts()]
    match timing_of(problem):
        case RiderTiming():
            basis = [riders_sentence(problem), *(measured if has_demand else ())]
        case TimetableTiming() if closure_of(problem.network).closed:
            basis = [*measured, times_assume_every_stop()]
        case _:
            basis = [*measured]
    return paragraph(service_sentence(problem), *basis, other_stops_sentence(problem))


def _distance_sentence(problem: Problem) -> Note:
    method, metric = distance_method(problem), problem.distance
    if isinstance(metric, Streets):
        method += " and the track" if metric.along_track else ", and never along the track"
    return distance_measured(method)


@note()
def other_stops_count(say: Wording, of_routes: bool) -> str:
    others = "routes" if of_routes else "lines"
    return f"The stops of other {others} count as stops that people have today."


def other_stops_sentence(problem: Problem) -> str:
    """Return a sentence if stops off the network count as today's stops, and else nothing."""
    if problem.other_stops != "count" or not layout_of(problem.network).other_stops:
        return ""
    return other_stops_count(timing_of(problem).has_routes)


@note()
def built_on_chosen_track(say: Wording, metres: float, ends: tuple[str, ...]) -> str:
    between = f", between {ends[0]} and {ends[1]}" if ends else ""
    return f"New stops go only on the {say.distance(metres)} of track that were chosen{between}."


@note()
def obstacles_avoided(say: Wording, metres_by_kind: tuple[tuple[str, float], ...]) -> str:
    kinds = listing([f"{kind} ({say.distance(metres)})" for kind, metres in metres_by_kind])
    return f"Nothing is built on {kinds}, unless it is pinned there."


@note()
def new_stops_are_pairs(say: Wording) -> str:
    return (
        "Where the two directions use different streets, a new stop is a pair, and serves "
        "those who reach both. Of today's stops, one direction's is enough to count."
    )


def siting_sentence(problem: Problem, stops: Stops) -> str:
    """Return where new stops may go, unless anywhere, and whether some of `stops` are pairs.

    The paragraph may be empty. It holds names from the user's data.
    """
    sentences = []
    if problem.build_on:
        track = track_to_build_on(closure_of(problem.network).before, problem.build_on)
        sentences.append(built_on_chosen_track(track.metres, _ends_of_chosen_track(problem)))
    if blocked := obstacle_metres(problem):
        sentences.append(obstacles_avoided(tuple(blocked.items())))
    if len(opposite_stops(problem, stops)[0]):
        sentences.append(new_stops_are_pairs())
    return paragraph(*sentences)


def _ends_of_chosen_track(problem: Problem) -> tuple[str, ...]:
    """Return the names of two stops about farthest apart on the chosen track, if it has two."""
    today = closure_of(problem.network).before
    stops = [stop for stop in stops_on(today, problem.build_on).tolist() if today.stop_names[stop]]
    if len(stops) < 2:
        return ()
    xy = today.stop_xy[stops]
    one = int(norms(xy - xy.mean(axis=0)).argmax())
    other = int(norms(xy - xy[one]).argmax())
    return today.stop_names[stops[one]], today.stop_names[stops[other]]


@note()
def routes_and_trips(say: Wording, routes: tuple[str, ...], trips: int, day: str) -> str:
    return f"{routes_named(routes, most=6)}: {count(trips, 'trip')} {on_day(day)}."


def service_sentence(problem: Problem) -> str:
    """Return the routes, trips and day of a feed, or nothing. It holds the user's names."""
    if not (service := service_of(problem.network)):
        return ""
    names = tuple(dict.fromkeys(service.route_labels[route] for route, _ in service.directions))
    return routes_and_trips(names, int(service.trips.sum()), service.date or "")


def on_day(day: str, otherwise: str = "a day") -> str:
    """Return 'on Monday 2024-05-06' for an ISO date, or `otherwise` for an empty one."""
    return f"on {date.fromisoformat(day):%A} {day}" if day else otherwise


def day_words(service: Service) -> str:
    """Return 'on Monday 2024-05-06', or 'a day' for a feed that has no calendar."""
    return on_day(service.date or "")


@note()
def boardings_counted(say: Wording, boardings: float, source: str, mirrored: bool) -> str:
    alightings = ", with alightings estimated from the opposite direction" if mirrored else ""
    return f"{amount(boardings)} boardings, counted in {source}{alightings}."


@note()
def boardings_estimated(say: Wording, boardings: float, ridership: float) -> str:
    return (
        f"{amount(boardings)} boardings, estimated as {ridership * 100:g}% of the {say.people} "
        "within the radius of a stop."
    )


def riders_sentence(problem: Problem) -> str:
    """Return how many ride and how that is known, or nothing. It holds the user's file name."""
    if not (riders := riders_of(problem)):
        return ""
    boardings = float(riders.boardings.sum())
    if counts := riders.service.counts:
        return boardings_counted(boardings, counts.source, _mostly_mirrored(riders))
    estimated = boardings_estimated(boardings, problem.passengers.ridership)
    return counting(estimated, problem.demand.unit)


def _mostly_mirrored(riders: Riders) -> bool:
    """Tell whether most riders' alightings are estimated from the opposite direction."""
    mirrored = riders.mirrored[riders.service.calls[0]]
    return bool(2 * riders.boardings[mirrored].sum() > riders.boardings.sum())


def has_estimated_riders(problem: Problem) -> bool:
    """Tell whether the problem's riders come from the population, and not from counts."""
    riders = riders_of(problem)
    return riders is not None and riders.estimated


def estimate_words(problem: Problem) -> str:
    """Return ' (estimated)' for the label of a figure of riders, unless these were counted."""
    return ESTIMATED if has_estimated_riders(problem) else ""


def population_words(problem: Problem) -> str:
    """Return what riders are estimated from, as in 'the population'."""
    unit = problem.demand.unit
    return "the population" if unit == PEOPLE else f"{unit}, as if they were people"


def loads_words(problem: Problem) -> str:
    """Return the bracket that follows a figure which rests on estimated loads, or nothing."""
    riders = loading_riders(problem)
    return f" (estimated from {population_words(problem)})" if riders and riders.estimated else ""


@phrase
def running_time_of_a_day(say: Wording, seconds: float) -> str:
    return f"{vehicle_hours(seconds)} a day"


@phrase
def running_time_on_track(say: Wording, seconds: float) -> str:
    return duration(seconds)


def ride_words(problem: Problem, seconds: float) -> str:
    """Return a running time with its unit. On a feed it is that of all the day's trips."""
    kind = running_time_of_a_day if timing_of(problem).has_routes else running_time_on_track
    return kind(seconds)


def vehicle_hours(seconds: float) -> str:
    """Return seconds as vehicle-hours, with two decimals if they are under an hour."""
    return f"{seconds / 3600:,.{1 if abs(seconds) >= 3600 else 2}f} vehicle-hours"


@note()
def halts_only_for_riders(say: Wording, halt_loss: float) -> str:
    return (
        f"A halt costs {halt_loss:g} s, and a bus or tram halts only if someone boards "
        "or alights. Riders walk along the route to the nearest stop, and none is lost or won."
    )


@note()
def halts_at_every_call(say: Wording, speed: float, dwell: float) -> str:
    return (
        f"The change in time is that of {vehicle_words(say, speed, dwell)}"
        f"{say.flag('--preset, --speed, --dwell')}. It halts at no junction. Where trips often "
        "pass a stop without halting, closing it gains less."
    )


def vehicle_words(say: Wording, speed: float, dwell: float) -> str:
    """Describe a vehicle by its top speed in km/h, and its seconds at a stop."""
    return f"a vehicle that runs at up to {say.speed(speed)} and stands {dwell:g} s at every stop"


@note()
def halts_at_junctions(say: Wording, without_stop: int) -> str:
    return (
        "Running time counts a halt at every junction and track end, "
        f"{without_stop:,} of which {plural(without_stop, 'has', 'have')} no existing stop."
    )


def halts_sentence(problem: Problem) -> str | None:
    """Return where vehicles are taken to halt, or None if that is just at the stops of a track."""
    match timing := timing_of(problem):
        case RiderTiming():
            return halts_only_for_riders(timing.halt_loss)
        case TimetableTiming():
            return halts_at_every_call(problem.vehicle.speed, problem.vehicle.dwell)
    link, _, node = layout_of(problem.network).bare_ends
    if problem.build_on:
        chosen = np.isin(link, track_to_build_on(problem.network, problem.build_on).link)
        link, node = link[chosen], node[chosen]
    without_stop = len(np.unique(node[~layout_of(problem.network).rings[link]]))
    return halts_at_junctions(without_stop) if without_stop else None
