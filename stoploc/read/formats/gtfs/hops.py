"""Cuts the trips' shapes into hops from site to site."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, norms, sum_by
from stoploc.geometry.bundles import Bundle
from stoploc.read.formats.gtfs.courses import ACROSS_COUNTRY, Courses

SHORTEST_RING = 200.0  # m: a shorter hop from a site to itself only turns the vehicle round


@dataclass(frozen=True)
class Hops:
    """From the first of two `ends`, which are sites, to the other by way of the `bends`."""

    ends: Ints
    bends: Bundle
    length: Floats
    straight: Mask
    astray: Mask  # straight, although its trip has a shape

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: Ints) -> "Hops":
        rest = self.length[rows], self.straight[rows], self.astray[rows]
        return Hops(self.ends[rows], self.bends.take(rows), *rest)


def hops_of(courses: Courses, xy: Floats, site: Ints) -> Hops:
    """The different hops: first those along shapes, and of each kind the shortest first."""
    call = np.flatnonzero(np.diff(courses.pattern) == 0)
    stops, lost = courses.stops[[call, call + 1]], courses.lost[call] | courses.lost[call + 1]
    straight, direct = lost | courses.bare[call], norms(xy[stops[1]] - xy[stops[0]])
    ends, length = site[stops.T], np.where(lost, direct, np.diff(courses.offsets)[call])
    keys = np.vstack([np.sort(ends).T, np.where(straight, -1, np.rint(length / 20).astype(int))])
    real = np.flatnonzero((keys[0] != keys[1]) | ((length > SHORTEST_RING) & ~straight))
    real = real[np.lexsort(keys[:, real])]
    first = real[np.diff(keys[:, real], prepend=-2).any(axis=0)]
    first = first[np.lexsort((first, length[first], straight[first]))]
    call, ends, length, straight = call[first], ends[first], length[first], straight[first]
    astray = lost[first] & (np.diff(courses.shapes.bounds)[courses.pattern[call]] > 0)
    expresses = np.flatnonzero(courses.bare[call] & (length > ACROSS_COUNTRY))
    astray[expresses] = _skipping_stops(ends[expresses], courses, site)
    starts, beyond = courses.bends(call, call + 1)
    bends = courses.shapes.spans(starts, np.where(straight, starts, beyond))
    return Hops(ends, bends, length, straight, astray)


def places_of(courses: Courses, xy: Floats, site: Ints, served: Mask) -> Floats:
    """Each site's place on the road. Of a stop's feet, that on the last shape counts."""
    on_road = np.flatnonzero(~courses.lost)[::-1]
    stops, last = np.unique(courses.stops[on_road], return_index=True)
    where, sites_in_all = xy.copy(), site.max() + 1
    where[stops] = courses.feet[on_road[last]]
    counts = served | (sum_by(site, served * 1.0, sites_in_all)[site] == 0)
    sizes = sum_by(site, counts * 1.0, sites_in_all)
    places = [sum_by(site, axis * counts, sites_in_all) / sizes for axis in where.T]
    return np.column_stack(places)


def _skipping_stops(hops: Ints, courses: Courses, site: Ints) -> list[bool]:
    """For each hop, whether another trip links its ends by way of at least two other stops."""
    if not len(hops):
        return []
    cuts = 1 + np.flatnonzero(np.diff(courses.pattern))
    trips = [own.tolist() for own in np.split(site[courses.stops], cuts)]
    calling = defaultdict[int, set[int]](set)
    for number, trip in enumerate(trips):
        for own in trip:
            calling[own].add(number)

    def is_local(trip: list[int], ends: tuple[int, int]) -> bool:
        calls = [(call, own) for call, own in enumerate(trip) if own in ends]
        return all(b - a > 2 for (a, one), (b, other) in pairwise(calls) if one != other)

    return [
        any(is_local(trips[own], (one, other)) for own in calling[one] & calling[other])
        for one, other in hops.tolist()
    ]
