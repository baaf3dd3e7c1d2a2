"""The front of a block with no structure to use: good plans and bounds for every k, then proofs."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.budget import Budget
from stoploc.optimize.covers.greedy import greedy_order
from stoploc.optimize.covers.max_cover import (
    ROUNDING,
    counting_program,
    covered_weight,
    most_weight,
    prefix_weights,
    upper_bounds,
)
from stoploc.optimize.covers.search import Annealing
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.optimize.facilities.market import Market
from stoploc.optimize.facilities.search import improve
from stoploc.optimize.fronts.odd_cuts import cut_bounds
from stoploc.optimize.solver.milp import relax_each

HEAT = 0.15  # of what one more column gains
MOST_TRIES = 10
CUT_EVERY = 5  # values of k
NEAR = 0.005  # a plan this close to its bound is left to the proof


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

    def offer(self, k: int, chosen: Ints) -> bool:
        value = covered_weight(self.matrix, self.weights, chosen)
        if better := bool(value > self.values[k]):
            self.choices[k], self.values[k] = chosen, value
        return better

    def pass_on(self, k: int, budget: Budget) -> None:
        """A good plan with a column more or less is often the best of its neighbours too."""
        for more in range(k + 1, len(self.values)):
            if budget.expired or not self.extend(more):
                break
        for fewer in range(k - 1, 0, -1):
            if budget.expired or not self._shrink(fewer):
                break

    def extend(self, k: int) -> bool:
        """Offer the plan for k - 1 with the column that gains most."""
        before = self.choices[k - 1]
        gains = (self.weights * (np.diff(self.matrix[:, before].indptr) == 0)) @ self.matrix
        return self.offer(k, np.append(before, gains.argmax()))

    def _shrink(self, k: int) -> bool:
        """Offer the plan for k + 1 without the column that loses least."""
        own = self.matrix[:, self.choices[k + 1]]
        losses = (self.weights * (np.diff(own.indptr) == 1)) @ own
        return self.offer(k, np.delete(self.choices[k + 1], losses.argmin()))

    def search(self, k: int, start: Ints, budget: Budget) -> None:
        """Offer what adding to `start` up to k columns, and swapping, make of it."""
        (rows, columns), entries = self.matrix.shape, self._entries
        market = Market(
            entries.row, entries.col, self.weights[entries.row], rows, np.zeros(columns), k
        )
        self.offer(k, np.flatnonzero(improve(market, np.isin(np.arange(columns), start), budget)))


def _relax(plans: _Plans, budget: Budget) -> None:
    """A bound for each k, and a plan from the relaxation's solution."""
    every, columns = range(1, len(plans.values)), plans.matrix.shape[1]
    program = counting_program(plans.matrix, plans.weights)
    for k, outcome in zip(every, relax_each(program, (-k for k in every), budget), strict=False):
        budget.report(f"{k:,} of {len(every):,} stops")
        assert outcome.x is not None
        x, plans.bounds[k] = outcome.x[:columns], min(plans.bounds[k], -outcome.bound * (1 + 1e-9))
        plans.offer(k, np.argsort(-x, kind="stable")[:k])
        if outcome.proved:
            plans.bounds[k] = plans.values[k]
        else:
            plans.search(k, np.flatnonzero(x > 0.6)[:k], budget)


def _anneal(plans: _Plans, budget: Budget) -> None:
    """Always the plan that is farthest from its bound, for the tries that it has had."""
    every, annealing = range(1, len(plans.values)), Annealing(plans.matrix, plans.weights)
    tries = np.zeros(len(plans.values))
    while not budget.expired:
        k = max(every, key=lambda k: plans.gap(k) / (1 + tries[k] / 8))
        if plans.gap(k) < NEAR or tries[k] >= MOST_TRIES:
            break
        budget.report(f"the largest gap is {plans.gap(k):.1%}")
        tries[k] += 1
        heat = HEAT * (plans.values[min(k + 1, every[-1])] - plans.values[max(k - 2, 0)]) / 3
        plans.offer(k, annealing.improved(plans.choices[k], 150 * k, heat, budget))
        plans.pass_on(k, budget)


def searched_front(
    matrix: csr_array, weights: Floats, budget: Budget
) -> tuple[list[Ints], Floats, Floats]:
    """Columns, their weight and a bound for each k. What is not proved in time keeps its gap."""
    plans = _Plans(matrix, weights, budget.part(0.1))
    _relax(plans, budget.part(0.6, "Bounding the front"))
    every, second = range(1, len(plans.values)), budget.part(0.95, "Improving the front")
    far = [k for k in every if plans.gap(k) >= NEAR]
    if far and not second.expired and matrix.nnz <= 3 * second.entries:
        # HiGHS and NumPy let go of the interpreter, so the bounds tighten on another core.
        with ThreadPoolExecutor(1) as beside:
            wanted = far[::CUT_EVERY]
            bounds = beside.submit(cut_bounds, matrix, weights, len(plans.values), wanted, second)
            try:
                _anneal(plans, second)
            except BaseException:
                wanted.clear()  # or the other thread would go on
                raise
        plans.bounds = np.minimum(plans.bounds, bounds.result())
    for k in every:
        if plans.gap(k) > ROUNDING and not budget.expired:
            part = budget.part(0.25, f"Best {k:,} of up to {len(every):,} stops")
            chosen, bound = most_weight(matrix, weights, k, plans.choices[k], plans.bounds[k], part)
            plans.offer(k, chosen)
            plans.bounds[k] = min(plans.bounds[k], bound)
        if plans.values[k] <= plans.values[k - 1] < weights.sum() * (1 - ROUNDING):
            plans.extend(k)
    size = int((plans.values >= plans.values.max() * (1 - ROUNDING)).argmax()) + 1
    return plans.choices[:size], plans.values[:size], np.maximum(plans.bounds, plans.values)[:size]
