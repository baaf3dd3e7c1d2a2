"""Finds the stops that end a line: the last before a dead end, and the farthest on a turning loop.

The track is split into *blocks* (biconnected components): parts that no single node cuts in two.
A block is a single edge, or a loop or mesh. A line can only end in a block with one way in.
"""

from collections import Counter
from collections.abc import Iterator

from stoploc.geometry.shortest_paths import Arc, nearest_first

Graph = list[list[Arc]]  # the arcs that leave each node

TURNING_LOOP = 2000.0  # m round: a longer loop with several stops is a part of the route


def termini(graph: Graph, stops: set[int]) -> set[int]:
    """Return those of the nodes `stops` at which a line ends."""
    turning, passed_through = set(), set()
    for blocks in _blocks_by_component(graph):
        blocks = _between_stops(blocks, stops)
        blocks_at = Counter(node for block in blocks for node in block)
        for block in blocks:
            entries = [node for node in block if blocks_at[node] > 1]
            if len(entries) == 1 and _ends_a_line(graph, block, entries[0], stops):
                turning.add(_farthest_stop(graph, block, entries[0], stops))
            for node in block & stops:
                onward = sum(other in block and other != node for other, _, _ in graph[node])
                if blocks_at[node] > 1 or onward > 1:
                    passed_through.add(node)
    return turning | (stops - passed_through)


def _ends_a_line(graph: Graph, block: set[int], entry: int, stops: set[int]) -> bool:
    """Tell whether a block with one entry has a single stop, or is short enough to turn in."""
    if len((block & stops) - {entry}) == 1:
        return True
    both_ways = sum(length for node in block for other, length, _ in graph[node] if other in block)
    return both_ways / 2 <= TURNING_LOOP


def _blocks_by_component(graph: Graph) -> Iterator[list[set[int]]]:
    """Yield the blocks of each connected part, by Hopcroft and Tarjan's depth-first search."""
    rank: dict[int, int] = {}
    for root in range(len(graph)):
        if root in rank or not graph[root]:
            continue
        rank[root] = len(rank)
        low, trail, blocks = {root: rank[root]}, [root], []
        path = [(root, iter(graph[root]), 0)]
        while path:
            node, onward, position = path[-1]
            if (arc := next(onward, None)) is None:
                path.pop()
                if not path:
                    break
                parent = path[-1][0]
                if low[node] >= rank[parent]:
                    blocks.append({parent, *trail[position:]})
                    del trail[position:]
                else:
                    low[parent] = min(low[parent], low[node])
            elif (other := arc[0]) in rank:
                low[node] = min(low[node], rank[other])
            else:
                low[other] = rank[other] = len(rank)
                path.append((other, iter(graph[other]), len(trail)))
                trail.append(other)
        yield blocks


def _between_stops(blocks: list[set[int]], stops: set[int]) -> list[set[int]]:
    """Return the blocks that lie on a path from one stop to another."""
    blocks_at: dict[int, set[int]] = {}
    for number, block in enumerate(blocks):
        for node in block:
            blocks_at.setdefault(node, set()).add(number)
    left, todo = set(range(len(blocks))), list(range(len(blocks)))
    while todo:
        number = todo.pop()
        if number not in left:
            continue
        if sum(node in stops or len(blocks_at[node]) > 1 for node in blocks[number]) <= 1:
            left.remove(number)
            for node in blocks[number]:
                blocks_at[node].remove(number)
                todo += blocks_at[node]
    return [blocks[number] for number in sorted(left)]


def _farthest_stop(graph: Graph, block: set[int], entry: int, stops: set[int]) -> int:
    """Return the stop in a block that is farthest from its entry, or the entry if it has none."""
    search = nearest_first(entry, lambda node: (arc for arc in graph[node] if arc[0] in block))
    return [entry, *(reached.node for reached in search if reached.node in stops)][-1]
