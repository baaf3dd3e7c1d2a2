"""Merged track while it grows, one drawn line after another, with its junctions."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Mask
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import cut_at_stops
from stoploc.geometry.merging.laid import LaidTrack
from stoploc.geometry.merging.nodes import Nodes, feet_on
from stoploc.geometry.segments import Segments

SAME_ROAD = 25.0  # m: lines this close are one road or railway, in either direction
STEP = 10.0  # m between the points of a line that are compared with the track
LEAST_CELL_SIZE = 2000.0  # m, of the index. Drawn lines are long, so its cells are large.


class Box(NamedTuple):
    """A rectangle whose sides run along the axes, in metres."""

    west: float
    south: float
    east: float
    north: float


class MergedTrack:
    """The lines laid so far and the `junctions` on them. Track within `reach` metres is near."""

    def __init__(self, reach: float) -> None:
        self.reach = reach
        self.junctions: list[Floats] = []
        self._laid = LaidTrack(reach, max(LEAST_CELL_SIZE, 20 * reach))
        self._nodes = Nodes(1.5 * min(reach, SAME_ROAD))

    def lay(self, lines: Sequence[Floats]) -> None:
        """Add these lines to the track."""
        if lines:
            self._laid.lay(Bundle.of(lines), np.zeros(len(lines), int))

    def pieces(self) -> list[Floats]:
        """Return the track, cut at its junctions."""
        lines = self._laid.lines().lines()
        if not self.junctions:
            return lines
        return cut_at_stops(lines, Segments(lines), np.array(self.junctions))[0]

    def near(self, line: Floats) -> Any:
        """Return the track along a line as one Shapely shape, or None if there is none."""
        dense = shapely.segmentize(shapely.linestrings(line), self._laid.cell_size / 4)
        xy = shapely.get_coordinates(dense)
        return self._laid.around(Bundle(xy, np.zeros(len(xy), int), 1))[0]

    def junction(self, near: Any, xy: Floats) -> Floats:
        """Return where a new piece leaves the track `near`: at a node by `xy`, or at a new one."""
        return self._nodes.junction_at(near, feet_on(near, xy)[0], self.junctions)


def box_of(points: Floats, margin: float) -> Box:
    """Return the box around these points, widened by `margin` metres."""
    (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return Box(west - margin, south - margin, east + margin, north + margin)


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return the first and last index of each run of true values."""
    return [(run.start(), run.end() - 1) for run in re.finditer(b"\1+", mask.tobytes())]
