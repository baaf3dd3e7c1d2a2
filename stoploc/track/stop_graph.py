"""The track as a graph of stops, for the distances between neighbours and the ends of lines.

A *run* is a path along the track from one stop to another, which may lead through junctions.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, split_by, track_key
from stoploc.base.errors import InputError
from stoploc.geometry.linking import STOP_REACH
from stoploc.geometry.shortest_paths import nearest_first
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops, joined
from stoploc.track.termini import Graph, termini

MOST_STEPS = 5_000_000  # in the search for all runs that are too long


def spacings(network: Network, stops: Stops) -> Floats:
    """Return the metres of track between neighbours, among the existing stops and `stops`."""
    return StopGraph(network, joined(layout_of(network).existing, stops)).spacings()


class StopGraph:
    """The track as a graph with a node at every junction and at each of `places`.

    `served` marks the places that have a stop, which by default all do. Dead ends that lead to no
    such place are left out. `node` has the node of each place.
    """

    def __init__(self, network: Network, places: Stops, served: Mask | None = None) -> None:
        gates = layout_of(network).gates
        gate_keys = track_key(gates.link, gates.offset)
        place_keys = track_key(places.link, places.offset)
        keys = np.unique(np.concatenate([gate_keys, place_keys]))
        nodes = gates.node.max() + 1 + np.arange(len(keys))
        nodes[np.searchsorted(keys, gate_keys)] = gates.node
        nodes = np.unique(nodes, return_inverse=True)[1]
        self.node: Ints = nodes[np.searchsorted(keys, place_keys)]
        self._places_at = [here.tolist() for here in split_by(self.node, nodes.max() + 1)]

        tail = np.flatnonzero(np.diff(keys.real) == 0)
        start, end = keys.imag[tail], keys.imag[tail + 1]
        middles = network.locate(keys.real[tail].astype(int), (start + end) / 2)
        ends = np.sort([nodes[tail], nodes[tail + 1]], axis=0).T
        # Track that is drawn twice makes one edge.
        alike = KDTree(middles).query_pairs(STOP_REACH, output_type="ndarray")
        again = alike[(ends[alike[:, 0]] == ends[alike[:, 1]]).all(axis=1), 1]
        lengths = np.delete(end - start, again).tolist()
        self._arcs: Graph = [[] for _ in self._places_at]
        for edge, (one, other) in enumerate(np.delete(ends, again, axis=0).tolist()):
            self._arcs[one].append((other, lengths[edge], edge))
            self._arcs[other].append((one, lengths[edge], edge))
        self._stops = set((self.node if served is None else self.node[served]).tolist())
        self._prune_dead_ends()

    def _prune_dead_ends(self) -> None:
        leaves = list(range(len(self._arcs)))
        while leaves:
            node = leaves.pop()
            if node not in self._stops and len(self._arcs[node]) == 1:
                other, length, edge = self._arcs[node].pop()
                self._arcs[other].remove((node, length, edge))
                leaves.append(other)

    @property
    def degrees(self) -> Ints:
        """The number of tracks from each place towards other stops: 3 or more at a junction."""
        return np.array([len(self._arcs[node]) for node in self.node], dtype=int)

    @property
    def termini(self) -> Mask:
        """Whether a line ends at each place."""
        return np.isin(self.node, list(termini(self._arcs, self._stops)))

    def spacings(self) -> Floats:
        """Return the metres between each two places that a run joins without passing a third."""
        nodes = np.unique(self.node).tolist()
        return np.array([metres for node in nodes for metres in self._to_neighbours(node)])

    def _to_neighbours(self, first: int) -> list[float]:
        """Return the metres from a node to each neighbouring place with a higher node number."""
        arcs, places = self._arcs, self._places_at
        search = nearest_first(first, lambda n: () if places[n] and n != first else arcs[n])
        return [found.metres for found in search if places[found.node] and first < found.node]

    def too_long(self, most: float, fixed: Mask) -> set[frozenset[int]]:
        """Return sets of places that each need a stop, if no run is to exceed `most` metres.

        Each set holds the places inside one run that is just too long. Runs that pass a `fixed`
        place have a stop already, and those that pass no place cannot be mended: both are left out.
        """
        certain, sets = set(self.node[fixed].tolist()), set()
        for steps, found in enumerate(self._walk_all_runs(most, certain)):
            if steps > MOST_STEPS:
                raise InputError(
                    "The maximum spacing is too long for so branched a network. Shorten it."
                )
            if found:
                sets.add(found)
        return sets

    def _walk_all_runs(self, most: float, certain: set[int]) -> Iterator[frozenset[int] | None]:
        """Yield the places inside each run that is too long, and None for every other step."""
        for first in np.unique(self.node).tolist():
            stack: list[tuple[tuple[int, ...], float, tuple[int, ...]]] = [((first,), 0.0, ())]
            while stack:
                path, metres, passed = stack.pop()
                for node, length, _ in self._arcs[path[-1]]:
                    closes_loop = node == first and len(path) > 1 and self._is_loop(path)
                    if node in path and not closes_loop:
                        continue
                    here = self._places_at[node]
                    if here and passed and metres + length > most + 1e-6:
                        yield frozenset(passed)
                    elif node not in certain and not closes_loop:
                        stack.append(((*path, node), metres + length, (*passed, *here)))
                        yield None

    def _is_loop(self, path: tuple[int, ...]) -> bool:
        """Tell whether going on from the path's end to its start is more than turning round."""
        return len(path) > 2 or sum(node == path[0] for node, _, _ in self._arcs[path[1]]) > 1
