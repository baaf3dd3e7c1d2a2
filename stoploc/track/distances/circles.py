"""Cuts wide circles with the track by a compiled loop: arrays of all their chords take longer."""

import math

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints
from stoploc.geometry.segments import Segments
from stoploc.optimize.loops.loop import Loop, as_int64
from stoploc.track.stretches import Stretches

RUN = 16  # segments of a link that share a box


class Circles:
    """The track's segments in runs with bounding boxes, ready to be cut by many circles."""

    def __init__(self, segments: Segments) -> None:
        link = segments.link
        first = np.flatnonzero((np.arange(len(link)) - np.searchsorted(link, link)) % RUN == 0)
        low = np.minimum.reduceat(np.minimum(segments.tail, segments.head), first)
        high = np.maximum.reduceat(np.maximum(segments.tail, segments.head), first)
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([low, high], axis=1)))
        self._starts, self._link = as_int64(np.append(first, len(link))), as_int64(link)
        columns = (*segments.tail.T, *segments.direction.T, segments.start, segments.end)
        self._shape = [np.ascontiguousarray(column, dtype=float) for column in columns]

    def stretches(self, xy: Floats, radii: Floats) -> Stretches:
        """Return the track inside each circle. The owners are the circles' numbers."""
        corners = np.stack([xy - radii[:, None], xy + radii[:, None]], axis=1)
        owner, run = self._tree.query(shapely.linestrings(corners))
        owner, run = np.divmod(
            np.sort(as_int64(owner) * len(self._starts) + run), len(self._starts)
        )
        most = int(np.diff(self._starts)[run].sum())
        found = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most), np.empty(most)
        circles = (np.ascontiguousarray(column, dtype=float) for column in (*xy.T, radii))
        count = cut(len(run), owner, run, self._starts, self._link, *circles, *self._shape, *found)
        owner, link, start, end = found
        return Stretches(owner, link, start, end)[np.arange(count)]  # a copy frees the rest


@Loop
def cut(
    pairs: int,
    owners: Ints,
    runs: Ints,
    run_starts: Ints,
    link: Ints,
    x: Floats,
    y: Floats,
    radii: Floats,
    tail_x: Floats,
    tail_y: Floats,
    along_x: Floats,
    along_y: Floats,
    starts: Floats,
    ends: Floats,
    found_owner: Ints,
    found_link: Ints,
    found_start: Floats,
    found_end: Floats,
) -> int:
    """Cut each pair of a circle and a run of segments, and return the number of stretches found.

    The pairs must be sorted. Chords that continue each other round a bend become one stretch, and
    the stretches are written to the `found_` arrays.
    """
    last = -1
    for pair in range(0, pairs):
        owner = owners[pair]
        for at in range(run_starts[runs[pair]], run_starts[runs[pair] + 1]):
            dx, dy = x[owner] - tail_x[at], y[owner] - tail_y[at]
            aside = dx * along_y[at] - dy * along_x[at]
            half_squared = (radii[owner] - aside) * (radii[owner] + aside)
            if half_squared < 0:
                continue
            middle, half = starts[at] + dx * along_x[at] + dy * along_y[at], math.sqrt(half_squared)
            start, end = max(middle - half, starts[at]), min(middle + half, ends[at])
            if start > end:
                continue
            if (
                last < 0
                or found_owner[last] != owner
                or found_link[last] != link[at]
                or start > found_end[last]
            ):
                last += 1
                found_owner[last], found_link[last], found_start[last] = owner, link[at], start
            found_end[last] = end
    return last + 1
