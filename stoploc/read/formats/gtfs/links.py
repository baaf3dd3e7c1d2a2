"""Tells which links a growing graph needs: those whose ends have no short way between them yet."""

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.optimize.loops.loop import Loop, whole

MANY = 500  # searches, for which compiling pays. Ten links take as long as one


def needed(ends: Ints, lengths: Floats, most: Floats) -> Mask:
    """Each link in turn is needed unless those needed before lead between its two `ends` in at
    `most` so many metres. One with a negative `most` always is."""
    if not (searches := np.count_nonzero(most >= 0)):
        return np.ones(len(ends), dtype=bool)
    if searches + len(ends) / 10 > MANY:
        _grow.compiles()
    nodes, room, kept = int(ends.max()) + 1, ends.size + 1, np.zeros(len(ends), np.int64)
    graph = whole(ends).ravel(), lengths, whole(np.full(nodes, -1)), np.zeros(room, np.int64)
    search = whole(np.full(nodes, -1)), np.zeros(nodes), np.zeros(room, np.int64), np.zeros(room)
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
    best: Floats,  # and by how long a way
    heap: Ints,  # Dijkstra's queue: nodes
    ways: Floats,  # and their ways
) -> int:
    def push(size: int, node: int, way: float) -> None:
        at = size
        while at > 0 and ways[int(0.5 * (at - 1))] > way:
            above = int(0.5 * (at - 1))
            heap[at], ways[at], at = heap[above], ways[above], above
        heap[at], ways[at] = node, way

    def pop(size: int) -> None:
        """`size` is what is left."""
        at, below = 0, 1
        while below < size:
            if below + 1 < size and ways[below + 1] < ways[below]:
                below += 1
            if ways[below] >= ways[size]:
                break
            heap[at], ways[at], at, below = heap[below], ways[below], below, 2 * below + 1
        heap[at], ways[at] = heap[size], ways[size]

    for link in range(0, links):
        start, goal, size = ends[2 * link], ends[2 * link + 1], 0
        if most[link] >= 0:
            seen[start], best[start], heap[0], ways[0], size = link, 0.0, start, 0.0, 1
        while size > 0 and seen[goal] != link:
            node, way, size = heap[0], ways[0], size - 1
            pop(size)
            end = latest[node]
            while end >= 0 and way == best[node]:
                edge = int(0.5 * end)
                other, own, end = ends[4 * edge + 1 - end], way + lengths[edge], earlier[end]
                if own <= most[link] and (seen[other] != link or own < best[other]):
                    seen[other], best[other] = link, own
                    push(size, other, own)
                    size += 1
        if seen[goal] != link:
            kept[link] = 1
            for end in range(2 * link, 2 * link + 2):
                earlier[end], latest[ends[end]] = latest[ends[end]], end
    return 0
