"""Cuts the trips' shapes into hops from site to site."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, sum_by
from stoploc.geometry.linking import step_lengths
from stoploc.read.formats.gtfs.courses import ACROSS_COUNTRY, Course

SHORTEST_RING = 200.0  # m: a shorter hop from a site to itself only turns the vehicle round


class Hop(NamedTuple):
    """From the site `first` to `last` by way of the bends `between`."""

    first: int
    last: int
    between: Floats
    length: float
    straight: bool
    astray: bool  # straight, although its trip has a shape


def hops_of(
    courses: list[Course], xy: Floats, site: Ints, served: Mask
) -> tuple[list[Hop], Floats]:
    """The different hops, and each site's place on the road."""
    hops: dict[tuple[int, int, int], Hop] = {}
    on_road, expresses = np.full(xy.shape, np.nan), set()
    for course in courses:
        stops, fit = course.stops, course.fit
        if fit:
            on_road[stops[~course.lost]] = fit.feet[~course.lost]
        sites, off, bare = site[stops].tolist(), course.lost.tolist(), course.bare.tolist()
        at = fit.offsets.tolist() if fit else [0.0] * len(stops)
        after, before = fit.vertices_at(fit.offsets) if fit else ([], [])
        for call, direct in enumerate(step_lengths(xy[stops]).tolist()):
            (first, last), (start, end) = sites[call : call + 2], at[call : call + 2]
            lost = off[call] or off[call + 1]
            straight = lost or bare[call]
            length = direct if lost else end - start
            key = (min(first, last), max(first, last), -1 if straight else round(length / 20))
            if key not in hops and (first != last or (length > SHORTEST_RING and not straight)):
                between = xy[:0]
                if fit and not straight:
                    between = fit.line[after[call] : before[call + 1]]
                hops[key] = Hop(first, last, between, length, straight, lost and bool(fit))
                if bare[call] and length > ACROSS_COUNTRY:
                    expresses.add(key)
    for key in _skipping_stops(expresses, courses, site):
        hops[key] = hops[key]._replace(astray=True)
    where, sites_in_all = np.where(np.isnan(on_road), xy, on_road), site.max() + 1
    counts = served | (sum_by(site, served * 1.0, sites_in_all)[site] == 0)
    sizes = sum_by(site, counts * 1.0, sites_in_all)
    places = [sum_by(site, axis * counts, sites_in_all) / sizes for axis in where.T]
    return list(hops.values()), np.column_stack(places)


def _skipping_stops(
    hops: set[tuple[int, int, int]], courses: list[Course], site: Ints
) -> list[tuple[int, int, int]]:
    """The hops whose ends another trip links by way of at least two other stops."""
    trips = [site[course.stops].tolist() for course in courses] if hops else []
    calling = defaultdict[int, set[int]](set)
    for number, trip in enumerate(trips):
        for own in trip:
            calling[own].add(number)

    def is_local(trip: list[int], ends: tuple[int, int]) -> bool:
        calls = [(call, own) for call, own in enumerate(trip) if own in ends]
        return all(b - a > 2 for (a, one), (b, other) in pairwise(calls) if one != other)

    return [
        hop
        for hop in hops
        if any(is_local(trips[own], hop[:2]) for own in calling[hop[0]] & calling[hop[1]])
    ]
