"""Notes that a planner must read before repeating how many of a feed's stops can close."""

from collections import Counter

import numpy as np

from stoploc.base.notes import Severity, note
from stoploc.base.phrases import capitalized, count, listing, percent
from stoploc.base.wording import Audience, Wording
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.track.distances import COVER_SLACK, distance_of
from stoploc.track.fixed_stops import Cause, Hold
from stoploc.track.known_area import beyond_data, point_spacing

UNSEEN = 0.2  # of the stops: if more have no point in reach, the points do not show who uses them


def sharing_routes(service: Service) -> list[str]:
    """Return the unchosen routes that serve the service's stops, those that share most first."""
    stops = Counter(name for routes in service.others for name in routes)
    return sorted(stops, key=lambda name: (-stops[name], name))


@note(Severity.WARNING)
def stops_stay_for_other_routes(
    say: Wording, held: int, stops: int, routes: tuple[str, ...]
) -> str:
    if say.audience is Audience.DASHBOARD:
        advice = "Add those routes, or choose “May be skipped”."
    else:
        advice = (
            f"To plan these stops, add those routes{say.flag('--routes')}, or let the chosen ones "
            f"skip them{say.flag('--shared skip')}."
        )
    return (
        f"{held:,} of {count(stops, 'stop')} stay because other routes call there too "
        f"({listing(routes)}). {advice}"
    )


@note(Severity.WARNING)
def stops_stay_for_other_days(say: Wording, held: int, stops: int, routes: tuple[str, ...]) -> str:
    return (
        f"{held:,} of {count(stops, 'stop')} stay because they are also served by routes that "
        f"run only on other days ({listing(routes)}), which were not studied."
    )


def shared_notes(service: Service, holds: list[Hold | None]) -> tuple[str, ...]:
    """Say how many stops stay for routes that were not chosen, and for those of other days."""
    held = [stop for stop, hold in enumerate(holds) if hold and hold.cause is Cause.SHARED]
    for_other_days = [stop for stop in held if not service.others[stop]]
    notes = []
    if for_unchosen := len(held) - len(for_other_days):
        routes = sharing_routes(service)
        notes.append(stops_stay_for_other_routes(for_unchosen, len(holds), tuple(routes)))
    if for_other_days:
        routes = sorted({name for stop in for_other_days for name in service.outside_routes[stop]})
        notes.append(stops_stay_for_other_days(len(for_other_days), len(holds), tuple(routes)))
    return tuple(notes)


@note(Severity.WARNING)
def stops_stay_beyond_demand_data(say: Wording, stops: int) -> str:
    return (
        f"The demand data says nothing of the area round {count(stops, 'stop')}, "
        "and none of these closes. Give demand for the whole network."
    )


def thinning_notes(today: Problem, holds: list[Hold | None]) -> tuple[str, ...]:
    """Return the notes of a plan that closes a feed's stops by the demand around them."""
    service = service_of(today.network)
    assert service is not None
    notes = coarse_notes(today) + shared_notes(service, holds)
    outside = int(beyond_data(today, service.stop_xy).sum())
    return (*notes, stops_stay_beyond_demand_data(outside)) if outside else notes


@note(Severity.WARNING)
def demand_too_coarse_for_closing(
    say: Wording, radius: float, apart: float, unseen: float, suggest_spacing: bool
) -> str:
    spacing = f", or set a maximum spacing{say.flag('--max-spacing')}" if suggest_spacing else ""
    return (
        f"The demand points are too coarse for a radius of {say.distance(radius)}: by the stops "
        f"they lie about {say.distance(apart)} apart, and {percent(unseen)} of the stops have none "
        f"in reach. {capitalized(say.people)} between the points may lose their stop unseen. Give "
        f"finer data or polygons{spacing}."
    )


def coarse_notes(today: Problem) -> tuple[str, ...]:
    """Return a warning if the demand points are too few to show who loses coverage."""
    xy = layout_of(today.network).listed.xy
    stops = np.flatnonzero(~beyond_data(today, xy))
    if not (apart := point_spacing(today, xy[stops])):
        return ()
    points = np.arange(len(today.demand))
    near_a_point = distance_of(today).existing_within(points, today.radii + COVER_SLACK)[1]
    unseen = float(np.mean(~np.isin(stops, near_a_point)))
    if apart <= today.radius and unseen <= UNSEEN:
        return ()
    suggest_spacing = not timing_of(today).by_riders  # balancing always has a maximum spacing
    return (demand_too_coarse_for_closing(today.radius, apart, unseen, suggest_spacing),)
