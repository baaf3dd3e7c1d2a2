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
    site, named = sites_of(xy, names, np.ones(len(xy), dtype=bool), [], [])
    sums = np.column_stack([sum_by(site, axis, len(named)) for axis in xy.T])
    return sums / np.bincount(site)[:, None], named, np.unique(site, return_index=True)[1]


def sites_of(
    xy: Floats, names: Sequence[str], served: Mask, stations: list[list[int]], trips: list[Ints]
) -> tuple[Ints, tuple[str, ...]]:
    """The site of each stop, and the sites' names."""
    members = [[stop] for stop in range(len(xy))]  # the stops of one site share one list
    axes = xy.T.tolist()

    def join(one: int, other: int, most: float) -> None:
        first, second = members[one], members[other]
        if first is second:
            return
        east, north = ([axis[stop] for stop in first + second] for axis in axes)
        if hypot(max(east) - min(east), max(north) - min(north)) <= most:
            first += second
            for stop in second:
                members[stop] = first

    for first, *others in stations:
        for stop in others:
            join(first, stop, STATION)
    away, near = KDTree(xy).query(xy, k=9, distance_upper_bound=STAGGERED)
    pairs = np.column_stack([np.nonzero(np.isfinite(away))[0], near[np.isfinite(away)]])
    gaps = norms(xy[pairs[:, 0]] - xy[pairs[:, 1]])
    folded: dict[str, int] = {}
    name = np.array([folded.setdefault(own.casefold(), len(folded)) for own in names], dtype=int)
    kerbs = (name[pairs[:, 0]] == name[pairs[:, 1]]) & (name[pairs[:, 0]] != folded.get("", -1))
    called = np.concatenate([np.zeros(0, int), *trips])
    trip = np.arange(len(trips)).repeat([len(own) for own in trips])
    in_turn = np.column_stack([called[:-1], called[1:]])[trip[1:] == trip[:-1]]
    asked, known = (np.sort(own) @ (len(xy), 1) for own in (pairs, in_turn))
    kerbs &= ~np.isin(asked, known)
    order = np.argsort(gaps, kind="stable")
    for one, other in pairs[order[((gaps <= ACROSS) | kerbs)[order]]].tolist():
        join(one, other, 1.2 * STAGGERED)
    leaders, site = np.unique([min(own) for own in members], return_inverse=True)
    named = ([names[stop] for stop in members[leader] if served[stop]] for leader in leaders)
    return site, tuple(min(own, key=lambda name: len(name) or 999, default="") for own in named)
