"""Paths through the ordered candidates of one link."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stoploc.arrays import Floats, Ints, ranges

SHORT = 1000  # nodes: up to here, all arcs of a link are priced at once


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
            tail, head = (
                ranges(np.arange(1, end + 1), limit + 1) if end < SHORT else (limit[:0], limit[:0])
            )
            costs, starts = (
                self.arc_costs(tail, head),
                np.searchsorted(tail, np.arange(end + 1)).tolist(),
            )
            for node, last_head in reversed(list(enumerate(limit.tolist()))):
                if end < SHORT:
                    own = costs[starts[node] : starts[node + 1]]
                else:
                    own = self.arc_costs(node, np.arange(node + 1, last_head + 1))
                totals = own + to_end[node + 1 : last_head + 1]
                best = int(totals.argmin())
                following[node], to_end[node] = node + 1 + best, totals[best]
        path = [following[0]]
        while path[-1] != end:
            path.append(following[path[-1]])
        return np.array(path[:-1], dtype=int)
