"""Takes a station's platforms, and the two kerbs of one stop, as one site."""

from collections.abc import Sequence
from itertools import pairwise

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

    def join(one: int, other: int, most: float) -> None:
        first, second = members[one], members[other]
        if first is not second and np.hypot(*np.ptp(xy[first + second], axis=0)) <= most:
            first += second
            for stop in second:
                members[stop] = first

    for first, *others in stations:
        for stop in others:
            join(first, stop, STATION)
    in_turn = {frozenset(pair) for trip in trips for pair in pairwise(trip.tolist())}
    away, near = KDTree(xy).query(xy, k=9, distance_upper_bound=STAGGERED)
    pairs = np.column_stack([np.nonzero(np.isfinite(away))[0], near[np.isfinite(away)]])
    gaps = norms(xy[pairs[:, 0]] - xy[pairs[:, 1]])
    order = np.argsort(gaps, kind="stable")
    for (one, other), gap in zip(pairs[order].tolist(), gaps[order], strict=True):
        kerbs = (
            names[one] != ""
            and names[one].casefold() == names[other].casefold()
            and frozenset((one, other)) not in in_turn
        )
        if gap <= ACROSS or kerbs:
            join(one, other, 1.2 * STAGGERED)
    leaders, site = np.unique([min(own) for own in members], return_inverse=True)
    named = ([names[stop] for stop in members[leader] if served[stop]] for leader in leaders)
    return site, tuple(min(own, key=lambda name: len(name) or 999, default="") for own in named)
