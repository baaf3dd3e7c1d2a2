"""How links lie and meet: their segments, nodes, junctions and rings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, norms
from stoploc.geometry.junctions import Gates, find_gates
from stoploc.geometry.linking import JOIN_DISTANCE, line_ends, nodes_of, stops_at
from stoploc.geometry.overlaps import Overlaps, find_overlaps
from stoploc.geometry.segments import Segments


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Topology:
    """The geometry of the `links` that were made by cutting and joining `lines` at `stop_xy`."""

    lines: Sequence[Floats]
    links: tuple[Floats, ...]
    stop_xy: Floats

    @cached_property
    def segments(self) -> Segments:
        """The straight segments of all links."""
        return Segments(self.links)

    @cached_property
    def end_stops(self) -> Ints:
        """A row for each link, with the stop at its start and the one at its end, or -1."""
        return stops_at(line_ends(self.links), self.stop_xy).reshape(-1, 2)

    @cached_property
    def end_nodes(self) -> Ints:
        """The node at the start of link i in entry 2i, and the one at its end in entry 2i + 1."""
        return nodes_of(line_ends(self.links))

    @property
    def bare_ends(self) -> tuple[Ints, Floats, Ints]:
        """The link, offset and node number of every link end at which no stop exists."""
        link, side = np.nonzero(self.end_stops < 0)
        return link, side * self.segments.line_lengths[link], self.end_nodes[2 * link + side]

    @cached_property
    def rings(self) -> Mask:
        """True for each link that closes on itself with no stop or junction, and has no ends."""
        segments, every = self.segments, np.arange(len(self.links))
        first = np.searchsorted(segments.link, every)
        last = segments.at(every, segments.line_lengths)
        closed = norms(segments.tail[first] - segments.head[last]) <= JOIN_DISTANCE
        if closed.any():
            node = self.end_nodes
            closed &= (np.bincount(node)[node[::2]] == 2) & (self.end_stops < 0).all(axis=1)
        return closed

    @cached_property
    def overlaps(self) -> Overlaps:
        """The track that is drawn twice."""
        return find_overlaps(self.segments)

    @cached_property
    def gates(self) -> Gates:
        """The places at which one can pass from link to link."""
        return find_gates(self.segments, self.end_nodes, self.end_stops.ravel(), self.meetings())

    def meetings(self) -> Floats:
        """Return the points where the given lines end, or part from others that they lay on."""
        segments, link = self.segments, np.tile(self.overlaps.link, 2)
        ends = np.append(self.overlaps.start, self.overlaps.end)
        ends = np.clip(ends, 0, segments.line_lengths[link])
        return np.unique(np.vstack([line_ends(self.lines), segments.locate(link, ends)]), axis=0)
