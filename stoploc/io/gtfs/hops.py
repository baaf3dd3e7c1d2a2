"""Cuts the trips' shapes into hops from site to site."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stoploc.arrays import Floats, Ints, norms, sum_by
from stoploc.linking import without_repeats
from stoploc.segments import Segments

ASTRAY = 300.0  # m: a stop farther than this from its trip's shape is not on it
AT_ONCE = 1_000_000  # pairs of a stop and a segment
SHORTEST_RING = 200.0  # m: a shorter hop from a site to itself only turns the vehicle round


@dataclass(frozen=True)
class Hop:
    """From the site `first` to `last` by way of the bends `between`."""

    first: int
    last: int
    between: Floats
    length: float
    straight: bool
    astray: bool  # straight, although its trip has a shape


def hops_of(
    patterns: Iterable[tuple[str, Ints]], shapes: dict[str, Floats], xy: Floats, site: Ints
) -> tuple[list[Hop], Floats]:
    """The different hops, and each site's place on the road."""
    hops: dict[tuple[int, int, int], Hop] = {}
    on_road = np.full(xy.shape, np.nan)
    for shape, stops in patterns:
        line = without_repeats(shapes[shape]) if shape in shapes else xy[:0]
        lost, along = np.ones(len(stops), dtype=bool), np.zeros(0)
        offsets: Floats = np.zeros(len(stops))
        if len(line) > 1:
            segments = Segments([line])
            offsets, feet = in_order_along(segments, xy[stops])
            lost, along = norms(feet - xy[stops]) > ASTRAY, np.append(0, segments.end)
            on_road[stops[~lost]] = feet[~lost]
        sites, off, at = site[stops].tolist(), lost.tolist(), offsets.tolist()
        for call, direct in enumerate(norms(np.diff(xy[stops], axis=0)).tolist()):
            (first, last), (start, end) = sites[call : call + 2], at[call : call + 2]
            straight = off[call] or off[call + 1]
            length = direct if straight else end - start
            key = (min(first, last), max(first, last), -1 if straight else round(length / 20))
            if key not in hops and (first != last or (length > SHORTEST_RING and not straight)):
                between = xy[:0] if straight else line[(along > start) & (along < end)]
                hops[key] = Hop(first, last, between, length, straight, straight and len(line) > 1)
    where = np.where(np.isnan(on_road), xy, on_road)
    sizes = np.bincount(site)
    places = np.column_stack([sum_by(site, axis, len(sizes)) / sizes for axis in where.T])
    return list(hops.values()), places


def in_order_along(segments: Segments, stops: Floats) -> tuple[Floats, Floats]:
    """Offsets and places for the stops, in their order, that are nearest to them all together.

    The nearest place to each alone would be wrong on a shape that comes by twice.
    """
    every = np.arange(len(segments.link))
    if len(every) * len(stops) <= AT_ONCE:
        pairs = segments.foot(np.tile(every, len(stops)), np.repeat(stops, len(every), axis=0))
        feet, gaps = (own.reshape(len(stops), -1) for own in pairs)
        nearest = gaps.argmin(axis=1)
        if (np.diff(along := feet[np.arange(len(stops)), nearest]) >= 0).all():
            return along, segments.point(nearest, along)
    total, before, choices, offsets = np.zeros(len(every)), np.full(len(every), -np.inf), [], []
    for stop in stops:
        offset, away = segments.foot(every, np.broadcast_to(stop, (len(every), 2)))
        best = np.minimum.accumulate(total)
        leader = np.maximum.accumulate(np.where(total < np.append(np.inf, best[:-1]), every, 0))
        earlier, stay = np.append(np.inf, best[:-1]), total + np.maximum(before - offset, 0)
        choices.append(np.where(stay < earlier, every, np.append(0, leader[:-1])).astype(np.int32))
        total, before = np.minimum(stay, earlier) + away, offset
        offsets.append(offset)
    segment, found = int(total.argmin()), []
    for choice, offset in zip(choices[::-1], offsets[::-1], strict=True):
        found.append(offset[segment])
        segment = int(choice[segment])
    along = np.maximum.accumulate(found[::-1])
    return along, segments.point(segments.at(np.zeros(len(along), int), along), along)
