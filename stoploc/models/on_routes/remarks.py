"""What a planner must know before repeating how many of a service's stops can close."""

from collections import Counter

import numpy as np

from stoploc.base.phrases import count, distance, listing, percent
from stoploc.inputs.network import layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.track.distances import COVER_SLACK, distance_of
from stoploc.track.fixed_stops import Cause, Hold
from stoploc.track.known_area import beyond_data, point_spacing

SHARED_ADVICE = (
    " To plan these stops, add those routes (--routes), or let the chosen ones skip them "
    "(--shared skip)."
)
UNSEEN = 0.2  # of the stops: if more have no point in reach, the points do not show who uses them


def sharing_routes(service: Service) -> list[str]:
    """The routes that were not chosen and call at its stops, those that share most first."""
    stops = Counter(name for routes in service.others for name in routes)
    return sorted(stops, key=lambda name: (-stops[name], name))


def shared_notes(service: Service, holds: list[Hold | None]) -> tuple[str, ...]:
    """How many stops stay for routes that were not chosen, and for those of other days."""
    held = [stop for stop, hold in enumerate(holds) if hold and hold.cause is Cause.SHARED]
    for_other_days = [stop for stop in held if not service.others[stop]]
    stops, notes = count(len(holds), "stop"), []
    if for_unchosen := len(held) - len(for_other_days):
        notes.append(
            f"{for_unchosen:,} of {stops} stay because other routes call there too "
            f"({listing(sharing_routes(service))}).{SHARED_ADVICE}"
        )
    if for_other_days:
        routes = sorted({name for stop in for_other_days for name in service.outside_routes[stop]})
        notes.append(
            f"{len(for_other_days):,} of {stops} stay because they are also served by routes that "
            f"run only on other days ({listing(routes)}), which were not studied."
        )
    return tuple(notes)


def thinning_notes(today: Problem, holds: list[Hold | None]) -> tuple[str, ...]:
    service = service_of(today.network)
    assert service is not None
    outside = beyond_data(today, service.stop_xy)
    unknown = (
        f"The demand data says nothing of the area round {count(int(outside.sum()), 'stop')}, "
        "and none of these closes. Give demand for the whole network."
    )
    return coarse_notes(today) + shared_notes(service, holds) + (unknown,) * bool(outside.any())


def coarse_notes(today: Problem) -> tuple[str, ...]:
    """If the demand cannot show who loses cover."""
    xy = layout_of(today.network).listed.xy
    stops = np.flatnonzero(~beyond_data(today, xy))
    if not (apart := point_spacing(today, xy[stops])):
        return ()
    every = np.arange(len(today.demand))
    seen = distance_of(today).existing_within(every, today.radii + COVER_SLACK)[1]
    unseen = float(np.mean(~np.isin(stops, seen)))
    note = (
        f"The demand points are too coarse for a radius of {distance(today.radius)}: by the stops "
        f"they lie about {distance(apart)} apart, and {percent(unseen)} of the stops have none in "
        "reach. People between the points may lose their stop unseen. Give finer data or polygons"
        + (", or set a maximum spacing (--max-spacing)." if not today.halt_loss else ".")
    )
    return (note,) * (apart > today.radius or unseen > UNSEEN)
