"""Finds small set covers, without proof, by a row-weighting local search.

Each step swaps a chosen column for one that covers an uncovered row. Rows that stay uncovered gain
weight, which leads the search out of local optima.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.loops.batching import SEARCHES, side_by_side
from stoploc.optimize.loops.loop import UncheckedSearchLoop, as_int64, lists_of
from stoploc.optimize.matrices import marks
from stoploc.optimize.time_limit import TimeLimit

# The places in a search's `counts`: how many columns are chosen and how many rows uncovered, the
# column that was added last, and the size of the best cover and the step at which it was met.
CHOSEN, UNCOVERED, NEWEST, BEST_SIZE, BEST_STEP = range(5)


@note()
def cover_found(say: Wording, stops: int, least: int) -> str:
    return f"{stops:,} stops do, and at least {least:,} are needed"


class _SmallestCover(NamedTuple):
    """The smallest cover that a search has met: the first `size` of `columns`, met at `step`."""

    size: int
    step: int
    columns: Ints


def small_cover(
    matrix: csr_array, start: Ints, least: int, steps: int, time_limit: TimeLimit
) -> Ints | None:
    """Swap until the columns cover every row, drop one, and so on, down to `least` columns.

    Returns the smallest cover met, if any: `start` need not be one, but must not be empty.
    """
    if time_limit.expired:
        return None
    (rows, columns), taken, least = matrix.shape, marks(matrix, start), max(least, 1)
    times, holders = matrix @ taken, matrix @ (taken * np.arange(columns))
    score = np.where(taken, as_int64(times == 1) @ matrix, as_int64(times == 0) @ matrix)
    chosen, uncovered = np.flatnonzero(taken), np.argsort(times, kind="stable")
    of_rows = np.ones(rows), times, holders, uncovered, np.argsort(uncovered)
    lists = lists_of(matrix)

    def search(seed: int) -> Callable[[int, int], _SmallestCover]:
        rng = np.random.default_rng(seed)
        counts = as_int64([len(chosen), (times == 0).sum(), -1, 0, 0])
        initial = chosen, chosen, score, np.zeros_like(score), *of_rows
        best, *state = (as_int64(array).copy() for array in initial)

        def advance(first: int, beyond: int) -> _SmallestCover:
            size = _swap(
                first, beyond, least, rng.random(beyond - first), counts, best, *state, *lists
            )
            return _SmallestCover(size or columns + 1, int(counts[BEST_STEP]), best)

        return advance

    cover, searches = None, [search(seed) for seed in range(SEARCHES)]
    for found in side_by_side(_swap, searches, steps, time_limit):
        size, _, best = min(found, key=lambda met: (met.size, met.step))
        if size <= columns:
            cover = np.sort(best[:size])
            if size <= least:
                break
            time_limit.report(cover_found(size, least))
    return cover


# Its parts are inner functions, as a loop can call no others. Ruff counts them as one.
@UncheckedSearchLoop
def _swap(  # noqa: C901
    first: int,
    beyond: int,
    least: int,
    draws: Floats,
    counts: Ints,
    best: Ints,
    chosen: Ints,
    score: Ints,  # the weight that flipping a column covers or uncovers
    flipped: Ints,  # the step at which it was last flipped
    weight: Ints,
    times: Ints,  # how many chosen columns each row has
    holders: Ints,  # the sum of a row's chosen columns: the one, if it has one
    uncovered: Ints,
    place: Ints,  # of a row in `uncovered`
    row_starts: Ints,
    columns_of: Ints,
    column_starts: Ints,
    rows_of: Ints,
) -> int:
    """Take the steps from `first` to `beyond`. Return the size of the best cover so far, or 0."""

    def spread(row: int, change: int) -> None:
        for entry in range(row_starts[row], row_starts[row + 1]):
            score[columns_of[entry]] += change

    def add(column: int, step: int) -> None:
        gain = score[column]
        for entry in range(column_starts[column], column_starts[column + 1]):
            row = rows_of[entry]
            times[row] += 1
            if times[row] == 1:
                counts[UNCOVERED] -= 1
                last = uncovered[counts[UNCOVERED]]
                uncovered[place[row]], place[last] = last, place[row]
                spread(row, -weight[row])
            elif times[row] == 2:
                score[holders[row]] -= weight[row]
            holders[row] += column
        score[column], flipped[column], chosen[counts[CHOSEN]] = gain, step, column
        counts[CHOSEN] += 1

    def drop_cheapest(barred: int, step: int) -> int:
        at, least_loss = 0, 1_000_000_000_000_000_000
        for position in range(counts[CHOSEN]):
            other = chosen[position]
            if score[other] > least_loss or other == barred:
                continue
            if score[other] < least_loss or flipped[other] < flipped[chosen[at]]:
                at, least_loss = position, score[other]
        column, least_loss = chosen[at], score[chosen[at]]
        counts[CHOSEN] -= 1
        chosen[at] = chosen[counts[CHOSEN]]
        for entry in range(column_starts[column], column_starts[column + 1]):
            row = rows_of[entry]
            times[row] -= 1
            holders[row] -= column
            if times[row] == 0:
                uncovered[counts[UNCOVERED]], place[row] = row, counts[UNCOVERED]
                counts[UNCOVERED] += 1
                spread(row, weight[row])
            elif times[row] == 1:
                score[holders[row]] += weight[row]
        score[column], flipped[column] = least_loss, step
        return column

    def best_for(row: int, barred: int) -> int:
        column, most = barred, -1
        for entry in range(row_starts[row], row_starts[row + 1]):
            other = columns_of[entry]
            if score[other] < most or other == barred:
                continue
            if score[other] > most or flipped[other] < flipped[column]:
                column, most = other, score[other]
        return column

    for step in range(first + 1, beyond + 1):
        if counts[UNCOVERED] == 0:
            counts[BEST_SIZE], counts[BEST_STEP] = counts[CHOSEN], step
            for position in range(counts[CHOSEN]):
                best[position] = chosen[position]
            if counts[CHOSEN] <= least:
                break
            drop_cheapest(-1, step)
            continue
        dropped = drop_cheapest(counts[NEWEST], step)
        counts[NEWEST] = best_for(
            uncovered[int(draws[step - first - 1] * counts[UNCOVERED])], dropped
        )
        add(counts[NEWEST], step)
        for position in range(counts[UNCOVERED]):
            weight[uncovered[position]] += 1
            spread(uncovered[position], 1)
    return counts[BEST_SIZE]
