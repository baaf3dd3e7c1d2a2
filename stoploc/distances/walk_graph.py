"""Streets, track and demand as one graph to walk on."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stoploc.arrays import Floats, Ints, least_by, norms, track_key
from stoploc.demand import Demand
from stoploc.network import Network, end_nodes, segments_of, source_of
from stoploc.segments import Segments
from stoploc.stops import Stops
from stoploc.streets import Places, Streets, crossings, junctions, street_segments

BESIDE = 20.0  # m: a street this close runs beside the track


@dataclass(frozen=True)
class WalkGraph:
    """The first nodes are the places `track`, in track order; the others lie on streets.

    Demand point i is `way[i]` metres from the node `foot[i]`. `street_edges` are pairs of nodes.
    """

    matrix: csr_array
    track: Stops
    xy: Floats
    foot: Ints
    way: Floats
    street_edges: Ints


class _Nodes:
    """The vertices of some lines and the `places` on them, numbered in order from `first`."""

    def __init__(self, segments: Segments, places: list[Places], first: int) -> None:
        self._segments, self._first = segments, first
        every = np.arange(len(segments.link))
        listed = [(every, segments.start), (every, segments.end), *places]
        self._keys = np.unique(np.concatenate([self._key(own) for own in listed]))
        self.places = Stops(self._keys.real, self._keys.imag)
        link, offset = self.places.link, self.places.offset
        self.xy = segments.point(segments.at(link, offset), offset)
        steps = first + np.flatnonzero(link[1:] == link[:-1])
        self.edges = np.column_stack([steps, steps + 1])

    def _key(self, places: Places) -> np.ndarray:
        return track_key(self._segments.link[places[0]], places[1])

    def at(self, places: Places) -> Ints:
        return self._first + np.searchsorted(self._keys, self._key(places))


def walk_graph(network: Network, demand: Demand, streets: Streets) -> WalkGraph:
    roads, rails = street_segments(streets), segments_of(network)
    segment, offset, way = roads.nearest(demand.xy)
    feet, (here, there) = (segment, offset), junctions(streets)
    # Taken from the lines as they were given, the ways to the track do not depend on the stops.
    from_street, xy = _steps_to_track(roads, Segments(source_of(network)[0]), [feet, here])
    step, near = rails.around(xy, 0.6)
    along, away = rails.foot(near, xy[step])
    least = np.full(len(xy), np.inf)
    np.minimum.at(least, step, away)
    on = away <= least[step] + 1e-3  # on every link that passes there
    from_street, onto = (from_street[0][step[on]], from_street[1][step[on]]), (near[on], along[on])

    track = _Nodes(rails, [onto], 0)
    street = _Nodes(roads, [feet, here, there, from_street], len(track.xy))
    link = np.arange(2 * len(network.links)) // 2
    ends = (
        np.searchsorted(track.places.link, link + np.arange(len(link)) % 2)
        - np.arange(len(link)) % 2
    )
    node = end_nodes(network)
    meeting = np.column_stack([ends, ends[np.unique(node, return_index=True)[1][node]]])
    crossing = np.column_stack([street.at(here), street.at(there)])
    stepping = np.column_stack([street.at(from_street), track.at(onto)])
    edges = np.unique(
        np.sort(np.vstack([track.edges, street.edges, meeting, crossing, stepping])), axis=0
    )
    edges, xy = edges[edges[:, 0] != edges[:, 1]], np.vstack([track.xy, street.xy])
    lengths = np.maximum(norms(xy[edges[:, 0]] - xy[edges[:, 1]]), 1e-12)  # 0 would be no edge
    matrix = csr_array((lengths, tuple(edges.T)), shape=(len(xy), len(xy)))
    return WalkGraph(
        csr_array(matrix + matrix.T), track.places, xy, street.at(feet), way, street.edges
    )


def _steps_to_track(roads: Segments, lines: Segments, nodes: list[Places]) -> tuple[Places, Floats]:
    """Places on streets that cross the lines or run beside them, and where they meet the lines."""
    road, _, crossed = crossings(roads, lines)
    found = [(road, roads.foot(road, crossed)[0], crossed)]

    own = _Nodes(roads, nodes, 0)
    node, line, offset = _beside(own.xy, lines)
    places = own.places[node]
    found.append((roads.at(places.link, places.offset), places.offset, lines.point(line, offset)))

    vertices = _Nodes(lines, [], 0).xy
    vertex, road, offset = _beside(vertices, roads)
    found.append((road, offset, vertices[vertex]))
    road, offset, xy = map(np.concatenate, zip(*found, strict=True))
    return (road, offset), xy


def _beside(xy: Floats, lines: Segments) -> tuple[Ints, Ints, Floats]:
    """For each point and each line beside it: the point, and the nearest segment and offset."""
    point, segment = lines.around(xy, BESIDE)
    offset, away = lines.foot(segment, xy[point])
    best = least_by(point * len(lines.line_lengths) + lines.link[segment], away)
    best = best[away[best] <= BESIDE]
    return point[best], segment[best], offset[best]
