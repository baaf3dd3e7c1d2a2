"""Measures distance to new stops in one-way pairs: to the farther one, as riders need both."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, least_by, ranges
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops, joined
from stoploc.track.distances.protocol import COVER_SLACK, Distance
from stoploc.track.one_way import OneWayPairs
from stoploc.track.stretches import Stretches, concatenated

BEFORE_NEXT_CELL = 1e-5  # m by which a stretch ends short of a cell that does not belong to it
BATCH = 200_000  # stretches that are cut into cells at once
FEW_PAIRS = 12  # along streets, so many are measured one by one


class Paired:
    """The `Distance` to pairs. It passes on to the `single` one all that concerns no new stop.

    Its `to_track` and `in_reach` look at one stop of a pair, so they are only bounds here.
    """

    def __init__(self, single: Distance, network: Network, pairs: OneWayPairs) -> None:
        self._single, self._pairs = single, pairs
        self._segments = layout_of(network).segments

    def __getattr__(self, name: str) -> Any:
        return getattr(self._single, name)

    def _to_opposite(self, points: Ints, cell: Ints) -> Floats:
        """Return the metres from each point to its cell's opposite stop, or 0 if there is none."""
        metres, paired = np.zeros(len(points)), self._pairs.paired[cell]
        cell = cell[paired]
        segment, offset = self._pairs.opposite_segment[cell], self._pairs.opposite.offset[cell]
        metres[paired] = self._single.between(points[paired], segment, offset)
        return metres

    def between(self, points: Ints, segment: Ints, offset: Floats) -> Floats:
        cell = self._pairs.cell_at(self._segments.link[segment], offset)
        to_stop = self._single.between(points, segment, offset)
        return np.maximum(to_stop, self._to_opposite(points, cell))

    def along(self, points: Ints, segment: Ints) -> Callable[[Floats], Floats]:
        return partial(self.between, points, segment)

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        return None

    def pairs(self, points: Ints, radius: Floats, places: Stops) -> tuple[Ints, Ints]:
        point, place = self._single.pairs(points, radius, places)
        cell = self._pairs.cell_at(places.link, places.offset)
        both = self._to_opposite(points[point], cell[place]) <= radius[point]
        return point[both], place[both]

    def count_within(self, points: Ints, radius: Floats, places: Stops) -> Ints:
        return np.bincount(self.pairs(points, radius, places)[0], minlength=len(points))

    def to_nearest(self, stops: Stops, within: float = np.inf) -> tuple[Floats, Ints]:
        paired, opposite = self._pairs.opposites(stops)
        if not len(paired):
            return self._single.to_nearest(stops, within)
        if self._single.nodes is not None and len(paired) <= FEW_PAIRS and within == np.inf:
            return self._pair_by_pair(stops, paired, opposite)
        metres, nearest = self._single.to_nearest(stops, within)
        cell = self._pairs.cell_at(stops.link, stops.offset)
        points = np.flatnonzero(np.isfinite(metres) & (metres <= within))
        farther = self._to_opposite(points, cell[nearest[points]])
        # For those whose nearest stop has its opposite farther off, another pair may be better.
        points, farther = points[farther > metres[points]], farther[farther > metres[points]]
        point, stop = self._single.pairs(points, farther + COVER_SLACK, stops)
        segment = self._segments.at(stops.link, stops.offset)
        to_pair = self.between(points[point], segment[stop], stops.offset[stop])
        best = least_by(point, to_pair)
        metres[points[point[best]]], nearest[points[point[best]]] = to_pair[best], stop[best]
        metres[metres >= self._single.longest] = np.inf
        return metres, nearest

    def _pair_by_pair(self, stops: Stops, paired: Ints, opposite: Stops) -> tuple[Floats, Ints]:
        """Answer `to_nearest` by one search from each stop, which is quicker for few pairs.

        The other method searches from each point as far as its pair, however distant that is.
        """
        singles = np.delete(np.arange(len(stops)), paired)
        metres, nearest = self._single.to_nearest(stops[singles])
        nearest = np.append(singles, 0)[nearest]
        for number, stop in enumerate(paired.tolist()):
            both = joined(stops[np.array([stop])], opposite[np.array([number])])
            to_pair = np.maximum(*(self._single.to_nearest(both[np.array([n])])[0] for n in (0, 1)))
            nearest[to_pair < metres] = stop
            metres = np.minimum(metres, to_pair)
        return metres, nearest

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        radii = np.broadcast_to(radius, len(points))
        whole = self._single.stretches(points, radii)
        batches = np.array_split(np.arange(len(whole)), 1 + len(whole) // BATCH)
        parts = [self._reaching_both(whole[batch], points, radii) for batch in batches]
        return concatenated(parts)

    def _reaching_both(self, whole: Stretches, points: Ints, radii: Floats) -> Stretches:
        """Return the parts of stretches whose opposite stop is within the radius too."""
        pairs = self._pairs
        first, last = (pairs.cell_at(whole.link, at) for at in (whole.start, whole.end))
        stretch, cell = ranges(first, last + 1)
        owner = whole.owner[stretch]
        good = self._to_opposite(points[owner], cell) <= radii[owner]
        stretch, cell = stretch[good], cell[good]
        opens: Mask = (np.diff(stretch, prepend=-1) != 0) | (np.diff(cell, prepend=-2) != 1)
        stretch, from_cell, to_cell = stretch[opens], cell[opens], cell[np.roll(opens, -1)]
        start = np.maximum(whole.start[stretch], pairs.cells.offset[from_cell])
        cut_short = np.maximum(pairs.end[to_cell] - BEFORE_NEXT_CELL, start)
        end = np.where(to_cell == last[stretch], whole.end[stretch], cut_short)
        return Stretches(whole.owner[stretch], whole.link[stretch], start, end)
