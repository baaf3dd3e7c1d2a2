"""The Pareto front of the bicriteria paper: weight covered against the number of columns.

Each independent block has a front, and these are merged by max-plus convolution.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.covers.greedy import resumed
from stoploc.optimize.covers.max_cover import ROUNDING, best_at_most, fewest_reaching
from stoploc.optimize.fronts.blocks import BlockFront, direct_front, searched_front, suits_recursion
from stoploc.optimize.matrices import blocks_of
from stoploc.optimize.time_limit import TimeLimit

QUICK_BLOCK = 60  # columns: up to here, a program for each k is cheap


class EfficientPlan(NamedTuple):
    """One point of a front: its `columns`, and bounds on their weight and on their number."""

    columns: Ints
    most_weight: float  # that so many columns could cover
    fewest: int  # columns that could do


class Front:
    """`values[k]` is the weight of the best k columns found; no k columns exceed `bounds[k]`."""

    def __init__(self, blocks: list[tuple[Ints, BlockFront]]) -> None:
        self._blocks = blocks
        self.values, self._shares = _max_plus(front.values for _, front in blocks)
        proved = all((front.bounds <= front.values * (1 + ROUNDING)).all() for _, front in blocks)
        self.bounds = self.values if proved else _max_plus(front.bounds for _, front in blocks)[0]

    def columns(self, k: int) -> Ints:
        """Return the best `k` columns that were found."""
        chosen = [np.zeros(0, dtype=int)]
        for (columns, front), share in zip(self._blocks[::-1], self._shares[::-1], strict=True):
            chosen.append(columns[front.choices[share[k]]])
            k -= int(share[k])
        return np.concatenate(chosen)

    def one_end(self, k: int | None, target: float | None) -> EfficientPlan:
        """Return the point for at most `k` columns, or else the first that covers `target`."""
        last = len(self.values) - 1
        if target is None:
            k = fewest = min(k or 0, last)
        else:
            k, fewest = (
                min(int(np.searchsorted(weights, target)), last)
                for weights in (self.values, self.bounds)
            )
        return EfficientPlan(self.columns(k), float(self.bounds[k]), fewest)


def whole_front(matrix: csr_array, weights: Floats, time_limit: TimeLimit) -> Front:
    """Find the most weight for every number of columns, up to a full cover."""
    blocks = []
    for (rows, columns), part in time_limit.across(blocks_of(matrix)):
        if len(columns) == 1:
            values = np.array([0, weights[rows].sum()])
            front = BlockFront([np.zeros(0, dtype=int), np.zeros(1, dtype=int)], values, values)
        else:
            block = matrix[rows][:, columns]
            front = direct_front(block, weights[rows]) or searched_front(block, weights[rows], part)
        blocks.append((columns, front))
    return Front(blocks)


def one_end(
    matrix: csr_array,
    weights: Floats,
    k: int | None,
    target: float | None,
    time_limit: TimeLimit,
    start: Ints | None = None,
) -> EfficientPlan:
    """Find one point of the front: the best `k` columns, or else the fewest that cover `target`.

    A search may begin at the columns `start`.
    """
    if k == 0 or (target is not None and target <= 0):
        return EfficientPlan(np.zeros(0, dtype=int), 0.0, 0)
    if is_quick(matrix):
        return whole_front(matrix, weights, time_limit).one_end(k, target)
    if target is None:
        start = None if start is None else resumed(matrix, weights, start, k)
        chosen, bound = best_at_most(matrix, weights, k or 0, time_limit, start)
        return EfficientPlan(chosen, bound, len(chosen))
    start, fewest = fewest_reaching(matrix, weights, target, time_limit.part(0.6), start)
    # Lemma 1: among the plans of that size, only the one that covers most is efficient.
    return EfficientPlan(*best_at_most(matrix, weights, len(start), time_limit, start), fewest)


def is_quick(matrix: csr_array) -> bool:
    """Tell whether the whole front costs less than one program over all blocks."""
    large = (
        matrix[rows][:, columns]
        for rows, columns in blocks_of(matrix)
        if len(columns) > QUICK_BLOCK
    )
    return all(map(suits_recursion, large))


def _max_plus(fronts: Iterable[Floats]) -> tuple[Floats, list[Ints]]:
    """Merge fronts: return the best total for each k, and how it is shared.

    A front's share is how many of the k columns it takes, among itself and those before it.
    """
    total: Floats = np.zeros(1)
    shares: list[Ints] = []
    for front in fronts:
        merged = np.full(len(total) + len(front) - 1, -np.inf)
        share = np.zeros(len(merged), dtype=np.min_scalar_type(len(front)))
        for k, value in enumerate(front):
            window = slice(k, k + len(total))
            share[window][total + value > merged[window]] = k
            np.maximum(merged[window], total + value, out=merged[window])
        total = merged
        shares.append(share)
    return total, shares
