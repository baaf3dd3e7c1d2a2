"""Paths through the ordered candidates of one link."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stoploc.arrays import Floats, Ints, ranges


@dataclass(frozen=True)
class LinkPaths:
    """Node 0 is the link's start, the last node its end, and those between are candidates.

    `at` holds the nodes' offsets. An arc costs `hop_time` of its length, and `stop_cost` more if
    it ends at a candidate. A requirement is a range of nodes, `first` to `last`, to stop in.
    Two candidates on a path are at least `apart` from each other.
    """

    at: Floats
    hop_time: Callable[[Floats], Floats]
    stop_cost: float
    apart: float = 0.0

    def arc_costs(self, tail: Ints | int, head: Ints) -> Floats:
        hops, stops = self.at[head] - self.at[tail], head < len(self.at) - 1
        costs = self.hop_time(hops) + self.stop_cost * stops
        return (
            np.where((hops < self.apart) & stops & (tail > 0), np.inf, costs)
            if self.apart
            else costs
        )

    def cost(self, stops: Ints) -> float:
        nodes = np.concatenate([[0], stops, [len(self.at) - 1]])
        return float(self.arc_costs(nodes[:-1], nodes[1:]).sum())

    def farthest(self, first: Ints, last: Ints) -> Ints:
        """For each node but the end, the farthest next node that jumps over no requirement."""
        limit = np.full(len(self.at) - 1, len(self.at) - 1)
        np.minimum.at(limit, first - 1, last)
        return np.minimum.accumulate(limit[::-1])[::-1]

    def arcs(self, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """Tails and heads of the arcs that jump over no requirement."""
        tail, head = ranges(np.arange(1, len(self.at)), self.farthest(first, last) + 1)
        possible = np.isfinite(self.arc_costs(tail, head))
        return tail[possible], head[possible]

    def shortest(self, first: Ints, last: Ints) -> Ints:
        """The candidates on the cheapest path that meets every requirement."""
        end = len(self.at) - 1
        to_end, following = np.zeros(end + 1), [end] * end
        if len(first):  # otherwise go straight through: T is subadditive
            limit = self.farthest(first, last)
            for node in reversed(range(end)):
                heads = np.arange(node + 1, limit[node] + 1)
                totals = self.arc_costs(node, heads) + to_end[heads]
                following[node], to_end[node] = int(heads[totals.argmin()]), totals.min()
        path = [following[0]]
        while path[-1] != end:
            path.append(following[path[-1]])
        return np.array(path[:-1], dtype=int)
