"""Much weight for so many columns, without proof, by simulated annealing."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.loops.loop import SEARCHES, Loop, side_by_side, whole
from stoploc.optimize.time_limit import TimeLimit

POOL = 4  # lots in the draw for each column, on average
HEAT = 0.15  # the loss that is at first readily taken, of what one more column gains


class Annealing:
    """Swaps columns for more weight covered, and by chance for a little less."""

    def __init__(self, matrix: csr_array, weights: Floats) -> None:
        self._columns, self._rng = matrix.T.tocsr(), np.random.default_rng(0)
        self._weights = np.ascontiguousarray(weights, dtype=float)
        self._lists = whole(self._columns.indptr), whole(self._columns.indices)

    def improved(
        self, start: Ints, x: Floats, unit: float, steps: int, time_limit: TimeLimit
    ) -> Ints:
        """As many columns as `start`, where one more would gain about `unit`.

        Those of the fractional plan `x` are tried most often.
        """
        chosen, rngs = whole(np.unique(start)), self._rng.spawn(SEARCHES)
        if not len(chosen) or time_limit.expired:
            return start
        own = self._columns[chosen]
        times, holders = whole(np.ones(len(chosen)) @ own), whole(np.arange(len(chosen)) @ own)
        loss = own @ (self._weights * (times == 1))
        odds, heat = np.sqrt(np.maximum(x, 0)), HEAT * unit
        ends = (odds + 0.2 * (odds.mean() or 1)).cumsum()
        pool = whole(np.searchsorted(ends, np.linspace(0, ends[-1], POOL * len(odds) + 2)[1:-1]))

        def search(rng: np.random.Generator) -> Callable[[int, int], tuple[float, Ints]]:
            gained, best = np.zeros(2), chosen.copy()
            state = gained, best, *(a.copy() for a in (chosen, loss, loss, times, holders))

            def advance(first: int, beyond: int) -> tuple[float, Ints]:
                draws = rng.random((beyond - first, 2)).T
                tried = pool[(draws[0] * len(pool)).astype(int)]
                allowed = heat * (1 - np.arange(first, beyond) / steps) * np.log(1 - draws[1])
                _anneal(
                    len(tried), len(chosen), tried, allowed, *state, self._weights, *self._lists
                )
                return gained[1], best

            return advance

        improved = chosen
        for found in side_by_side([search(rng) for rng in rngs], steps, time_limit):
            improved = max(found, key=lambda own: own[0])[1]
        return improved


@Loop
def _anneal(
    steps: int,
    count: int,
    tried: Ints,
    allowed: Floats,  # the least change that each step takes
    gained: Floats,  # since the start: now, and by `best`
    best: Ints,
    chosen: Ints,
    loss: Floats,  # the weight that each of `chosen` alone covers
    left: Floats,  # the same beside the column that is tried
    times: Ints,
    holders: Ints,  # the sum of a row's positions in `chosen`: the one, if it has one
    weights: Floats,
    starts: Ints,
    rows_of: Ints,
) -> int:
    cheapest = -1
    for step in range(0, steps):
        if cheapest < 0:
            cheapest = 0
            for position in range(0, count):
                left[position] = loss[position]
                if loss[position] < loss[cheapest]:
                    cheapest = position
        new, out, gain = tried[step], cheapest, 0.0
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
        if change < allowed[step] or new == chosen[out]:
            continue
        for entry in range(starts[chosen[out]], starts[chosen[out] + 1]):
            row = rows_of[entry]
            times[row] -= 1
            holders[row] -= out
            if times[row] == 1:
                loss[holders[row]] += weights[row]
        chosen[out], loss[out], cheapest = new, 0.0, -1
        for entry in range(starts[new], starts[new + 1]):
            row = rows_of[entry]
            if times[row] == 0:
                loss[out] += weights[row]
            elif times[row] == 1:
                loss[holders[row]] -= weights[row]
            times[row] += 1
            holders[row] += out
        gained[0] += change
        if gained[0] > gained[1]:
            gained[1] = gained[0]
            for position in range(0, count):
                best[position] = chosen[position]
    return 0
