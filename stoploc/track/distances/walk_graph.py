"""Builds the graph on which people walk: the streets, with the track in it or without."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by, norms, track_key
from stoploc.geometry.crossings import Roads, crossings
from stoploc.geometry.segments import Places, Segments
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops
from stoploc.inputs.streets import Streets, walked

BESIDE = 20.0  # m: a street this close runs beside the track
SCRAP = 1000.0  # m: an unconnected piece with less street than this may be left out,
GAP = 50.0  # if it lies within so many metres of other streets


@dataclass(frozen=True)
class WalkGraph:
    """A graph whose `matrix` holds the metres of its edges, and `xy` the places of its nodes.

    The first nodes are the places `track`, if any, in track order; the others lie on streets.
    Demand point i is `to_foot[i]` metres from the node `foot[i]`. `street_edges` are pairs of
    nodes.
    """

    matrix: csr_array
    track: Stops
    xy: Floats
    foot: Ints
    to_foot: Floats
    street_edges: Ints


class _Nodes:
    """The vertices of some lines and the `places` on them, numbered in order from `first`."""

    def __init__(self, segments: Segments, places: list[Places], first: int) -> None:
        self._segments, self._first = segments, first
        every = np.arange(len(segments.link))
        listed = [(every, segments.start), (every, segments.end), *places]
        self._keys = np.unique(np.concatenate([self._key(part) for part in listed]))
        self.places = Stops(self._keys.real, self._keys.imag)
        link, offset = self.places.link, self.places.offset
        self.xy = segments.locate(link, offset)
        steps = first + np.flatnonzero(link[1:] == link[:-1])
        self.edges = np.column_stack([steps, steps + 1])

    def _key(self, places: Places) -> np.ndarray:
        return track_key(self._segments.link[places[0]], places[1])

    def at(self, places: Places) -> Ints:
        """Return the node at each of these places."""
        return self._first + np.searchsorted(self._keys, self._key(places))


def walk_graph(network: Network, demand: Demand, streets: Streets) -> WalkGraph:
    """Return the graph of streets and track, joined where they cross or run side by side."""
    layout, (roads, feet, to_foot) = layout_of(network), _onto_streets(demand, streets)
    rails, here, there = layout.segments, roads.here, roads.there
    # Taken from the lines as they were given, the steps to the track do not depend on the stops.
    from_street, xy = _steps_to_track(roads, Segments(layout.lines), [feet, here])
    step, near = rails.around(xy, 0.6)
    along, away = rails.foot(near, xy[step])
    least = np.full(len(xy), np.inf)
    np.minimum.at(least, step, away)
    on = away <= least[step] + 1e-3  # on every link that passes there
    from_street, onto = (from_street[0][step[on]], from_street[1][step[on]]), (near[on], along[on])

    gates = layout.gates
    passes = rails.at(gates.link, gates.offset), gates.offset
    track = _Nodes(rails, [onto, passes], 0)
    street = _Nodes(roads, [feet, here, there, from_street], len(track.xy))
    at_gate = track.at(passes)
    first = np.unique(gates.node, return_index=True)[1]
    meeting = np.column_stack([at_gate, at_gate[first[gates.node]]])
    crossing = np.column_stack([street.at(here), street.at(there)])
    stepping = np.column_stack([street.at(from_street), track.at(onto)])
    xy = np.vstack([track.xy, street.xy])
    matrix = _matrix(xy, track.edges, street.edges, meeting, crossing, stepping)
    return WalkGraph(matrix, track.places, xy, street.at(feet), to_foot, street.edges)


def street_graph(demand: Demand, streets: Streets) -> WalkGraph:
    """Return the graph of the streets alone."""
    roads, feet, to_foot = _onto_streets(demand, streets)
    here, there = roads.here, roads.there
    street = _Nodes(roads, [feet, here, there], 0)
    matrix = _matrix(street.xy, street.edges, np.column_stack([street.at(here), street.at(there)]))
    return WalkGraph(matrix, Stops(), street.xy, street.at(feet), to_foot, street.edges)


def usable_streets(graph: WalkGraph) -> tuple[Segments, Ints]:
    """Return the street edges from which people may step to a stop: as lines, and as nodes."""
    ends = graph.street_edges
    ends = ends[norms(graph.xy[ends[:, 0]] - graph.xy[ends[:, 1]]) > 1e-6]
    ends = ends[~_scraps(graph)[ends[:, 0]]]
    return Segments(list(graph.xy[ends])), ends


def _scraps(graph: WalkGraph) -> Mask:
    """Mark the nodes of short, loose pieces of street with no demand, close to other streets.

    Maps have many of them round stations. If one were the nearest street, it would cut a platform
    off.
    """
    part = connected_components(graph.matrix, directed=False)[1]
    loose = np.bincount(part, graph.matrix.sum(axis=1))[part] / 2 < SCRAP
    loose &= ~np.isin(part, part[graph.foot])
    close = KDTree(graph.xy[~loose]).query(graph.xy[loose])[0] <= GAP
    return np.isin(part, part[loose][close])


def _onto_streets(demand: Demand, streets: Streets) -> tuple[Roads, Places, Floats]:
    """Return the streets, the nearest place on them to each demand point, and the metres to it."""
    roads = _roads(walked(streets, along_track=True))  # the same under either rule
    segment, offset, to_foot = roads.nearest(demand.xy)
    return roads, (segment, offset), to_foot


@lru_cache(maxsize=4)
def _roads(streets: Streets) -> Roads:
    return Roads(streets.lines, streets.bridges)


def _matrix(xy: Floats, *pairs: Ints) -> csr_array:
    """Return the symmetric matrix of straight-line metres between these pairs of nodes."""
    edges = np.unique(np.sort(np.vstack(pairs)), axis=0)
    edges = edges[edges[:, 0] != edges[:, 1]]
    lengths = np.maximum(norms(xy[edges[:, 0]] - xy[edges[:, 1]]), 1e-12)  # 0 would be no edge
    matrix = csr_array((lengths, tuple(edges.T)), shape=(len(xy), len(xy)))
    return csr_array(matrix + matrix.T)


def _steps_to_track(roads: Segments, lines: Segments, nodes: list[Places]) -> tuple[Places, Floats]:
    """Return the places on streets that cross the lines or run beside them, and where they meet."""
    road, _, crossed = crossings(roads, lines)
    found = [(road, roads.foot(road, crossed)[0], crossed)]

    road_nodes = _Nodes(roads, nodes, 0)
    node, line, offset = _beside(road_nodes.xy, lines)
    places = road_nodes.places[node]
    found.append((roads.at(places.link, places.offset), places.offset, lines.point(line, offset)))

    vertices = _Nodes(lines, [], 0).xy
    vertex, road, offset = _beside(vertices, roads)
    found.append((road, offset, vertices[vertex]))
    road, offset, xy = map(np.concatenate, zip(*found, strict=True))
    return (road, offset), xy


def _beside(xy: Floats, lines: Segments) -> tuple[Ints, Ints, Floats]:
    """Return each pair of a point and a line beside it: the point, nearest segment and offset."""
    point, segment, offset, away = lines.feet_within(xy, BESIDE)
    best = least_by(point * len(lines.line_lengths) + lines.link[segment], away)
    return point[best], segment[best], offset[best]
