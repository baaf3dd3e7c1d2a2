"""Finds the stops of a service that a plan may not close, each with its reason."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.notes import Note
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.track import stop_reasons
from stoploc.track.buildable import allowed_track_of
from stoploc.track.far_ends import far_ends
from stoploc.track.known_area import beyond_data
from stoploc.track.protection import NO_PROTECTION, Protection
from stoploc.track.riders import Riders


class Cause(Enum):
    """What keeps a stop from closing. Where several apply, the first in this order counts."""

    TERMINUS = auto()  # trips begin, end or turn back there
    PINNED = auto()  # the planner has pinned it
    IDLE = auto()  # no trip serves it on the day that is studied
    UNKNOWN = auto()  # there is no data on its riders, or on the people around it
    JUNCTION = auto()  # routes meet or part there
    SHARED = auto()  # a route outside the choice serves it too
    PROTECTED = auto()  # it is protected, and may close once the planner releases it
    PAIRED = auto()  # another stop of its stop pair or station must stay


@dataclass(frozen=True)
class Hold:
    """Why a stop must stay: the `cause` for code to test, and the `reason` for the planner to read.

    The cause is `PROTECTED` only if nothing else would keep the stop.
    """

    cause: Cause
    reason: Note


TRIP_END = Hold(Cause.TERMINUS, stop_reasons.trips_end_here())
FAR_END = Hold(Cause.TERMINUS, stop_reasons.trips_turn_here())
PIN = Hold(Cause.PINNED, stop_reasons.stop_is_pinned())
NO_TRIP = Hold(Cause.IDLE, stop_reasons.no_trip_on_the_day())
NO_COUNT = Hold(Cause.UNKNOWN, stop_reasons.stop_has_no_count())
NO_DEMAND_DATA = Hold(Cause.UNKNOWN, stop_reasons.stop_outside_demand_data())
JUNCTION = Hold(Cause.JUNCTION, stop_reasons.routes_meet_here())


def why_fixed(today: Problem) -> list[str]:
    """Return why each stop stays when a plan is made from scratch, or "" if it may close."""
    return reasons_of(holds_of(today))


def reasons_of(holds: Iterable[Hold | None]) -> list[str]:
    """Return the reason of each hold, and "" for each stop that has none."""
    return [hold.reason if hold else "" for hold in holds]


def holds_of(
    today: Problem,
    *,
    skip_shared: bool = False,
    unpaired: bool = False,
    junctions: bool = False,
    riders: Riders | None = None,
    protection: Protection = NO_PROTECTION,
) -> list[Hold | None]:
    """Return why each of the service's stops must stay, or None if it may close.

    With `skip_shared`, the chosen routes may skip a stop that other routes serve. With `unpaired`,
    a stop may close although another of its site stays. With `junctions`, stops stay where routes
    meet or part. A stop without data always stays: without data on its `riders` if they are given,
    and otherwise on the people around it.
    """
    layout = layout_of(today.network)
    service, site = layout.service, layout.listed.site
    assert service is not None
    holds: dict[int, Hold] = {}

    def keep(stops: Mask, hold: Hold) -> None:
        for stop in np.flatnonzero(stops).tolist():
            holds.setdefault(stop, hold)

    keep(service.termini, TRIP_END)
    keep(far_ends(service), FAR_END)
    keep(np.isin(np.arange(len(site)), allowed_track_of(today).kept), PIN)
    keep(~service.called_by(np.flatnonzero(service.trips).tolist()), NO_TRIP)
    if riders and not riders.estimated:
        for stop, hold in _partly_counted(riders):
            holds.setdefault(stop, hold)
        keep(~riders.known_stops, NO_COUNT)
    else:
        keep(~riders.known_stops if riders else beyond_data(today, service.stop_xy), NO_DEMAND_DATA)
    if junctions:
        keep(_at_route_junctions(service, site), JUNCTION)
    if not skip_shared:
        for stop in np.flatnonzero(service.shared).tolist():
            reason = stop_reasons.other_routes_stop_here(service.outside_routes[stop])
            holds.setdefault(stop, Hold(Cause.SHARED, reason))
    for stop, grounds in protection.stops.items():
        holds[stop] = _also_protected(holds.get(stop), grounds.reason)
    by_site = {} if unpaired else _site_holds(service, site, holds)
    return [holds.get(stop) or by_site.get(number) for stop, number in enumerate(site.tolist())]


def _partly_counted(riders: Riders) -> Iterator[tuple[int, Hold]]:
    """Yield the stops that have counts for only some of their routes, naming a route without."""
    service = riders.service
    pattern, stop, _ = service.calls
    for call in np.flatnonzero(riders.unknown & np.isin(stop, stop[riders.known])):
        route = service.routes[service.patterns[pattern[call]].route]
        reason = stop_reasons.stop_has_no_count_for_route(route.name)
        yield int(stop[call]), Hold(Cause.UNKNOWN, reason)


def _also_protected(hold: Hold | None, protected: Note) -> Hold:
    """Add the reason for a stop's protection to what else keeps it, if anything does."""
    if hold is None:
        return Hold(Cause.PROTECTED, protected)
    return Hold(hold.cause, stop_reasons.both_reasons(hold.reason, protected))


def _site_holds(service: Service, site: Ints, held: Iterable[int]) -> dict[int, Hold]:
    """Map each site with a stop that must stay to the hold on its other stops."""
    first_held = {int(site[stop]): stop for stop in sorted(held, reverse=True)}
    return {
        number: Hold(Cause.PAIRED, stop_reasons.stays_with_its_site(service.stop_ids[stop]))
        for number, stop in first_held.items()
    }


def _at_route_junctions(service: Service, site: Ints) -> Mask:
    """Mark the stops whose site has a route that the site before or after it on a trip lacks."""
    pattern, stop, _ = service.calls
    route = np.array([pattern.route for pattern in service.patterns])[pattern]
    routes_at: list[set[int]] = [set() for _ in range(site.max() + 1)]
    for call_site, call_route in zip(site[stop].tolist(), route.tolist(), strict=True):
        routes_at[call_site].add(call_route)
    hops = np.flatnonzero(np.diff(pattern) == 0)
    pairs = np.unique(site[stop[[hops, hops + 1]]].T, axis=0).tolist()
    junctions = [
        here
        for pair in pairs
        for here, neighbour in (pair, pair[::-1])
        if routes_at[here] - routes_at[neighbour]
    ]
    return np.isin(site, junctions)
