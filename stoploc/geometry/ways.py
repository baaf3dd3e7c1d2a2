"""Shortest ways in graphs that grow, or of which only a corner is searched.

SciPy's routines serve neither: they take a finished matrix, and look at all its nodes.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from math import inf


def nearest_first(
    start: int, onward: Callable[[int], Iterable[tuple[int, float]]]
) -> Iterator[tuple[int, float]]:
    """Dijkstra's search: each node and its distance. `onward` gives a node's neighbours so too."""
    seen, queue = set(), [(0.0, start)]
    while queue:
        way, node = heapq.heappop(queue)
        if node not in seen:
            seen.add(node)
            yield node, way
            for other, step in onward(node):
                if other not in seen:
                    heapq.heappush(queue, (way + step, other))


class Ways:
    """A graph that grows, and tells whether two of its nodes are close in it."""

    def __init__(self) -> None:
        self._edges: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def connect(self, one: int, other: int, length: float) -> None:
        self._edges[one].append((other, length))
        self._edges[other].append((one, length))

    def within(self, first: int, last: int, most: float) -> bool:
        if first == last:
            return most >= 0
        best, queue = {first: 0.0}, [(0.0, first)]
        while queue:
            way, node = heapq.heappop(queue)
            for other, step in self._edges[node] if way == best[node] else ():
                if (own := way + step) <= most and own < best.get(other, inf):
                    if other == last:  # by any way that is short enough
                        return True
                    best[other] = own
                    heapq.heappush(queue, (own, other))
        return False
