"""Improves a plan for the maximal covering problem, without proof, by simulated annealing."""

from collections.abc import Callable
from operator import itemgetter

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.loops.batching import SEARCHES, side_by_side
from stoploc.optimize.loops.loop import UncheckedSearchLoop, as_int64
from stoploc.optimize.time_limit import TimeLimit

POOL = 4  # lots in the draw for each column, on average
HEAT = 0.15  # the loss that is at first readily taken, of what one more column gains
CURRENT, BEST = range(2)  # the places in a search's `gained`


class Annealing:
    """Swaps columns so that more weight is covered, and by chance so that a little less is."""

    def __init__(self, matrix: csr_array, weights: Floats) -> None:
        self._columns, self._rng = matrix.T.tocsr(), np.random.default_rng(0)
        self._weights = np.ascontiguousarray(weights, dtype=float)
        self._lists = as_int64(self._columns.indptr), as_int64(self._columns.indices)

    def improved(
        self, start: Ints, x: Floats, unit: float, steps: int, time_limit: TimeLimit
    ) -> Ints:
        """Return as many columns as `start` that cover at least as much weight.

        `unit` is about what one more column would gain, and sets the temperature. The columns of
        the fractional plan `x` are tried most often.
        """
        chosen, rngs = as_int64(np.unique(start)), self._rng.spawn(SEARCHES)
        if not len(chosen) or time_limit.expired:
            return start
        rows_of_chosen = self._columns[chosen]
        times = as_int64(np.ones(len(chosen)) @ rows_of_chosen)
        holders = as_int64(np.arange(len(chosen)) @ rows_of_chosen)
        loss = rows_of_chosen @ (self._weights * (times == 1))
        odds, heat = np.sqrt(np.maximum(x, 0)), HEAT * unit
        ends = (odds + 0.2 * (odds.mean() or 1)).cumsum()
        pool = as_int64(np.searchsorted(ends, np.linspace(0, ends[-1], POOL * len(odds) + 2)[1:-1]))

        def search(rng: np.random.Generator) -> Callable[[int, int], tuple[float, Ints]]:
            gained, best = np.zeros(2), chosen.copy()
            state = gained, best, *(array.copy() for array in (chosen, loss, loss, times, holders))

            def advance(first: int, beyond: int) -> tuple[float, Ints]:
                draws = rng.random((beyond - first, 2)).T
                tried = pool[(draws[0] * len(pool)).astype(int)]
                allowed = heat * (1 - np.arange(first, beyond) / steps) * np.log(1 - draws[1])
                _anneal(
                    len(tried), len(chosen), tried, allowed, *state, self._weights, *self._lists
                )
                return gained[BEST], best

            return advance

        improved = chosen
        for found in side_by_side(_anneal, [search(rng) for rng in rngs], steps, time_limit):
            _, improved = max(found, key=itemgetter(0))
        return improved


# Its parts are inner functions, as a loop can call no others. Ruff counts them as one.
@UncheckedSearchLoop
def _anneal(  # noqa: C901
    steps: int,
    count: int,
    tried: Ints,
    allowed: Floats,  # the least change in weight that each step accepts
    gained: Floats,  # since the start, by `chosen` and by `best`
    best: Ints,
    chosen: Ints,
    loss: Floats,  # the weight that each of `chosen` alone covers
    left: Floats,  # the same, once the column that is tried is added
    times: Ints,  # how many chosen columns each row has
    holders: Ints,  # the sum of a row's positions in `chosen`: the one, if it has one
    weights: Floats,
    starts: Ints,
    rows_of: Ints,
) -> int:
    """Swap each `tried` column for the chosen one that then loses least, if that is `allowed`."""

    def least_loss() -> int:
        """Set `left` to `loss`, and return the position at which it is least."""
        least = 0
        for position in range(count):
            left[position] = loss[position]
            if loss[position] < loss[least]:
                least = position
        return least

    def best_swap(new: int, out: int) -> tuple[int, float]:
        """Return the position to give up for `new`, if better than `out`, and the net gain."""
        gain = 0.0
        for entry in range(starts[new], starts[new + 1]):
            row = rows_of[entry]
            if times[row] == 0:
                gain += weights[row]
            elif times[row] == 1:
                left[holders[row]] -= weights[row]
                if left[holders[row]] < left[out]:
                    out = holders[row]
        change = gain - left[out]
        for entry in range(starts[new], starts[new + 1]):
            row = rows_of[entry]
            if times[row] == 1:
                left[holders[row]] = loss[holders[row]]
        return out, change

    def drop(position: int) -> None:
        for entry in range(starts[chosen[position]], starts[chosen[position] + 1]):
            row = rows_of[entry]
            times[row] -= 1
            holders[row] -= position
            if times[row] == 1:
                loss[holders[row]] += weights[row]

    def add(column: int, position: int) -> None:
        chosen[position], loss[position] = column, 0.0
        for entry in range(starts[column], starts[column + 1]):
            row = rows_of[entry]
            if times[row] == 0:
                loss[position] += weights[row]
            elif times[row] == 1:
                loss[holders[row]] -= weights[row]
            times[row] += 1
            holders[row] += position

    cheapest = least_loss()
    for step in range(steps):
        replaced, net_gain = best_swap(tried[step], cheapest)
        if net_gain < allowed[step] or tried[step] == chosen[replaced]:
            continue
        drop(replaced)
        add(tried[step], replaced)
        cheapest = least_loss()
        gained[CURRENT] += net_gain
        if gained[CURRENT] > gained[BEST]:
            gained[BEST] = gained[CURRENT]
            for place in range(count):
                best[place] = chosen[place]
    return 0
