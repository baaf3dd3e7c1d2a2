"""Polylines as flat arrays of straight segments, with a spatial index."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from stoploc.arrays import Floats, Ints, norms, track_key


class Segments:
    """The straight pieces of `lines`, in order. A line must not repeat a vertex in a row."""

    def __init__(self, lines: Sequence[Floats]) -> None:
        self.link: Ints = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])
        self.tail: Floats = np.concatenate([line[:-1] for line in lines])
        self.head: Floats = np.concatenate([line[1:] for line in lines])
        self.length: Floats = norms(self.head - self.tail)
        self.direction: Floats = (self.head - self.tail) / self.length[:, None]
        first = np.searchsorted(self.link, np.arange(len(lines)))
        # Offsets along the line. One segment's end is exactly the next one's start.
        self.end: Floats = np.concatenate([p.cumsum() for p in np.split(self.length, first[1:])])
        self.start: Floats = np.roll(self.end, 1)
        self.start[first] = 0
        self.line_lengths: Floats = np.maximum.reduceat(self.end, first)
        self._keys = track_key(self.link, self.start)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.tail, self.head], axis=1)))

    def at(self, link: Ints, offset: Floats) -> Ints:
        """The segment that holds each place."""
        return np.searchsorted(self._keys, track_key(link, offset), "right") - 1

    def point(self, segment: Ints, offset: Floats) -> Floats:
        """Coordinates of the place `offset` metres along the line of each segment."""
        along = offset - self.start[segment]
        return self.tail[segment] + self.direction[segment] * along[:, None]

    def foot(self, segment: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """The offset on each segment that is nearest to its point, and the distance to it."""
        along = np.einsum("ij,ij->i", xy - self.tail[segment], self.direction[segment])
        offset = np.clip(self.start[segment] + along, self.start[segment], self.end[segment])
        return offset, norms(xy - self.point(segment, offset))

    def nearest(self, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """For each point: the nearest segment, the offset on its line, and the distance."""
        segment = self.tree.nearest(shapely.points(xy))
        return segment, *self.foot(segment, xy)

    def around(self, xy: Floats, reach: Floats | float) -> tuple[Ints, Ints]:
        """Pairs (point, segment): every pair within `reach`, and some that are not."""
        x, y = xy.T
        point, segment = self.tree.query(shapely.box(x - reach, y - reach, x + reach, y + reach))
        return point, segment
