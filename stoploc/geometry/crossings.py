"""Where lines cross, and at which of these places one can step from street to street."""

from collections.abc import Sequence

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask, norms
from stoploc.geometry.linking import JOIN_DISTANCE, line_ends
from stoploc.geometry.segments import Places, Segments

NODED = 0.8  # share of crossings at a shared vertex, from which the others are taken for bridges


class Roads(Segments):
    """Streets, with their junctions as pairs of places: `here[i]` meets `there[i]`.

    If `bridges` is true, lines that cross without a shared vertex do not meet. If it is None, that
    is assumed when at least the share `NODED` of the crossings, and 20 of them, have such a vertex.
    """

    def __init__(self, lines: Sequence[Floats], bridges: bool | None) -> None:
        super().__init__(lines)
        one, other, xy = crossings(self, self)
        apart = (one < other) & ((self.link[one] != self.link[other]) | (other > one + 1))
        one, other, xy = one[apart], other[apart], xy[apart]
        shared = self._at_vertex(one, xy) & self._at_vertex(other, xy)
        counts = [len(np.unique(xy[which].round(2), axis=0)) for which in (shared, ~shared)]
        if bridges or (bridges is None and counts[0] >= max(NODED * sum(counts), 20)):
            one, other, xy = one[shared], other[shared], xy[shared]
        ends = line_ends(lines)
        end, near, _, _ = self.feet_within(ends, JOIN_DISTANCE)
        at_end = self.at(end // 2, end % 2 * self.line_lengths[end // 2])
        one, other, xy = np.append(one, at_end), np.append(other, near), np.vstack([xy, ends[end]])
        self.here: Places = one, self.foot(one, xy)[0]
        self.there: Places = other, self.foot(other, xy)[0]

    def _at_vertex(self, segment: Ints, xy: Floats) -> Mask:
        return np.minimum(norms(self.tail[segment] - xy), norms(self.head[segment] - xy)) < 0.01


def crossings(first: Segments, second: Segments) -> tuple[Ints, Ints, Floats]:
    """Return the segments of `first` and of `second` that meet, and the points where they do."""
    one, other = second.tree.query(first.tree.geometries, predicate="intersects")
    common = shapely.intersection(first.tree.geometries[one], second.tree.geometries[other])
    xy, pair = shapely.get_coordinates(common, return_index=True)
    return one[pair], other[pair], xy
