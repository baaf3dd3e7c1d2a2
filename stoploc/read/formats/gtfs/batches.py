"""Puts boxes into groups that can be dealt with in one go, as if one box came after the other."""

import numpy as np

from stoploc.base.arrays import Floats, Ints, split_by
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.optimize.loops.loop import Loop, whole

AT_ONCE = 2000  # boxes
GRID = 2000  # columns, and rows, on which it is found which boxes meet
MANY = 100_000  # cells of all boxes, for which compiling pays


def apart(boxes: Floats) -> list[Ints]:
    """Groups of boxes that do not meet. Of two that do, the earlier is in an earlier group."""
    spans = []
    for axis in (0, 1):
        sides, rank = np.unique(boxes[:, axis::2].ravel() // SAME_ROAD, return_inverse=True)
        spans.append(rank.reshape(-1, 2) // (1 + len(sides) // GRID) + (0, 1))
    if (np.diff(spans[0]) * np.diff(spans[1])).sum() > MANY:
        _pile.compiles()
    grid, levels = np.zeros([own.max() for own in spans], np.int64), np.zeros(len(boxes), np.int64)
    _pile(len(boxes), whole(np.hstack(spans)).ravel(), grid.shape[1], grid.ravel(), levels)
    waves = split_by(levels, levels.max() + 1)
    return [own[at : at + AT_ONCE] for own in waves for at in range(0, len(own), AT_ONCE)]


@Loop
def _pile(boxes: int, spans: Ints, rows: int, grid: Ints, levels: Ints) -> int:
    for box in range(0, boxes):
        level, south, north = 0, spans[4 * box + 2], spans[4 * box + 3]
        for column in range(spans[4 * box], spans[4 * box + 1]):
            for cell in range(column * rows + south, column * rows + north):
                level = max(level, grid[cell])
        for column in range(spans[4 * box], spans[4 * box + 1]):
            for cell in range(column * rows + south, column * rows + north):
                grid[cell] = level + 1
        levels[box] = level
    return 0
