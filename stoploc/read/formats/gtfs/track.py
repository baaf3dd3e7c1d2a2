"""Lays hops down one after another, each only where there is no track yet.

Hops that are too far apart to bear on each other are laid in one go, with the same result.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges, split_by
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import JOIN_DISTANCE, cut_at_stops, line_ends, nodes_of, step_lengths
from stoploc.geometry.merging.laying import SAME_ROAD, STEP, runs
from stoploc.geometry.merging.nodes import Nodes
from stoploc.geometry.segments import Segments
from stoploc.geometry.ways import Ways
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.hops import Hop
from stoploc.read.formats.gtfs.laid import Laid

LEAST_SHARED = 80.0  # m: a shorter stretch near other track is a crossing
LEAST_NEW = 30.0  # m: a shorter stretch away from it is an inexact shape
DETOUR = 1.2  # a straight hop is an express run over known track if that is no more times as long
ASTRAY_DETOUR = 2.5  # the same for a hop that has merely lost its shape
MOST_STEPS = 2000  # from mark to mark on one hop
AT_ONCE = 2000  # hops
GRID = 2000  # columns, and rows, on which it is found which hops bear on each other


def track_of(places: Floats, hops: Sequence[Hop], log: Log) -> tuple[list[Floats], Floats]:
    """The track, cut at its junctions, and the sites' `places`, each moved onto the track that
    was there when it was first used."""
    track = _Track(places, _needed(hops))
    return track.lines(log), track.places


class _Track:
    def __init__(self, places: Floats, hops: list[Hop]) -> None:
        self.places, self._hops = places.copy(), hops
        self._ends = np.array([(hop.first, hop.last) for hop in self._hops], int).reshape(-1, 2)
        self._anchored = np.zeros(len(places), dtype=bool)
        self._shared = np.zeros(len(self._hops), dtype=bool)  # hops that use earlier track
        self._laid, self._nodes = Laid(), Nodes(1.5 * SAME_ROAD)
        self._junctions: dict[int, list[Floats]] = {}  # by the hop that made them

    def lines(self, log: Log) -> list[Floats]:
        done = 0
        for wave in self._waves(np.arange(len(self._hops))):
            self._add(wave)
            if done // 500 < (done := done + len(wave)) // 500:
                log.listener.progress(f"Laying the track: {done:,} of {len(self._hops):,}")
        self._bridge_gaps()
        return self._pieces(self.places[:0])

    def _pieces(self, also: Floats) -> list[Floats]:
        """The track, cut at its junctions and at the places `also`."""
        junctions = [xy for hop in sorted(self._junctions) for xy in self._junctions[hop]]
        lines, at = self._laid.lines(), np.vstack([np.reshape(junctions, (-1, 2)), also])
        return cut_at_stops(lines, Segments(lines), at)[0] if lines and len(at) else lines

    def _bridge_gaps(self) -> None:
        """A hop that is near track all the way may still lead from one piece of it to another."""
        if not self._shared.any():
            return
        pieces = self._pieces(self.places)
        ends, whole = line_ends(pieces), Bundle.of(pieces)
        node, ways, steps = nodes_of(ends), Ways(), step_lengths(whole.xy)
        for (one, other), own in zip(node.reshape(-1, 2).tolist(), whole.slices, strict=True):
            ways.connect(one, other, float(steps[own.start : own.stop - 1].sum()))
        at, gaps = node[KDTree(ends).query(self.places)[1]].tolist(), []
        for number in np.flatnonzero(self._shared).tolist():
            hop = self._hops[number]
            if not ways.within(at[hop.first], at[hop.last], 1.5 * hop.length + 4 * SAME_ROAD):
                ways.connect(at[hop.first], at[hop.last], hop.length)
                gaps.append(number)
        for wave in self._waves(np.array(gaps)):
            self._bridge(wave)

    def _bridge(self, hops: Ints) -> None:
        points = _marked(self._paths(hops))[1]
        near = self._laid.near(points)
        track = np.array([self._laid.around(near, path) for path in range(len(hops))])
        ways = shapely.shortest_line(track[points.line], shapely.points(points.xy))
        feet = shapely.get_coordinates(ways)[::2]
        leaps = step_lengths(feet) > 1.2 * step_lengths(points.xy)
        jumps = np.flatnonzero(leaps & (np.diff(points.line) == 0))
        bridges = [feet[[jump, jump + 1]] for jump in jumps]
        ranks = len(self._hops) + hops[points.line[jumps]]
        for rank, bridge in zip(ranks.tolist(), bridges, strict=True):
            self._junctions.setdefault(rank, []).extend(bridge)
        self._laid.lay(Bundle.of(bridges), ranks)

    def _waves(self, hops: Ints) -> list[Ints]:
        """The hops in groups, by a box round all track and nodes that each may make or look at.

        Its ends move onto the track, it looks for track from some marks back, and there for a node.
        """
        if not len(hops):
            return []
        ends = self.places[self._ends[hops]]
        between = Bundle.of([self._hops[hop].between for hop in hops.tolist()])
        paths = _between(ends, between.xy, between.line)
        step = (paths.along[paths.bounds[1:] - 1] + 4 * SAME_ROAD) / MOST_STEPS
        margin = 3.5 * SAME_ROAD + 3 * step.clip(STEP) + 1
        return [hops[own] for own in _apart(paths.boxes + np.outer(margin, [-1, -1, 1, 1]))]

    def _paths(self, hops: Ints) -> Bundle:
        ends = self.places[self._ends[hops]]
        between = Bundle.of([self._hops[hop].between for hop in hops.tolist()])
        # Bends right beside a site would make the line zigzag to reach it.
        gaps = (norms(between.xy - ends[between.line, side]) for side in (0, 1))
        clear = np.minimum(*gaps) > SAME_ROAD / 2
        return _between(ends, between.xy[clear], between.line[clear]).without_repeats()

    def _add(self, hops: Ints) -> None:
        self._anchor(self._ends[hops].ravel())
        paths, laid = self._paths(hops), self._laid
        marks, points = _marked(paths)
        near, starts = laid.near(points), points.bounds[:-1]
        new, real = near.away > SAME_ROAD, np.diff(paths.bounds) > 1
        off_track = near.away[np.column_stack([starts, points.bounds[1:] - 1])] > JOIN_DISTANCE
        self._shared[hops] = real & ~np.logical_and.reduceat(new, starts)
        needing = real & (np.logical_or.reduceat(new, starts) | off_track.any(axis=1))
        lines, ranks, around = [], [], cache(partial(laid.around, near))
        for path in np.flatnonzero(needing).tolist():
            own, bends, hop = points.slices[path], paths.slices[path], int(hops[path])
            xy, along, at, offsets = paths.xy[bends], paths.along[bends], points.xy[own], marks[own]
            # Marks on a very long hop are sparse.
            lead, final = max(1, round(3 * STEP / max(float(offsets[1]), STEP))), len(at) - 1
            for first, last in _stretches(new[own], offsets, off_track[path].tolist()):
                inner = (
                    along.searchsorted(offsets[first], "right"),
                    along.searchsorted(offsets[last]),
                )
                line = [at[first : first + 1], xy[slice(*inner)], at[last : last + 1]]
                if first > 0:
                    line.insert(0, self._leave(hop, around(path), at[max(first - lead, 0)]))
                if last < final:
                    line.append(self._leave(hop, around(path), at[min(last + lead, final)]))
                lines.append(np.concatenate(line))
                ranks.append(hop)
        laid.lay(Bundle.of(lines).without_repeats(), np.array(ranks))

    def _leave(self, hop: int, near: Any, xy: Floats) -> Floats:
        return self._nodes.leave(near, xy, self._junctions.setdefault(hop, []))[None]

    def _anchor(self, sites: Ints) -> None:
        sites = np.unique(sites[~self._anchored[sites]])
        if not len(sites):
            return
        near = self._laid.near(Bundle(self.places[sites], np.arange(len(sites)), len(sites)))
        if len(moved := np.flatnonzero(near.away <= SAME_ROAD)):
            track = [self._laid.around(near, site) for site in moved.tolist()]
            ways = shapely.shortest_line(track, shapely.points(self.places[sites[moved]]))
            self.places[sites[moved]] = shapely.get_coordinates(ways)[::2]
        self._anchored[sites] = True
        for x, y in self.places[sites].tolist():
            self._nodes.add(x, y)


def _needed(hops: Sequence[Hop]) -> list[Hop]:
    """Without the straight hops that earlier ones show a way for."""
    needed, ways = [], Ways()
    for hop in hops:
        most = (ASTRAY_DETOUR if hop.astray else DETOUR) * hop.length
        if not (hop.straight and ways.within(hop.first, hop.last, most)):
            ways.connect(hop.first, hop.last, hop.length)
            needed.append(hop)
    return needed


def _apart(boxes: Floats) -> list[Ints]:
    """Groups of boxes that do not meet. Of two that do, the earlier is in an earlier group."""
    spans = []
    for axis in (0, 1):
        sides, rank = np.unique(boxes[:, axis::2].ravel() // SAME_ROAD, return_inverse=True)
        spans.append(rank.reshape(-1, 2) // (1 + len(sides) // GRID) + (0, 1))
    grid, levels = np.zeros([own.max() for own in spans], np.int32), []
    for west, east, south, north in np.hstack(spans).tolist():
        own = grid[west:east, south:north]
        levels.append(level := int(own.max()))
        own.fill(level + 1)
    waves = split_by(np.array(levels), max(levels) + 1)
    return [own[at : at + AT_ONCE] for own in waves for at in range(0, len(own), AT_ONCE)]


def _between(ends: Floats, xy: Floats, line: Ints) -> Bundle:
    """A line for each pair of ends, by way of its own among `xy`."""
    every = np.arange(len(ends))
    return Bundle.joined(len(ends), (ends[:, 0], every), (xy, line), (ends[:, 1], every))


def _marked(paths: Bundle) -> tuple[Floats, Bundle]:
    """Even marks from each path's start to its end: their offsets and their places."""
    lengths = paths.along[paths.bounds[1:] - 1]
    steps = 1 + np.minimum((lengths / STEP).astype(int), MOST_STEPS)
    path, mark = ranges(np.zeros_like(steps), steps + 1)
    marks = mark * (lengths / steps)[path]
    marks[(steps + 1).cumsum() - 1] = lengths
    return marks, paths.at(path, marks)


def _stretches(new: Mask, marks: Floats, off_track: list[bool]) -> list[tuple[int, int]]:
    """The first and last point of each stretch to lay. `off_track`: whether each end needs one."""
    if 0 not in new.tobytes():
        return [(0, len(new) - 1)]
    new = new.copy()
    for first, last in runs(new):
        needed = (first == 0 and off_track[0]) or (last == len(new) - 1 and off_track[1])
        new[first : last + 1] = needed or marks[last] - marks[first] >= LEAST_NEW
    new[0] |= off_track[0]
    new[-1] |= off_track[1]
    for first, last in runs(~new) if 1 in new.tobytes() else ():
        least = 2 * SAME_ROAD if first == 0 or last == len(new) - 1 else LEAST_SHARED
        new[first : last + 1] = marks[last] - marks[first] < least
    return runs(new)
