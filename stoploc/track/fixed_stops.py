"""The stops of a service that a plan may not close, each with its reason."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.phrases import routes_named
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.track.buildable import allowed_track_of
from stoploc.track.far_ends import far_ends
from stoploc.track.known_area import beyond_data
from stoploc.track.protection import NO_PROTECTION, Protection
from stoploc.track.riders import Riders


class Cause(Enum):
    TERMINUS = auto()
    PINNED = auto()
    IDLE = auto()
    UNKNOWN = auto()
    JUNCTION = auto()
    SHARED = auto()
    PROTECTED = auto()
    PAIRED = auto()


@dataclass(frozen=True)
class Hold:
    """Why a stop must stay. Its cause is `PROTECTED` only if nothing else would keep it."""

    cause: Cause
    reason: str


TRIP_END = Hold(Cause.TERMINUS, "Trips begin or end here")
FAR_END = Hold(Cause.TERMINUS, "Trips turn back here")
NO_TRIP = Hold(Cause.IDLE, "No trip calls here on this day")


def why_fixed(today: Problem) -> list[str]:
    """For each stop why it stays when a plan is made from scratch, or nothing if it may close."""
    return reasons_of(holds_of(today))


def reasons_of(holds: Iterable[Hold | None]) -> list[str]:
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
    """For each stop why it must stay, or None if it may close.

    A stop of which nothing is known stays: of its `riders` if they decide, or else of its people.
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
    keep(np.isin(np.arange(len(site)), allowed_track_of(today).kept), Hold(Cause.PINNED, "Pinned"))
    keep(~service.called_by(np.flatnonzero(service.trips).tolist()), NO_TRIP)
    for stop, hold in _unknown(today, service, riders):
        holds.setdefault(stop, hold)
    if junctions:
        keep(_partings(service, site), Hold(Cause.JUNCTION, "Routes meet or part here"))
    if not skip_shared:
        for stop in np.flatnonzero(service.shared).tolist():
            holds.setdefault(stop, _shared(service.outside_routes[stop]))
    for stop, grounds in protection.stops.items():
        other = holds.get(stop)
        holds[stop] = (
            Hold(other.cause, f"{other.reason}. {grounds.reason}")
            if other
            else Hold(Cause.PROTECTED, grounds.reason)
        )
    by_site = {} if unpaired else _site_holds(service, site, holds)
    return [holds.get(stop) or by_site.get(number) for stop, number in enumerate(site.tolist())]


def _unknown(today: Problem, service: Service, riders: Riders | None) -> Iterator[tuple[int, Hold]]:
    """The stops without data. One that is counted for some of its routes names another."""
    unknown = ~riders.known_stops if riders else beyond_data(today, service.stop_xy)
    reason = "Outside the area of the demand data"
    if riders and not riders.estimated:
        reason = "It has no count"
        pattern, stop, _ = service.calls
        for call in np.flatnonzero(riders.unknown & np.isin(stop, stop[riders.known])):
            route = service.routes[service.patterns[pattern[call]].route]
            yield int(stop[call]), Hold(Cause.UNKNOWN, f"{reason} for route {route.name}")
    for number in np.flatnonzero(unknown).tolist():
        yield number, Hold(Cause.UNKNOWN, reason)


def _shared(routes: tuple[str, ...]) -> Hold:
    verb = "calls" if len(routes) == 1 else "call"
    return Hold(Cause.SHARED, f"{routes_named(sorted(routes))} {verb} here too")


def _site_holds(service: Service, site: Ints, held: Iterable[int]) -> dict[int, Hold]:
    """For each site with a stop that must stay, why its other stops stay too."""
    return {
        int(site[stop]): Hold(
            Cause.PAIRED, f"Stays with stop {service.stop_ids[stop]} of the same site"
        )
        for stop in sorted(held, reverse=True)
    }


def _partings(service: Service, site: Ints) -> Mask:
    """The stops at whose site a route calls that the call before or after lacks."""
    pattern, stop, _ = service.calls
    route = np.array([each.route for each in service.patterns])[pattern]
    routes: list[set[int]] = [set() for _ in range(site.max() + 1)]
    for own, number in zip(site[stop].tolist(), route.tolist(), strict=True):
        routes[own].add(number)
    hops = np.flatnonzero(np.diff(pattern) == 0)
    pairs = np.unique(site[stop[[hops, hops + 1]]].T, axis=0).tolist()
    parting = [a for pair in pairs for a, b in (pair, pair[::-1]) if routes[a] - routes[b]]
    return np.isin(site, parting)
