"""Holds a street map's roads and rails in metres, to tell which track lies in a junction."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.following import Followed
from stoploc.geometry.segments import Segments
from stoploc.read.common.ways import TaggedWays, Trait

JUNCTION_REACH = 15.0  # m along the road from the node where roads meet


class WayMap:
    """The straight `segments` of some roads and rails, and the `traits` of each, as bit flags."""

    def __init__(self, ways: Sequence[TaggedWays]) -> None:
        lines = Bundle.of([line for part in ways for line in part.lines]).without_repeats()
        usable = np.flatnonzero(np.diff(lines.bounds) > 1)
        self.segments = Segments(lines.take(usable))
        traits = np.concatenate([part.traits for part in ways])[usable]
        self.traits: Ints = traits[self.segments.link]

    def having(self, traits: int) -> Mask:
        """Mark the segments that have any of these traits."""
        return np.asarray(self.traits & traits != 0)

    def traits_of(self, segment: Ints) -> Ints:
        """Return the traits of these segments, and none for -1, which stands for no segment."""
        return np.where(segment >= 0, self.traits[segment], 0)

    def in_junction(self, places: Followed) -> Mask:
        """Mark the places that lie on a roundabout, or close to where three public roads meet.

        Distance is measured along the roads, so a viaduct is not in the junction below it.
        """
        segment, (from_tail, from_head) = places.segment, self._to_junction
        away = np.minimum(
            from_tail[segment] + places.offset - self.segments.start[segment],
            from_head[segment] + self.segments.end[segment] - places.offset,
        )
        on_roundabout = self.traits_of(segment) & Trait.ROUNDABOUT != 0
        return np.asarray((segment >= 0) & (away <= JUNCTION_REACH) | on_roundabout)

    @cached_property
    def _to_junction(self) -> Floats:
        """The metres to a junction from each segment's tail, and in a second row from its head.

        They are infinite beyond `JUNCTION_REACH`.
        """
        metres = np.full((2, len(self.traits)), np.inf)
        roads = np.flatnonzero(self.having(Trait.ROAD))
        ends = np.vstack([self.segments.tail[roads], self.segments.head[roads]]).round(2)
        nodes, node = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)
        tail, head = node.reshape(2, -1)
        # A road that is drawn twice is still one arm of a junction.
        pair = np.minimum(tail, head) * len(nodes) + np.maximum(tail, head)
        public = np.unique(pair[self.having(Trait.PUBLIC)[roads] & (tail != head)])
        arms = np.bincount(np.concatenate(np.divmod(public, len(nodes))))
        if len(junctions := np.flatnonzero(arms >= 3)):
            once = np.unique(pair, return_index=True)[1]
            edges = (tail[once].astype(np.int32), head[once].astype(np.int32))
            graph = coo_array((self.segments.length[roads[once]], edges), shape=(len(nodes),) * 2)
            away = dijkstra(
                graph.tocsr(), False, indices=junctions, limit=JUNCTION_REACH, min_only=True
            )
            metres[:, roads] = away[tail], away[head]
        return metres
