"""Map matching: lays a service's patterns onto the track, to know which trips pass each place.

The track is cut into *edges* at its gates: the ends of links, and the junctions on them. A *hop*
is a pattern's run from one stop to the next. Each hop is matched to the cheapest path of edges
between its two stops, where edges that do not lie along the hop's shape cost more. A *passage* is
one hop's run over one edge.

Saved plans are measured again when they are opened, so any change in which path is chosen, even
between equally good ones, needs a new version of the file format.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, fields
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask, matches, norms, ranges, split_by, track_key
from stoploc.base.collector import no_collecting
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import points_at, vertex_offsets
from stoploc.geometry.shortest_paths import Arc, arcs_to, nearest_first
from stoploc.inputs.network import Layout, Network, closure_of, layout_of
from stoploc.inputs.service import Pattern
from stoploc.inputs.stops import Stops
from stoploc.track.intervals import MARGIN, Intervals, together

BESIDE = 40.0  # m: track this close to a hop's shape may be the track that it runs on
SAMPLES = (0.2, 0.5, 0.8)  # shares of an edge's length at which it must be that close
OFF_SHAPE_COST = 4.0  # other track counts so many times its length
DETOUR = 3.0  # a hop's path is at most so many times as long as its shape,
DETOUR_ALLOWANCE = 300.0  # and so many metres more
AGAINST_SHAPE = -0.8  # a passage runs against the shape if the cosine between them is below this
REPEAT_WITHIN = 150.0  # m: no trip serves one stop twice within this
FORK_REACH = 60.0  # m: how far from a fork two edges may still lie on each other
FORK_STEP = 2.0  # m between the places at which they are compared
FORK_CLEARANCE = 3.0  # m beyond the last such place at which they are less than a metre apart
LOCAL_RATIO = 1.5  # where every hop passes a stop, those up to so many times the shortest are local


class MatchedHop(NamedTuple):
    """The hop numbered `hop` in a `pattern`, and its path as `arcs` of a `TrackGraph`."""

    pattern: int
    hop: int
    arcs: list[int]


class Passing(NamedTuple):
    """Each time that a pattern passes one of some places.

    `place` and `passage` are their numbers, and `position` is the metres along the pattern.
    """

    place: Ints
    passage: Ints
    position: Floats


@dataclass(frozen=True, eq=False)
class Passages:
    """Runs of hops over edges. Every field has one value for each passage."""

    edge: Ints
    forward: Mask  # whether the edge is run from its start to its end
    pattern: Ints
    hop: Ints  # its number in the pattern
    passes_a_stop: Mask  # whether the hop passes a stop that others serve in mid-trip
    position: Floats  # metres along the pattern at which the edge is entered
    scale: Floats  # metres along the pattern for each metre of track
    hop_length: Floats  # metres of track in the whole hop

    def __getitem__(self, which: Ints | Mask) -> Passages:
        return Passages(*(getattr(self, column.name)[which] for column in fields(self)))


class TrackGraph:
    """The track as a graph. Edge i runs from `start[i]` to `end[i]` metres along `link[i]`.

    An edge has two arcs: `2 * edge + 1` runs from its start to its end, and `2 * edge` runs back.
    """

    def __init__(self, layout: Layout) -> None:
        gates, self._segments = layout.gates, layout.segments
        tail = np.flatnonzero(np.diff(gates.link) == 0)
        self.link, self.start, self.end = gates.link[tail], *gates.offset[[tail, tail + 1]]
        self.length = self.end - self.start
        self._arcs = defaultdict[int, list[Arc]](list)
        ends = gates.node[[tail, tail + 1]].tolist()
        for edge, (one, other, length) in enumerate(zip(*ends, self.length.tolist(), strict=True)):
            self._arcs[one].append((other, length, 2 * edge + 1))
            self._arcs[other].append((one, length, 2 * edge))
        at = self.start[:, None] + np.outer(self.length, SAMPLES)
        samples = self._segments.locate(self.link.repeat(len(SAMPLES)), at.ravel())
        self._samples = shapely.STRtree(shapely.points(samples))

    def edges_along(self, shapes: np.ndarray) -> list[set[int]]:
        """Return, for each of these Shapely lines, the edges that run along it."""
        edges = len(self.link)
        shape, sample = self._samples.query(shapes, "dwithin", BESIDE)
        pairs, close = np.unique(shape * edges + sample // len(SAMPLES), return_counts=True)
        along: list[set[int]] = [set() for _ in shapes]
        for pair in pairs[close == len(SAMPLES)].tolist():
            along[pair // edges].add(pair % edges)
        return along

    def path(self, first: int, last: int, shape_length: float, along_shape: set[int]) -> list[int]:
        """Return the arcs of a hop's path between two nodes, or none if all are long detours."""
        search = nearest_first(
            first,
            self._arcs.__getitem__,
            limit=DETOUR * shape_length + DETOUR_ALLOWANCE,
            cost_per_metre=lambda arc: 1.0 if arc // 2 in along_shape else OFF_SHAPE_COST,
        )
        return arcs_to(last, search)

    def chords(self, edge: Ints) -> Floats:
        """Return the vector from the start of each of these edges to its end."""
        link, locate = self.link[edge], self._segments.locate
        return locate(link, self.end[edge]) - locate(link, self.start[edge])

    def fork_mouths(self) -> Intervals:
        """Return the track at each fork, as far as its branches lie on each other.

        A stop there would count for one branch only, although it stands on both.
        """
        pairs = [
            pair
            for arcs in self._arcs.values()
            if len(arcs) > 2
            for pair in combinations([number for _, _, number in arcs], 2)
        ]
        edge, forward = np.divmod(np.array(pairs, dtype=int).ravel(), 2)
        into = np.minimum(np.arange(FORK_STEP, FORK_REACH, FORK_STEP), self.length[edge, None])
        at = np.where(forward[:, None], self.start[edge, None] + into, self.end[edge, None] - into)
        xy = self._segments.locate(self.link[edge].repeat(into.shape[1]), at.ravel())
        one, other = xy.reshape(-1, 2, into.shape[1], 2).swapaxes(0, 1)
        steps_as_one = (np.linalg.norm(one - other, axis=2) < 1).cumprod(axis=1).sum(axis=1)
        metres = np.minimum(FORK_STEP * steps_as_one.repeat(2) + FORK_CLEARANCE, self.length[edge])
        start = np.where(forward, self.start[edge], self.end[edge] - metres)
        return Intervals(self.link[edge], start, start + metres)


class MapMatching:
    """All passages of a service's patterns over the edges of its track, sorted by edge.

    `link`, `start` and `end` have a value for each edge, as in `TrackGraph`. `edge`, `forward`,
    `pattern` and `hop` have one for each passage, as in `Passages`, and so has `local`.

    Trips would serve a new stop on a `local` passage. The others are express: their hop passes a
    stop that other patterns serve in mid-trip, and not just at their beginning or end.
    """

    @no_collecting()
    def __init__(self, today: Layout) -> None:
        assert today.service is not None
        self._patterns, graph = today.service.patterns, TrackGraph(today)
        self.link, self.start, self.end = graph.link, graph.start, graph.end
        self._fork_mouths = graph.fork_mouths()

        hops = _matched_hops(graph, self._patterns, _nodes_of_stops(today))
        passages = _passages(graph, self._patterns, hops)
        passages = _without_side_trips(graph, self._patterns, passages)
        order = np.lexsort((passages.hop, passages.pattern, passages.forward, passages.edge))
        self._passages = passages = passages[order]
        self.edge, self.forward = passages.edge, passages.forward
        self.pattern, self.hop = passages.pattern, passages.hop
        self.local = _local(passages, len(self.link))

    def passing(self, places: Stops) -> Passing:
        """Return every passage over each of these places on the track."""
        keys, passages = track_key(self.link, self.start), self._passages
        edge = np.searchsorted(keys, track_key(places.link, places.offset), "right") - 1
        place, passage = matches(edge, self.edge)
        offset, edge = places.offset[place], edge[place]
        into = np.where(self.forward[passage], offset - self.start[edge], self.end[edge] - offset)
        return Passing(place, passage, passages.position[passage] + passages.scale[passage] * into)

    @property
    def unserved(self) -> Intervals:
        """The track on which no trip of the day would serve a new stop, or it is unclear which."""
        runs = np.array([pattern.trips > 0 for pattern in self._patterns])
        bare = np.setdiff1d(np.arange(len(self.link)), self.edge[self.local & runs[self.pattern]])
        link, start, end = together(
            self._fork_mouths, Intervals(self.link[bare], self.start[bare], self.end[bare])
        )
        return Intervals(link, start - MARGIN, end + MARGIN)


def map_matching_of(network: Network) -> MapMatching:
    """Return the map matching of a network that has a service.

    Closing stops leaves a service's links as they are, so today's matching holds for every plan.
    """
    return _cached_matching(layout_of(closure_of(network).before))


_cached_matching = lru_cache(maxsize=4)(MapMatching)


def _nodes_of_stops(today: Layout) -> Ints:
    """Return the node of the track graph at which each of the service's stops has its site."""
    gates, sites = today.gates, track_key(today.existing.link, today.existing.offset)
    node_of_site = gates.node[np.searchsorted(track_key(gates.link, gates.offset), sites)]
    return node_of_site[today.listed.site]


def _matched_hops(
    graph: TrackGraph, patterns: tuple[Pattern, ...], node_of_stop: Ints
) -> list[MatchedHop]:
    """Match every hop to the track, and leave out those that have no path.

    Hops between the same nodes whose lengths round to the same ten metres share the first's path.
    """
    paths: dict[tuple[int, int, int], list[int]] = {}
    matched = []
    for number, pattern in enumerate(patterns):
        nodes, lengths = node_of_stop[pattern.stops].tolist(), np.diff(pattern.at).tolist()
        keys = [
            (nodes[hop], nodes[hop + 1], round(lengths[hop] / 10)) for hop in range(len(lengths))
        ]
        if new := [hop for hop, key in enumerate(keys) if key not in paths]:
            along_shapes = graph.edges_along(_hop_shapes(pattern, np.array(new)))
            for hop, along in zip(new, along_shapes, strict=True):
                if keys[hop] not in paths:
                    paths[keys[hop]] = graph.path(nodes[hop], nodes[hop + 1], lengths[hop], along)
        matched += [
            MatchedHop(number, hop, paths[key]) for hop, key in enumerate(keys) if paths[key]
        ]
    return matched


def _hop_shapes(pattern: Pattern, hops: Ints) -> np.ndarray:
    """Return the part of a pattern's shape that each of these hops runs on, as Shapely lines."""
    along = vertex_offsets(pattern.line)
    stop_xy, vertex = points_at(pattern.line, along, pattern.at), along.searchsorted(pattern.at)
    hop, bend = ranges(vertex[hops], vertex[hops + 1])
    every = np.arange(len(hops))
    parts = (stop_xy[hops], every), (pattern.line[bend], hop), (stop_xy[hops + 1], every)
    shapes = Bundle.joined(len(hops), *parts)
    return np.asarray(shapely.linestrings(shapes.xy, indices=shapes.line))


def _passages(graph: TrackGraph, patterns: tuple[Pattern, ...], hops: list[MatchedHop]) -> Passages:
    """Cut the hops into passages, and spread each hop's length along its shape evenly over them."""
    last_hop = [len(pattern.stops) - 2 for pattern in patterns]
    # The arcs by which trips arrive at, and leave, a stop that is not their first or last.
    arriving = {arcs[-1] for pattern, hop, arcs in hops if hop < last_hop[pattern]}
    leaving = {arcs[0] for _, hop, arcs in hops if hop > 0}
    edge_lengths, stops_at = graph.length.tolist(), [pattern.at.tolist() for pattern in patterns]
    passes_a_stop, hop_lengths, scales, positions = [], [], [], []
    for pattern, hop, arcs in hops:
        lengths = [edge_lengths[arc // 2] for arc in arcs]
        position, hop_length = stops_at[pattern][hop], sum(lengths)
        scale = (stops_at[pattern][hop + 1] - position) / hop_length
        passes_a_stop.append(not (arriving.isdisjoint(arcs[:-1]) and leaving.isdisjoint(arcs[1:])))
        hop_lengths.append(hop_length)
        scales.append(scale)
        for length in lengths:
            positions.append(position)
            position += scale * length
    arc = np.array([arc for hop in hops for arc in hop.arcs], dtype=int)
    of_hop = np.arange(len(hops)).repeat([len(hop.arcs) for hop in hops])
    return Passages(
        edge=arc // 2,
        forward=arc % 2 == 1,
        pattern=np.array([hop.pattern for hop in hops], dtype=int)[of_hop],
        hop=np.array([hop.hop for hop in hops], dtype=int)[of_hop],
        passes_a_stop=np.array(passes_a_stop, dtype=bool)[of_hop],
        position=np.array(positions),
        scale=np.array(scales)[of_hop],
        hop_length=np.array(hop_lengths)[of_hop],
    )


def _without_side_trips(
    graph: TrackGraph, patterns: tuple[Pattern, ...], passages: Passages
) -> Passages:
    """Drop the passages that only lead to a stop's site and back, while the shape goes by it.

    They run against the shape, or repeat a passage that the pattern made just before.
    """
    edge, forward, pattern = passages.edge, passages.forward, passages.pattern
    length, heading = graph.length[edge], graph.chords(edge) * np.where(forward, 1, -1)[:, None]
    entered, left = passages.position, passages.position + passages.scale * length
    kept = np.ones(len(edge), dtype=bool)
    for number, rows in enumerate(split_by(pattern, len(patterns))):
        line = patterns[number].line
        first, last = (points_at(line, vertex_offsets(line), at[rows]) for at in (entered, left))
        ahead = ((last - first) * heading[rows]).sum(axis=1)
        kept[rows] = ahead >= AGAINST_SHAPE * norms(last - first) * norms(heading[rows])

    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((entered[rows], edge[rows], pattern[rows]))]
    earlier, later, middle = rows[:-1], rows[1:], (entered + left) / 2
    again = (edge[earlier] == edge[later]) & (pattern[earlier] == pattern[later])
    # To run an edge twice in one direction, a side trip has to go back over it in between.
    soon = REPEAT_WITHIN + np.where(forward[earlier] == forward[later], 2 * length[later], 0)
    kept[later[again & (middle[later] - middle[earlier] < soon)]] = False
    return passages[kept]


def _local(passages: Passages, edges: int) -> Mask:
    """Mark the passages that are not express.

    Where every hop that runs an edge in one direction passes some stop, the shortest are local.
    """
    arc, shortest = 2 * passages.edge + passages.forward, np.full(2 * edges, np.inf)
    np.minimum.at(shortest, arc, np.where(passages.passes_a_stop, passages.hop_length, 0))
    return ~passages.passes_a_stop | (passages.hop_length <= LOCAL_RATIO * shortest[arc])
