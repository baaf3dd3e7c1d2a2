"""The patterns of a service laid onto the track: which pass where, and which would call there."""

import heapq
from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask, matches, norms, ranges, split_by, track_key
from stoploc.base.collector import no_collecting
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import points_at, vertex_offsets
from stoploc.geometry.segments import Segments
from stoploc.inputs.network import Layout, Network, closure_of, layout_of
from stoploc.inputs.service import Pattern
from stoploc.inputs.stops import Stops

BESIDE = 40.0  # m: track this close to a hop's shape may be the track that it runs on
ASIDE = 4.0  # other track counts so many times its length
DETOUR = 3.0  # a way over the track is at most so many times the hop's length, and 300 m more
AGAIN = 150.0  # m: no trip calls at one stop twice within this
MOUTH = 3.0  # m
FORK = 60.0  # m: how far from a fork two edges may still lie on each other
LONGER = 1.5  # where every hop passes a stop, those up to so many times the shortest are no express

Way = list[tuple[int, bool]]  # edges, and whether each is run from its start to its end


class RouteWays:
    """The track's edges lie between its gates. Each passage is one hop's run over one edge.

    A hop runs express where it passes a stop at which others call on their way, and not just
    begin or end.
    """

    @no_collecting()
    def __init__(self, today: Layout) -> None:
        assert today.service is not None
        self._patterns, gates = today.service.patterns, today.gates
        tail = np.flatnonzero(np.diff(gates.link) == 0)
        self.link, self.start, self.end = gates.link[tail], *gates.offset[[tail, tail + 1]]
        self._lengths = (self.end - self.start).tolist()
        self._onward = defaultdict[int, list[tuple[int, int, bool]]](list)
        for edge, (one, other) in enumerate(gates.node[[tail, tail + 1]].T.tolist()):
            self._onward[one].append((other, edge, True))
            self._onward[other].append((one, edge, False))
        at = self.start[:, None] + np.outer(self._lengths, [0.2, 0.5, 0.8])
        samples = today.segments.locate(self.link.repeat(3), at.ravel())
        self._samples = shapely.STRtree(shapely.points(samples))
        sites = track_key(today.existing.link, today.existing.offset)
        node = gates.node[np.searchsorted(track_key(gates.link, gates.offset), sites)]
        self._forks = self._mouths(today.segments)
        self._fill(self._ways(node[today.listed.site]), today.segments)

    def _mouths(self, segments: Segments) -> tuple[Ints, Floats, Floats]:
        """The mouths of each fork, until its edges part. A stop there would count for one."""
        pairs = [
            (*one[1:], *other[1:])
            for own in self._onward.values()
            for one, other in combinations(own, 2)
            if len(own) > 2
        ]
        edge, forward = np.reshape(pairs, (-1, 2)).T.astype(int)
        lengths = (self.end - self.start)[edge]
        into = np.minimum(np.arange(2.0, FORK, 2), lengths[:, None])
        at = np.where(forward[:, None], self.start[edge, None] + into, self.end[edge, None] - into)
        xy = segments.locate(self.link[edge].repeat(into.shape[1]), at.ravel())
        xy = xy.reshape(-1, 2, into.shape[1], 2)
        steps = (np.linalg.norm(xy[:, 0] - xy[:, 1], axis=2) < 1).cumprod(axis=1).sum(axis=1)
        metres = np.minimum(2.0 * steps.repeat(2) + MOUTH, lengths)
        start = np.where(forward, self.start[edge], self.end[edge] - metres)
        return self.link[edge], start, start + metres

    def _ways(self, node: Ints) -> list[tuple[int, int, Way]]:
        """Each hop's pattern, its number there, and its way."""
        known: dict[tuple[int, int, int], Way] = {}
        ways = []
        for number, pattern in enumerate(self._patterns):
            nodes, lengths = node[pattern.stops].tolist(), np.diff(pattern.at).tolist()
            keys = [
                (nodes[hop], nodes[hop + 1], round(own / 10)) for hop, own in enumerate(lengths)
            ]
            new = [hop for hop, key in enumerate(keys) if key not in known]
            for hop, beside in zip(new, self._beside(pattern, new), strict=True):
                if keys[hop] not in known:
                    known[keys[hop]] = self._way(*keys[hop][:2], lengths[hop], beside)
            ways += [(number, hop, known[key]) for hop, key in enumerate(keys)]
        return [own for own in ways if own[2]]

    def _beside(self, pattern: Pattern, hops: list[int]) -> list[set[int]]:
        """For each of these hops, the edges that lie along its shape."""
        if not hops:
            return []
        along, first = vertex_offsets(pattern.line), np.array(hops)
        calls, vertex = points_at(pattern.line, along, pattern.at), along.searchsorted(pattern.at)
        hop, bend = ranges(vertex[first], vertex[first + 1])
        every = np.arange(len(hops))
        parts = (calls[first], every), (pattern.line[bend], hop), (calls[first + 1], every)
        whole = Bundle.joined(len(hops), *parts)
        shapes = shapely.linestrings(whole.xy, indices=whole.line)
        hop, close = self._samples.query(shapes, "dwithin", BESIDE)
        pairs, samples = np.unique(hop * len(self.link) + close // 3, return_counts=True)
        beside: list[set[int]] = [set() for _ in hops]
        for pair in pairs[samples == 3].tolist():
            beside[pair // len(self.link)].add(pair % len(self.link))
        return beside

    def _way(self, first: int, last: int, length: float, beside: set[int]) -> Way:
        most = DETOUR * length + 300
        came: dict[int, tuple[int, int, bool]] = {}
        queue = [(0.0, 0.0, first, (first, 0, True))]
        while queue and last not in came:
            cost, metres, node, step = heapq.heappop(queue)
            if node in came or metres > most:
                continue
            came[node] = step
            for other, edge, forward in self._onward[node]:
                if other in came:
                    continue
                own = self._lengths[edge]
                more = own * (1 if edge in beside else ASIDE)
                heapq.heappush(queue, (cost + more, metres + own, other, (node, edge, forward)))
        way: Way = []
        while last in came and last != first:
            last, edge, forward = came[last]
            way.append((edge, forward))
        return way[::-1]

    def _fill(self, ways: list[tuple[int, int, Way]], segments: Segments) -> None:
        hops = [len(pattern.stops) - 1 for pattern in self._patterns]
        arriving = {way[-1] for number, hop, way in ways if hop + 1 < hops[number]}
        leaving = {way[0] for _, hop, way in ways if hop}
        rows = []
        for number, hop, way in ways:
            at = self._patterns[number].at[hop : hop + 2].tolist()
            passes = not (arriving.isdisjoint(way[:-1]) and leaving.isdisjoint(way[1:]))
            total = sum(self._lengths[edge] for edge, _ in way)
            rate, position = (at[1] - at[0]) / total, at[0]
            for edge, forward in way:
                rows.append((edge, forward, number, hop, passes, position, rate, total))
                position += rate * self._lengths[edge]
        table = np.reshape(rows, (-1, 8))
        table = table[self._real(table, segments)]
        table = table[np.lexsort(table.T[3::-1])].T
        self.edge, forward, self.pattern, self.hop, passes = table[:5].astype(int)
        self.forward: Mask = forward > 0
        self._position, self._rate, total = table[5:]
        lane, shortest = 2 * self.edge + forward, np.full(2 * len(self.link), np.inf)
        np.minimum.at(shortest, lane, total * passes)  # 0 where some hop passes no stop
        self.local: Mask = (passes == 0) | (total <= LONGER * shortest[lane])

    def _real(self, table: Floats, segments: Segments) -> Mask:
        """Not the passages that only lead back and forth to a site that the shape goes by.

        They run against the shape, or repeat one that was made just before.
        """
        (edge, forward, pattern), position = table.T[:3].astype(int), table[:, 5]
        link, length = self.link[edge], (self.end - self.start)[edge]
        step = segments.locate(link, self.end[edge]) - segments.locate(link, self.start[edge])
        ends, real = position + np.outer([0, 1], table[:, 6] * length), np.ones(len(edge), bool)
        for number, own in enumerate(split_by(pattern, len(self._patterns))):
            line = self._patterns[number].line
            first, last = (points_at(line, vertex_offsets(line), at[own]) for at in ends)
            ahead = ((last - first) * step[own]).sum(axis=1) * (2 * forward[own] - 1)
            real[own] = ahead >= -0.8 * norms(last - first) * norms(step[own])
        rows = np.flatnonzero(real)
        rows = rows[np.lexsort((position[rows], edge[rows], pattern[rows]))]
        near = AGAIN + 2 * length[rows[1:]] * (np.diff(forward[rows]) == 0)
        same = (np.diff(edge[rows]) == 0) & (np.diff(pattern[rows]) == 0)
        real[rows[1:][same & (np.diff(ends.mean(axis=0)[rows]) < near)]] = False
        return real

    def passing(self, places: Stops) -> tuple[Ints, Ints, Floats]:
        """Each place's passages: the place, the passage, and the metres along its pattern."""
        keys = track_key(self.link, self.start)
        edge = np.searchsorted(keys, track_key(places.link, places.offset), "right") - 1
        place, passage = matches(edge, self.edge)
        offset, edge = places.offset[place], edge[place]
        into = np.where(self.forward[passage], offset - self.start[edge], self.end[edge] - offset)
        return place, passage, self._position[passage] + self._rate[passage] * into

    @property
    def unserved(self) -> tuple[Ints, Floats, Floats]:
        """Open intervals of the track on which no trip of the day would call at a new stop, or on
        which it is not clear which would."""
        runs = np.array([pattern.trips > 0 for pattern in self._patterns])
        bare = np.setdiff1d(np.arange(len(self.link)), self.edge[self.local & runs[self.pattern]])
        link, start, end = self._forks
        start, end = np.append(start, self.start[bare]), np.append(end, self.end[bare])
        return np.append(link, self.link[bare]), start - 0.01, end + 0.01


def route_ways(network: Network) -> RouteWays:
    """Closing stops leaves a service's links as they are, so today's ways hold for every plan."""
    return _route_ways(layout_of(closure_of(network).before))


_route_ways = lru_cache(maxsize=4)(RouteWays)
