"""The stops of a service that never close, each with its reason."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.phrases import routes_named
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.service import Service
from stoploc.track.buildable import room_of

NEIGHBOURS = 4  # of a demand point, which tell how fine the data is there


def why_fixed(
    today: Problem, *, skip_shared: bool = False, unpaired: bool = False, junctions: bool = False
) -> list[str]:
    """For each stop why it must stay, or nothing if it may close."""
    layout = layout_of(today.network)
    service, site = layout.service, layout.listed.site
    assert service is not None
    stops, running = np.arange(len(site)), {route for route, _ in service.directions}
    pattern, stop, _ = service.calls
    route = np.array([own.route for own in service.patterns])[pattern]
    resting = [set(names) for names in service.others]
    for call in np.flatnonzero(~np.isin(route, list(running))):
        resting[stop[call]].add(service.routes[route[call]].name)
    idle = ~service.called_by([p for own in service.directions.values() for p in own])
    shared = [
        f"{routes_named(sorted(own))} call{'s' * (len(own) == 1)} here too"
        if own and not skip_shared
        else ""
        for own in resting
    ]
    causes = {
        "Trips begin or end here": service.termini,
        "Pinned": np.isin(stops, room_of(today).kept),
        "No trip calls here on this day": idle,
        "Outside the area of the demand data": beyond_data(today, service.stop_xy),
        "Routes meet or part here": junctions & _partings(service, site, route),
    }
    reasons = [next((why for why in causes if causes[why][s]), shared[s]) for s in stops.tolist()]
    holding = {site[s]: s for s in stops.tolist()[::-1] if reasons[s] and not unpaired}
    return [
        f"Stays with stop {service.stop_ids[holding[site[s]]]} of the same site"
        if not why and site[s] in holding
        else why
        for s, why in enumerate(reasons)
    ]


def beyond_data(problem: Problem, xy: Floats) -> Mask:
    """The places of which the demand says nothing: beyond its outline, or in a wide hole in it."""
    if not len(points := problem.demand.xy):
        return np.zeros(len(xy), dtype=bool)
    radius, tree = problem.radii.max(), KDTree(np.unique(points, axis=0))
    outline = shapely.convex_hull(shapely.multipoints(points))
    away, nearest = tree.query(xy)
    usual = tree.query(tree.data[nearest], k=[1 + NEIGHBOURS])[0][:, 0]
    return ~shapely.dwithin(outline, shapely.points(xy), radius) | (away > radius + usual)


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
