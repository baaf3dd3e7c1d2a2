"""Runs of track from stop to stop, through junctions too: their lengths, and the termini."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from stoploc.arrays import Floats, Ints, Mask, split_by
from stoploc.errors import InputError
from stoploc.network import Network, end_nodes, existing_places
from stoploc.stops import Stops, joined

MOST_STEPS = 5_000_000


def spacings(network: Network, stops: Stops) -> Floats:
    """The distances between neighbours among the existing stops and `stops`."""
    return Runs(network, joined(existing_places(network), stops)).spacings()


class Runs:
    """The track as a graph with a node at each of `places`. Only `served` ones have a stop now.

    Track that leads to no such stop is left out.
    """

    def __init__(self, network: Network, places: Stops, served: Mask | None = None) -> None:
        ends, lengths = end_nodes(network), network.lengths
        self.node: Ints = ends.max() + 1 + np.arange(len(places))
        for side, at in enumerate((0, lengths[places.link])):
            self.node = np.where(places.offset == at, ends[2 * places.link + side], self.node)
        size = int(ends.max()) + 1 + len(places)
        self._places_at = [own.tolist() for own in split_by(self.node, size)]
        self._edges: list[list[tuple[int, float]]] = [[] for _ in range(size)]
        order = np.argsort(places.offset, kind="stable")
        inner = order[self.node[order] > ends.max()]
        for link, own in enumerate(split_by(places.link[inner], len(lengths))):
            nodes = [ends[2 * link], *self.node[inner[own]], ends[2 * link + 1]]
            steps = np.diff([0, *places.offset[inner[own]], lengths[link]]).tolist()
            for (one, other), step in zip(pairwise(map(int, nodes)), steps, strict=True):
                self._edges[one].append((other, step))
                self._edges[other].append((one, step))
        self._prune(set((self.node if served is None else self.node[served]).tolist()))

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
        """The number of ways from each place to other stops: 1 at a terminus, 3 at a junction."""
        return np.array([len(self._edges[node]) for node in self.node], dtype=int)

    def spacings(self) -> Floats:
        """The shortest way between each two places that have no other between them."""
        found = []
        for first in np.unique(self.node).tolist():
            seen, queue = {first}, [(step, node) for node, step in self._edges[first]]
            heapq.heapify(queue)
            while queue:
                way, node = heapq.heappop(queue)
                if node in seen:
                    continue
                seen.add(node)
                if not self._places_at[node]:
                    for other, step in self._edges[node]:
                        heapq.heappush(queue, (way + step, other))
                elif first < node:
                    found.append(way)
        return np.array(found)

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
