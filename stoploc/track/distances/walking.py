"""Measures distance along streets and on along the track, by SciPy's Dijkstra search."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from stoploc.base.arrays import Floats, Ints, Mask, least_by, norms, ranges, track_key
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops
from stoploc.inputs.streets import Streets
from stoploc.track.distances.walk_graph import WalkGraph, usable_streets, walk_graph
from stoploc.track.stretches import Stretches, check_pairs

BATCH = 10_000_000  # distances from points to nodes that are held at once


class _KnownWalks(NamedTuple):
    """The walks from points to exits that have been measured so far.

    All exits within `reach[point]` are known. `keys` are sorted, and each is a point times the
    number of exits, plus an exit. `metres` has the walk for each key.
    """

    reach: Floats
    keys: Ints
    metres: Floats


class LastSteps(NamedTuple):
    """The ways to end a walk: from an `exit` of the graph it is so many `metres` to a `place`."""

    place: Ints
    exit: Ints
    metres: Floats


class Walking:
    """The `Distance` along streets. That protocol documents the public methods.

    Walks to the track leave the graph at its nodes `exits`, and go on for at most `last_step`
    metres. Between two nodes of the track, a point's distance rises from either end, so it is
    concave there.
    """

    def __init__(
        self, network: Network, graph: WalkGraph, track: Stops, exits: Ints, last_step: float = 0.0
    ) -> None:
        self._layout, self._graph = layout_of(network), graph
        self._track, self._exits = track, exits
        self.nodes: Stops | None = track
        self._keys = track_key(track.link, track.offset)
        self.longest = float(graph.matrix.sum() / 2 + graph.to_foot.max()) + last_step + 1
        # Threads share this object, so what is known is only ever replaced as a whole.
        nowhere = np.full(len(graph.foot), -1.0)
        self._known = _KnownWalks(nowhere, np.zeros(0, int), np.zeros(0))

    @cached_property
    def to_existing(self) -> Floats:
        return self.to_nearest(self._layout.listed_places)[0]

    @cached_property
    def to_other_stops(self) -> Floats:
        """The metres to the nearest other stop: along streets, then from the one nearest to it."""
        graph, xy = self._graph, self._layout.other_stops.xy
        streets, ends = usable_streets(graph)
        edge, offset, step = streets.nearest(xy)
        from_ends = step[:, None] + np.column_stack([offset, streets.length[edge] - offset])
        stop = np.arange(len(xy)).repeat(2)
        metres = self._from_nodes(len(xy), stop, ends[edge].ravel(), from_ends.ravel())[0]
        return metres[graph.foot] + graph.to_foot

    @cached_property
    def to_track(self) -> tuple[Floats, Stops]:
        distance, node = self.to_nearest(self._track)
        return distance, self._track[node]

    @cached_property
    def shut_off(self) -> Ints:
        """The existing stops to which no street leads from any point."""
        part = connected_components(self._graph.matrix, directed=False)[1]
        places = self._layout.listed_places
        stop, exits, _ = self._last_steps(places.link, places.offset)
        lived_in = np.isin(part[self._exits[exits]], part[self._graph.foot])
        return np.setdiff1d(stop, stop[lived_in])

    def in_reach(self, points: Ints, radius: Floats) -> Mask:
        return self.to_track[0][points] <= radius

    def to_nearest(self, stops: Stops, within: float = np.inf) -> tuple[Floats, Ints]:
        distance, stop = self._from(stops)
        return distance[self._graph.foot] + self._graph.to_foot, stop[self._graph.foot]

    def _from(self, stops: Stops) -> tuple[Floats, Ints]:
        """Return the metres from every node to its nearest of `stops`, and that stop's number."""
        stop, exits, metres = self._last_steps(stops.link, stops.offset)
        return self._from_nodes(len(stops), stop, self._exits[exits], metres)

    def _from_nodes(
        self, count: int, stop: Ints, node: Ints, metres: Floats
    ) -> tuple[Floats, Ints]:
        """Answer `_from` for `count` stops, where `stop[i]` is `metres[i]` from `node[i]`."""
        size = len(self._graph.xy)
        if not count:
            return np.full(size, np.inf), np.zeros(size, dtype=int)
        least = least_by(stop * size + node, metres)
        leaving = (np.maximum(metres[least], 1e-12), (stop[least], node[least]))
        rows = [
            [self._graph.matrix, csr_array((size, count))],
            [csr_array(leaving, (count, size)), None],
        ]
        matrix, sources = block_array(rows, format="csr"), size + np.arange(count)
        walk, _, source = dijkstra(matrix, indices=sources, min_only=True, return_predecessors=True)
        return walk[:size], np.maximum(source[:size] - size, 0)

    def _last_steps(self, link: Ints, offset: Floats) -> LastSteps:
        """Return the last steps to these places: from the track nodes before and after each."""
        nodes = self._node_before(link, offset)[:, None] + np.arange(2)
        metres = np.abs(self._track.offset[nodes] - offset[:, None])
        return LastSteps(np.arange(len(link)).repeat(2), nodes.ravel(), metres.ravel())

    def _node_before(self, link: Ints, offset: Floats) -> Ints:
        """Return the last track node up to each place that is not its link's end."""
        last = np.searchsorted(self._track.link, link, "right") - 1
        return np.minimum(np.searchsorted(self._keys, track_key(link, offset), "right"), last) - 1

    def _known_within(self, points: Ints, reach: Floats) -> _KnownWalks:
        """Return the known walks, after measuring those missing within each point's reach."""
        (limits, keys, values), graph, nodes = self._known, self._graph, len(self._exits)
        wanted = limits.copy()
        np.maximum.at(wanted, points, np.minimum(reach, self.longest))
        new = np.flatnonzero(wanted > limits)
        if not len(new):
            return _KnownWalks(limits, keys, values)
        stay = ~np.isin(keys // nodes, new)
        parts, new = [(keys[stay], values[stay])], new[np.argsort(wanted[new])]
        for batch in np.array_split(new, min(1 + len(new) * len(graph.xy) // BATCH, len(new))):
            wanted[batch] *= 1.25  # a slider's next step is then known too
            rows = dijkstra(graph.matrix, indices=graph.foot[batch], limit=wanted[batch].max())
            rows = rows[:, self._exits] + graph.to_foot[batch, None]
            row, node = np.nonzero(rows <= wanted[batch, None])
            parts.append((batch[row] * nodes + node, rows[row, node]))
            check_pairs(sum(len(part[0]) for part in parts))
        keys, values = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(keys, kind="stable")
        known = self._known = _KnownWalks(wanted, keys[order], values[order])
        return known

    def between(self, points: Ints, segment: Ints, offset: Floats) -> Floats:
        link = self._layout.segments.link[segment]
        place, exits, metres = self._last_steps(link, offset)
        wanted, found = points[place] * len(self._exits) + exits, np.full(len(points), np.inf)
        todo, reach = np.arange(len(points)), np.zeros(len(points))
        while len(todo):
            limits, keys, values = self._known_within(points[todo], reach)
            if len(keys):
                open_steps = np.flatnonzero(np.isin(place, todo, kind="table"))
                at = np.minimum(np.searchsorted(keys, wanted[open_steps]), len(keys) - 1)
                known = np.where(keys[at] == wanted[open_steps], values[at], np.inf)
                np.minimum.at(found, place[open_steps], known + metres[open_steps])
            todo = todo[np.minimum(found[todo], self.longest) > limits[points[todo]]]
            reach = 2 * limits[points[todo]] + 200
        return np.minimum(found, self.longest)

    def along(self, points: Ints, segment: Ints) -> Callable[[Floats], Floats]:
        return partial(self.between, points, segment)

    def _within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints, Floats]:
        """Return positions in `points`, exits within their radius, and the metres left of it."""
        _, keys, values = self._known_within(points, radius)
        nodes = len(self._exits)
        owner, entry = ranges(*(np.searchsorted(keys, (points + i) * nodes) for i in (0, 1)))
        left = np.minimum(radius[owner], self.longest) - values[entry]
        return owner[left >= 0], keys[entry[left >= 0]] % nodes, left[left >= 0]

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        owner, node, left = self._within(points, np.broadcast_to(radius, len(points)))
        link, at = self._track.link[node], self._track.offset[node]
        start = np.maximum(at - left, 0)
        end = np.minimum(at + left, self._layout.segments.line_lengths[link])
        # What is left changes no faster than the offset, so the intervals come in order.
        opens = np.ones(len(node), dtype=bool)
        opens[1:] = (owner[1:] != owner[:-1]) | (link[1:] != link[:-1]) | (start[1:] > end[:-1])
        first = np.flatnonzero(opens)
        limits = np.minimum.reduceat(start, first), np.maximum.reduceat(end, first)
        return Stretches(owner[first], link[first], *limits)

    def pairs(self, points: Ints, radius: Floats, places: Stops) -> tuple[Ints, Ints]:
        order = np.lexsort((places.offset, places.link))
        entries = self.stretches(points, radius).matrix(places[order], len(points)).tocoo()
        return entries.row.astype(int), order[entries.col]

    def count_within(self, points: Ints, radius: Floats, places: Stops) -> Ints:
        return np.bincount(self.pairs(points, radius, places)[0], minlength=len(points))

    def existing_within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints]:
        return self.pairs(points, radius, self._layout.listed_places)

    def to_listed(self, points: Ints, stop: Ints) -> Floats:
        places = self._layout.listed_places[stop]
        segment = self._layout.segments.at(places.link, places.offset)
        return self.between(points, segment, places.offset)

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        return self._track[np.unique(self._within(points, reach)[1])]

    def streets_within(self, radius: float, *each_of: Stops) -> Floats:
        """Return the pieces of street, as their two ends, that are near a stop of every set."""
        graph = self._graph
        left = radius - np.max([self._from(stops)[0] for stops in each_of], axis=0)
        edges = np.vstack([graph.street_edges, graph.street_edges[:, ::-1]])
        start, step = graph.xy[edges[:, 0]], graph.xy[edges[:, 1]] - graph.xy[edges[:, 0]]
        share = np.clip(left[edges[:, 0]] / np.maximum(norms(step), 1e-9), 0, 1)
        needed = share > 0
        needed[len(graph.street_edges) :] &= share[: len(graph.street_edges)] < 1
        return np.stack([start, start + step * share[:, None]], axis=1)[needed]


@lru_cache(maxsize=4)
def walking(network: Network, demand: Demand, streets: Streets) -> Walking:
    """Return the distance by which people may walk along the track too, as on a bus route."""
    graph = walk_graph(network, demand, streets)
    return Walking(network, graph, graph.track, np.arange(len(graph.track)))
