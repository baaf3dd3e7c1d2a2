"""Finds the links that a growing graph needs: those whose ends have no short path between them.

Each link is decided by Dijkstra's search over the links kept so far, cut off at its limit.
"""

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.optimize.loops.loop import Loop, as_int64

SECONDS_PER_SEARCH = 2e-5  # of the interpreted loop. Ten links without a search take as long.


def needed(ends: Ints, lengths: Floats, most: Floats) -> Mask:
    """Mark the links that are needed, deciding on one after another.

    A link is needed unless those needed before it lead between its two `ends` in at `most` so many
    metres. One with a negative `most` always is.
    """
    if not (searches := np.count_nonzero(most >= 0)):
        return np.ones(len(ends), dtype=bool)
    _grow.compiles(SECONDS_PER_SEARCH * (searches + len(ends) / 10))
    nodes, capacity, kept = int(ends.max()) + 1, ends.size + 1, np.zeros(len(ends), np.int64)
    graph = (
        as_int64(ends).ravel(),
        lengths,
        as_int64(np.full(nodes, -1)),
        np.zeros(capacity, np.int64),
    )
    search = (
        as_int64(np.full(nodes, -1)),
        np.zeros(nodes),
        np.zeros(capacity, np.int64),
        np.zeros(capacity),
    )
    _grow(len(ends), most, kept, *graph, *search)
    return kept > 0


@Loop
def _grow(
    links: int,
    most: Floats,
    kept: Ints,
    ends: Ints,
    lengths: Floats,
    latest: Ints,  # for each node, the last end that came to it, or -1
    earlier: Ints,  # for each end, the one that came to its node before
    seen: Ints,  # the link whose search last came to each node
    best: Floats,  # and at what distance
    heap: Ints,  # Dijkstra's queue: nodes
    distances: Floats,  # and their distances
) -> int:
    """Set `kept` to 1 for each link that is needed. Link i has the ends 2i and 2i + 1."""

    def push(size: int, node: int, distance: float) -> None:
        at = size
        while at > 0 and distances[(at - 1) // 2] > distance:
            above = (at - 1) // 2
            heap[at], distances[at], at = heap[above], distances[above], above
        heap[at], distances[at] = node, distance

    def pop(size: int) -> None:
        """Remove the nearest node, which leaves `size` nodes in the queue."""
        at, below = 0, 1
        while below < size:
            if below + 1 < size and distances[below + 1] < distances[below]:
                below += 1
            if distances[below] >= distances[size]:
                break
            heap[at], distances[at], at, below = heap[below], distances[below], below, 2 * below + 1
        heap[at], distances[at] = heap[size], distances[size]

    for link in range(0, links):
        start, goal, size = ends[2 * link], ends[2 * link + 1], 0
        if most[link] >= 0:
            seen[start], best[start], heap[0], distances[0], size = link, 0.0, start, 0.0, 1
        while size > 0 and seen[goal] != link:
            node, distance, size = heap[0], distances[0], size - 1
            pop(size)
            end = latest[node]
            while end >= 0 and distance == best[node]:
                edge = end // 2
                other, further, end = (
                    ends[4 * edge + 1 - end],
                    distance + lengths[edge],
                    earlier[end],
                )
                if further <= most[link] and (seen[other] != link or further < best[other]):
                    seen[other], best[other] = link, further
                    push(size, other, further)
                    size += 1
        if seen[goal] != link:
            kept[link] = 1
            for end in range(2 * link, 2 * link + 2):
                earlier[end], latest[ends[end]] = latest[ends[end]], end
    return 0
