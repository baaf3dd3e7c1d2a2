"""Polylines as flat arrays of straight segments, with a spatial index."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges, track_key
from stoploc.geometry.bundles import Bundle

Places = tuple[Ints, Floats]  # segments, and offsets on their lines


def workers_for(points: int) -> int:
    """Threads for a tree query: a second one pays only for many points."""
    return 2 if points > 5000 else 1


class Segments:
    """The straight pieces of `lines`, in order. A line must not repeat a vertex in a row."""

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
        return shapely.STRtree(shapely.linestrings(np.stack([self.tail, self.head], axis=1)))

    def boxes(self, margin: float) -> tuple[Floats, Floats]:
        """The south-western and north-eastern corners round each segment."""
        return np.minimum(self.tail, self.head) - margin, np.maximum(self.tail, self.head) + margin

    def at(self, link: Ints, offset: Floats) -> Ints:
        """The segment that holds each place."""
        return np.searchsorted(self._keys, track_key(link, offset), "right") - 1

    def point(self, segment: Ints, offset: Floats) -> Floats:
        """Coordinates of the place `offset` metres along the line of each segment."""
        along = offset - self.start[segment]
        return (
            self.tail.take(segment, axis=0) + self.direction.take(segment, axis=0) * along[:, None]
        )

    def locate(self, link: Ints, offset: Floats) -> Floats:
        """Coordinates of the places `offset` metres along the lines `link`."""
        return self.point(self.at(link, offset), offset)

    def foot(self, segment: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """The offset on each segment that is nearest to its point, and the distance to it."""
        along = np.einsum(
            "ij,ij->i", xy - self.tail.take(segment, axis=0), self.direction.take(segment, axis=0)
        )
        offset = np.clip(self.start[segment] + along, self.start[segment], self.end[segment])
        return offset, norms(xy - self.point(segment, offset))

    def nearest(self, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """For each point: the nearest segment, the offset on its line, and the distance."""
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
        return segment, *self.foot(segment, xy)

    def within(self, xy: Floats, radius: Floats) -> Mask:
        """Whether a segment lies within each point's radius. Far quicker than finding it."""
        tree, _, reach = self._samples
        bound = np.hypot(radius, reach) + 1e-6
        workers = workers_for(len(xy))
        away = tree.query(xy, distance_upper_bound=bound.max(initial=0), workers=workers)[0]
        found = away < radius - 1e-6
        unsure = np.flatnonzero(~found & (away <= bound))
        found[unsure] = self.nearest(xy[unsure])[2] <= radius[unsure]
        return np.asarray(found)

    @cached_property
    def _samples(self) -> tuple[KDTree, Ints, float]:
        """Points along the segments, ends included; each one's segment; half their greatest gap."""
        step = max(float(self.length.mean()), 1e-3)
        parts = np.ceil(self.length / step).astype(int)
        owner, part = ranges(np.zeros_like(parts), parts + 1)
        xy = self.tail[owner] + (self.head - self.tail)[owner] * (part / parts[owner])[:, None]
        return KDTree(xy, balanced_tree=False, compact_nodes=False), owner, step / 2

    def around(self, xy: Floats, reach: Floats | float) -> tuple[Ints, Ints]:
        """Pairs (point, segment): every pair within `reach`, and some that are not."""
        corner = np.reshape(reach, (-1, 1))
        return self.in_boxes(xy - corner, xy + corner)

    def feet_within(self, xy: Floats, reach: float) -> tuple[Ints, Ints, Floats, Floats]:
        """The pairs (point, segment) within `reach`, with the offset and distance of each foot."""
        point, segment = self.around(xy, reach)
        offset, away = self.foot(segment, xy[point])
        near = away <= reach
        return point[near], segment[near], offset[near], away[near]

    def neighbours(self, some: Ints, reach: float) -> tuple[Ints, Ints]:
        """As `around`, for pairs of one of `some` segments and any segment."""
        tail, head = self.tail.take(some, axis=0), self.head.take(some, axis=0)
        one, other = self.in_boxes(np.minimum(tail, head) - reach, np.maximum(tail, head) + reach)
        return some[one], other

    def in_boxes(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """Pairs (box, segment) whose extents meet."""
        # Only a box's extent counts, and its diagonal has that.
        box, segment = self.tree.query(shapely.linestrings(np.stack([low, high], axis=1)))
        return box, segment
