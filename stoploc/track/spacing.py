"""Finds which places are too close to each other, measured along the track and through junctions.

A *gate* is a place at which a link can be left for another: its ends, and the junctions on it.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, matches, ranges, split_by, track_key
from stoploc.geometry.shortest_paths import Arc, nearest_first
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops
from stoploc.track.stretches import check_pairs

SLACK = 1e-6  # m by which rounding may bring two stops too close
ON_LINK = -1  # in place of an offset, for a zone that lies on its stop's link
OVERHANG = 1.0  # m beyond the end of a link or an overlap
HAIR = SLACK / 4  # m by which the zones to either side of a place overlap, so as to hold it


@dataclass(frozen=True)
class Zones:
    """Open intervals of track that are too close to the stop `owner`. They may overhang the link.

    `leaves` is the offset at which the path to the zone leaves the owner's link, or ON_LINK. Any
    other zone runs to one side of where that path arrives, so its places are also too close to
    each other.
    """

    owner: Ints
    leaves: Floats
    link: Ints
    start: Floats
    end: Floats

    def __getitem__(self, which: Mask) -> Zones:
        return Zones(*(getattr(self, column.name)[which] for column in fields(self)))


def _joined(*parts: Zones) -> Zones:
    columns = ([getattr(part, column.name) for part in parts] for column in fields(Zones))
    return Zones(*map(np.concatenate, columns))


class _NearbyGates(NamedTuple):
    """The gates within the spacing of one gate, and the metres of track to each."""

    gate: Ints
    metres: Floats


class Spacing:
    """The rule that stops are at least `metres` of track apart. With 0, there is no such rule."""

    def __init__(self, network: Network, metres: float) -> None:
        self.metres = metres
        self._lengths, self._layout = network.lengths, layout_of(network)
        self._nearby: dict[int, _NearbyGates] = {}

    @cached_property
    def _gates_at(self) -> list[list[int]]:
        """The gates that meet at each node."""
        node = self._layout.gates.node
        return [gates.tolist() for gates in split_by(node, node.max() + 1)]

    @cached_property
    def _arcs(self) -> list[list[Arc]]:
        """The arcs from each node to the next ones, numbered by the gate that they start from."""
        gates = self._layout.gates
        arcs: list[list[Arc]] = [[] for _ in self._gates_at]
        node, steps = gates.node.tolist(), np.diff(gates.offset).tolist()
        for gate in np.flatnonzero(np.diff(gates.link) == 0).tolist():
            arcs[node[gate]].append((node[gate + 1], steps[gate], gate))
            arcs[node[gate + 1]].append((node[gate], steps[gate], gate + 1))
        return arcs

    def zones(self, stops: Stops, slack: float = 0.0) -> Zones:
        """Return the track that is closer to each stop than the spacing less `slack` metres."""
        reach, count = self.metres - slack, len(stops)
        on_link = np.full(count, float(ON_LINK))
        around = Zones(
            np.arange(count), on_link, stops.link, stops.offset - reach, stops.offset + reach
        )
        if not (count and self.metres):
            return around
        return _joined(around, self._through_gates(stops, reach), self._on_twins(stops, slack))

    def _through_gates(self, stops: Stops, reach: float) -> Zones:
        """Return the zones that are reached by leaving a stop's link at one of its gates."""
        gates = self._layout.gates
        keys = track_key(gates.link, gates.offset)
        limits = (track_key(stops.link, stops.offset + side) for side in (-reach, reach))
        stop, gate = ranges(*(np.searchsorted(keys, limit) for limit in limits))
        used, which = np.unique(gate, return_inverse=True)
        nearby = [self._nearby_gates(first) for first in used.tolist()]
        starts = np.cumsum([0, *(len(found.gate) for found in nearby)])
        pair, row = ranges(starts[which], starts[which + 1])
        arrives = np.concatenate([np.zeros(0, int), *(found.gate for found in nearby)])[row]
        between = np.concatenate([np.zeros(0), *(found.metres for found in nearby)])[row]
        stop, leaves = stop[pair], gates.offset[gate[pair]]
        left = reach - np.abs(stops.offset[stop] - leaves) - between
        link, at = gates.link[arrives], gates.offset[arrives]
        inner = (at > 0) & (at < self._lengths[link])
        over = np.where(inner, HAIR, OVERHANG)
        back = Zones(stop, leaves, link, at - left, at + over)
        onward = Zones(stop, leaves, link, at - over, at + left)
        return _joined(back[(left > 0) & (at > 0)], onward[(left > 0) & (inner | (at == 0))])

    def _on_twins(self, stops: Stops, slack: float) -> Zones:
        """Return the zones on the other copy of track that is drawn twice: a stop is on both."""
        twins, reach = self._layout.overlaps, self.metres - slack
        stop, which = matches(stops.link, twins.link)
        ends = twins.start[which] - OVERHANG + slack, twins.end[which] + OVERHANG - slack
        offset, twin = stops.offset[stop], twins.twin[which]
        at = twins.on_twin(which, offset)
        low, high = np.sort([twins.on_twin(which, end) for end in ends], axis=0)
        back = Zones(stop, offset, twin, np.maximum(at - reach, low), at + HAIR)
        onward = Zones(stop, offset, twin, at - HAIR, np.minimum(at + reach, high))
        inside = (low < at) & (at < high)
        return _joined(back[inside], onward[inside])

    def _nearby_gates(self, first: int) -> _NearbyGates:
        """Return the other gates within the spacing of a gate, by paths that leave its link."""
        if first not in self._nearby:
            arcs, gates_at, start = self._arcs, self._gates_at, int(self._layout.gates.node[first])
            leaving = [(node, metres, gate) for node, metres, gate in arcs[start] if gate != first]
            search = nearest_first(
                start, lambda node: leaving if node == start else arcs[node], limit=self.metres
            )
            gates, metres = [], []
            for reached in takewhile(lambda reached: reached.metres < self.metres, search):
                for gate in gates_at[reached.node]:
                    if gate != first:
                        gates.append(gate)
                        metres.append(reached.metres)
            self._nearby[first] = _NearbyGates(np.array(gates, dtype=int), np.array(metres))
        return self._nearby[first]

    def clashes(self, stops: Stops) -> tuple[Ints, Ints]:
        """Return the pairs of stops that are too close: in both orders, and some more than once."""
        if not self.metres:
            return stops.link[:0], stops.link[:0]
        order = np.lexsort((stops.offset, stops.link))
        zones = self.zones(stops, SLACK)
        zone, inside = ranges(*_places_in(zones, stops[order]))
        one, other = zones.owner[zone], order[inside]
        return one[one != other], other[one != other]

    def thinned(self, stops: Stops) -> Mask:
        """Mark the stops to keep: in turn, each that is not too close to one kept before it."""
        keep = np.ones(len(stops), dtype=bool)
        for later, earlier in sorted(zip(*self.clashes(stops), strict=True)):
            keep[later] &= not (earlier < later and keep[earlier])
        return keep

    def cliques(self, places: Stops, *, on_link: bool = True) -> csr_array:
        """Return a 0/1 matrix in which each row is a set of `places` with at most one stop.

        The places must be in track order. Every pair that is too close shares a row. Without
        `on_link`, this holds only for the pairs that are too close by a path that leaves the link.
        """
        zones = self.zones(places, SLACK)
        first, beyond = _places_in(zones, places)
        keys = track_key(places.link, places.offset)
        gate = track_key(places.link[zones.owner], zones.leaves)
        # A row is a zone, and the lead to it: the owner's link from the owner to where it is left.
        along = zones.leaves == ON_LINK
        lead_first = np.where(
            along, zones.owner, np.minimum(np.searchsorted(keys, gate), zones.owner)
        )
        lead_beyond = np.maximum(np.searchsorted(keys, gate, "right"), zones.owner + 1)
        first = np.where(along, zones.owner, first)
        within_previous = np.append(False, beyond[1:] == beyond[:-1])
        rows = np.flatnonzero(np.where(along, on_link & ~within_previous, beyond > first))
        starts = np.append(first[rows], lead_first[rows])
        ends = np.append(beyond[rows], lead_beyond[rows])
        check_pairs(int((ends - starts).sum()))
        part, column = ranges(starts, ends)
        entries = (np.ones(len(column), np.int8), (part % max(len(rows), 1), column))
        matrix = csr_array(entries, shape=(len(rows), len(places)))
        matrix.data[:] = 1
        return matrix[np.diff(matrix.indptr) > 1]

    def limits(self, stops: Stops) -> tuple[Floats, Floats]:
        """Return the offsets between which each stop may move on its link if the others stay."""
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


def _places_in(zones: Zones, places: Stops) -> tuple[Ints, Ints]:
    """Return, for each zone, the range of the `places` (in track order) that lie inside it."""
    keys = track_key(places.link, places.offset)
    first = np.searchsorted(keys, track_key(zones.link, zones.start), "right")
    return first, np.maximum(first, np.searchsorted(keys, track_key(zones.link, zones.end)))
