"""Measures distance along streets alone, as to a railway, with a last step to the track."""

from functools import lru_cache

import numpy as np

from stoploc.base.arrays import Floats, Ints, matches, ranges
from stoploc.geometry.segments import Segments
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import Network, layout_of
from stoploc.inputs.stops import Stops
from stoploc.inputs.streets import Streets
from stoploc.track.distances.platforms import Ramps, find_ramps
from stoploc.track.distances.walk_graph import WalkGraph, street_graph, usable_streets
from stoploc.track.distances.walking import LastSteps, Walking
from stoploc.track.stretches import Stretches, check_pairs


class OffTrack(Walking):
    """The `Distance` along streets where nobody may walk on the track.

    Between two nodes of the track, a point's distance is the least over some `Ramps`, so it is
    concave there. It may jump at a node, where another street becomes the nearest. There the lesser
    holds.
    """

    def __init__(self, network: Network, graph: WalkGraph, ramps: Ramps) -> None:
        exits, self._exit = np.unique(ramps.node, return_inverse=True)
        self._ramps, self._by_exit = ramps, np.argsort(self._exit, kind="stable")
        longest = float(np.maximum(ramps.first, ramps.last).max())
        super().__init__(network, graph, ramps.places, exits, longest)

    def _last_steps(self, link: Ints, offset: Floats) -> LastSteps:
        ramps, at, node = self._ramps, self._track.offset, self._node_before(link, offset)
        first = np.searchsorted(ramps.cell, node - ((offset == at[node]) & (offset > 0)))
        place, ramp = ranges(first, np.searchsorted(ramps.cell, node, "right"))
        start, end = at[ramps.cell[ramp]], at[ramps.cell[ramp] + 1]
        share = (offset[place] - start) / (end - start)
        metres = ramps.first[ramp] + share * (ramps.last[ramp] - ramps.first[ramp])
        return LastSteps(place, self._exit[ramp], metres)

    def _ramps_within(self, points: Ints, radius: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Return positions in `points`, cells in their radius, and the metres left at each end."""
        ramps, (owner, exits, left) = self._ramps, self._within(points, radius)
        check_pairs(int(np.bincount(self._exit)[exits].sum()))
        pair, position = matches(exits, self._exit[self._by_exit])
        ramp = self._by_exit[position]
        first, last = left[pair] - ramps.first[ramp], left[pair] - ramps.last[ramp]
        some = np.maximum(first, last) >= 0
        return owner[pair[some]], ramps.cell[ramp[some]], first[some], last[some]

    def stretches(self, points: Ints, radius: Floats | float) -> Stretches:
        owner, cell, first, last = self._ramps_within(points, np.broadcast_to(radius, len(points)))
        low, high = self._track.offset[cell], self._track.offset[cell + 1]
        share = first / np.where(first == last, 1, first - last)
        spent = np.clip(low + share * (high - low), low, high)
        start, end = np.where(first < 0, spent, low), np.where(last < 0, spent, high)
        return Stretches(owner, self._track.link[cell], start, end).united()

    def dominating(self, points: Ints, reach: Floats) -> Stops | None:
        _, cell, first, last = self._ramps_within(points, reach)
        return self._track[np.union1d(cell[first >= 0], cell[last >= 0] + 1)]


@lru_cache(maxsize=2)
def _streets(demand: Demand, streets: Streets) -> tuple[WalkGraph, Segments, Ints]:
    """Return the graph, its edges as lines, and their nodes. Closing a stop changes none."""
    graph = street_graph(demand, streets)
    return graph, *usable_streets(graph)


@lru_cache(maxsize=4)
def off_track(network: Network, demand: Demand, streets: Streets) -> OffTrack:
    """Return the distance by which people keep to the streets."""
    graph, lines, ends = _streets(demand, streets)
    return OffTrack(network, graph, find_ramps(layout_of(network).segments, lines, ends))
