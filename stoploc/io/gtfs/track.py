"""Lays hops down one after another, each only where there is no track yet."""

import heapq
from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.arrays import Floats, Mask, norms
from stoploc.io.gtfs.hops import Hop
from stoploc.linking import cut_at_stops, line_ends, nodes_of, without_repeats
from stoploc.segments import Segments

SAME_ROAD = 25.0  # m: shapes this close are one road or railway, in either direction
LEAST_SHARED = 80.0  # m: a shorter stretch near other track is a crossing
LEAST_NEW = 30.0  # m: a shorter stretch away from it is an inexact shape
DETOUR = 1.2  # a straight hop is an express run over known track if that is no more times as long
ASTRAY_DETOUR = 2.5  # the same for a hop that has merely lost its shape
STEP = 10.0  # m between the points that are looked at
CELL = 2000.0  # m, of the grid that finds track near a hop


class Track:
    """`places` are the sites, each moved onto the track that was there when it was first used."""

    def __init__(self, places: Floats) -> None:
        self.places = places.copy()
        self._anchored = np.zeros(len(places), dtype=bool)
        self._lines: list[Any] = []
        self._cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
        self._junctions: list[Floats] = []
        self._nodes: dict[tuple[int, ...], list[Floats]] = defaultdict(list)
        self._shared: list[tuple[Hop, Floats]] = []  # hops that use earlier track
        self._hops: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def lines(self) -> list[Floats]:
        """The track, cut at its junctions, once every hop has been added."""
        if not self._lines:
            return []
        self._bridge_gaps()
        return self._cut(self._junctions)

    def _cut(self, at: list[Floats]) -> list[Floats]:
        lines = [shapely.get_coordinates(line) for line in self._lines]
        return cut_at_stops(lines, Segments(lines), np.array(at))[0] if at else lines

    def _bridge_gaps(self) -> None:
        """A hop that is near track all the way may still lead from one piece of it to another."""
        pieces = self._cut([*self._junctions, *self.places])
        ends = line_ends(pieces)
        node, graph = nodes_of(ends).tolist(), defaultdict[int, list[tuple[int, float]]](list)
        for piece, line in enumerate(pieces):
            _connect(
                graph, node[2 * piece], node[2 * piece + 1], norms(np.diff(line, axis=0)).sum()
            )
        at = [node[end] for end in KDTree(ends).query(self.places)[1]]
        for hop, points in self._shared:
            if _way_within(graph, at[hop.first], at[hop.last], 1.5 * hop.length + 4 * SAME_ROAD):
                continue
            _connect(graph, at[hop.first], at[hop.last], hop.length)
            near = self._near(points)
            feet = shapely.get_coordinates(shapely.shortest_line(near, shapely.points(points)))[::2]
            for jump in np.flatnonzero(
                norms(np.diff(feet, axis=0)) > 1.2 * norms(np.diff(points, axis=0))
            ):
                self._junctions += [feet[jump], feet[jump + 1]]
                self._lay(feet[jump : jump + 2])

    def add(self, hop: Hop) -> None:
        most = (ASTRAY_DETOUR if hop.astray else DETOUR) * hop.length
        if hop.straight and _way_within(self._hops, hop.first, hop.last, most):
            return
        _connect(self._hops, hop.first, hop.last, hop.length)
        ends = [self._anchor(site) for site in (hop.first, hop.last)]
        # Bends right beside a site would make the line zigzag to reach it.
        clear = np.minimum(*(norms(hop.between - end) for end in ends)) > SAME_ROAD / 2
        xy = without_repeats(np.vstack([ends[0], hop.between[clear], ends[1]]))
        if len(xy) < 2:
            return
        along = np.append(0, norms(np.diff(xy, axis=0)).cumsum())
        marks = np.linspace(0, along[-1], 2 + min(int(along[-1] / STEP), 2000))
        points = np.column_stack([np.interp(marks, along, axis) for axis in xy.T])
        near = self._near(points)
        new = ~shapely.dwithin(near, shapely.points(points), SAME_ROAD)
        if not new.all():
            self._shared.append((hop, points))
        for first, last in _stretches(new, marks, ~self._on(near, np.array(ends))):
            inner = xy[(along > marks[first]) & (along < marks[last])]
            start = points[0] if first == 0 else self._junction(near, points[max(first - 3, 0)])
            end = (
                points[-1]
                if last == len(marks) - 1
                else self._junction(near, points[min(last + 3, len(marks) - 1)])
            )
            self._lay(without_repeats(np.vstack([start, points[first], inner, points[last], end])))

    def _on(self, near: Any, xy: Floats) -> Mask:
        return np.asarray(shapely.dwithin(near, shapely.points(xy), 0.5))

    def _near(self, points: Floats) -> Any:
        """The track in the cells of these points, as one shape."""
        own = {line for cell in _cells(points, 0) for line in self._cells.get(cell, ())}
        lines = np.array([self._lines[line] for line in sorted(own)], dtype=object)
        box = shapely.box(*points.min(axis=0) - SAME_ROAD, *points.max(axis=0) + SAME_ROAD)
        near = (
            shapely.multilinestrings(lines[shapely.intersects(box, lines)])
            or shapely.MultiLineString()
        )
        shapely.prepare(near)
        return near

    def _anchor(self, site: int) -> Floats:
        if not self._anchored[site]:
            near, place = self._near(self.places[site, None]), shapely.Point(self.places[site])
            if shapely.dwithin(near, place, SAME_ROAD):
                self.places[site] = shapely.shortest_line(near, place).coords[0]
            self._anchored[site] = True
            self._remember(self.places[site].copy())
        return np.asarray(self.places[site])

    def _junction(self, near: Any, xy: Floats) -> Floats:
        """Where a new piece leaves the track: at a site or junction close by, or else a new one."""
        foot = np.array(shapely.shortest_line(near, shapely.Point(xy)).coords[0])
        nodes = np.reshape(self._nodes.get(next(iter(_cells(foot[None], 0))), []), (-1, 2))
        nodes = nodes[norms(nodes - foot) <= 1.5 * SAME_ROAD]
        if len(nodes := nodes[self._on(near, nodes)]):
            return np.asarray(nodes[norms(nodes - foot).argmin()])
        self._junctions.append(foot)
        self._remember(foot)
        return foot

    def _remember(self, xy: Floats) -> None:
        for cell in _cells(xy[None], 2 * SAME_ROAD):
            self._nodes[cell].append(xy)

    def _lay(self, xy: Floats) -> None:
        if len(xy) > 1:
            line = shapely.simplify(shapely.LineString(xy), 0.01)
            for cell in _cells(
                shapely.get_coordinates(shapely.segmentize(line, CELL / 10)), CELL / 10
            ):
                self._cells[cell].append(len(self._lines))
            self._lines.append(line)


def _connect(
    graph: dict[int, list[tuple[int, float]]], one: int, other: int, length: float
) -> None:
    graph[one].append((other, length))
    graph[other].append((one, length))


def _way_within(
    graph: dict[int, list[tuple[int, float]]], first: int, last: int, most: float
) -> bool:
    seen, queue = set(), [(0.0, first)]
    while queue:
        way, node = heapq.heappop(queue)
        if node == last or way > most:
            return way <= most
        if node not in seen:
            seen.add(node)
            for other, length in graph[node]:
                heapq.heappush(queue, (way + length, other))
    return False


def _cells(points: Floats, margin: float) -> set[tuple[int, ...]]:
    corners = [points + shift for shift in product({-margin, margin}, repeat=2)]
    return set(map(tuple, (np.vstack(corners) // CELL).astype(int).tolist()))


def _stretches(new: Mask, marks: Floats, off_track: Mask) -> list[tuple[int, int]]:
    """The first and last point of each stretch to lay. `off_track`: whether each end needs one."""

    def runs(mask: Mask) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))

    new = new.copy()
    for first, last in runs(new):
        needed = (first == 0 and off_track[0]) or (last == len(new) - 1 and off_track[1])
        new[first : last + 1] = needed or marks[last] - marks[first] >= LEAST_NEW
    new[[0, -1]] |= off_track
    for first, last in runs(~new) if new.any() else ():
        at_end = first == 0 or last == len(new) - 1
        new[first : last + 1] = marks[last] - marks[first] < (
            2 * SAME_ROAD if at_end else LEAST_SHARED
        )
    return runs(new)
