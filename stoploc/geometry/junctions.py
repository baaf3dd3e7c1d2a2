"""Finds the gates of a network: the places at which one can pass from link to link."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stoploc.base.arrays import Floats, Ints, least_by, track_key
from stoploc.geometry.linking import JOIN_DISTANCE, STOP_REACH
from stoploc.geometry.segments import Segments


@dataclass(frozen=True)
class Gates:
    """Every link's two ends, and each place on it where another line ends, in track order.

    Gates that meet share a `node`.
    """

    link: Ints
    offset: Floats
    node: Ints

    @property
    def inner(self) -> Ints:
        """The indices of the gates that lie within a link, and not at one of its ends."""
        return np.flatnonzero(
            (np.diff(self.link, prepend=-1) == 0) & (np.diff(self.link, append=-1) == 0)
        )


def find_gates(links: Segments, end_nodes: Ints, end_stops: Ints, xy: Floats) -> Gates:
    """Return the gates of the links, and which of them meet.

    Links are connected where their ends share a node or a stop, and where they pass the same one of
    the points `xy`. `end_nodes` and `end_stops` have two entries for each link, and a stop may be
    -1.
    """
    point, segment, offset, away = links.feet_within(xy, JOIN_DISTANCE)
    hits = np.lexsort((offset, links.link[segment]))
    point, link, offset, away = point[hits], links.link[segment[hits]], offset[hits], away[hits]

    # A point that lies on a link is at one of its ends, or at an inner place that close ones share.
    lengths, ends = links.line_lengths, np.arange(len(end_nodes))
    inner = np.minimum(offset, lengths[link] - offset) > STOP_REACH
    steps = np.abs(np.diff(track_key(9 * link[inner], offset[inner] / STOP_REACH), prepend=-9))
    place = (steps > 1).cumsum() - 1
    gate = 2 * link + (offset > lengths[link] / 2)
    gate[inner] = len(ends) + place
    nearest = np.flatnonzero(inner)[least_by(place, away[inner])]
    link = np.append(ends // 2, link[nearest])
    offset = np.append(ends % 2 * lengths[ends // 2], offset[nearest])

    # Gates meet if a graph joins them through the nodes, stops and points that they share.
    at_stop = np.flatnonzero(end_stops >= 0)
    shared = np.concatenate([3 * end_nodes, 3 * end_stops[at_stop] + 1, 3 * point + 2])
    pairs = np.concatenate([ends, at_stop, gate]), len(link) + shared
    graph = coo_array((np.ones(len(shared)), pairs), shape=(pairs[1].max() + 1,) * 2)
    node = connected_components(graph, directed=False)[1][: len(link)]
    kept = np.flatnonzero((np.arange(len(link)) < len(ends)) | (np.bincount(node)[node] > 1))
    kept = kept[np.lexsort((offset[kept], link[kept]))]
    return Gates(link[kept], offset[kept], np.unique(node[kept], return_inverse=True)[1])
