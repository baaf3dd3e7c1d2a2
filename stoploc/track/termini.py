"""Which stops end a line: the last before a dead end, and the farthest on a turning loop."""

from collections import Counter
from collections.abc import Iterator

from stoploc.geometry.ways import nearest_first

Edges = list[list[tuple[int, float]]]  # for each node, its neighbours and the metres to them

TURNING_LOOP = 2000.0  # m round: a longer loop with several stops is a part of the route


def termini(edges: Edges, stops: set[int]) -> set[int]:
    """Those of the nodes `stops` at which a line ends."""
    found, used = set(), set()
    for blocks in _networks(edges):
        blocks = _in_use(blocks, stops)
        times = Counter(node for block in blocks for node in block)
        for block in blocks:
            entries = [node for node in block if times[node] > 1]
            steps = (step for node in block for other, step in edges[node] if other in block)
            alone = len(block & stops - set(entries)) == 1
            if len(entries) == 1 and (alone or sum(steps) / 2 <= TURNING_LOOP):
                found.add(_farthest(edges, block, entries[0], stops))
            for node in block & stops:
                if times[node] > 1 or sum(o in block and o != node for o, _ in edges[node]) > 1:
                    used.add(node)
    return found | (stops - used)


def _networks(edges: Edges) -> Iterator[list[set[int]]]:
    """For each connected part its blocks: what no single node cuts in two (Hopcroft and Tarjan)."""
    rank: dict[int, int] = {}
    for root in range(len(edges)):
        if root in rank or not edges[root]:
            continue
        rank[root] = len(rank)
        low, trail, blocks = {root: rank[root]}, [root], []
        path = [(root, iter(edges[root]), 0)]
        while path:
            node, onward, position = path[-1]
            if (edge := next(onward, None)) is None:
                path.pop()
                if path and low[node] >= rank[path[-1][0]]:
                    blocks.append({path[-1][0], *trail[position:]})
                    del trail[position:]
                elif path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
            elif (other := edge[0]) in rank:
                low[node] = min(low[node], rank[other])
            else:
                low[other] = rank[other] = len(rank)
                path.append((other, iter(edges[other]), len(trail)))
                trail.append(other)
        yield blocks


def _in_use(blocks: list[set[int]], stops: set[int]) -> list[set[int]]:
    """The blocks that lie on a way from one stop to another."""
    at: dict[int, set[int]] = {}
    for number, block in enumerate(blocks):
        for node in block:
            at.setdefault(node, set()).add(number)
    left, todo = set(range(len(blocks))), list(range(len(blocks)))
    while todo:
        number = todo.pop()
        if number in left and sum(n in stops or len(at[n]) > 1 for n in blocks[number]) <= 1:
            left.remove(number)
            for node in blocks[number]:
                at[node].remove(number)
                todo += at[node]
    return [blocks[number] for number in sorted(left)]


def _farthest(edges: Edges, block: set[int], entry: int, stops: set[int]) -> int:
    ways = nearest_first(entry, lambda node: (edge for edge in edges[node] if edge[0] in block))
    return [entry, *(node for node, _ in ways if node in stops)][-1]
