"""Lagrangian bounds from a price on each row, for matrices too large to relax exactly in time.

The prices come from primal-dual steps on the relaxation (Chambolle and Pock, with a step length
for each variable). Any prices give a true bound, so it does not matter where the steps end.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array, eye_array

from stoploc.base.arrays import Floats, Mask
from stoploc.optimize.time_limit import TimeLimit

ROUND = 50  # steps between two bounds
LEAN = 0.3  # the prices' steps are shorter by this factor, and those of x longer
OVER = 1.8  # each step goes this far towards its aim, and so beyond it


def count_bounds(matrix: csr_array, rounds: int, time_limit: TimeLimit) -> Iterator[int]:
    """Yield after each round a lower bound on a cover's size. Every row must have a column."""
    if time_limit.expired:
        return
    steps = _Steps(matrix)
    for _ in range(rounds):
        prices = steps.advance(np.inf, _less_one, time_limit)
        # Divided by the dearest column of its row, no column's prices add up to more than 1.
        dearest = np.maximum.reduceat((prices @ matrix)[matrix.indices], matrix.indptr[:-1])
        yield math.ceil((prices / np.maximum(dearest, 1e-9)).sum() - 1e-6)
        if time_limit.expired:
            return


def binding_rows(matrix: csr_array, rounds: int, time_limit: TimeLimit) -> Mask:
    """Mark the rows that have a price. The others add little to a bound on a cover's size."""
    steps, prices = _Steps(matrix), np.zeros(matrix.shape[0])
    for _ in range(rounds):
        prices = steps.advance(np.inf, _less_one, time_limit)
    return prices > 0


def _less_one(x: Floats, step: Floats) -> Floats:
    """Charge every column a cost of 1, as set covering does."""
    return np.maximum(x - step, 0)


class WeightPrices:
    """Upper bounds on the weight that k columns cover. Each k begins where the last ended."""

    def __init__(self, matrix: csr_array, weights: Floats) -> None:
        self._matrix, self._weights, self._steps = matrix, weights, _Steps(matrix)

    def bounds(
        self, k: int, unit: float, rounds: int, time_limit: TimeLimit
    ) -> tuple[Floats, Floats]:
        """Return upper bounds on the weight of 0, 1, ... columns, and a fractional plan for `k`.

        The bounds are tightest at `k`, where `unit` is about what one more column adds.
        """
        price, best = 1.0, np.full(self._matrix.shape[1] + 1, self._weights.sum())
        unit = max(unit, 1e-12 * best[0])

        def within_k(x: Floats, step: Floats) -> Floats:
            nonlocal price
            highest = (x / step).max() * (1 - 1e-9)
            for _ in range(2):  # Newton's method, from the last step's price of a column
                price = max(min(price, highest), 0)
                left = np.maximum(x - price * step, 0)
                price += (left.sum() - k) / max((step * (left > 0)).sum(), 1e-9)
            return np.maximum(x - max(price, 0) * step, 0)

        for _ in range(rounds):
            if time_limit.expired:
                break
            prices = unit * self._steps.advance(self._weights / unit, within_k, time_limit)
            dearest = np.append(0, np.sort(prices @ self._matrix)[::-1].cumsum())
            best = np.minimum(best, np.maximum(self._weights - prices, 0).sum() + dearest)
        return best * (1 + 1e-9), np.maximum(self._steps.x, 0)


class _Steps:
    """A row's price rises while `x` leaves it short, and `x` rises where prices are high."""

    def __init__(self, matrix: csr_array) -> None:
        rows, columns = matrix.shape
        # Neighbouring columns differ in few rows, so a product needs only the ends of each run.
        difference = eye_array(columns, columns + 1, k=1) - eye_array(columns, columns + 1)
        self._ends = csr_array(matrix @ difference.tocsr())
        self._turned = self._ends.T
        self._row_step = LEAN / np.maximum(np.diff(matrix.indptr), 1)
        self._column_step = 1 / LEAN / np.maximum(np.bincount(matrix.indices, minlength=columns), 1)
        self.x: Floats = np.zeros(columns)
        self._prices: Floats = np.zeros(rows)

    def advance(
        self, most: Floats | float, paid: Callable[[Floats, Floats], Floats], time_limit: TimeLimit
    ) -> Floats:
        """Take a round of steps, and return the prices, none above `most`.

        `paid` takes the columns' cost off an x, given the step lengths.
        """
        x, prices = self.x, self._prices
        for _ in range(ROUND):
            worth = -(self._turned @ prices).cumsum()[:-1]
            aim = paid(x + self._column_step * worth, self._column_step)
            short = 1 - self._ends @ np.append(0, (2 * aim - x).cumsum())
            asked = np.minimum(np.maximum(prices + self._row_step * short, 0), most)
            x, prices = x + OVER * (aim - x), prices + OVER * (asked - prices)
            if time_limit.expired:
                break
        self.x, self._prices = x, prices
        return asked
