"""The Pareto front of maximal covering in one block: the most weight for each number of columns.

A tiny block is enumerated, one with consecutive ones has a dynamic program, and any other is
searched.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, ranges
from stoploc.optimize.covers.max_cover import covered_weight
from stoploc.optimize.fronts import hard
from stoploc.optimize.time_limit import TimeLimit

MOST_TO_ENUMERATE = 14  # columns
MOST_FOR_RECURSION = 20_000_000  # columns times the longest row: the size of its tables


@dataclass(frozen=True)
class BlockFront:
    """For k = 0, 1, ... up to a full cover: k columns, their weight, and an upper bound on it."""

    choices: list[Ints]
    values: Floats
    bounds: Floats


def direct_front(matrix: csr_array, weights: Floats) -> BlockFront | None:
    """Return the proved front if the block is tiny or its ones are consecutive, and else None."""
    if matrix.shape[1] <= MOST_TO_ENUMERATE:
        return enumerated_front(matrix, weights)
    return recursive_front(matrix, weights) if suits_recursion(matrix) else None


def suits_recursion(matrix: csr_array) -> bool:
    """Tell whether `recursive_front` applies to a block, with tables that fit into memory."""
    size = matrix.shape[1] * np.diff(matrix.indptr).max()
    return size <= MOST_FOR_RECURSION and has_consecutive_ones(matrix)


def has_consecutive_ones(matrix: csr_array) -> bool:
    """Tell whether the ones of each row are in neighbouring columns, as along a single line."""
    first, last = _row_limits(matrix)
    return bool((last - first + 1 == np.diff(matrix.indptr)).all())


def enumerated_front(matrix: csr_array, weights: Floats) -> BlockFront:
    """Find the front by trying every set of columns, each as the bits of a number."""
    bits = 1 << np.arange(matrix.shape[1])
    # within[s]: the weight of rows whose columns all lie in s, which the other columns miss.
    within = np.bincount(matrix @ bits, weights, 2 * bits[-1]).astype(float)
    for bit in bits:
        halves = within.reshape(-1, 2, bit)
        halves[:, 1] += halves[:, 0]
    missed, size = within[::-1], np.bitwise_count(np.arange(len(within)))
    best = [0]
    while missed[best[-1]] > 0:
        best.append(int(np.where(size == len(best), missed, np.inf).argmin()))
    values = within[-1] - missed[best]
    return BlockFront([np.flatnonzero(chosen & bits) for chosen in best], values, values)


def recursive_front(matrix: csr_array, weights: Floats) -> BlockFront:
    """Find the front by the dynamic program of the bicriteria paper, section 4.

    The ones must be consecutive.
    """
    (first, last), every = _row_limits(matrix), np.arange(matrix.shape[1])
    width = int((last - first).max()) + 1
    row, column = ranges(first, last + 1)
    # both[j, d]: the weight of the rows that hold both j and j - d.
    both = np.zeros((len(every), width + 1))
    np.add.at(both, (column, column - first[row]), weights[row])
    both = both[:, ::-1].cumsum(axis=1)[:, ::-1]
    earlier, before = every[:, None] - np.arange(1, width + 1), np.maximum(every - width - 1, 0)
    alone = ending_at = both[:, 0]
    band = np.where(earlier >= 0, alone[:, None] - both[:, 1:], -np.inf)
    earlier = np.maximum(earlier, 0)
    choices, values, previous = [np.zeros(0, dtype=int)], [0.0], list[Ints]()
    while covered_weight(matrix, np.ones(len(weights)), choices[-1]) < len(weights):
        chosen = [int(ending_at.argmax())]
        for step in reversed(previous):
            chosen.append(int(step[chosen[-1]]))
        choices.append(np.array(chosen))
        values.append(float(ending_at.max()))
        # A column before the band shares no row with j, so the best of those is all that matters.
        totals = ending_at[earlier] + band
        inside, lead = totals.argmax(axis=1), np.maximum.accumulate(ending_at)
        leader = np.maximum.accumulate(np.where(ending_at == lead, every, 0))[before]
        near, far = totals[every, inside], np.where(every > width, lead[before] + alone, -np.inf)
        previous.append(np.where(near >= far, earlier[every, inside], leader))
        ending_at = np.maximum(near, far)
    return BlockFront(choices, np.array(values), np.array(values))


def searched_front(matrix: csr_array, weights: Floats, time_limit: TimeLimit) -> BlockFront:
    """Find the front of any block by search. What is not proved in time keeps its gap."""
    return BlockFront(*hard.searched_front(matrix, weights, time_limit))


def _row_limits(matrix: csr_array) -> tuple[Ints, Ints]:
    """Return the first and the last column of each row."""
    starts = matrix.indptr[:-1]
    return np.minimum.reduceat(matrix.indices, starts), np.maximum.reduceat(matrix.indices, starts)
