"""The streets on which people walk to a stop."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, Ints, coordinates, norms
from stoploc.base.errors import InputError
from stoploc.geometry.linking import JOIN_DISTANCE, line_ends, without_repeats
from stoploc.geometry.segments import Segments

NODED = 0.8  # share of crossings at a shared vertex, from which the others are taken for bridges

Places = tuple[Ints, Floats]  # a segment, and the offset along its line


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Streets:
    """`lines` in the network's metres, which can be walked both ways.

    They meet at shared vertices, and where one ends within 0.5 m of another. Other crossings are
    junctions too, unless `bridges` is true. By default it is if nearly all crossings share a
    vertex, as in OpenStreetMap.

    People may go on along the track, as along a bus route. Without `along_track` they keep to the
    streets, and step onto the platform from the street that is nearest to it.
    """

    lines: tuple[Floats, ...]
    bridges: bool | None
    along_track: bool

    def __init__(
        self, lines: Iterable[ArrayLike], *, bridges: bool | None = None, along_track: bool = True
    ) -> None:
        cleaned = (without_repeats(coordinates(line, "streets")) for line in lines)
        kept = tuple(line for line in cleaned if len(line) > 1)
        vars(self).update(lines=kept, bridges=bridges, along_track=bool(along_track))
        if not self.lines:
            raise InputError("There are no streets. Give at least one line.")

    def __repr__(self) -> str:
        return f"<Streets: {len(self.lines)} lines>"

    @cached_property
    def _otherwise(self) -> "Streets":
        other = copy(self)
        vars(other).update(along_track=not self.along_track, _otherwise=self)
        return other

    @cached_property
    def _segments(self) -> Segments:
        return Segments(self.lines)

    @cached_property
    def _junctions(self) -> tuple[Places, Places]:
        segments = self._segments
        one, other, xy = crossings(segments, segments)
        apart = (one < other) & ((segments.link[one] != segments.link[other]) | (other > one + 1))
        one, other, xy = one[apart], other[apart], xy[apart]
        shared = _at_vertex(segments, one, xy) & _at_vertex(segments, other, xy)
        counts = [len(np.unique(xy[which].round(2), axis=0)) for which in (shared, ~shared)]
        if self.bridges or (self.bridges is None and counts[0] >= max(NODED * sum(counts), 20)):
            one, other, xy = one[shared], other[shared], xy[shared]
        ends = line_ends(self.lines)
        end, near = segments.around(ends, JOIN_DISTANCE)
        touches = segments.foot(near, ends[end])[1] <= JOIN_DISTANCE
        end, near = end[touches], near[touches]
        own = segments.at(end // 2, end % 2 * segments.line_lengths[end // 2])
        one, other, xy = np.append(one, own), np.append(other, near), np.vstack([xy, ends[end]])
        return (one, segments.foot(one, xy)[0]), (other, segments.foot(other, xy)[0])


def walked(streets: Streets, along_track: bool) -> Streets:
    """The same streets with this rule: one object for each, so that what is measured is kept."""
    return streets if streets.along_track == along_track else streets._otherwise


def street_segments(streets: Streets) -> Segments:
    return streets._segments


def junctions(streets: Streets) -> tuple[Places, Places]:
    """Pairs of places at which one can step from street to street."""
    return streets._junctions


def crossings(first: Segments, second: Segments) -> tuple[Ints, Ints, Floats]:
    """The segments of `first` and of `second` that meet, and where."""
    one, other = second.tree.query(first.tree.geometries, predicate="intersects")
    common = shapely.intersection(first.tree.geometries[one], second.tree.geometries[other])
    xy, pair = shapely.get_coordinates(common, return_index=True)
    return one[pair], other[pair], xy


def _at_vertex(segments: Segments, segment: Ints, xy: Floats) -> np.ndarray:
    return np.minimum(norms(segments.tail[segment] - xy), norms(segments.head[segment] - xy)) < 0.01
