"""Moves many lines in one go, such as into another coordinate system."""

from collections.abc import Callable, Collection

import numpy as np

from stoploc.base.arrays import Floats, cut_like

_MIXING = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)


def each_moved(lines: Collection[Floats], move: Callable[[Floats], Floats]) -> list[Floats]:
    """Return the lines with the function `move` applied to their vertices, in a single call.

    Routes share most of their vertices, so a hash table finds most repeats, and these are moved
    once.
    """
    xy = np.concatenate([np.zeros((0, 2)), *lines], out=np.empty((sum(map(len, lines)), 2)))
    (x, y), every, bits = xy.view(np.uint64).T, np.arange(len(xy)), len(xy).bit_length() + 1
    slot = ((x * _MIXING[0] + y * _MIXING[1]) >> np.uint64(64 - bits)).view(np.int64)
    table = np.empty(2**bits, int)
    table[slot] = every
    twin = table[slot]
    twin = np.where((x[twin] == x) & (y[twin] == y), twin, every)
    moved = move(xy.compress(twin == every, axis=0))
    return cut_like(moved.take(((twin == every).cumsum() - 1)[twin], axis=0), lines)
