"""The lines of track laid so far, which tell for many places at once what is near them."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.merging.laying import SAME_ROAD

CELL = 400.0  # m: a cell of the grid lists all track within 3/8 of this
PART = 6  # segments of a line that are listed as one

_CORNERS = CELL / 2 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_ROAD = SAME_ROAD * np.array([-1, -1, 1, 1])


@dataclass(frozen=True)
class Near:
    """Pairs of a `path`, by path, and a `line` around it. `away` is each point's distance from the
    track where that is at most `SAME_ROAD`, and more than that elsewhere."""

    path: Ints
    line: Ints
    away: Floats


class _Rows:
    """An array that grows."""

    def __init__(self, kind: type, *shape: int) -> None:
        self._room: Any = np.zeros((0, *shape), kind)
        self.all = self._room

    def add(self, rows: Any) -> None:
        start, end = len(self.all), len(self.all) + len(rows)
        if end > len(self._room):
            self._room = np.empty((2 * end, *self._room.shape[1:]), self._room.dtype)
            self._room[:start] = self.all
        self._room[start:end] = rows
        self.all = self._room[:end]


class Laid:
    """Lines count in the order of their ranks, and among equals as they were laid."""

    def __init__(self) -> None:
        self._shapes, self._ranks, self._boxes = _Rows(object), _Rows(int), _Rows(float, 4)
        self._xy = _Rows(float, 2)
        self._parts = _Rows(int, 3)  # the line, and the first and last vertex
        self._part_boxes = _Rows(float, 4)
        self._cells = defaultdict[int, list[int]](list)

    def lines(self) -> list[Floats]:
        shapes = self._shapes.all[np.argsort(self._ranks.all, kind="stable")]
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        return Bundle(xy, line, len(shapes)).lines()

    def lay(self, lines: Bundle, ranks: Ints) -> None:
        """A line of one vertex is none."""
        real = np.diff(lines.bounds) > 1
        if not real.any():
            return
        kept = real[lines.line]
        shapes = shapely.linestrings(lines.xy[kept], indices=(real.cumsum() - 1)[lines.line[kept]])
        shapes = shapely.simplify(shapes, 0.01)
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        self._index(Bundle(xy, line, len(shapes)))
        self._shapes.add(shapes)
        self._ranks.add(ranks[real])
        self._boxes.add(lines.boxes[real])

    def _index(self, lines: Bundle) -> None:
        tail = np.flatnonzero(lines.line[1:] == lines.line[:-1])
        opens = (tail - lines.bounds[lines.line[tail]]) % PART == 0
        first, part = tail[opens], len(self._parts.all) + opens.cumsum() - 1
        line, ends = lines.line[first], (lines.xy[tail], lines.xy[tail + 1])
        last = np.minimum(first + PART, lines.bounds[line + 1] - 1)
        before = len(self._shapes.all), len(self._xy.all), len(self._xy.all)
        self._parts.add(np.column_stack([line, first, last]) + before)
        sides = [own.reduceat(own(*ends), opens.nonzero()[0]) for own in (np.minimum, np.maximum)]
        self._part_boxes.add(np.hstack(sides) + _ROAD)
        self._xy.add(lines.xy)
        step = ends[1] - ends[0]
        counts = 1 + (norms(step) * 4 / CELL).astype(int)
        segment, nth = ranges(np.zeros_like(counts), counts)
        middles = ends[0][segment] + step[segment] * ((nth + 0.5) / counts[segment])[:, None]
        cells, parts = _cells(middles + _CORNERS[:, None]).ravel(), np.tile(part[segment], 4)
        turns = _changes(parts, cells)
        for cell, own in set(zip(cells[turns].tolist(), parts[turns].tolist(), strict=True)):
            self._cells[cell].append(own)

    def near(self, paths: Bundle) -> Near:
        cells = _cells(paths.xy)
        starts = _changes(paths.line, cells)  # of the runs of a path's points in one cell
        listed = [self._cells.get(cell, ()) for cell in cells[starts].tolist()]
        run = np.arange(len(starts)).repeat(np.fromiter(map(len, listed), int))
        part, path = np.fromiter(chain.from_iterable(listed), int), paths.line[starts[run]]
        line = self._parts.all[part, 0]
        around = _meet(self._boxes.all.take(line, axis=0), (paths.boxes + _ROAD).take(path, axis=0))
        spans = np.hstack([own.reduceat(paths.xy, starts) for own in (np.minimum, np.maximum)])
        close = _meet(self._part_boxes.all.take(part, axis=0), spans.take(run, axis=0))
        run, part = run[close], part[close]
        pair, point = ranges(starts[run], np.append(starts[1:], len(cells))[run])
        part = part[pair]
        close = _meet(self._part_boxes.all.take(part, axis=0), paths.xy.take(point, axis=0))
        return Near(path[around], line[around], self._away(paths.xy, point[close], part[close]))

    def around(self, near: Near, path: int) -> Any:
        """The track around one of the paths, as one shape."""
        own = set(near.line[slice(*near.path.searchsorted([path, path + 1]))].tolist())
        shapes = self._shapes.all[sorted(own, key=lambda line: (self._ranks.all[line], line))]
        if len(shapes) > 1:
            return shapely.multilinestrings(shapes)
        shapely.prepare(shapes)
        return shapes[0]

    def _away(self, xy: Floats, point: Ints, part: Ints) -> Floats:
        pair, vertex = ranges(*self._parts.all.take(part, axis=0).T[1:])
        point, tail = point[pair], self._xy.all.take(vertex, axis=0)
        x, y = (xy.take(point, axis=0) - tail).T
        east, north = (self._xy.all.take(vertex + 1, axis=0) - tail).T
        share = ((x * east + y * north) / np.maximum(east**2 + north**2, 1e-300)).clip(0, 1)
        least = np.full(len(xy), np.inf)
        np.minimum.at(least, point, (x - share * east) ** 2 + (y - share * north) ** 2)
        return np.sqrt(least)


def _cells(xy: Floats) -> Ints:
    cells = np.floor(xy / CELL).astype(np.int64)
    return np.asarray(cells[..., 0] * 2**24 + cells[..., 1])


def _changes(one: Ints, other: Ints) -> Ints:
    """Where either has another value than just before."""
    return np.flatnonzero(np.append(True, (one[1:] != one[:-1]) | (other[1:] != other[:-1])))


def _meet(one: Floats, other: Floats) -> Mask:
    """Whether each two boxes do. A point is a box too."""
    across = (one[:, 0] <= other[:, -2]) & (other[:, 0] <= one[:, -2])
    return np.asarray(across & (one[:, 1] <= other[:, -1]) & (other[:, 1] <= one[:, -1]))
