"""Takes a station's platforms, and the two kerbs of one stop, as one site."""

from collections.abc import Sequence
from math import hypot

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms, sum_by

ACROSS = 35.0  # m: stops this close are one site whatever their names
STAGGERED = 100.0  # m: and this close with one name, unless a trip calls at one after the other
STATION = 600.0  # m: platforms farther apart than this are no one place, whatever their parent


def joined_stops(xy: Floats, names: Sequence[str]) -> tuple[Floats, tuple[str, ...], Ints]:
    """The sites of stops that are not a feed's: their middles, names, and first stops."""
    site, named = sites_of(xy, names, np.ones(len(xy), dtype=bool), [], np.zeros((0, 2), int))
    sums = np.column_stack([sum_by(site, axis, len(named)) for axis in xy.T])
    return sums / np.bincount(site)[:, None], named, np.unique(site, return_index=True)[1]


def sites_of(
    xy: Floats, names: Sequence[str], served: Mask, stations: list[list[int]], in_turn: Ints
) -> tuple[Ints, tuple[str, ...]]:
    """The site of each stop, and the sites' names. Trips call at the pairs `in_turn`."""
    members = [[stop] for stop in range(len(xy))]  # the stops of one site share one list
    boxes = np.hstack([xy, xy]).tolist()  # of each site, at the first of its list

    def join(one: int, other: int, most: float) -> None:
        first, second = members[one], members[other]
        if first is second:
            return
        (a, b, c, d), (e, f, g, h) = boxes[first[0]], boxes[second[0]]
        west, south, east, north = box = [min(a, e), min(b, f), max(c, g), max(d, h)]
        if hypot(east - west, north - south) <= most:
            first += second
            boxes[first[0]] = box
            for stop in second:
                members[stop] = first

    for first, *others in stations:
        for stop in others:
            join(first, stop, STATION)
    away, near = KDTree(xy).query(xy, k=9, distance_upper_bound=STAGGERED)
    pairs = np.column_stack([np.nonzero(np.isfinite(away))[0], near[np.isfinite(away)]])
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    gaps = norms(xy[pairs[:, 0]] - xy[pairs[:, 1]])
    folded: dict[str, int] = {}
    name = np.array([folded.setdefault(own.casefold(), len(folded)) for own in names], dtype=int)
    kerbs = (name[pairs[:, 0]] == name[pairs[:, 1]]) & (name[pairs[:, 0]] != folded.get("", -1))
    asked, known = (np.sort(own) @ (len(xy), 1) for own in (pairs, in_turn))
    known = np.append(np.sort(known), -1)
    kerbs &= known[known[:-1].searchsorted(asked)] != asked
    order = np.argsort(gaps, kind="stable")
    for one, other in pairs[order[((gaps <= ACROSS) | kerbs)[order]]].tolist():
        join(one, other, 1.2 * STAGGERED)
    leaders, site = np.unique([min(own) for own in members], return_inverse=True)
    named = (
        [names[stop] for stop in members[leader] if served[stop]] for leader in leaders.tolist()
    )
    return site, tuple(min(own, key=lambda name: len(name) or 999, default="") for own in named)
