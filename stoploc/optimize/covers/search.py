"""Good covers without proof, by local search."""

import math
import random
import time

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.budget import Budget


def smaller_cover(matrix: csr_array, cover: Ints, least: int, steps: int, budget: Budget) -> Ints:
    """Swap columns until one fewer covers every row, again and again, down to `least`.

    Rows that stay uncovered gain weight, which drives the search on.
    """
    if matrix.nnz > 3 * budget.entries:
        return cover
    search, best, rng = _Search(matrix, np.ones(matrix.shape[0])), cover.tolist(), random.Random(0)
    for column in best:
        search.add(column, 0)
    newest = -1
    for step in range(1, steps):
        while not search.uncovered:
            best = list(search.chosen)
            if len(best) <= least:
                return np.array(best)
            search.drop(search.cheapest(-1), step)
        if step % 200 == 0:
            budget.report(f"{len(best):,} stops do, and at least {least:,} are needed")
            if budget.expired:
                break
        dropped = search.cheapest(newest)
        search.drop(dropped, step)
        newest = search.best_for(rng.choice(tuple(search.uncovered)), dropped)
        search.add(newest, step)
        search.press()
    return np.array(best)


class Annealing:
    """Swaps columns for more weight covered, and by chance for a little less."""

    def __init__(self, matrix: csr_array, weights: Floats) -> None:
        self._search, self._rng = _Search(matrix, weights), random.Random(0)

    def improved(self, start: Ints, steps: int, heat: float, budget: Budget) -> Ints:
        """As many columns as `start`. `heat` is the loss that is at first readily taken."""
        search, rng, best = self._search, self._rng, start.tolist()
        for column in list(search.chosen):
            search.drop(column, 0)
        for column in best:
            search.add(column, 0)
        gained = most = 0.0
        for step in range(steps):
            if not search.uncovered:
                break
            if step % 16 == 0:
                if budget.expired:
                    break
                time.sleep(0)  # lets another thread in, which would else wait 5 ms for each call
            rows = tuple(search.uncovered)
            row = max(rng.choice(rows), rng.choice(rows), key=search.weight.__getitem__)
            new = rng.choice(search.columns_of[row])
            search.add(new, 0)
            old = search.cheapest(new)
            change = search.score[new] - search.score[old]
            if change < heat * (1 - step / steps) * math.log(1 - rng.random()):
                search.drop(new, 0)
                continue
            search.drop(old, 0)
            if (gained := gained + change) > most:
                best, most = list(search.chosen), gained
        return np.array(best)


class _Search:
    """A column's `score` is the weight that flipping it covers or uncovers. Plain lists are
    faster here than arrays, since each step touches only a few dozen entries."""

    def __init__(self, matrix: csr_array, weights: Floats) -> None:
        self.columns_of, self.rows_of = (
            [part.tolist() for part in np.split(own.indices, own.indptr[1:-1])]
            for own in (matrix, matrix.T.tocsr())
        )
        rows, columns = matrix.shape
        self.weight, self.times, self.holders = weights.tolist(), [0] * rows, [0] * rows
        self.score, self.flipped = (weights @ matrix).tolist(), [0] * columns
        self.uncovered = set(range(rows))
        self.chosen: dict[int, None] = {}  # the oldest first, which breaks ties

    def add(self, column: int, step: int) -> None:
        score, times, holders = self.score, self.times, self.holders
        own = score[column]
        for row in self.rows_of[column]:
            times[row] += 1
            if times[row] == 1:
                self.uncovered.remove(row)
                weight = self.weight[row]
                for other in self.columns_of[row]:
                    score[other] -= weight
            elif times[row] == 2:
                score[holders[row]] -= self.weight[row]
            holders[row] += column  # the sum of a row's chosen columns: the one, if it has one
        score[column], self.flipped[column], self.chosen[column] = own, step, None

    def drop(self, column: int, step: int) -> None:
        score, times, holders = self.score, self.times, self.holders
        own = score[column]
        for row in self.rows_of[column]:
            times[row] -= 1
            holders[row] -= column
            if times[row] == 0:
                self.uncovered.add(row)
                weight = self.weight[row]
                for other in self.columns_of[row]:
                    score[other] += weight
            elif times[row] == 1:
                score[holders[row]] += self.weight[row]
        score[column], self.flipped[column] = own, step
        del self.chosen[column]

    def press(self) -> None:
        score = self.score
        for row in self.uncovered:
            self.weight[row] += 1
            for column in self.columns_of[row]:
                score[column] += 1

    def cheapest(self, barred: int) -> int:
        """The chosen column whose loss is least. `barred` can only be the newest."""
        columns = list(self.chosen)
        if columns[-1] == barred and len(columns) > 1:
            columns.pop()
        return min(columns, key=self.score.__getitem__)

    def best_for(self, row: int, barred: int) -> int:
        columns = [column for column in self.columns_of[row] if column != barred] or [barred]
        return max(columns, key=lambda column: (self.score[column], -self.flipped[column]))
