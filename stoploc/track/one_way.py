"""Finds the opposite stop for each new one, where a route's directions use different streets.

The track is cut into short cells. A cell is one-way if no route passes it in both directions. All
new stops in such a cell have one opposite stop: the nearest place at which the busiest of its
routes comes back.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, least_by, ranges, split_by, track_key
from stoploc.inputs.network import Network, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.track.intervals import MARGIN, Intervals, outside
from stoploc.track.map_matching import MapMatching, map_matching_of
from stoploc.track.siting import on_obstacles
from stoploc.track.stretches import Stretches

CELL = 25.0  # m of track, at most
WIDEST_PAIR = 600.0  # m between the two stops of a pair
# A trip that goes out and back is its own opposite direction, if it comes back so much later.
TURNED_BACK = 1000.0  # m
# The cosines of the least angle between the headings at a pair's stops: of two directions, and of
# one trip that goes out and back.
OTHER_HEADING, OPPOSITE_HEADING = 0.3, -0.7


@dataclass(frozen=True, eq=False)
class OneWayPairs:
    """The cells of the track, each with the opposite stop that a new stop in it would need.

    Cell i begins at `cells[i]` and reaches up to `end[i]`, which belongs to the next cell. The
    cells cover the whole track, in its order. Where a cell is `paired`, its new stops have an
    `opposite` one, for the trips that run along that link `forward` or else backward. A cell is
    `alone` if its routes have another direction, but none of them passes near. Of two cells that
    face each other, one is `mirrored`: the other offers much the same pair.
    """

    cells: Stops
    end: Floats
    paired: Mask
    opposite: Stops
    opposite_segment: Ints
    forward: Mask
    alone: Mask
    mirrored: Mask

    @cached_property
    def _starts(self) -> NDArray[np.complex128]:
        return track_key(self.cells.link, self.cells.offset)

    def cell_at(self, link: Ints, offset: Floats) -> Ints:
        """Return the cell that holds each of these places."""
        return np.searchsorted(self._starts, track_key(link, offset), "right") - 1

    def opposites(self, stops: Stops) -> tuple[Ints, Stops]:
        """Return the numbers of the `stops` that have an opposite stop, and where those stand."""
        cell = self.cell_at(stops.link, stops.offset)
        which = np.flatnonzero(self.paired[cell])
        return which, self.opposite[cell[which]]

    def intervals(self, which: Mask) -> Intervals:
        """Return the track of the marked cells."""
        cells = self.cells[which]
        return Intervals(cells.link, cells.offset - MARGIN, self.end[which] + MARGIN)


def pairs_of(problem: Problem) -> OneWayPairs | None:
    """Return the problem's one-way pairs; None if stops are built singly or no track is one-way."""
    if problem.one_way != "pair" or not service_of(problem.network):
        return None
    return _pairs(closure_of(problem.network).before, problem.avoid)


def opposite_stops(problem: Problem, stops: Stops) -> tuple[Ints, Stops]:
    """Return the numbers of the new stops that are one of a pair, and their opposite stops."""
    pairs = pairs_of(problem) if len(stops) else None
    return pairs.opposites(stops) if pairs else (np.zeros(0, int), Stops())


@dataclass(frozen=True)
class _Passes:
    """Each time that a route and direction runs through a cell, on a trip that would call there.

    `position` is the metres along its busiest pattern, and `trips` are those of that pattern.
    """

    route: Ints
    direction: Ints
    cell: Ints
    forward: Mask
    position: Floats
    trips: Floats


@lru_cache(maxsize=4)
def _pairs(today: Network, avoid: tuple[str, ...]) -> OneWayPairs | None:
    """Cut the track into cells, and find an opposite stop for each one-way cell."""
    matching = map_matching_of(today)
    counts = np.ceil((matching.end - matching.start) / CELL).astype(int).clip(1)
    edge, step = ranges(np.zeros_like(counts), counts)
    length = ((matching.end - matching.start) / counts)[edge]
    start = matching.start[edge] + step * length
    end = np.where(step + 1 == counts[edge], matching.end[edge], np.roll(start, -1))
    middles = Stops(matching.link[edge], (start + end) / 2)

    passes = _passes(today, matching, middles)
    one_way = _one_way(passes, len(middles))
    if not one_way.any():
        return None
    sites = outside(today, matching.unserved, on_obstacles(today, avoid))
    here, there = _facing(today, passes, middles, one_way, sites.holds(middles))

    cell, size = passes.cell[here], len(middles)
    partner, forward = np.arange(size), np.zeros(size, dtype=bool)
    partner[cell], forward[cell] = passes.cell[there], passes.forward[there]
    paired = np.isin(np.arange(size), cell)
    alone = one_way & ~paired & _has_other_direction(passes, size)
    mirrored = paired & paired[partner] & (partner < np.arange(size))
    mirrored &= np.abs(partner[partner] - np.arange(size)) <= 2
    opposite = _abreast(today, middles, partner, length[partner] / 2, sites)
    # Cells that follow each other on two-way track become one.
    plain = ~(paired | alone)
    first = np.flatnonzero(~(plain & np.roll(plain, 1)) | (start == 0))
    last = np.append(first[1:], size) - 1
    return OneWayPairs(
        cells=Stops(middles.link[first], start[first]),
        end=end[last],
        paired=paired[first],
        opposite=opposite[first],
        opposite_segment=layout_of(today).segments.at(opposite.link, opposite.offset)[first],
        forward=forward[first],
        alone=alone[first],
        mirrored=mirrored[first],
    )


def _abreast(
    today: Network, middles: Stops, partner: Ints, leeway: Floats, sites: Stretches
) -> Stops:
    """Return the site in each partner cell that is nearest to the middle of the cell it faces."""
    segments, facing = layout_of(today).segments, middles[partner]
    xy = segments.locate(middles.link, middles.offset)
    feet = segments.foot(segments.at(facing.link, facing.offset), xy)[0]
    shift = np.clip(feet - facing.offset, -0.99 * leeway, 0.99 * leeway)
    shift *= sites.holds(Stops(facing.link, facing.offset + shift))
    return Stops(facing.link, facing.offset + shift)


def _passes(today: Network, matching: MapMatching, middles: Stops) -> _Passes:
    """Return the passes through the cells that have these middles."""
    service = service_of(today)
    assert service is not None
    cell, passage, position = matching.passing(middles)
    pattern, forward = matching.pattern[passage], matching.forward[passage]
    trips = service.trips[pattern]
    route, direction = np.array([(p.route, p.direction) for p in service.patterns])[pattern].T
    calling = np.flatnonzero(matching.local[passage] & (trips > 0))
    key = ((route * 2 + direction) * len(middles) + cell) * 2 + forward
    row = calling[least_by(key[calling], -trips[calling])]
    return _Passes(route[row], direction[row], cell[row], forward[row], position[row], trips[row])


def _one_way(passes: _Passes, cells: int) -> Mask:
    """Mark the cells that are passed, but by no route in both directions or out and back."""
    keys, times = np.unique(passes.route * cells + passes.cell, return_counts=True)
    every = np.arange(cells)
    return np.isin(every, passes.cell) & ~np.isin(every, keys[times > 1] % cells)


def _has_other_direction(passes: _Passes, cells: int) -> Mask:
    """Mark the cells whose routes all run in two directions, unlike a ring run one way round."""
    both = np.intersect1d(passes.route[passes.direction == 0], passes.route[passes.direction == 1])
    one_direction = ~np.isin(passes.route, both)
    return ~np.isin(np.arange(cells), passes.cell[one_direction])


def _facing(
    today: Network, passes: _Passes, middles: Stops, one_way: Mask, is_site: Mask
) -> tuple[Ints, Ints]:
    """Return a pass through each one-way cell that can have a pair, and the pass that faces it."""
    segments = layout_of(today).segments
    segment = segments.at(middles.link, middles.offset)[passes.cell]
    xy = segments.point(segment, middles.offset[passes.cell])
    heading = segments.direction[segment] * np.where(passes.forward, 1, -1)[:, None]
    found = [(np.zeros(0, int), np.zeros(0, int))]
    for rows in split_by(passes.route, int(passes.route.max()) + 1):
        sources, targets = rows[one_way[passes.cell[rows]]], rows[is_site[passes.cell[rows]]]
        if not (len(sources) and len(targets)):
            continue
        near = KDTree(xy[sources]).sparse_distance_matrix(
            KDTree(xy[targets]), WIDEST_PAIR, output_type="ndarray"
        )
        here, there, metres = sources[near["i"]], targets[near["j"]], near["v"]
        cosine = (heading[here] * heading[there]).sum(axis=1)
        same_trip = passes.direction[here] == passes.direction[there]
        later = np.abs(passes.position[here] - passes.position[there])
        comes_back = (cosine < OPPOSITE_HEADING) & (later > np.maximum(TURNED_BACK, 4 * metres))
        fit = np.flatnonzero(np.where(same_trip, comes_back, cosine < OTHER_HEADING))
        best = fit[least_by(here[fit], (metres + WIDEST_PAIR * same_trip)[fit])]
        found.append((here[best], there[best]))
    here, there = map(np.concatenate, zip(*found, strict=True))
    busiest = least_by(passes.cell[here], -passes.trips[here])
    return here[busiest], there[busiest]
