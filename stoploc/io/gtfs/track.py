"""Lays hops down one after another, each only where there is no track yet."""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterable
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

Box = tuple[float, float, float, float]  # west, south, east, north


class Track:
    """`places` are the sites, each moved onto the track that was there when it was first used."""

    def __init__(self, places: Floats) -> None:
        self.places = places.copy()
        self._anchored = np.zeros(len(places), dtype=bool)
        self._lines: list[Any] = []
        self._boxes: list[Box] = []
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
        lead = max(1, round(3 * STEP / max(marks[1], STEP)))  # marks on a very long hop are sparse
        for first, last in _stretches(new, marks, ~self._on(near, np.array(ends))):
            inner = xy[(along > marks[first]) & (along < marks[last])]
            start = points[0] if first == 0 else self._junction(near, points[max(first - lead, 0)])
            end = (
                points[-1]
                if last == len(marks) - 1
                else self._junction(near, points[min(last + lead, len(marks) - 1)])
            )
            self._lay(without_repeats(np.vstack([start, points[first], inner, points[last], end])))

    def _on(self, near: Any, xy: Floats) -> Mask:
        return np.asarray(shapely.dwithin(near, shapely.points(xy), 0.5))

    def _near(self, points: Floats) -> Any:
        """The track around these points, as one shape, or None."""
        west, south, east, north = box = _box(points, SAME_ROAD)
        own = {line for cell in _cells(points, box) for line in self._cells.get(cell, ())}
        lines = [
            self._lines[line]
            for line in sorted(own)
            if (at := self._boxes[line])[0] <= east
            and at[2] >= west
            and at[1] <= north
            and at[3] >= south
        ]
        return lines[0] if len(lines) == 1 else shapely.multilinestrings(lines) if lines else None

    def _anchor(self, site: int) -> Floats:
        if not self._anchored[site]:
            near = self._near(self.places[site, None])
            if near and shapely.dwithin(
                near, place := shapely.points(self.places[site]), SAME_ROAD
            ):
                self.places[site] = shapely.shortest_line(near, place).coords[0]
            self._anchored[site] = True
            self._remember(self.places[site].copy())
        return np.asarray(self.places[site])

    def _junction(self, near: Any, xy: Floats) -> Floats:
        """Where a new piece leaves the track: at a site or junction close by, or else a new one."""
        foot = np.array(shapely.shortest_line(near, shapely.Point(xy)).coords[0])
        nodes = np.reshape(
            self._nodes.get((int(foot[0] // CELL), int(foot[1] // CELL)), []), (-1, 2)
        )
        nodes = nodes[norms(nodes - foot) <= 1.5 * SAME_ROAD]
        if len(nodes := nodes[self._on(near, nodes)]):
            return np.asarray(nodes[norms(nodes - foot).argmin()])
        self._junctions.append(foot)
        self._remember(foot)
        return foot

    def _remember(self, xy: Floats) -> None:
        for cell in _cells(xy[None], _box(xy[None], 2 * SAME_ROAD)):
            self._nodes[cell].append(xy)

    def _lay(self, xy: Floats) -> None:
        if len(xy) > 1:
            line = shapely.simplify(shapely.linestrings(xy), 0.01)
            shapely.prepare(line)
            self._boxes.append(_box(xy, 0))
            for cell in _cells(xy, self._boxes[-1]):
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


def _box(points: Floats, margin: float) -> Box:
    x, y = points.T.tolist()
    return min(x) - margin, min(y) - margin, max(x) + margin, max(y) + margin


def _cells(path: Floats, box: Box) -> Iterable[tuple[int, ...]]:
    """The cells of a path's box, or if those are many, the ones along the path."""
    west, south, east, north = (int(side // CELL) for side in box)
    if (east - west + 1) * (north - south + 1) <= 9:
        return product(range(west, east + 1), range(south, north + 1))
    xy = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(path), CELL / 10))
    corners = [xy + shift for shift in product((-CELL / 10, CELL / 10), repeat=2)]
    return set(map(tuple, (np.vstack(corners) // CELL).astype(int).tolist()))


def _stretches(new: Mask, marks: Floats, off_track: Mask) -> list[tuple[int, int]]:
    """The first and last point of each stretch to lay. `off_track`: whether each end needs one."""

    def runs(mask: Mask) -> list[tuple[int, int]]:
        return [(run.start(), run.end() - 1) for run in re.finditer(b"\1+", mask.tobytes())]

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
