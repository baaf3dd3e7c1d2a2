"""Cuts the trips' shapes into hops from site to site, and gives each site a place on the road."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, norms, sum_by
from stoploc.geometry.bundles import Bundle
from stoploc.read.formats.gtfs.courses import ACROSS_COUNTRY, PatternCourses

SHORTEST_RING = 200.0  # m: a shorter hop from a site to itself only turns the vehicle round


@dataclass(frozen=True)
class Hops:
    """Hops, each of which runs between two sites, its `ends`, by way of the vertices `bends`."""

    ends: Ints
    bends: Bundle
    length: Floats  # m
    straight: Mask  # no shape shows its course
    shape_lost: Mask  # straight, although its trip has a shape

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: Ints) -> "Hops":
        """Return the hops in these rows."""
        rest = self.length[rows], self.straight[rows], self.shape_lost[rows]
        return Hops(self.ends[rows], self.bends.take(rows), *rest)


def hops_of(courses: PatternCourses, xy: Floats, site: Ints) -> Hops:
    """Return the different hops: first those along shapes, and of each kind the shortest first.

    `xy` has the stops' places in metres, and `site` their sites. Hops between the same two sites
    are the same if both are straight, or if their lengths round to the same 20 m.
    """
    call = np.flatnonzero(np.diff(courses.pattern) == 0)
    stops, off_shape = (
        courses.stops[[call, call + 1]],
        courses.off_shape[call] | courses.off_shape[call + 1],
    )
    straight, direct = off_shape | courses.unshaped[call], norms(xy[stops[1]] - xy[stops[0]])
    ends, length = site[stops.T], np.where(off_shape, direct, np.diff(courses.offsets)[call])

    # Of hops with the same key, which is their two sites and their rough length, keep the first.
    keys = np.vstack([np.sort(ends).T, np.where(straight, -1, np.rint(length / 20).astype(int))])
    real = np.flatnonzero((keys[0] != keys[1]) | ((length > SHORTEST_RING) & ~straight))
    real = real[np.lexsort(keys[:, real])]
    first = real[np.diff(keys[:, real], prepend=-2).any(axis=0)]
    first = first[np.lexsort((first, length[first], straight[first]))]
    call, ends, length, straight = call[first], ends[first], length[first], straight[first]
    shape_lost = off_shape[first] & (np.diff(courses.shapes.bounds)[courses.pattern[call]] > 0)
    expresses = np.flatnonzero(courses.unshaped[call] & (length > ACROSS_COUNTRY))
    shape_lost[expresses] = _skipping_stops(ends[expresses], courses, site)
    starts, beyond = courses.bends(call, call + 1)
    bends = courses.shapes.spans(starts, np.where(straight, starts, beyond))
    return Hops(ends, bends, length, straight, shape_lost)


def places_of(courses: PatternCourses, xy: Floats, site: Ints, served: Mask) -> Floats:
    """Return each site's place on the road, as the mean of its stops' feet on their shapes.

    Of a stop's feet, that on the last shape counts. Stops that are not served count only in a site
    that has no others.
    """
    on_road = np.flatnonzero(~courses.off_shape)[::-1]
    stops, last = np.unique(courses.stops[on_road], return_index=True)
    where, sites_in_all = xy.copy(), site.max() + 1
    where[stops] = courses.feet[on_road[last]]
    counts = served | (sum_by(site, served * 1.0, sites_in_all)[site] == 0)
    sizes = sum_by(site, counts * 1.0, sites_in_all)
    places = [sum_by(site, axis * counts, sites_in_all) / sizes for axis in where.T]
    return np.column_stack(places)


def _skipping_stops(hops: Ints, courses: PatternCourses, site: Ints) -> list[bool]:
    """Tell for each hop whether another trip links its ends via at least two other stops."""
    if not len(hops):
        return []
    cuts = 1 + np.flatnonzero(np.diff(courses.pattern))
    trips = [sites.tolist() for sites in np.split(site[courses.stops], cuts)]
    calling = defaultdict[int, set[int]](set)
    for number, trip in enumerate(trips):
        for visited in trip:
            calling[visited].add(number)

    def is_local(trip: list[int], ends: tuple[int, int]) -> bool:
        calls = [(call, visited) for call, visited in enumerate(trip) if visited in ends]
        return all(b - a > 2 for (a, one), (b, other) in pairwise(calls) if one != other)

    return [
        any(is_local(trips[number], (one, other)) for number in calling[one] & calling[other])
        for one, other in hops.tolist()
    ]
