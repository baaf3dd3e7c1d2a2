"""Which places are too close to each other, measured along the track and through junctions."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from stoploc.arrays import Floats, Ints, Mask, matches, ranges, split_by, track_key
from stoploc.network import Network, end_nodes
from stoploc.stops import Stops
from stoploc.stretches import check_pairs

SLACK = 1e-6  # m: by which rounding may bring two stops too close
ON_LINK = -1


@dataclass(frozen=True)
class Zones:
    """Open intervals of track that are too close to the stop `owner`. They may overhang the link.

    `leaves` is the end of the owner's link, 0 or 1, by which the way there leads, or ON_LINK.
    """

    owner: Ints
    leaves: Ints
    link: Ints
    start: Floats
    end: Floats


class Spacing:
    """The rule that stops are at least `metres` apart."""

    def __init__(self, network: Network, metres: float) -> None:
        self.metres = metres
        self._lengths = network.lengths
        self._network = network
        self._beyond: dict[int, list[tuple[int, float]]] = {}

    @property
    def _node(self) -> Ints:
        return end_nodes(self._network)

    @cached_property
    def _ends_at(self) -> list[list[int]]:
        return [ends.tolist() for ends in split_by(self._node, self._node.max() + 1)]

    def zones(self, stops: Stops, slack: float = 0.0) -> Zones:
        reach = self.metres - slack
        rows = []
        for side, way in enumerate((stops.offset, self._lengths[stops.link] - stops.offset)):
            for stop in np.flatnonzero(way < reach).tolist():
                for end, between in self._ends_beyond(2 * int(stops.link[stop]) + side):
                    if (left := reach - way[stop] - between) > 0:
                        length = self._lengths[end // 2]
                        interval = (length - left, length + 1) if end % 2 else (-1, left)
                        rows.append((stop, side, end // 2, *interval))
        count = len(stops)
        own = (np.arange(count), np.full(count, ON_LINK), stops.link)
        table = np.column_stack([*own, stops.offset - reach, stops.offset + reach])
        table = np.vstack([table, np.reshape(rows, (-1, 5))])
        return Zones(*table[:, :3].T.astype(int), *table[:, 3:].T)  # type: ignore[call-arg]

    def _ends_beyond(self, first: int) -> list[tuple[int, float]]:
        """The other link ends within the spacing of the end `first`, with their distances."""
        if first not in self._beyond:
            found, seen, queue = [], set(), [(0.0, int(self._node[first]))]
            while queue:
                way, node = heapq.heappop(queue)
                if node in seen or way >= self.metres:
                    continue
                seen.add(node)
                for end in self._ends_at[node]:
                    if end != first:
                        found.append((end, way))
                        farther = way + self._lengths[end // 2]
                        heapq.heappush(queue, (farther, int(self._node[end ^ 1])))
            self._beyond[first] = found
        return self._beyond[first]

    def clashes(self, stops: Stops) -> tuple[Ints, Ints]:
        """Pairs of stops that are too close, each in both orders, some more than once."""
        if not self.metres:
            return stops.link[:0], stops.link[:0]
        order = np.lexsort((stops.offset, stops.link))
        zones = self.zones(stops, SLACK)
        zone, inside = ranges(*_within(zones, stops[order]))
        one, other = zones.owner[zone], order[inside]
        return one[one != other], other[one != other]

    def thinned(self, stops: Stops) -> Mask:
        """The stops that are not too close to an earlier one that is kept."""
        keep = np.ones(len(stops), dtype=bool)
        for later, earlier in sorted(zip(*self.clashes(stops), strict=True)):
            keep[later] &= not (earlier < later and keep[earlier])
        return keep

    def cliques(self, places: Stops, *, on_link: bool = True) -> csr_array:
        """Rows of `places` (in track order) of which at most one can be a stop.

        Every pair that is too close shares a row; without `on_link`, only those round a link end.
        """
        zones = self.zones(places, SLACK)
        first, beyond = _within(zones, places)
        link = places.link[zones.owner]
        # A row is a zone, and the owner's own link from the owner to where it is left.
        own_first = np.where(zones.leaves == 0, np.searchsorted(places.link, link), zones.owner)
        own_beyond = np.where(
            zones.leaves == 1, np.searchsorted(places.link, link, "right"), zones.owner + 1
        )
        along = zones.leaves == ON_LINK
        first = np.where(along, zones.owner, first)
        within_previous = np.append(False, beyond[1:] == beyond[:-1])
        rows = np.flatnonzero(np.where(along, on_link & ~within_previous, beyond > first))
        starts, ends = (
            np.append(first[rows], own_first[rows]),
            np.append(beyond[rows], own_beyond[rows]),
        )
        check_pairs(int((ends - starts).sum()))
        part, column = ranges(starts, ends)
        entries = (np.ones(len(column), np.int8), (part % max(len(rows), 1), column))
        matrix = csr_array(entries, shape=(len(rows), len(places)))
        matrix.data[:] = 1
        return matrix[np.diff(matrix.indptr) > 1]

    def limits(self, stops: Stops) -> tuple[Floats, Floats]:
        """The offsets between which each stop may move on its link while the others stay."""
        low, high = np.zeros(len(stops)), self._lengths[stops.link].copy()
        if self.metres:
            zones, order = self.zones(stops), np.argsort(stops.link)
            zone, position = matches(zones.link, stops.link[order])
            stop = order[position]
            other, at = zones.owner[zone] != stop, stops.offset[stop]
            behind = other & (zones.end[zone] <= at + 2 * SLACK)
            ahead = other & (zones.start[zone] >= at - 2 * SLACK)
            np.maximum.at(low, stop[behind], np.minimum(zones.end[zone], at)[behind])
            np.minimum.at(high, stop[ahead], np.maximum(zones.start[zone], at)[ahead])
        return low, high


def _within(zones: Zones, places: Stops) -> tuple[Ints, Ints]:
    """For each zone, the range of `places` (in track order) inside it."""
    keys = track_key(places.link, places.offset)
    first = np.searchsorted(keys, track_key(zones.link, zones.start), "right")
    return first, np.maximum(first, np.searchsorted(keys, track_key(zones.link, zones.end)))
