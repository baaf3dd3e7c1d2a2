"""Measures distance by a polyhedral gauge, such as Manhattan, which may differ between points."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by, norms
from stoploc.inputs.demand import Demand
from stoploc.inputs.gauge import NAMED, Gauge
from stoploc.inputs.network import Network
from stoploc.inputs.stops import Stops, in_track_order
from stoploc.track.distances.euclidean import BATCH, Chords, Euclidean

WIDER = 1 + 1e-9  # a search by straight lines must not miss a corner through rounding


class Gauged(Euclidean):
    """The `Distance` by gauges, whose unit balls are polygons in place of circles.

    It searches within the circle round each point's polygon, and then measures exactly.
    """

    _circular = False

    def __init__(self, network: Network, demand: Demand, usual: Gauge | str) -> None:
        super().__init__(network, demand)
        numbers: dict[Gauge | None, int] = {}
        given = (gauge or usual for gauge in demand.gauges or (None,) * len(demand))
        resolved = (NAMED[gauge] if isinstance(gauge, str) else gauge for gauge in given)
        self._kind = np.array([numbers.setdefault(gauge, len(numbers)) for gauge in resolved])
        self._round = np.array([gauge is None for gauge in numbers])[self._kind]
        gauges = [gauge or Gauge([(1, 0), (0, 1), (-1, 0), (0, -1)]) for gauge in numbers]
        shape = (max(len(gauge.corners) for gauge in gauges), 2)
        self._corners = np.array([np.resize(gauge.corners, shape) for gauge in gauges])
        self._normals = np.array([np.resize(gauge.normals, shape) for gauge in gauges])
        self._outer = np.linalg.norm(self._corners, axis=2).max(axis=1)[self._kind] * WIDER
        self._steepest = max(float(np.linalg.norm(self._normals, axis=2).max()), 1) * WIDER

    def along(self, points: Ints, segment: Ints) -> Callable[[Floats], Floats]:
        return partial(self.between, points, segment)

    def _measure(self, points: Ints, xy: Floats) -> Floats:
        step = xy - self._xy.take(points, axis=0)
        x, y = step.T.copy()
        kind = self._kind[points] if len(self._normals) > 1 else 0
        size = np.zeros(len(points))
        for east, north in self._normals.transpose(1, 2, 0):
            np.maximum(size, x * east[kind] + y * north[kind], out=size)
        if self._round.any():
            return np.where(self._round[points], norms(step), size)
        return size

    def _nearest(self, xy: Floats, within: float = np.inf) -> tuple[Floats, Ints]:
        """Look at ever more of the nearest by straight line, until no other can be nearer."""
        size, place = np.full(len(self._xy), np.inf), np.zeros(len(self._xy), dtype=int)
        tree, todo, count = KDTree(xy), np.arange(len(size) if len(xy) else 0), 4
        while len(todo):
            count, left = min(count, len(xy)), []
            for batch in np.array_split(todo, 1 + len(todo) * count // 500_000):
                away, near = tree.query(self._xy[batch], k=range(1, count + 1))
                sizes = self._measure(np.repeat(batch, count), xy.take(near.ravel(), axis=0))
                best = sizes.reshape(-1, count).argmin(axis=1) + count * np.arange(len(batch))
                size[batch], place[batch] = sizes[best], near.ravel()[best]
                unsure = away[:, -1] < size[batch] * self._outer[batch]
                left.append(batch[unsure & (count < len(xy))])
            todo, count = np.concatenate(left), 4 * count
        return size, place

    @cached_property
    def to_track(self) -> tuple[Floats, Stops]:
        segments, every = self._segments, np.arange(len(self._xy))
        foot, along, _ = segments.nearest(self._xy)
        at_most = self._measure(every, segments.point(foot, along))
        point, segment, offset = self._breaks(every, at_most)
        point, segment = np.append(every, point), np.append(foot, segment)
        offset = np.append(along, offset)
        sizes = self.between(point, segment, offset)
        best = least_by(point, sizes)
        return sizes[best], Stops(segments.link[segment[best]], offset[best])

    def in_reach(self, points: Ints, radius: Floats) -> Mask:
        return self.to_track[0][points] <= radius

    def count_within(self, points: Ints, radius: Floats, places: Stops) -> Ints:
        return np.bincount(self.pairs(points, radius, places)[0], minlength=len(points))

    def _pairs(self, points: Ints, radius: Floats, xy: Floats) -> tuple[Ints, Ints]:
        point, place = super()._pairs(points, radius * self._outer[points], xy)
        within = self._measure(points[point], xy[place]) <= radius[point]
        return point[within], place[within]

    def _chords(self, points: Ints, radii: Floats) -> Chords:
        """Cut each segment with each side of the polygon."""
        segments, sided = self._segments, np.flatnonzero(~self._round[points])
        owner, segment = segments.around(
            self._xy[points[sided]], (radii * self._outer[points])[sided]
        )
        owner = sided[owner]
        point, start, end = points[owner], segments.start[segment], segments.end[segment]
        to_tail = segments.tail[segment] - self._xy[point]
        for side in range(self._normals.shape[1]):
            normal = self._normals[self._kind[point], side]
            slack = radii[owner] - np.einsum("ij,ij->i", to_tail, normal)
            rate = np.einsum("ij,ij->i", segments.direction[segment], normal)
            limit = segments.start[segment] + slack / np.where(rate == 0, 1, rate)
            start = np.where(rate < 0, np.maximum(start, limit), start)
            end = np.where(rate > 0, np.minimum(end, limit), end)
            end = np.where((rate == 0) & (slack < 0), -1, end)
        circles = np.flatnonzero(self._round[points])
        in_circles = super()._chords(points[circles], radii[circles])
        return Chords(
            np.append(owner, circles[in_circles.owner]),
            np.append(segment, in_circles.segment),
            np.append(start, in_circles.start),
            np.append(end, in_circles.end),
        )

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        if self._round[points].any():
            return None
        _, segment, offset = self._breaks(points, reach)
        return in_track_order(Stops(self._segments.link[segment], offset))

    def _breaks(self, points: Ints, reach: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the point, segment and offset of each bend in a point's distance within its reach.

        It bends at the track's vertices, and where the track crosses a construction line: the line
        from the point through a corner of its polygon.
        """
        segments, found = self._segments, [(points[:0], points[:0], reach[:0])]
        for batch in np.array_split(np.arange(len(points)), 1 + len(points) // BATCH):
            batch_points, most = points[batch], reach[batch]
            owner, segment = segments.around(
                self._xy[batch_points], most * self._outer[batch_points]
            )
            point, most = batch_points[owner], most[owner] * WIDER
            to_tail = self._measure(point, segments.tail.take(segment, axis=0))
            near = to_tail - self._steepest * segments.length[segment] <= most
            point, segment, most = point[near], segment[near], most[near]
            start, end = segments.start[segment], segments.end[segment]
            dx, dy = (self._xy[point] - segments.tail[segment]).T
            ux, uy = segments.direction[segment].T
            offsets = [start, end]
            for cx, cy in self._corners[self._kind[point]].transpose(1, 2, 0):
                across = ux * cy - uy * cx
                offsets.append(start + (dx * cy - dy * cx) / np.where(across == 0, np.nan, across))
            for offset in offsets:
                on = np.flatnonzero((offset >= start) & (offset <= end))
                on = on[self.between(point[on], segment[on], offset[on]) <= most[on]]
                found.append((point[on], segment[on], offset[on]))
        return tuple(map(np.concatenate, zip(*found, strict=True)))  # type: ignore[return-value]


gauged = lru_cache(maxsize=4)(Gauged)
