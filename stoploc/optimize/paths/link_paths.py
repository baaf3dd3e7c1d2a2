"""The travel-time model on one link: a shortest path through its candidates, in their order.

The graph is acyclic, so a dynamic program solves it. T is the time of a hop of a given length.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, ranges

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
        """Return the cost of each arc, which is infinite between stops that are too close."""
        hops, stops = self.at[head] - self.at[tail], head < len(self.at) - 1
        costs = self.hop_time(hops) + self.stop_cost * stops
        if not self.apart:
            return costs
        return np.where((hops < self.apart) & stops & (tail > 0), np.inf, costs)

    def cost(self, stops: Ints) -> float:
        """Return the cost of the path through `stops`."""
        return float(self.arc_costs(*self.arcs_of(stops)).sum())

    def arcs_of(self, stops: Ints) -> tuple[Ints, Ints]:
        """Return the tails and heads of the arcs of the path through `stops`."""
        return np.append(0, stops), np.append(stops, len(self.at) - 1)

    def farthest(self, first: Ints, last: Ints) -> Ints:
        """Return for each node but the end the farthest next node that skips no requirement."""
        limit = np.full(len(self.at) - 1, len(self.at) - 1)
        np.minimum.at(limit, first - 1, last)
        return np.minimum.accumulate(limit[::-1])[::-1]

    def count_arcs(self, first: Ints, last: Ints) -> int:
        """Return an upper bound on the number of `arcs`, without listing them."""
        return int((self.farthest(first, last) - np.arange(len(self.at) - 1)).sum())

    def arcs(self, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """Return the tails and heads of the arcs that jump over no requirement."""
        tail, head = self._arcs_within(self.farthest(first, last))
        possible = np.isfinite(self.arc_costs(tail, head))
        return tail[possible], head[possible]

    def _arcs_within(self, limit: Ints) -> tuple[Ints, Ints]:
        return ranges(np.arange(1, len(self.at)), limit + 1)

    def shortest(self, first: Ints, last: Ints) -> Ints:
        """Return the candidates on the cheapest path that meets every requirement."""
        if not len(first):  # go straight through: T is subadditive
            return np.zeros(0, dtype=int)
        end, limit = len(self.at) - 1, self.farthest(first, last)
        to_end, following = np.zeros(end + 1), [end] * end
        if end < SHORT:
            tail, head = self._arcs_within(limit)
            costs = self.arc_costs(tail, head)
            starts = np.searchsorted(tail, np.arange(end + 1)).tolist()
        for node, last_head in reversed(list(enumerate(limit.tolist()))):
            if end < SHORT:
                leaving = costs[starts[node] : starts[node + 1]]
            else:
                leaving = self.arc_costs(node, np.arange(node + 1, last_head + 1))
            totals = leaving + to_end[node + 1 : last_head + 1]
            best = int(totals.argmin())
            following[node], to_end[node] = node + 1 + best, totals[best]
        path = [following[0]]
        while path[-1] != end:
            path.append(following[path[-1]])
        return np.array(path[:-1], dtype=int)


class RingPaths(LinkPaths):
    """On a ring, the first and the last node are one place, at which nothing stops.

    So the two arcs at them are one, which leads back from the last stop to the first: its tail is
    not before its head. Only the path with no stop at all is the arc from start to end.
    """

    def arc_costs(self, tail: Ints | int, head: Ints) -> Floats:
        hops = self.at[head] - self.at[tail] + self.at[-1] * (head <= tail)
        stops = head < len(self.at) - 1
        costs = self.hop_time(hops) + self.stop_cost * stops
        return np.where((hops < self.apart) & stops & (head != tail), np.inf, costs)

    def arcs_of(self, stops: Ints) -> tuple[Ints, Ints]:
        return (stops, np.roll(stops, -1)) if len(stops) else super().arcs_of(stops)

    def count_arcs(self, first: Ints, last: Ints) -> int:
        limit = self.farthest(first, last)
        return super().count_arcs(first, last) + int(limit[0] * (limit == len(limit)).sum())

    def _arcs_within(self, limit: Ints) -> tuple[Ints, Ints]:
        end, (tail, head) = len(self.at) - 1, super()._arcs_within(limit)
        inner = (tail > 0) == (head < end)
        lasts = tail[(head == end) & (tail > 0)]
        back, firsts = ranges(np.ones_like(lasts), np.minimum(lasts, limit[0]) + 1)
        return np.append(tail[inner], lasts[back]), np.append(head[inner], firsts)

    def shortest(self, first: Ints, last: Ints) -> Ints:
        """Find the shortest path from each possible first stop round to it; return the best."""
        if not len(first):
            return first
        # T is concave, so unless stops must keep apart, they stand at the ends of requirements.
        nodes = np.unique(ranges(first, last + 1)[1] if self.apart else np.append(first, last))
        end, limit = len(self.at) - 1, self.farthest(first, last)
        firsts = nodes[nodes <= limit[0]]
        rest = np.zeros((len(nodes), len(firsts)))
        following = np.zeros(rest.shape, dtype=int)
        for index, node in reversed(list(enumerate(nodes.tolist()))):
            onward = slice(index + 1, np.searchsorted(nodes, limit[node], "right"))
            back = np.where(
                (limit[node] == end) & (firsts <= node), self.arc_costs(node, firsts), np.inf
            )
            totals = np.vstack([back, self.arc_costs(node, nodes[onward])[:, None] + rest[onward]])
            following[index], rest[index] = totals.argmin(axis=0), totals.min(axis=0)
        path = [best := int(rest.diagonal().argmin())]
        while step := following[path[-1], best]:
            path.append(path[-1] + step)
        return nodes[path]
