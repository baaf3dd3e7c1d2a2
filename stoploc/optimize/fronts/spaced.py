"""Maximal covering with clique constraints, which is how a minimum spacing of stops enters."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from stoploc.base.arrays import Floats, Ints
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.covers.greedy import greedy_order
from stoploc.optimize.covers.max_cover import (
    ROUNDING,
    covered_weight,
    fewer_reaching,
    most_weight,
    prefix_weights,
    simplify,
)
from stoploc.optimize.covers.set_cover import covering_program
from stoploc.optimize.fronts.blocks import BlockFront
from stoploc.optimize.fronts.whole import EfficientPlan, Front, whole_front
from stoploc.optimize.matrices import blocks_of, marks
from stoploc.optimize.solver.milp import minimize
from stoploc.optimize.time_limit import TimeLimit

MOST_WORK = 200_000_000  # entries looked at to mend one plan


@note()
def finding_spaced_point(say: Wording, stops: int) -> str:
    return f"the best {stops:,} stops"


@dataclass(frozen=True)
class SpacedCover:
    """A covering `matrix` whose rows have `weights`, and whose columns exclude each other.

    At most one column may be chosen from each row of `cliques`.
    """

    matrix: csr_array
    weights: Floats
    cliques: csr_array

    def blocks(self) -> list[tuple[Ints, "SpacedCover"]]:
        """Return the independent parts, each with the columns that it stands for."""
        count, parts = len(self.weights), []
        for rows, columns in blocks_of(vstack([self.matrix, self.cliques], format="csr")):
            points, cliques = rows[rows < count], rows[rows >= count] - count
            if len(points):
                matrices = self.matrix[points][:, columns], self.cliques[cliques][:, columns]
                parts.append((columns, SpacedCover(matrices[0], self.weights[points], matrices[1])))
        return parts

    def weight(self, chosen: Ints) -> float:
        """Return the weight that the chosen columns cover."""
        return covered_weight(self.matrix, self.weights, chosen)

    def admits(self, chosen: Ints) -> bool:
        """Tell whether no two of the chosen columns share a clique."""
        return bool((self.cliques @ marks(self.matrix, chosen) <= 1).all())

    def _untangled(self, chosen: Ints, time_limit: TimeLimit) -> Ints:
        """Swap columns that share a clique for others that hold all that depends on them."""
        chosen = chosen.copy()
        if len(chosen) * self.cliques.nnz >= MOST_WORK:
            return chosen
        for position in [*range(len(chosen))] * 2:
            if time_limit.expired or self.admits(chosen):
                break
            others = marks(self.matrix, np.delete(chosen, position))
            blocked = (self.cliques @ others) @ self.cliques + others
            if blocked[chosen[position]]:
                dependent = (self.matrix @ marks(self.matrix, chosen) > 0) & (
                    self.matrix @ others == 0
                )
                holds = dependent.astype(float) @ self.matrix == dependent.sum()
                fits = np.flatnonzero(holds & (blocked == 0))
                chosen[position] = fits[len(fits) // 2] if len(fits) else chosen[position]
        return chosen

    def most_weight(
        self, k: int | None, time_limit: TimeLimit, *starts: Ints, bound: float = math.inf
    ) -> tuple[Ints, float]:
        """Return at most `k` columns that cover much weight, and an upper bound on that.

        `starts` are plans worth trying, and `bound` is an upper bound that is already known.
        """
        reach = np.diff(self.matrix.indptr)
        bound = min(bound, float(self.weights[reach > 0].sum()))
        tried = list(filter(self.admits, (self._untangled(start, time_limit) for start in starts)))
        if not tried or max(map(self.weight, tried)) < bound * (1 - ROUNDING):
            favour = self.weights if k is not None else 1 / np.maximum(reach, 1)
            tried.append(greedy_order(self.matrix, favour, cliques=self.cliques)[:k])
        best = max(tried, key=self.weight)
        if self.weight(best) >= bound * (1 - ROUNDING):
            return best, self.weight(best)
        k = self.matrix.shape[1] if k is None else k
        return most_weight(self.matrix, self.weights, k, best, bound, time_limit, self.cliques)

    def fewest(
        self, start: Ints, time_limit: TimeLimit, target: float | None = None
    ) -> tuple[Ints, int]:
        """Return few columns that cover `target`, as `start` does, and a bound on their number.

        With no target, they cover the very rows that `start` covers.
        """
        if len(start) <= 1:
            return start, len(start)
        if target is None:
            chosen, least = self._same_rows(start, time_limit)
        else:
            chosen, least = fewer_reaching(
                self.matrix, self.weights, target, start, time_limit, self.cliques
            )
        return chosen, max(1, least)

    def _same_rows(self, start: Ints, time_limit: TimeLimit) -> tuple[Ints, int]:
        known = marks(self.matrix, start)
        rows = self.matrix[self.matrix @ known > 0]
        least = np.repeat([1.0, -1.0], [rows.shape[0], self.cliques.shape[0]])
        program = covering_program(vstack([rows, -self.cliques], format="csr"), least)
        outcome = minimize(program, time_limit, known)
        found = start if outcome.x is None else np.flatnonzero(outcome.x > 0.5)
        return min(start, found, key=len), outcome.least_count

    def most_coverage(self, time_limit: TimeLimit) -> tuple[Ints, int, bool]:
        """Return few columns that cover the most weight, found block by block.

        Also returns the least number that covers their rows, and whether no columns cover more.
        """
        chosen, least, proved = [np.zeros(0, dtype=int)], 0, True
        for (columns, block), part in time_limit.across(self.blocks()):
            start, bound = block.most_weight(None, part.part(0.6))
            found, fewest = block.fewest(start, part)
            chosen.append(columns[found])
            least, proved = least + fewest, proved and block.weight(found) >= bound * (1 - ROUNDING)
        return np.concatenate(chosen), least, proved

    def one_end(self, k: int | None, target: float | None, time_limit: TimeLimit) -> EfficientPlan:
        """As `whole.one_end`. A `target` that the cliques rule out is not reached."""
        if k == 0 or not self.matrix.nnz or (target is not None and target <= 0):
            return EfficientPlan(np.zeros(0, dtype=int), 0.0, 0)
        if target is not None:
            fullest, bound = self.most_weight(None, time_limit.part(0.3))
            if self.weight(fullest) < target:
                return EfficientPlan(fullest, bound, len(fullest))
            start, least = self.fewest(fullest, time_limit.part(0.6), target)
            return EfficientPlan(*self.most_weight(len(start), time_limit, start), least)
        start, bound = self.most_weight(k, time_limit.part(0.7))
        chosen, least = self.fewest(start, time_limit, self.weight(start) * (1 - ROUNDING))
        return EfficientPlan(chosen, bound, least)

    def front(self, time_limit: TimeLimit) -> Front:
        """Find the most weight for every number of columns."""
        return Front(
            [
                (columns, block._front(part))
                for (columns, block), part in time_limit.across(self.blocks())
            ]
        )

    def _front(self, time_limit: TimeLimit) -> BlockFront:
        """Find one block's front. That without cliques gives the bounds, and often the plans."""
        matrix, weights, kept = simplify(self.matrix, self.weights, time_limit.part(0.1))
        free = whole_front(matrix, weights, time_limit.part(0.3))
        last = len(free.values) - 1
        fullest, most = self.most_weight(None, time_limit.part(0.3), kept[free.columns(last)])
        fullest = fullest[greedy_order(self.matrix[:, fullest], self.weights)]
        choices, values, bounds = [fullest[:0]], [0.0], [0.0]
        greedy = greedy_order(self.matrix, self.weights, cliques=self.cliques)
        orders = fullest, greedy
        reached = [prefix_weights(self.matrix, self.weights, order) for order in orders]
        enough = self.weight(fullest) * (1 - ROUNDING)
        while values[-1] < enough:
            k = len(choices)
            known = [
                (sums[min(k, len(order))], order[:k])
                for order, sums in zip(orders, reached, strict=True)
            ]
            value, chosen = max([*known, (values[-1], choices[-1])], key=lambda plan: plan[0])
            bound = min(most, free.bounds[min(k, last)])
            if not time_limit.expired:
                starts = kept[free.columns(min(k, last))], chosen
                chosen, bound = self.most_weight(k, time_limit.part(0.25), *starts, bound=bound)
                value = self.weight(chosen)
            time_limit.report(finding_spaced_point(k))
            choices.append(chosen)
            values.append(float(value))
            bounds.append(max(bound, values[-1]))
        bounds[-1] = max(bounds[-1], most)  # more columns might cover more, unless that is proved
        return BlockFront(choices, np.array(values), np.array(bounds))
