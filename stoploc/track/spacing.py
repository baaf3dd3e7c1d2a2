"""Which places are too close to each other, measured along the track and through junctions."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, matches, ranges, split_by, track_key
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops
from stoploc.track.stretches import check_pairs

SLACK = 1e-6  # m: by which rounding may bring two stops too close
ON_LINK = -1
OVERHANG = 1.0  # m beyond the end of a link or an overlap
HAIR = SLACK / 4  # m by which the zones to either side of a place overlap, so as to hold it


@dataclass(frozen=True)
class Zones:
    """Open intervals of track that are too close to the stop `owner`. They may overhang the link.

    `leaves` is the offset at which the way there leaves the owner's link, or ON_LINK. Any other
    zone runs to one side of where that way arrives, so its places are too close to each other.
    """

    owner: Ints
    leaves: Floats
    link: Ints
    start: Floats
    end: Floats


class Spacing:
    """The rule that stops are at least `metres` apart."""

    def __init__(self, network: Network, metres: float) -> None:
        self.metres = metres
        self._lengths, self._layout = network.lengths, layout_of(network)
        self._beyond: dict[int, Floats] = {}

    @cached_property
    def _graph(self) -> tuple[list[list[int]], list[list[tuple[int, float]]]]:
        """The gates at each node, and the nodes next to each gate on its link, with the metres."""
        gates = self._layout.gates
        onward: list[list[tuple[int, float]]] = [[] for _ in gates.node]
        node, steps = gates.node.tolist(), np.diff(gates.offset).tolist()
        for gate in np.flatnonzero(np.diff(gates.link) == 0).tolist():
            onward[gate].append((node[gate + 1], steps[gate]))
            onward[gate + 1].append((node[gate], steps[gate]))
        return [own.tolist() for own in split_by(gates.node, max(node) + 1)], onward

    def zones(self, stops: Stops, slack: float = 0.0) -> Zones:
        reach, count = self.metres - slack, len(stops)
        own = (np.arange(count), np.full(count, ON_LINK), stops.link)
        parts = [np.column_stack([*own, stops.offset - reach, stops.offset + reach])]
        if count and self.metres:
            parts += [self._through_gates(stops, reach), self._on_twins(stops, slack)]
        owner, leaves, link, start, end = np.vstack(parts).T
        return Zones(owner.astype(int), leaves, link.astype(int), start, end)

    def _through_gates(self, stops: Stops, reach: float) -> Floats:
        gates = self._layout.gates
        keys = track_key(gates.link, gates.offset)
        limits = (track_key(stops.link, stops.offset + side) for side in (-reach, reach))
        stop, gate = ranges(*(np.searchsorted(keys, limit) for limit in limits))
        used, which = np.unique(gate, return_inverse=True)
        tables = [self._gates_beyond(own) for own in used.tolist()]
        starts = np.cumsum([0, *map(len, tables)])
        pair, row = ranges(starts[which], starts[which + 1])
        arrives, between = np.vstack([np.zeros((0, 2)), *tables])[row].T
        stop, leaves = stop[pair], gates.offset[gate[pair]]
        left = reach - np.abs(stops.offset[stop] - leaves) - between
        link, at = gates.link[arrives.astype(int)], gates.offset[arrives.astype(int)]
        inner = (at > 0) & (at < self._lengths[link])
        over = np.where(inner, HAIR, OVERHANG)
        back = np.column_stack([stop, leaves, link, at - left, at + over])
        on = np.column_stack([stop, leaves, link, at - over, at + left])
        return np.vstack([back[(left > 0) & (at > 0)], on[(left > 0) & (inner | (at == 0))]])

    def _on_twins(self, stops: Stops, slack: float) -> Floats:
        """A stop on track that is drawn twice stands on the other copy too."""
        twins, reach = self._layout.overlaps, self.metres - slack
        stop, which = matches(stops.link, twins.link)
        ends = twins.start[which] - OVERHANG + slack, twins.end[which] + OVERHANG - slack
        offset = stops.offset[stop]
        at = twins.on_twin(which, offset)
        low, high = np.sort([twins.on_twin(which, end) for end in ends], axis=0)
        way = stop, offset, twins.twin[which]
        back = np.column_stack([*way, np.maximum(at - reach, low), at + HAIR])
        on = np.column_stack([*way, at - HAIR, np.minimum(at + reach, high)])
        inside = (low < at) & (at < high)
        return np.vstack([back[inside], on[inside]])

    def _gates_beyond(self, first: int) -> Floats:
        """Rows of the other gates within the spacing of the gate `first`, and their distances."""
        if first not in self._beyond:
            gates_at, onward = self._graph
            found, seen, queue = [], set(), [(0.0, int(self._layout.gates.node[first]))]
            while queue:
                way, node = heapq.heappop(queue)
                if node in seen or way >= self.metres:
                    continue
                seen.add(node)
                for gate in gates_at[node]:
                    if gate != first:
                        found.append((gate, way))
                        for other, step in onward[gate]:
                            heapq.heappush(queue, (way + step, other))
            self._beyond[first] = np.reshape(found, (-1, 2))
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

        Every pair that is too close shares a row; without `on_link`, only those off their link.
        """
        zones = self.zones(places, SLACK)
        first, beyond = _within(zones, places)
        keys = track_key(places.link, places.offset)
        gate = track_key(places.link[zones.owner], zones.leaves)
        # A row is a zone, and the owner's own link from the owner to where it is left.
        along = zones.leaves == ON_LINK
        own_first = np.where(
            along, zones.owner, np.minimum(np.searchsorted(keys, gate), zones.owner)
        )
        own_beyond = np.maximum(np.searchsorted(keys, gate, "right"), zones.owner + 1)
        first = np.where(along, zones.owner, first)
        within_previous = np.append(False, beyond[1:] == beyond[:-1])
        rows = np.flatnonzero(np.where(along, on_link & ~within_previous, beyond > first))
        starts = np.append(first[rows], own_first[rows])
        ends = np.append(beyond[rows], own_beyond[rows])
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
