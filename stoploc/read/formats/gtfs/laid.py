"""The lines of track laid so far, which tell for many places at once what is near them."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask, norms, ranges
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.optimize.loops.loop import Loop

CELL = 400.0  # m: a cell of the grid lists all track within 3/8 of this
PART = 6  # segments of a line that are listed as one
MANY = 2000  # points and parts, for which compiling pays

_CORNERS = CELL / 2 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_ROAD = SAME_ROAD * np.array([-1, -1, 1, 1])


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
        self._segments = _Rows(np.float64, 5)  # the tail, the step, and 1 over its square
        self._parts = _Rows(np.int64, 3)  # the line, its first segment, and one beyond its last
        self._part_boxes = _Rows(np.float64, 4)
        self._cells: dict[int, bytes] = {}  # the numbers of the parts in each

    def lines(self, since: int = 0) -> Bundle:
        """Those of this rank or a later one."""
        order = np.argsort(self._ranks.all, kind="stable")
        shapes = self._shapes.all[order[self._ranks.all[order] >= since]]
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        return Bundle(xy, line, len(shapes))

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
        first, part = np.flatnonzero(opens), len(self._parts.all) + opens.cumsum() - 1
        ends = lines.xy.take(tail, axis=0), lines.xy.take(tail + 1, axis=0)
        line, bounds = (
            lines.line[tail[first]],
            len(self._segments.all) + np.append(first, len(tail)),
        )
        self._parts.add(np.column_stack([len(self._shapes.all) + line, bounds[:-1], bounds[1:]]))
        sides = [own.reduceat(own(*ends), first) for own in (np.minimum, np.maximum)]
        self._part_boxes.add(np.hstack(sides) + _ROAD)
        length = norms(step := ends[1] - ends[0])
        self._segments.add(np.column_stack([ends[0], step, 1 / np.maximum(length**2, 1e-300)]))
        counts = 1 + (length * 4 / CELL).astype(int)
        segment, nth = ranges(np.zeros_like(counts), counts)
        share = ((nth + 0.5) / counts[segment])[:, None]
        middles = ends[0].take(segment, axis=0) + step.take(segment, axis=0) * share
        cells, parts = _cells(middles + _CORNERS[:, None]).ravel(), np.tile(part[segment], 4)
        cells, parts = _different(cells, parts)
        starts, packed = _changes(cells, cells), parts.astype(np.int64).tobytes()
        spans = pairwise([*(8 * starts).tolist(), len(packed)])
        for cell, (start, end) in zip(cells[starts].tolist(), spans, strict=True):
            self._cells[cell] = self._cells.get(cell, b"") + packed[start:end]

    def _listed(self, paths: Bundle) -> tuple[Ints, Ints, Ints]:
        """Each run of a path's points in one cell: its start, its number of parts, and these."""
        cells = _cells(paths.xy)
        starts = _changes(paths.line, cells)
        listed = [self._cells.get(cell, b"") for cell in cells[starts].tolist()]
        counts = np.fromiter(map(len, listed), np.int64) // 8
        return starts, counts, np.frombuffer(b"".join(listed), np.int64)

    def near(self, paths: Bundle) -> tuple[Floats, Floats]:
        """Each point's distance from the track, and the step from there to it, where that is at
        most `SAME_ROAD`. Elsewhere, the distance is more than that."""
        starts, counts, parts = self._listed(paths)
        if len(parts) + len(paths.xy) > MANY:
            _least_squares.compiles()
        runs = np.append(starts, len(paths.xy)), np.append(0, counts.cumsum()), parts
        track = (own.all.ravel() for own in (self._parts, self._part_boxes, self._segments))
        least, steps = np.full(len(paths.xy), np.inf), np.zeros(paths.xy.shape)
        _least_squares(len(starts), paths.xy.ravel(), *runs, *track, least, steps.ravel())
        return np.sqrt(least), steps

    def around(self, paths: Bundle) -> Any:
        """The track around each path, as one shape. Each must have some."""
        starts, counts, parts = self._listed(paths)
        path, line = paths.line[starts].repeat(counts), self._parts.all[parts, 0]
        near = _meet(self._boxes.all.take(line, axis=0), (paths.boxes + _ROAD).take(path, axis=0))
        path, line = _different(path[near], line[near])
        line = line[np.lexsort((self._ranks.all[line], path))]
        return shapely.multilinestrings(self._shapes.all[line], indices=path)


@Loop
def _least_squares(
    runs: int,
    xy: Floats,
    starts: Ints,  # of each run among the points
    lists: Ints,  # and among the parts that are `listed`
    listed: Ints,
    parts: Ints,
    boxes: Floats,
    segments: Floats,
    least: Floats,  # for each point, the square of its distance from the parts whose boxes hold it
    steps: Floats,
) -> int:
    def measure(point: int, part: int) -> None:
        for segment in range(parts[3 * part + 1], parts[3 * part + 2]):
            x, y = (
                xy[2 * point] - segments[5 * segment],
                xy[2 * point + 1] - segments[5 * segment + 1],
            )
            east, north = segments[5 * segment + 2], segments[5 * segment + 3]
            share = min(max((x * east + y * north) * segments[5 * segment + 4], 0.0), 1.0)
            x, y = x - share * east, y - share * north
            if x * x + y * y < least[point]:
                least[point], steps[2 * point], steps[2 * point + 1] = x * x + y * y, x, y

    for run in range(0, runs):
        west, south, east, north = 1e300, 1e300, -1e300, -1e300
        for point in range(starts[run], starts[run + 1]):
            west, east = min(west, xy[2 * point]), max(east, xy[2 * point])
            south, north = min(south, xy[2 * point + 1]), max(north, xy[2 * point + 1])
        for entry in range(lists[run], lists[run + 1]):
            box = 4 * listed[entry]
            left, low, right, high = boxes[box], boxes[box + 1], boxes[box + 2], boxes[box + 3]
            if left <= east and west <= right and low <= north and south <= high:
                for point in range(starts[run], starts[run + 1]):
                    x, y = xy[2 * point], xy[2 * point + 1]
                    if left <= x and x <= right and low <= y and y <= high:
                        measure(point, listed[entry])
    return 0


def _cells(xy: Floats) -> Ints:
    cells = np.floor(xy / CELL).astype(np.int64)
    return np.asarray(cells[..., 0] * 2**24 + cells[..., 1])


def _changes(one: Ints, other: Ints) -> Ints:
    """Where either has another value than just before."""
    return np.flatnonzero(np.append(True, (one[1:] != one[:-1]) | (other[1:] != other[:-1])))


def _different(one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """The different pairs, in order."""
    turns = _changes(one, other)
    order = turns[np.lexsort((other[turns], one[turns]))]
    order = order[_changes(one[order], other[order])]
    return one[order], other[order]


def _meet(one: Floats, other: Floats) -> Mask:
    """Whether each two boxes do."""
    across = (one[:, 0] <= other[:, 2]) & (other[:, 0] <= one[:, 2])
    return np.asarray(across & (one[:, 1] <= other[:, 3]) & (other[:, 1] <= one[:, 3]))
