"""Dijkstra's shortest-path search, for questions that concern only a small corner of a graph.

SciPy's routines take a finished matrix and fill arrays for all its nodes. They are the choice for
bulk questions, such as the walks from all demand points. This search is for graphs that grow, and
for many small searches that end early, or that each see the graph differently.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import NamedTuple

# One way out of a node: the node that it leads to, its metres, and a number of the caller's choice.
Arc = tuple[int, float, int]
UNNUMBERED = -1


class Reached(NamedTuple):
    """A `node` that a search has reached, with the `cost` and the `metres` of the best path to it.

    That path's last step is the arc numbered `arc`, from the node `previous`. Paths are compared
    field by field, in this order, which makes the choice between equally cheap ones repeatable.
    """

    cost: float
    metres: float
    node: int
    previous: int
    arc: int


def nearest_first(
    start: int,
    arcs_from: Callable[[int], Iterable[Arc]],
    *,
    limit: float = inf,
    cost_per_metre: Callable[[int], float] | None = None,
) -> Iterator[Reached]:
    """Yield `start` and then each node that can be reached from it, the cheapest first.

    An arc costs its metres, times the `cost_per_metre` of its number if that is given. No path is
    followed beyond `limit` metres. The search goes no farther than its results are read.
    """
    settled, cheapest = set(), {start: 0.0}
    queue = [(0.0, 0.0, start, start, UNNUMBERED)]
    while queue:
        cost, metres, node, _, _ = path = heapq.heappop(queue)
        if node in settled:
            continue
        settled.add(node)
        yield Reached._make(path)
        for other, length, arc in arcs_from(node):
            if other in settled or metres + length > limit:
                continue
            total = cost + (length * cost_per_metre(arc) if cost_per_metre else length)
            if total <= cheapest.get(other, inf):
                cheapest[other] = total
                heapq.heappush(queue, (total, metres + length, other, node, arc))


def arcs_to(goal: int, search: Iterable[Reached]) -> list[int]:
    """Return the numbers of the arcs from a search's start to `goal`; none if it is not found."""
    found: dict[int, Reached] = {}
    for reached in search:
        found[reached.node] = reached
        if reached.node == goal:
            arcs = []
            while reached.previous != reached.node:
                arcs.append(reached.arc)
                reached = found[reached.previous]
            return arcs[::-1]
    return []


class GrowingGraph:
    """An undirected graph to which edges are added between questions about its paths."""

    def __init__(self) -> None:
        self._arcs: dict[int, list[Arc]] = defaultdict(list)

    def connect(self, one: int, other: int, length: float) -> None:
        """Add an edge of this length between two nodes, which may be new."""
        self._arcs[one].append((other, length, UNNUMBERED))
        self._arcs[other].append((one, length, UNNUMBERED))

    def within(self, first: int, last: int, most: float) -> bool:
        """Tell whether some path between two nodes is at most so long."""
        if first == last:
            return most >= 0
        # Any path that is short enough will do, so the search ends one arc before `last`.
        for reached in nearest_first(first, self._arcs.__getitem__, limit=most):
            for other, length, _ in self._arcs[reached.node]:
                if other == last and reached.metres + length <= most:
                    return True
        return False
