"""Measures distance in a straight line."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by, norms
from stoploc.geometry.segments import workers_for
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops
from stoploc.track.distances.circles import Circles, cut
from stoploc.track.stretches import Stretches, check_pairs, concatenated

BATCH = 500  # points a query, which bounds the memory for pairs of point and segment
MANY = 2_000_000  # such pairs so far, from which on a compiled loop pays


class Chords(NamedTuple):
    """The offsets on each `segment` between which it lies within the radius of the point `owner`.

    Where it lies outside, `start` is beyond `end`.
    """

    owner: Ints
    segment: Ints
    start: Floats
    end: Floats


class Euclidean:
    """The straight-line `Distance`. That protocol documents the public methods."""

    nodes: Stops | None = None
    _circular = True  # all that lies within a radius is a circle
    _steepest = 1.0  # no distance changes by more for a metre's move

    def __init__(self, network: Network, demand: Demand) -> None:
        self._network = network
        self._segments = layout_of(network).segments
        self._xy = demand.xy
        self._chords_cut = 0

    @cached_property
    def longest(self) -> float:
        every = np.vstack([self._segments.tail, self._segments.head, self._xy])
        return (float(np.hypot(np.ptp(every[:, 0]), np.ptp(every[:, 1]))) + 1) * self._steepest

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._xy, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _circles(self) -> Circles:
        return Circles(self._segments)

    @cached_property
    def to_existing(self) -> Floats:
        return self._nearest(layout_of(self._network).listed.xy)[0]

    @cached_property
    def to_other_stops(self) -> Floats:
        return self._nearest(layout_of(self._network).other_stops.xy)[0]

    @cached_property
    def to_track(self) -> tuple[Floats, Stops]:
        segment, offset, distance = self._segments.nearest(self._xy)
        return distance, Stops(self._segments.link[segment], offset)

    def in_reach(self, points: Ints, radius: Floats) -> Mask:
        if "to_track" in vars(self):  # already measured, as for a map
            return self.to_track[0][points] <= radius
        return self._segments.within(self._xy[points], radius)

    def to_nearest(self, stops: Stops, within: float = np.inf) -> tuple[Floats, Ints]:
        return self._nearest(self._network.locate(stops.link, stops.offset), within)

    def _nearest(self, xy: Floats, within: float = np.inf) -> tuple[Floats, Ints]:
        """Return the metres from every point to the nearest of the places `xy`, and its number."""
        tree, workers = KDTree(xy, balanced_tree=False), workers_for(len(self._xy))
        if within < np.inf and workers > 1 and self._pairs_roughly(xy, within) < len(self._xy):
            # Few points are near any stop, so it is quicker to ask from the stops.
            near = tree.sparse_distance_matrix(self._tree, within, output_type="ndarray")
            near = near[least_by(near["j"], near["v"])]
            distance, stop = np.full(len(self._xy), np.inf), np.full(len(self._xy), len(xy))
            distance[near["j"]], stop[near["j"]] = near["v"], near["i"]
            return distance, stop
        distance, stop = tree.query(self._xy, distance_upper_bound=within, workers=workers)
        return distance, stop

    def _pairs_roughly(self, xy: Floats, within: float) -> int:
        """Estimate from a sample how many pairs of a point and a place are so close."""
        every = 1 + len(xy) // 200
        counts = self._tree.query_ball_point(xy[::every], within, return_length=True)
        return every * int(counts.sum())

    def between(self, points: Ints, segment: Ints, offset: Floats) -> Floats:
        return self._measure(points, self._segments.point(segment, offset))

    def along(self, points: Ints, segment: Ints) -> Callable[[Floats], Floats]:
        middle, aside = self._beside(self._xy.take(points, axis=0), segment)
        return lambda offset: np.sqrt((offset - middle) ** 2 + aside**2)

    def _beside(self, xy: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """Return the offset abreast of each point on its segment's line, and the metres to it."""
        segments = self._segments
        dx, dy = (xy - segments.tail.take(segment, axis=0)).T
        ux, uy = segments.direction.take(segment, axis=0).T
        return segments.start[segment] + dx * ux + dy * uy, np.abs(dx * uy - dy * ux)

    def _measure(self, points: Ints, xy: Floats) -> Floats:
        """Return the distance from each point to its row of `xy`."""
        return norms(self._xy.take(points, axis=0) - xy)

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        return None

    def pairs(self, points: Ints, radius: Floats, places: Stops) -> tuple[Ints, Ints]:
        return self._pairs(points, radius, self._network.locate(places.link, places.offset))

    def count_within(self, points: Ints, radius: Floats, places: Stops) -> Ints:
        tree = KDTree(self._network.locate(places.link, places.offset), balanced_tree=False)
        return np.asarray(tree.query_ball_point(self._xy[points], radius, return_length=True))

    def existing_within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints]:
        return self._pairs(points, radius, layout_of(self._network).listed.xy)

    def to_listed(self, points: Ints, stop: Ints) -> Floats:
        return self._measure(points, layout_of(self._network).listed.xy[stop])

    def _pairs(self, points: Ints, radius: Floats, xy: Floats) -> tuple[Ints, Ints]:
        tree = KDTree(xy)
        counts = tree.query_ball_point(self._xy[points], radius, return_length=True)
        check_pairs(int(counts.sum()))
        near, done = np.empty(counts.sum(), dtype=int), 0
        for batch in np.array_split(np.arange(len(points)), 1 + len(near) // 1_000_000):
            lists = tree.query_ball_point(
                self._xy[points[batch]], radius[batch], return_sorted=False
            )
            size = int(counts[batch].sum())
            near[done : done + size] = np.fromiter(chain.from_iterable(lists), int, size)
            done += size
        return np.repeat(np.arange(len(points)), counts), near

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        radii = np.broadcast_to(radius, len(points))
        size, ahead = BATCH, 0
        if len(points) > BATCH:  # a sample tells at once if there will be too many
            every = len(points) // 50
            chords = self._chords(points[::every], radii[::every])
            check_pairs(every * len(self._merged(chords)) // 2)
            size = int(np.clip(25_000_000 / (len(chords.owner) + 1), 100, 20 * BATCH))
            ahead = every * len(chords.owner)
        by_loop = self._circular and self._chords_cut + ahead > MANY and cut.compiles()
        parts, found = [], 0
        for first in range(0, max(len(points), 1), size):
            batch = slice(first, first + size)
            if by_loop:
                part = self._circles.stretches(self._xy[points[batch]], radii[batch])
            else:
                part = self._merged(self._chords(points[batch], radii[batch]))
            parts.append(replace(part, owner=part.owner + first))
            found += len(part)
            check_pairs(found)
        return concatenated(parts)

    def _chords(self, points: Ints, radii: Floats) -> Chords:
        """Cut the circle round each point with the segments near it."""
        segments, xy = self._segments, self._xy[points]
        owner, segment = segments.around(xy, radii)
        self._chords_cut += len(owner)
        middle, aside = self._beside(xy.take(owner, axis=0), segment)
        half_squared = (radii[owner] - aside) * (radii[owner] + aside)
        half = np.sqrt(np.maximum(half_squared, 0))
        start = np.maximum(middle - half, segments.start[segment])
        end = np.minimum(middle + half, segments.end[segment])
        return Chords(owner, segment, start, np.where(half_squared >= 0, end, -1))

    def _merged(self, chords: Chords) -> Stretches:
        """Return the chords as stretches, in which those that go on round a bend are merged."""
        owner, segment, start, end = chords
        segments, hit = self._segments, np.flatnonzero(start <= end)
        hit = hit[np.argsort(owner[hit] * len(segments.link) + segment[hit])]
        owner, link, start, end = owner[hit], segments.link[segment[hit]], start[hit], end[hit]
        opens = np.ones(len(hit), dtype=bool)
        opens[1:] = (owner[1:] != owner[:-1]) | (link[1:] != link[:-1]) | (start[1:] > end[:-1])
        return Stretches(owner[opens], link[opens], start[opens], end[np.roll(opens, -1)])


# One object for each network and demand, so that what no setting changes is measured once.
euclidean = lru_cache(maxsize=4)(Euclidean)
