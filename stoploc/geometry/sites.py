"""Groups stops into sites: the platforms of a station, or a pair of stops across a street."""

from collections.abc import Sequence
from math import hypot

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms, sum_by

ACROSS = 35.0  # m: stops this close are one site whatever their names
STAGGERED = 100.0  # m: and this close with one name, unless a trip calls at one after the other
STATION = 600.0  # m: platforms farther apart than this are no one place, whatever their parent


def joined_stops(xy: Floats, names: Sequence[str]) -> tuple[Floats, tuple[str, ...], Ints]:
    """Group stops that are not a feed's. Return each site's centre, name and first stop."""
    site, named = sites_of(xy, names, np.ones(len(xy), dtype=bool), [], np.zeros((0, 2), int))
    sums = np.column_stack([sum_by(site, axis, len(named)) for axis in xy.T])
    return sums / np.bincount(site)[:, None], named, np.unique(site, return_index=True)[1]


def sites_of(
    xy: Floats, names: Sequence[str], served: Mask, stations: list[list[int]], in_turn: Ints
) -> tuple[Ints, tuple[str, ...]]:
    """Return the site of each stop, and the name of each site.

    The stops of each list in `stations` are joined first. Then stops are joined that are very
    close, or fairly close and of one name, unless they are a pair in `in_turn`, which a trip serves
    one after the other. A site takes the shortest name among its `served` stops.
    """
    members = [[stop] for stop in range(len(xy))]  # the stops of one site share one list
    boxes = np.hstack([xy, xy]).tolist()  # of each site, at the first of its list

    def join(one: int, other: int, most: float) -> None:
        """Join the sites of two stops, unless that would span over `most` metres."""
        first, second = members[one], members[other]
        if first is second:
            return
        wests, souths, easts, norths = zip(boxes[first[0]], boxes[second[0]], strict=True)
        west, south, east, north = box = [min(wests), min(souths), max(easts), max(norths)]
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
    name = np.array([folded.setdefault(text.casefold(), len(folded)) for text in names], dtype=int)
    namesakes = (name[pairs[:, 0]] == name[pairs[:, 1]]) & (name[pairs[:, 0]] != folded.get("", -1))
    asked, known = (np.sort(stops) @ (len(xy), 1) for stops in (pairs, in_turn))
    known = np.append(np.sort(known), -1)
    namesakes &= known[known[:-1].searchsorted(asked)] != asked
    order = np.argsort(gaps, kind="stable")
    for one, other in pairs[order[((gaps <= ACROSS) | namesakes)[order]]].tolist():
        join(one, other, 1.2 * STAGGERED)
    leaders, site = np.unique([min(stops) for stops in members], return_inverse=True)
    named = (
        [names[stop] for stop in members[leader] if served[stop]] for leader in leaders.tolist()
    )
    return site, tuple(min(texts, key=lambda text: len(text) or 999, default="") for texts in named)
