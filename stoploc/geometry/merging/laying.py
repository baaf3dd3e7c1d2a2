"""Track that grows a line at a time, and tells what is already there."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Mask
from stoploc.geometry.linking import cut_at_stops
from stoploc.geometry.merging.nodes import Nodes, feet_on
from stoploc.geometry.segments import Segments

SAME_ROAD = 25.0  # m: lines this close are one road or railway, in either direction
STEP = 10.0  # m between the points that are looked at
CELL = 2000.0  # m, at least, of the grid that finds track near a line

Box = tuple[float, float, float, float]  # west, south, east, north


class Laying:
    """The `lines` laid so far and the `junctions` on them. Track within `reach` metres is near."""

    def __init__(self, reach: float) -> None:
        self.reach = reach
        self.lines: list[Any] = []
        self.junctions: list[Floats] = []
        self._cell = max(CELL, 20 * reach)
        self._boxes: list[Box] = []
        self._cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
        self._nodes = Nodes(1.5 * min(reach, SAME_ROAD))

    def lay(self, xy: Floats) -> None:
        if len(xy) > 1:
            line = shapely.simplify(shapely.linestrings(xy), 0.01)
            shapely.prepare(line)
            self._boxes.append(box_of(xy, 0))
            for cell in self._cells_of(xy, self._boxes[-1]):
                self._cells[cell].append(len(self.lines))
            self.lines.append(line)

    def pieces(self, also: Iterable[Floats] = ()) -> list[Floats]:
        """The track, cut at its junctions and at the places `also`."""
        lines, at = [shapely.get_coordinates(line) for line in self.lines], [*self.junctions, *also]
        return cut_at_stops(lines, Segments(lines), np.array(at))[0] if at else lines

    def near(self, points: Floats) -> Any:
        """The track around these points, as one shape, or None."""
        west, south, east, north = box = box_of(points, self.reach)
        own = {line for cell in self._cells_of(points, box) for line in self._cells.get(cell, ())}
        lines = [
            self.lines[line]
            for line in sorted(own)
            if (at := self._boxes[line])[0] <= east
            and at[2] >= west
            and at[1] <= north
            and at[3] >= south
        ]
        return lines[0] if len(lines) == 1 else shapely.multilinestrings(lines) if lines else None

    def junction(self, near: Any, xy: Floats) -> Floats:
        """Where a new piece leaves the track: at a node close by, or else at a new junction."""
        return self._nodes.leave(near, feet_on(near, xy)[0], self.junctions)

    def _cells_of(self, path: Floats, box: Box) -> Iterable[tuple[int, ...]]:
        """The cells of a path's box, or if those are many, the ones along the path."""
        west, south, east, north = (int(side // self._cell) for side in box)
        if (east - west + 1) * (north - south + 1) <= 9:
            return product(range(west, east + 1), range(south, north + 1))
        step = self._cell / 10
        xy = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(path), step))
        corners = np.vstack([xy + shift for shift in product((-step, step), repeat=2)])
        cells = (corners // self._cell).astype(int)
        return set(map(tuple, cells[np.append(True, np.diff(cells, axis=0).any(axis=1))].tolist()))


def box_of(points: Floats, margin: float) -> Box:
    (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return west - margin, south - margin, east + margin, north + margin


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    return [(run.start(), run.end() - 1) for run in re.finditer(b"\1+", mask.tobytes())]
