"""The front of a block with no structure to use: good plans and bounds for every k, then proofs."""

import numpy as np
from scipy.sparse import csr_array

from stoploc.arrays import Floats, Ints
from stoploc.optimize.budget import Budget
from stoploc.optimize.greedy import greedy_order
from stoploc.optimize.market import Market
from stoploc.optimize.market_search import improve
from stoploc.optimize.max_cover import (
    ROUNDING,
    covered_weight,
    most_weight,
    prefix_weights,
    sided_program,
    upper_bounds,
)
from stoploc.optimize.milp import relax_each
from stoploc.optimize.set_cover import fewest_columns

NEAR = 0.002  # a plan this close to its bound is left to the proof


class _Plans:
    """The best columns known for each k up to a full cover, their weight, and a bound on it."""

    def __init__(self, matrix: csr_array, weights: Floats, budget: Budget) -> None:
        self.matrix, self.weights = matrix, weights
        order = greedy_order(matrix, weights)
        cover, _ = fewest_columns(matrix, budget)
        orders = [order, cover[greedy_order(matrix[:, cover], weights)]]
        size = min(map(len, orders)) + 1
        reached = np.array([prefix_weights(matrix, weights, own)[:size] for own in orders])
        self.choices = [orders[best][:k] for k, best in enumerate(reached.argmax(axis=0))]
        self.values: Floats = reached.max(axis=0)
        self.bounds = upper_bounds(matrix, weights, order)[:size]
        self._entries = matrix.tocoo()

    def gap(self, k: int) -> float:
        return float(1 - self.values[k] / self.bounds[k])

    def offer(self, k: int, chosen: Ints) -> None:
        if (value := covered_weight(self.matrix, self.weights, chosen)) > self.values[k]:
            self.choices[k], self.values[k] = chosen, value

    def search(self, k: int, start: Ints, budget: Budget) -> None:
        """Offer what adding to `start` up to k columns, and swapping, make of it."""
        (rows, columns), entries = self.matrix.shape, self._entries
        market = Market(
            entries.row, entries.col, self.weights[entries.row], rows, np.zeros(columns), k
        )
        self.offer(k, np.flatnonzero(improve(market, np.isin(np.arange(columns), start), budget)))

    def gains(self, chosen: Ints) -> Floats:
        return np.asarray(
            (self.weights * (np.diff(self.matrix[:, chosen].indptr) == 0)) @ self.matrix
        )


def searched_front(
    matrix: csr_array, weights: Floats, budget: Budget
) -> tuple[list[Ints], Floats, Floats]:
    """Columns, their weight and a bound for each k. What is not proved in time keeps its gap."""
    plans, columns = _Plans(matrix, weights, budget.part(0.1)), matrix.shape[1]
    every = range(1, len(plans.values))
    counting = np.append(-np.ones(columns), np.zeros(len(weights)))
    program = sided_program(matrix, np.append(np.zeros(columns), -weights), counting, -1)
    supports, first = {}, budget.part(0.6, "Bounding the front")
    for k, outcome in zip(every, relax_each(program, (-k for k in every), first), strict=False):
        first.report(f"{k:,} of {len(every):,} stops")
        assert outcome.x is not None
        x, plans.bounds[k] = outcome.x[:columns], min(plans.bounds[k], -outcome.bound * (1 + 1e-9))
        supports[k] = np.flatnonzero(x > 1e-6)
        plans.offer(k, np.argsort(-x, kind="stable")[:k])
        if outcome.proved:
            plans.bounds[k] = plans.values[k]
        else:
            plans.search(k, np.flatnonzero(x > 0.6)[:k], first)
            plans.search(k, plans.choices[k - 1], first)
    # The few columns that the relaxation uses hold a very good plan, and are quick to search.
    second = budget.part(0.7, "Improving the front")
    for k in sorted(supports, key=plans.gap, reverse=True):
        if plans.gap(k) > NEAR and not second.expired:
            own = np.union1d(supports[k], plans.choices[k])
            start = np.searchsorted(own, plans.choices[k])
            plans.offer(k, own[most_weight(matrix[:, own], weights, k, start, second.part(0.1))[0]])
    for k in every:
        if plans.gap(k) > ROUNDING and not budget.expired:
            part = budget.part(0.25, f"Best {k:,} of up to {len(every):,} stops")
            chosen, bound = most_weight(matrix, weights, k, plans.choices[k], part)
            plans.offer(k, chosen)
            plans.bounds[k] = min(plans.bounds[k], bound)
        if plans.values[k] <= plans.values[k - 1] < weights.sum() * (1 - ROUNDING):
            before = plans.choices[k - 1]
            plans.offer(k, np.append(before, plans.gains(before).argmax()))
    size = int((plans.values >= plans.values.max() * (1 - ROUNDING)).argmax()) + 1
    return plans.choices[:size], plans.values[:size], np.maximum(plans.bounds, plans.values)[:size]
