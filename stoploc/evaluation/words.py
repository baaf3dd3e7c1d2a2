"""How a problem is measured, in words."""

from __future__ import annotations

from datetime import date

import numpy as np

from stoploc.base.arrays import norms
from stoploc.base.phrases import amount, count, distance, duration, listing, routes_named
from stoploc.base.wording import PEOPLE
from stoploc.evaluation.units import in_unit
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops
from stoploc.inputs.streets import Streets
from stoploc.track.loads import loading_riders
from stoploc.track.one_way import opposite_stops
from stoploc.track.riders import Riders, riders_of
from stoploc.track.siting import obstacle_metres, stops_on, track_to_build_on


def way_words(problem: Problem) -> str:
    """How distance is measured, to begin a sentence with."""
    words = {
        "euclidean": "In a straight line",
        "manhattan": "East-west plus north-south (Manhattan)",
        "chebyshev": "The longer of east-west and north-south (Chebyshev)",
    }
    if isinstance(problem.distance, Streets):
        return "Along the streets"
    usual = (
        words[problem.distance]
        if isinstance(problem.distance, str)
        else f"By the gauge ({problem.distance})"
    )
    return usual + ", or by a point's own gauge," * bool(problem.demand.gauges)


def distance_words(problem: Problem) -> str:
    """How distance is measured, for a table's cell."""
    way = problem.distance
    if isinstance(way, Streets):
        return "by street" if way.along_track else "by street only"
    if way == "euclidean":
        return "straight"
    return way.title() if isinstance(way, str) else "by a gauge"


def measure_words(problem: Problem) -> str:
    """The radius and the distance, in a few words."""
    return f"{distance(problem.radius)} {distance_words(problem)}"


def measure_sentence(problem: Problem) -> str:
    """How every distance of a plan is measured."""
    words, way = way_words(problem).rstrip(","), problem.distance
    if isinstance(way, Streets):
        words += " and the track" if way.along_track else ", and never along the track"
    measured = f"Distance: {words[0].lower()}{words[1:]}."
    if not len(problem.demand):
        measured = "With no demand, only the spacing counts."
    if service_of(problem.network) and closure_of(problem.network).closed and not problem.halt_loss:
        measured += " Times assume a halt at every stop."
    if problem.halt_loss:
        measured = f"{riders_sentence(problem)} {measured * bool(len(problem.demand))}".strip()
    return " ".join(
        filter(None, [service_sentence(problem), measured, other_stops_sentence(problem)])
    )


def other_stops_sentence(problem: Problem) -> str:
    """Says that stops off the network count, if there are any and they do."""
    if problem.other_stops != "count" or not layout_of(problem.network).other_stops:
        return ""
    others = "routes" if service_of(problem.network) else "lines"
    return f"The stops of other {others} count as stops that people have today."


def siting_sentence(problem: Problem, stops: Stops) -> str:
    """Where new stops may go, if that is not anywhere, and whether some of `stops` are pairs.

    It holds names from the user's data.
    """
    sentences = []
    if problem.build_on:
        track = track_to_build_on(closure_of(problem.network).before, problem.build_on)
        metres = track.metres
        chosen = f"the {distance(metres)} of track that were chosen{_ends_words(problem)}"
        sentences.append(f"New stops go only on {chosen}.")
    if blocked := obstacle_metres(problem):
        kinds = listing([f"{kind} ({distance(metres)})" for kind, metres in blocked.items()])
        sentences.append(f"Nothing is built on {kinds}, unless it is pinned there.")
    if len(opposite_stops(problem, stops)[0]):
        sentences.append(
            "Where the two directions use different streets, a new stop is a pair, and serves "
            "those who reach both. Of today's stops, one direction's is enough to count."
        )
    return " ".join(sentences)


def _ends_words(problem: Problem) -> str:
    """The two named stops on the track to build on that lie about farthest apart, if it has two."""
    today = closure_of(problem.network).before
    stops = [stop for stop in stops_on(today, problem.build_on).tolist() if today.stop_names[stop]]
    if len(stops) < 2:
        return ""
    xy = today.stop_xy[stops]
    one = int(norms(xy - xy.mean(axis=0)).argmax())
    other = int(norms(xy - xy[one]).argmax())
    return f", between {today.stop_names[stops[one]]} and {today.stop_names[stops[other]]}"


def service_sentence(problem: Problem) -> str:
    """The routes and the day that a plan is of. It holds names from the user's data."""
    if not (service := service_of(problem.network)):
        return ""
    names = list(dict.fromkeys(service.route_labels[route] for route, _ in service.directions))
    routes = routes_named(names, most=6)
    return f"{routes}: {count(int(service.trips.sum()), 'trip')} {day_words(service)}."


def day_words(service: Service) -> str:
    return f"on {date.fromisoformat(service.date):%A} {service.date}" if service.date else "a day"


def riders_sentence(problem: Problem) -> str:
    """How many ride, and how that is known. It holds the name of the user's file."""
    if not (riders := riders_of(problem)):
        return ""
    boardings = f"{amount(riders.boardings.sum())} boardings"
    if counts := riders.service.counts:
        mirrored = ", with alightings estimated from the opposite direction" * _mostly_mirrored(
            riders
        )
        return f"{boardings}, counted in {counts.source}{mirrored}."
    share = f"{problem.passengers.ridership * 100:g}%"
    people = in_unit("people", problem.demand)
    return f"{boardings}, estimated as {share} of the {people} within the radius of a stop."


def _mostly_mirrored(riders: Riders) -> bool:
    mirrored = riders.mirrored[riders.service.calls[0]]
    return bool(2 * riders.boardings[mirrored].sum() > riders.boardings.sum())


def estimate_words(problem: Problem) -> str:
    """What follows the label of a figure of riders."""
    riders = riders_of(problem)
    return " (estimated)" * bool(riders and riders.estimated)


def population_words(problem: Problem) -> str:
    """What riders are estimated from."""
    unit = problem.demand.unit
    return "the population" if unit == PEOPLE else f"{unit}, as if they were people"


def loads_words(problem: Problem) -> str:
    """What follows a figure that rests on loads."""
    riders = loading_riders(problem)
    return f" (estimated from {population_words(problem)})" * bool(riders and riders.estimated)


def ride_words(problem: Problem, seconds: float) -> str:
    """A running time: on a feed, that of all the day's trips."""
    if service_of(problem.network):
        return f"{vehicle_hours(seconds)} a day"
    return duration(seconds)


def vehicle_hours(seconds: float) -> str:
    return f"{seconds / 3600:,.{1 if abs(seconds) >= 3600 else 2}f} vehicle-hours"


def ride_unit(problem: Problem) -> tuple[str, float]:
    """The unit of a running time in a table or chart, and its seconds."""
    return ("vehicle-hours a day", 3600.0) if service_of(problem.network) else ("min", 60.0)


def halts_sentence(problem: Problem) -> str | None:
    """Says that running time counts halts where no stop is, if it does."""
    if problem.halt_loss:
        return (
            f"A halt costs {problem.halt_loss:g} s, and a bus or tram halts only if someone boards "
            "or alights. Riders walk along the route to the nearest stop, and none is lost or won."
        )
    if service_of(problem.network):
        return (
            "Times are those of a vehicle that halts at every call, and at no junction. Where "
            "trips often pass a stop without halting, closing it gains less."
        )
    link, _, node = layout_of(problem.network).bare_ends
    if problem.build_on:
        chosen = np.isin(link, track_to_build_on(problem.network, problem.build_on).link)
        link, node = link[chosen], node[chosen]
    nodes = len(np.unique(node[~layout_of(problem.network).rings[link]]))
    if not nodes:
        return None
    return (
        "Running time counts a halt at every junction and track end, "
        f"{nodes:,} of which {'has' if nodes == 1 else 'have'} no existing stop."
    )
