"""The places on growing track at which a new piece may leave it."""

from collections import defaultdict
from itertools import product
from math import sqrt
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.geometry.linking import JOIN_DISTANCE

CELL = 500.0  # m, of the grid that finds them


class Nodes:
    """A piece leaves at a node if there is one within `reach` metres."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._cells = defaultdict[tuple[float, float], list[tuple[float, float]]](list)

    def add(self, x: float, y: float) -> None:
        reach = self._reach
        columns = {(x - reach) // CELL, (x + reach) // CELL}
        for cell in product(columns, {(y - reach) // CELL, (y + reach) // CELL}):
            self._cells[cell].append((x, y))

    def leave(self, near: Any, xy: Floats, junctions: list[Floats]) -> Floats:
        """Where to leave the track `near` for `xy`: at a node, or else at one more junction."""
        foot: Floats = shapely.get_coordinates(shapely.shortest_line(near, shapely.points(xy)))[0]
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
