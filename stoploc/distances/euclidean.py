"""Straight-line distance."""

from functools import cached_property, lru_cache
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from stoploc.arrays import Floats, Ints, norms
from stoploc.demand import Demand
from stoploc.network import Network, segments_of
from stoploc.stops import Stops
from stoploc.stretches import Stretches, check_pairs

BATCH = 500  # points a query, which bounds the memory for pairs of point and segment


class Euclidean:
    nodes: Stops | None = None

    def __init__(self, network: Network, demand: Demand) -> None:
        self._network = network
        self._segments = segments_of(network)
        self._xy = demand.xy
        every = np.vstack([self._segments.tail, self._segments.head, demand.xy])
        self.longest = float(np.hypot(*np.ptp(every, axis=0))) + 1

    @cached_property
    def to_existing(self) -> Floats:
        return self._nearest(self._network.stop_xy)[0]

    @cached_property
    def to_track(self) -> tuple[Floats, Stops]:
        segment, offset, distance = self._segments.nearest(self._xy)
        return distance, Stops(self._segments.link[segment], offset)

    def to_nearest(self, stops: Stops) -> tuple[Floats, Ints]:
        return self._nearest(self._network.locate(stops.link, stops.offset))

    def _nearest(self, xy: Floats) -> tuple[Floats, Ints]:
        distance, stop = KDTree(xy).query(self._xy)
        return distance, stop

    def between(self, points: Ints, segment: Ints, offset: Floats) -> Floats:
        return self._measure(points, self._segments.point(segment, offset))

    def _measure(self, points: Ints, xy: Floats) -> Floats:
        return norms(self._xy[points] - xy)

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        return None

    def pairs(self, points: Ints, radius: Floats, places: Stops) -> tuple[Ints, Ints]:
        return self._pairs(points, radius, self._network.locate(places.link, places.offset))

    def existing_within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints]:
        return self._pairs(points, radius, self._network.stop_xy)

    def _pairs(self, points: Ints, radius: Floats, xy: Floats) -> tuple[Ints, Ints]:
        tree = KDTree(xy)
        counts = tree.query_ball_point(self._xy[points], radius, return_length=True)
        check_pairs(int(counts.sum()))
        near = chain.from_iterable(tree.query_ball_point(self._xy[points], radius))
        return np.repeat(np.arange(len(points)), counts), np.fromiter(near, int, counts.sum())

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        radii = np.broadcast_to(radius, len(points))
        if len(points) > BATCH:  # a sample tells at once if there will be too many
            every = len(points) // 50
            check_pairs(
                every * len(self._merged(*self._chords(points[::every], radii[::every]))[0]) // 2
            )
        parts, found = [], 0
        for first in range(0, max(len(points), 1), BATCH):
            batch = slice(first, first + BATCH)
            owner, *rest = self._merged(*self._chords(points[batch], radii[batch]))
            parts.append((owner + first, *rest))
            found += len(owner)
            check_pairs(found)
        return Stretches(*map(np.concatenate, zip(*parts, strict=True)))

    def _chords(self, points: Ints, radii: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Cut each circle with the segments: owner, segment, start and end, if that is later."""
        segments, xy = self._segments, self._xy[points]
        owner, segment = segments.around(xy, radii)
        (dx, dy), (ux, uy) = (xy[owner] - segments.tail[segment]).T, segments.direction[segment].T
        middle, aside = segments.start[segment] + dx * ux + dy * uy, np.abs(dx * uy - dy * ux)
        room = (radii[owner] - aside) * (radii[owner] + aside)
        half = np.sqrt(np.maximum(room, 0))
        start = np.maximum(middle - half, segments.start[segment])
        end = np.minimum(middle + half, segments.end[segment])
        return owner, segment, start, np.where(room >= 0, end, -1)

    def _merged(
        self, owner: Ints, segment: Ints, start: Floats, end: Floats
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """Merge chords that go on round a bend."""
        segments, hit = self._segments, np.flatnonzero(start <= end)
        hit = hit[np.argsort(owner[hit] * len(segments.link) + segment[hit])]
        owner, link, start, end = owner[hit], segments.link[segment[hit]], start[hit], end[hit]
        opens = np.ones(len(hit), dtype=bool)
        opens[1:] = (owner[1:] != owner[:-1]) | (link[1:] != link[:-1]) | (start[1:] > end[:-1])
        return owner[opens], link[opens], start[opens], end[np.roll(opens, -1)]


@lru_cache(maxsize=4)
def euclidean(network: Network, demand: Demand) -> Euclidean:
    """One object for each pair, so that what no setting changes is measured once."""
    return Euclidean(network, demand)
