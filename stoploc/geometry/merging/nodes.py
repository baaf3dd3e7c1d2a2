"""The places on growing track at which a new piece may leave it."""

from collections import defaultdict
from math import sqrt
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.geometry.linking import JOIN_DISTANCE

CELL = 500.0  # m, of the grid that finds them


def feet_on(track: Any, xy: Floats) -> Floats:
    """The nearest place to each point on one shape, or on a shape for each."""
    return np.asarray(
        shapely.get_coordinates(shapely.shortest_line(track, shapely.points(xy)))[::2]
    )


class Nodes:
    """A piece leaves at a node if there is one within `reach` metres."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._cells = defaultdict[tuple[float, float], list[tuple[float, float]]](list)

    def add(self, x: float, y: float) -> None:
        west, east = (x - self._reach) // CELL, (x + self._reach) // CELL
        south, north = (y - self._reach) // CELL, (y + self._reach) // CELL
        for cell in {(west, south), (west, north), (east, south), (east, north)}:
            self._cells[cell].append((x, y))

    def leave(self, near: Any, foot: Floats, junctions: list[Floats]) -> Floats:
        """Where to leave the track `near`: at a node by `foot`, or else at one more junction."""
        x, y = foot.tolist()
        close = [
            (gap, (east, north))
            for east, north in self._cells.get((x // CELL, y // CELL), ())
            if (gap := sqrt((east - x) * (east - x) + (north - y) * (north - y))) <= self._reach
        ]
        for _, node in sorted(close, key=lambda own: own[0]):
            if shapely.distance(near, shapely.points(node)) <= JOIN_DISTANCE:
                return np.array(node)
        junctions.append(foot)
        self.add(x, y)
        return foot
