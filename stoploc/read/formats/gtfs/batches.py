"""Groups boxes into batches that can each be handled in one go, as if one box followed another."""

import numpy as np

from stoploc.base.arrays import Floats, Ints, split_by
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.optimize.loops.loop import Loop, as_int64

AT_ONCE = 2000  # the most boxes in one batch
GRID = 2000  # columns, and rows, on which it is found which boxes meet
SECONDS_PER_CELL = 3e-7  # that the interpreted loop takes for each cell of each box


def disjoint_batches(boxes: Floats) -> list[Ints]:
    """Return the boxes' numbers in batches, such that no two boxes of one batch meet.

    A box is a row of west, south, east and north. Of two that meet, the earlier is in an earlier
    batch.
    """
    spans = []
    for axis in (0, 1):
        sides, rank = np.unique(boxes[:, axis::2].ravel() // SAME_ROAD, return_inverse=True)
        spans.append(rank.reshape(-1, 2) // (1 + len(sides) // GRID) + (0, 1))
    _pile.compiles(SECONDS_PER_CELL * (np.diff(spans[0]) * np.diff(spans[1])).sum())
    grid = np.zeros([span.max() for span in spans], np.int64)
    levels = np.zeros(len(boxes), np.int64)
    _pile(len(boxes), as_int64(np.hstack(spans)).ravel(), grid.shape[1], grid.ravel(), levels)
    by_level = split_by(levels, levels.max() + 1)
    return [level[at : at + AT_ONCE] for level in by_level for at in range(0, len(level), AT_ONCE)]


@Loop
def _pile(boxes: int, spans: Ints, rows: int, grid: Ints, levels: Ints) -> int:
    """Drop the boxes onto the grid in turn, each one level above the highest box that it meets.

    `spans` has four numbers for each box: its columns from and up to, and its rows from and up to.
    """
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
