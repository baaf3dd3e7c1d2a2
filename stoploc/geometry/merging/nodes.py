"""The places on growing track at which a new piece may leave it.

New pieces that leave the track close together share one junction, so that it is not cut into
crumbs.
"""

from collections import defaultdict
from math import sqrt
from operator import itemgetter
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.geometry.linking import JOIN_DISTANCE

CELL = 500.0  # m: the width of a cell of the grid that finds nodes


def feet_on(track: Any, xy: Floats) -> Floats:
    """Return the nearest place to each point on one Shapely shape, or on a shape for each."""
    return np.asarray(
        shapely.get_coordinates(shapely.shortest_line(track, shapely.points(xy)))[::2]
    )


class Nodes:
    """The nodes on the track. A new piece leaves at one if it is within `reach` metres."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._cells = defaultdict[tuple[float, float], list[tuple[float, float]]](list)

    def add(self, x: float, y: float) -> None:
        """Add a node, by listing it in every cell that is within reach of it."""
        west, east = (x - self._reach) // CELL, (x + self._reach) // CELL
        south, north = (y - self._reach) // CELL, (y + self._reach) // CELL
        for cell in {(west, south), (west, north), (east, south), (east, north)}:
            self._cells[cell].append((x, y))

    def junction_at(self, near: Any, foot: Floats, junctions: list[Floats]) -> Floats:
        """Return the nearest node within reach of `foot` that lies on the track `near`.

        If there is none, `foot` itself becomes a node, and is appended to `junctions`.
        """
        x, y = foot.tolist()
        close = [
            (gap, (east, north))
            for east, north in self._cells.get((x // CELL, y // CELL), ())
            if (gap := sqrt((east - x) * (east - x) + (north - y) * (north - y))) <= self._reach
        ]
        for _, node in sorted(close, key=itemgetter(0)):
            if shapely.distance(near, shapely.points(node)) <= JOIN_DISTANCE:
                return np.array(node)
        junctions.append(foot)
        self.add(x, y)
        return foot
