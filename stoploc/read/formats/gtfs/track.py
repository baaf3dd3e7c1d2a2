"""Lays hops down one after another, each only where there is no track yet."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Mask, norms
from stoploc.geometry.linking import (
    line_ends,
    nodes_of,
    points_at,
    step_lengths,
    vertex_offsets,
    without_repeats,
)
from stoploc.geometry.merging.laying import SAME_ROAD, STEP, Laying, on_track, runs
from stoploc.geometry.ways import Ways
from stoploc.read.formats.gtfs.hops import Hop

LEAST_SHARED = 80.0  # m: a shorter stretch near other track is a crossing
LEAST_NEW = 30.0  # m: a shorter stretch away from it is an inexact shape
DETOUR = 1.2  # a straight hop is an express run over known track if that is no more times as long
ASTRAY_DETOUR = 2.5  # the same for a hop that has merely lost its shape


class Track:
    """`places` are the sites, each moved onto the track that was there when it was first used."""

    def __init__(self, places: Floats) -> None:
        self.places = places.copy()
        self._anchored = np.zeros(len(places), dtype=bool)
        self._laid = Laying(SAME_ROAD)
        self._shared: list[tuple[Hop, Floats]] = []  # hops that use earlier track
        self._hops = Ways()

    def lines(self) -> list[Floats]:
        """The track, cut at its junctions, once every hop has been added."""
        if not self._laid.lines:
            return []
        self._bridge_gaps()
        return self._laid.pieces()

    def _bridge_gaps(self) -> None:
        """A hop that is near track all the way may still lead from one piece of it to another."""
        pieces = self._laid.pieces(self.places)
        ends = line_ends(pieces)
        node, ways = nodes_of(ends).tolist(), Ways()
        for piece, line in enumerate(pieces):
            ways.connect(node[2 * piece], node[2 * piece + 1], step_lengths(line).sum())
        at = [node[end] for end in KDTree(ends).query(self.places)[1]]
        for hop, points in self._shared:
            if ways.within(at[hop.first], at[hop.last], 1.5 * hop.length + 4 * SAME_ROAD):
                continue
            ways.connect(at[hop.first], at[hop.last], hop.length)
            near = self._laid.near(points)
            feet = shapely.get_coordinates(shapely.shortest_line(near, shapely.points(points)))[::2]
            for jump in np.flatnonzero(step_lengths(feet) > 1.2 * step_lengths(points)):
                self._laid.junctions += [feet[jump], feet[jump + 1]]
                self._laid.lay(feet[jump : jump + 2])

    def add(self, hop: Hop) -> None:
        most = (ASTRAY_DETOUR if hop.astray else DETOUR) * hop.length
        if hop.straight and self._hops.within(hop.first, hop.last, most):
            return
        self._hops.connect(hop.first, hop.last, hop.length)
        ends = [self._anchor(site) for site in (hop.first, hop.last)]
        # Bends right beside a site would make the line zigzag to reach it.
        clear = np.minimum(*(norms(hop.between - end) for end in ends)) > SAME_ROAD / 2
        xy = without_repeats(np.vstack([ends[0], hop.between[clear], ends[1]]))
        if len(xy) < 2:
            return
        along = vertex_offsets(xy)
        marks = np.linspace(0, along[-1], 2 + min(int(along[-1] / STEP), 2000))
        points = points_at(xy, along, marks)
        laid, near = self._laid, self._laid.near(points)
        new = ~shapely.dwithin(near, shapely.points(points), SAME_ROAD)
        if not new.all():
            self._shared.append((hop, points))
        lead = max(1, round(3 * STEP / max(marks[1], STEP)))  # marks on a very long hop are sparse
        for first, last in _stretches(new, marks, ~on_track(near, np.array(ends))):
            inner = xy[(along > marks[first]) & (along < marks[last])]
            before = points[max(first - lead, 0)]
            start = before if first == 0 else laid.junction(near, before)
            after = points[min(last + lead, len(marks) - 1)]
            end = after if last == len(marks) - 1 else laid.junction(near, after)
            laid.lay(without_repeats(np.vstack([start, points[first], inner, points[last], end])))

    def _anchor(self, site: int) -> Floats:
        if not self._anchored[site]:
            near, place = self._laid.near(self.places[site, None]), shapely.Point(self.places[site])
            if near and shapely.dwithin(near, place, SAME_ROAD):
                self.places[site] = shapely.shortest_line(near, place).coords[0]
            self._anchored[site] = True
            self._laid.remember(self.places[site].copy())
        return np.asarray(self.places[site])


def _stretches(new: Mask, marks: Floats, off_track: Mask) -> list[tuple[int, int]]:
    """The first and last point of each stretch to lay. `off_track`: whether each end needs one."""
    new = new.copy()
    for first, last in runs(new):
        needed = (first == 0 and off_track[0]) or (last == len(new) - 1 and off_track[1])
        new[first : last + 1] = needed or marks[last] - marks[first] >= LEAST_NEW
    new[[0, -1]] |= off_track
    for first, last in runs(~new) if new.any() else ():
        least = 2 * SAME_ROAD if first == 0 or last == len(new) - 1 else LEAST_SHARED
        new[first : last + 1] = marks[last] - marks[first] < least
    return runs(new)
