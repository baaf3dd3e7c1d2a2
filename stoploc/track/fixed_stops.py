"""The stops of a service that never close, each with its reason."""

import numpy as np

from stoploc.base.arrays import Ints, Mask
from stoploc.base.phrases import routes_named
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.track.buildable import room_of
from stoploc.track.known_area import beyond_data
from stoploc.track.riders import Riders

HERE_TOO, NO_COUNT = " here too", "It has no count"


def why_fixed(
    today: Problem,
    *,
    skip_shared: bool = False,
    unpaired: bool = False,
    junctions: bool = False,
    riders: Riders | None = None,
) -> list[str]:
    """For each stop why it must stay, or nothing if it may close.

    A stop of which nothing is known stays: of its `riders` if they decide, or else of its people.
    """
    layout = layout_of(today.network)
    service, site = layout.service, layout.listed.site
    assert service is not None
    stops = np.arange(len(site))
    pattern, stop, _ = service.calls
    route = np.array([own.route for own in service.patterns])[pattern]
    idle = ~service.called_by([p for own in service.directions.values() for p in own])
    shared = [
        f"{routes_named(sorted(own))} call{'s' * (len(own) == 1)}{HERE_TOO}"
        if own and not skip_shared
        else ""
        for own in service.outside_routes
    ]
    causes = {
        "Trips begin or end here": service.termini,
        "Pinned": np.isin(stops, room_of(today).kept),
        "No trip calls here on this day": idle,
        "Outside the area of the demand data"
        if not riders or riders.estimated
        else NO_COUNT: ~riders.known_stops if riders else beyond_data(today, service.stop_xy),
        "Routes meet or part here": _partings(service, site, route) if junctions else stops < 0,
    }
    reasons = [next((why for why in causes if causes[why][s]), shared[s]) for s in stops.tolist()]
    if riders and service.counts:
        for call in np.flatnonzero(riders.unknown & np.isin(stop, stop[riders.known])):
            if reasons[stop[call]] == NO_COUNT:
                reasons[stop[call]] += f" for route {service.routes[route[call]].name}"
    holding = {site[s]: s for s in stops.tolist()[::-1] if reasons[s] and not unpaired}
    return [
        f"Stays with stop {service.stop_ids[holding[site[s]]]} of the same site"
        if not why and site[s] in holding
        else why
        for s, why in enumerate(reasons)
    ]


def _partings(service: Service, site: Ints, route: Ints) -> Mask:
    """The stops at whose site a route calls that the call before or after lacks."""
    pattern, stop, _ = service.calls
    routes: list[set[int]] = [set() for _ in range(site.max() + 1)]
    for own, number in zip(site[stop].tolist(), route.tolist(), strict=True):
        routes[own].add(number)
    hops = np.flatnonzero(np.diff(pattern) == 0)
    pairs = np.unique(site[stop[[hops, hops + 1]]].T, axis=0).tolist()
    parting = [a for pair in pairs for a, b in (pair, pair[::-1]) if routes[a] - routes[b]]
    return np.isin(site, parting)
