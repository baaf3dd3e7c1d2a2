"""Runs of track from stop to stop, through junctions too: their lengths, and the termini."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, split_by, track_key
from stoploc.base.errors import InputError
from stoploc.geometry.linking import STOP_REACH
from stoploc.geometry.ways import nearest_first
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops, joined
from stoploc.track.termini import Edges, termini

MOST_STEPS = 5_000_000


def spacings(network: Network, stops: Stops) -> Floats:
    """The distances between neighbours among the existing stops and `stops`."""
    return Runs(network, joined(layout_of(network).existing, stops)).spacings()


class Runs:
    """The track as a graph with a node at each of `places`. Only `served` ones have a stop now.

    Track that leads to no such stop is left out.
    """

    def __init__(self, network: Network, places: Stops, served: Mask | None = None) -> None:
        gates = layout_of(network).gates
        wanted = [track_key(own.link, own.offset) for own in (gates, places)]
        keys = np.unique(np.concatenate(wanted))
        nodes = gates.node.max() + 1 + np.arange(len(keys))
        nodes[np.searchsorted(keys, wanted[0])] = gates.node
        nodes = np.unique(nodes, return_inverse=True)[1]
        self.node: Ints = nodes[np.searchsorted(keys, wanted[1])]
        self._places_at = [own.tolist() for own in split_by(self.node, nodes.max() + 1)]
        self._edges: Edges = [[] for _ in self._places_at]
        tail = np.flatnonzero(np.diff(keys.real) == 0)
        start, end = keys.imag[tail], keys.imag[tail + 1]
        middles = network.locate(keys.real[tail].astype(int), (start + end) / 2)
        ends = np.sort([nodes[tail], nodes[tail + 1]], axis=0).T
        # Track that is drawn twice is one way.
        alike = KDTree(middles).query_pairs(STOP_REACH, output_type="ndarray")
        again = alike[(ends[alike[:, 0]] == ends[alike[:, 1]]).all(axis=1), 1]
        steps = np.delete(end - start, again).tolist()
        for (one, other), step in zip(np.delete(ends, again, axis=0).tolist(), steps, strict=True):
            self._edges[one].append((other, step))
            self._edges[other].append((one, step))
        self._stops = set((self.node if served is None else self.node[served]).tolist())
        self._prune(self._stops)

    def _prune(self, stops: set[int]) -> None:
        leaves = list(range(len(self._edges)))
        while leaves:
            node = leaves.pop()
            if node not in stops and len(self._edges[node]) == 1:
                other, step = self._edges[node].pop()
                self._edges[other].remove((node, step))
                leaves.append(other)

    @property
    def ways(self) -> Ints:
        """The number of ways from each place to other stops: 3 or more at a junction."""
        return np.array([len(self._edges[node]) for node in self.node], dtype=int)

    @property
    def termini(self) -> Mask:
        """The places at which a line ends."""
        return np.isin(self.node, list(termini(self._edges, self._stops)))

    def spacings(self) -> Floats:
        """The shortest way between each two places that have no other between them."""
        return np.array([way for node in np.unique(self.node).tolist() for way in self._runs(node)])

    def _runs(self, first: int) -> list[float]:
        """From the node `first` to each later one with a place, by way of no other."""
        edges, places = self._edges, self._places_at
        ways = nearest_first(first, lambda n: () if places[n] and n != first else edges[n])
        return [way for node, way in ways if places[node] and first < node]

    def too_long(self, most: float, fixed: Mask) -> set[frozenset[int]]:
        """The places on the way of each shortest run that is longer than `most` and has any.

        A stop in each of these sets keeps the maximum spacing. Runs by a `fixed` place have one.
        """
        certain, sets = set(self.node[fixed].tolist()), set()
        for steps, found in enumerate(self._walks(most, certain)):
            if steps > MOST_STEPS:
                raise InputError(
                    "The maximum spacing is too long for so branched a network. Shorten it."
                )
            if found:
                sets.add(found)
        return sets

    def _walks(self, most: float, certain: set[int]) -> Iterator[frozenset[int] | None]:
        for first in np.unique(self.node).tolist():
            stack: list[tuple[tuple[int, ...], float, tuple[int, ...]]] = [((first,), 0.0, ())]
            while stack:
                path, way, passed = stack.pop()
                for node, step in self._edges[path[-1]]:
                    back = node == first and len(path) > 1 and self._is_loop(path)
                    if node in path and not back:
                        continue
                    here = self._places_at[node]
                    if here and passed and way + step > most + 1e-6:
                        yield frozenset(passed)
                    elif node not in certain and not back:
                        stack.append(((*path, node), way + step, (*passed, *here)))
                        yield None

    def _is_loop(self, path: tuple[int, ...]) -> bool:
        """Whether going from the path's end to its start is more than turning round."""
        return len(path) > 2 or sum(node == path[0] for node, _ in self._edges[path[1]]) > 1
