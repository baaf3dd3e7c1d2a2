"""Polylines as flat arrays of straight segments, with a spatial index."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges, track_key
from stoploc.geometry.bundles import Bundle

Places = tuple[Ints, Floats]  # segments, and offsets on their lines


class Feet(NamedTuple):
    """For pairs of a `point` and a `segment`: the nearest `offset`, and the `distance` to it."""

    point: Ints
    segment: Ints
    offset: Floats
    distance: Floats


class NearestPlaces(NamedTuple):
    """For each point: the nearest `segment`, the `offset` on its line, and the `distance`."""

    segment: Ints
    offset: Floats
    distance: Floats


class _Samples(NamedTuple):
    tree: KDTree
    segment: Ints  # of each point in the tree
    half_gap: float  # m: no place on a segment is farther than this from one of its points


def workers_for(points: int) -> int:
    """Return the number of threads for a tree query: a second one pays only for many points."""
    return 2 if points > 5000 else 1


class Segments:
    """The straight pieces of `lines`, in order. A line must not repeat a vertex in a row.

    Segment i runs from the point `tail[i]` to `head[i]`, on the line `link[i]`, from the offset
    `start[i]` to `end[i]`. An offset is a distance in metres along a line, from its start. The foot
    of a point is the place on a segment that is nearest to it.
    """

    def __init__(self, lines: Sequence[Floats] | Bundle) -> None:
        whole = lines if isinstance(lines, Bundle) else Bundle.of(lines)
        tails = np.flatnonzero(whole.line[1:] == whole.line[:-1])
        self.link: Ints = whole.line[tails]
        self.tail: Floats = whole.xy.take(tails, axis=0)
        self.head: Floats = whole.xy.take(tails + 1, axis=0)
        self.length: Floats = norms(step := self.head - self.tail)
        self.direction: Floats = step / self.length[:, None]
        first = np.searchsorted(self.link, np.arange(whole.size))
        # Offsets along the line. One segment's end is exactly the next one's start.
        self.end: Floats = whole.along[tails + 1]
        self.start: Floats = whole.along[tails]
        self.line_lengths: Floats = np.maximum.reduceat(self.end, first)

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        return track_key(self.link, self.start)

    @cached_property
    def tree(self) -> shapely.STRtree:
        """Shapely's spatial index of the segments."""
        return shapely.STRtree(shapely.linestrings(np.stack([self.tail, self.head], axis=1)))

    def boxes(self, margin: float) -> tuple[Floats, Floats]:
        """Return the south-western and north-eastern corners of a box around each segment."""
        return np.minimum(self.tail, self.head) - margin, np.maximum(self.tail, self.head) + margin

    def at(self, link: Ints, offset: Floats) -> Ints:
        """Return the segment that holds each offset on its line `link`."""
        return np.searchsorted(self._keys, track_key(link, offset), "right") - 1

    def point(self, segment: Ints, offset: Floats) -> Floats:
        """Return the coordinates of the place `offset` metres along the line of each segment."""
        along = offset - self.start[segment]
        return (
            self.tail.take(segment, axis=0) + self.direction.take(segment, axis=0) * along[:, None]
        )

    def locate(self, link: Ints, offset: Floats) -> Floats:
        """Return the coordinates of the places `offset` metres along the lines `link`."""
        return self.point(self.at(link, offset), offset)

    def foot(self, segment: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Return the offset on each segment that is nearest to its point, and the distance."""
        along = np.einsum(
            "ij,ij->i", xy - self.tail.take(segment, axis=0), self.direction.take(segment, axis=0)
        )
        offset = np.clip(self.start[segment] + along, self.start[segment], self.end[segment])
        return offset, norms(xy - self.point(segment, offset))

    def nearest(self, xy: Floats) -> NearestPlaces:
        """Return for each point the nearest segment, the offset on its line, and the distance."""
        tree, owner, reach = self._samples
        segment, todo, count = np.zeros(len(xy), dtype=int), np.arange(len(xy)), 6
        while len(todo) and count <= min(100, len(owner)):
            left = []
            for batch in np.array_split(todo, 1 + len(todo) * count // 500_000):
                away, near = tree.query(xy[batch], k=count, workers=workers_for(len(batch)))
                gaps = self.foot(owner[near.ravel()], np.repeat(xy[batch], count, axis=0))[1]
                best = gaps.reshape(-1, count).argmin(axis=1) + count * np.arange(len(batch))
                segment[batch] = owner[near.ravel()[best]]
                # A nearer foot would have one of the points within `reach` of it, at a right angle.
                left.append(batch[away[:, -1] ** 2 < gaps[best] ** 2 + reach**2])
            todo, count = np.concatenate(left), 4 * count
        if len(todo):
            segment[todo] = self.tree.nearest(shapely.points(xy[todo]))
        return NearestPlaces(segment, *self.foot(segment, xy))

    def within(self, xy: Floats, radius: Floats) -> Mask:
        """Tell whether a segment lies within each point's radius. It is quicker than `nearest`."""
        tree, _, reach = self._samples
        bound = np.hypot(radius, reach) + 1e-6
        workers = workers_for(len(xy))
        away = tree.query(xy, distance_upper_bound=bound.max(initial=0), workers=workers)[0]
        found = away < radius - 1e-6
        unsure = np.flatnonzero(~found & (away <= bound))
        found[unsure] = self.nearest(xy[unsure]).distance <= radius[unsure]
        return np.asarray(found)

    @cached_property
    def _samples(self) -> _Samples:
        """Points along the segments, ends included, through which near segments are found."""
        step = max(float(self.length.mean()), 1e-3)
        parts = np.ceil(self.length / step).astype(int)
        owner, part = ranges(np.zeros_like(parts), parts + 1)
        xy = self.tail[owner] + (self.head - self.tail)[owner] * (part / parts[owner])[:, None]
        return _Samples(KDTree(xy, balanced_tree=False, compact_nodes=False), owner, step / 2)

    def around(self, xy: Floats, reach: Floats | float) -> tuple[Ints, Ints]:
        """Return index pairs (point, segment): all within `reach` metres, and some others."""
        corner = np.reshape(reach, (-1, 1))
        return self.in_boxes(xy - corner, xy + corner)

    def feet_within(self, xy: Floats, reach: float) -> Feet:
        """Return every pair of a point and a segment within `reach` metres, with its foot."""
        point, segment = self.around(xy, reach)
        offset, away = self.foot(segment, xy[point])
        near = away <= reach
        return Feet(point[near], segment[near], offset[near], away[near])

    def neighbours(self, some: Ints, reach: float) -> tuple[Ints, Ints]:
        """Return pairs of one of `some` segments and any segment, as `around` does for points."""
        tail, head = self.tail.take(some, axis=0), self.head.take(some, axis=0)
        one, other = self.in_boxes(np.minimum(tail, head) - reach, np.maximum(tail, head) + reach)
        return some[one], other

    def in_boxes(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Return index pairs (box, segment) whose extents meet. A box spans `low` to `high`."""
        # Only a box's extent counts, and its diagonal has that.
        box, segment = self.tree.query(shapely.linestrings(np.stack([low, high], axis=1)))
        return box, segment
