"""Small covers without proof, by swapping columns. Rows that stay uncovered gain weight."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.loops.loop import SEARCHES, Loop, lists_of, side_by_side, whole
from stoploc.optimize.matrices import marks
from stoploc.optimize.time_limit import TimeLimit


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
    score = np.where(taken, whole(times == 1) @ matrix, whole(times == 0) @ matrix)
    chosen, uncovered = np.flatnonzero(taken), np.argsort(times, kind="stable")
    of_rows, lists = (
        (np.ones(rows), times, holders, uncovered, np.argsort(uncovered)),
        lists_of(matrix),
    )

    def search(seed: int) -> Callable[[int, int], tuple[int, int, Ints]]:
        rng, counts = (
            np.random.default_rng(seed),
            whole([len(chosen), (times == 0).sum(), -1, 0, 0]),
        )
        best, *state = (whole(own).copy() for own in (chosen, chosen, score, 0 * score, *of_rows))

        def advance(first: int, beyond: int) -> tuple[int, int, Ints]:
            size = _swap(
                first, beyond, least, rng.random(beyond - first), counts, best, *state, *lists
            )
            return size or columns + 1, int(counts[4]), best

        return advance

    cover = None
    for found in side_by_side([search(seed) for seed in range(SEARCHES)], steps, time_limit):
        size, _, best = min(found, key=lambda own: own[:2])
        if size <= columns:
            cover = np.sort(best[:size])
            if size <= least:
                break
            time_limit.report(f"{size:,} stops do, and at least {least:,} are needed")
    return cover


@Loop
def _swap(
    first: int,
    beyond: int,
    least: int,
    draws: Floats,
    counts: Ints,  # of `chosen` and of `uncovered`; the newest column; `best`'s size and step
    best: Ints,
    chosen: Ints,
    score: Ints,  # the weight that flipping a column covers or uncovers
    flipped: Ints,  # the step at which it last was
    weight: Ints,
    times: Ints,
    holders: Ints,  # the sum of a row's chosen columns: the one, if it has one
    uncovered: Ints,
    place: Ints,  # of a row in `uncovered`
    row_starts: Ints,
    columns_of: Ints,
    column_starts: Ints,
    rows_of: Ints,
) -> int:
    def spread(row: int, change: int) -> None:
        for entry in range(row_starts[row], row_starts[row + 1]):
            score[columns_of[entry]] += change

    def add(column: int, step: int) -> None:
        own = score[column]
        for entry in range(column_starts[column], column_starts[column + 1]):
            row = rows_of[entry]
            times[row] += 1
            if times[row] == 1:
                counts[1] -= 1
                last = uncovered[counts[1]]
                uncovered[place[row]], place[last] = last, place[row]
                spread(row, 0 - weight[row])
            elif times[row] == 2:
                score[holders[row]] -= weight[row]
            holders[row] += column
        score[column], flipped[column], chosen[counts[0]] = own, step, column
        counts[0] += 1

    def drop_cheapest(barred: int, step: int) -> int:
        at, own = 0, 1_000_000_000_000_000_000
        for position in range(0, counts[0]):
            other = chosen[position]
            if score[other] > own or other == barred:
                continue
            if score[other] < own or flipped[other] < flipped[chosen[at]]:
                at, own = position, score[other]
        column, own = chosen[at], score[chosen[at]]
        counts[0] -= 1
        chosen[at] = chosen[counts[0]]
        for entry in range(column_starts[column], column_starts[column + 1]):
            row = rows_of[entry]
            times[row] -= 1
            holders[row] -= column
            if times[row] == 0:
                uncovered[counts[1]], place[row] = row, counts[1]
                counts[1] += 1
                spread(row, weight[row])
            elif times[row] == 1:
                score[holders[row]] += weight[row]
        score[column], flipped[column] = own, step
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
        if counts[1] == 0:
            counts[3], counts[4] = counts[0], step
            for position in range(0, counts[0]):
                best[position] = chosen[position]
            if counts[0] <= least:
                break
            drop_cheapest(-1, step)
            continue
        dropped = drop_cheapest(counts[2], step)
        counts[2] = best_for(uncovered[int(draws[step - first - 1] * counts[1])], dropped)
        add(counts[2], step)
        for position in range(0, counts[1]):
            weight[uncovered[position]] += 1
            spread(uncovered[position], 1)
    return counts[3]
