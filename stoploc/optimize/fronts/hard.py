"""The maximal covering front of a block that has no structure to use.

Every number k of columns first gets a good plan by greedy choice and annealing, and a bound by
Lagrangian prices, the linear relaxation or cuts. Then BSL-cover(k) proves what time allows.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.covers.annealing import Annealing
from stoploc.optimize.covers.greedy import greedy_order, resumed
from stoploc.optimize.covers.max_cover import (
    ROUNDING,
    counting_program,
    covered_weight,
    most_weight,
    prefix_weights,
    upper_bounds,
    without_cheapest,
)
from stoploc.optimize.covers.prices import WeightPrices
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.optimize.fronts.odd_cuts import cut_bounds
from stoploc.optimize.matrices import marks
from stoploc.optimize.solver.milp import relax_each
from stoploc.optimize.time_limit import TimeLimit

STEPS = 400  # of annealing, for each column of the plan
LARGE = 10_000  # entries: from here, prices come before the relaxation of each k
PRICED = 16  # values of k for which prices are found
MOST_TRIES = 10  # of annealing, for one k
CUT_EVERY = 5  # cuts are looked for at one in so many values of k
NEAR = 0.005  # a plan this close to its bound is left to the proof


@note()
def bounding_front(say: Wording) -> str:
    return "Bounding the front"


@note()
def improving_front(say: Wording) -> str:
    return "Improving the front"


@note()
def bounding_point(say: Wording, stops: int, most: int) -> str:
    return f"{stops:,} of {most:,} stops"


@note()
def proving_point(say: Wording, stops: int, most: int) -> str:
    return f"Best {stops:,} of up to {most:,} stops"


@note()
def largest_front_gap(say: Wording, gap: float) -> str:
    return f"the largest gap is {gap:.1%}"


class _Plans:
    """The best columns known for each k up to a full cover, their weight, and a bound on it."""

    def __init__(self, matrix: csr_array, weights: Floats, time_limit: TimeLimit) -> None:
        self.matrix, self.weights = matrix, weights
        order = greedy_order(matrix, weights)
        cover, _ = fewest_columns(matrix, time_limit)
        orders = [order, cover[greedy_order(matrix[:, cover], weights)]]
        size = min(map(len, orders)) + 1
        reached = np.array([prefix_weights(matrix, weights, tried)[:size] for tried in orders])
        self.choices = [orders[best][:k] for k, best in enumerate(reached.argmax(axis=0))]
        self.values: Floats = reached.max(axis=0)
        self.bounds = upper_bounds(matrix, weights, order)[:size]
        self.annealing = Annealing(matrix, weights)
        self.fractions: dict[int, Floats] = {}  # fractional plans, for some k

    def gap(self, k: int) -> float:
        """Return the share of its bound by which the plan for `k` falls short."""
        return float(1 - self.values[k] / self.bounds[k])

    def offer(self, k: int, chosen: Ints) -> bool:
        """Keep these columns if they are the best for `k` so far, and tell whether they are."""
        value = covered_weight(self.matrix, self.weights, chosen)
        if better := bool(value > self.values[k]):
            self.choices[k], self.values[k] = chosen, value
        return better

    def pass_on(self, k: int, time_limit: TimeLimit) -> None:
        """Offer the plan for `k`, with columns added or dropped, to neighbours while it wins."""
        for more in range(k + 1, len(self.values)):
            if time_limit.expired or not self.extend(more):
                break
        for fewer in range(k - 1, 0, -1):
            if time_limit.expired or not self._shrink(fewer):
                break

    def extend(self, k: int) -> bool:
        """Offer the plan for k - 1 with the column that gains most."""
        before = self.choices[k - 1]
        gains = (self.weights * (self.matrix @ marks(self.matrix, before) == 0)) @ self.matrix
        return self.offer(k, np.append(before, gains.argmax()))

    def catch_up(self, k: int) -> None:
        """As `extend` for `k` and all after it, but in one pass."""
        order = resumed(self.matrix, self.weights, self.choices[k - 1], len(self.values) - 1)
        sums = prefix_weights(self.matrix, self.weights, order)
        for more in range(k, len(self.values)):
            if (value := sums[min(more, len(order))]) > self.values[more]:
                self.choices[more], self.values[more] = order[:more], value

    def _shrink(self, k: int) -> bool:
        """Offer the plan for k + 1 without the column that loses least."""
        return self.offer(k, without_cheapest(self.matrix, self.weights, self.choices[k + 1]))

    def unit(self, k: int) -> float:
        """Estimate the weight that one more column gains, near `k`."""
        low, high = max(k - 2, 0), min(k + 1, len(self.values) - 1)
        return float(max(self.values[high] - self.values[low], self.weights.min()) / (high - low))

    def search(self, k: int, steps: int, time_limit: TimeLimit) -> None:
        """Anneal the plan for `k`, with so many `steps` for each of its columns."""
        nearest = min(self.fractions, key=lambda known: abs(known - k), default=0)
        x = self.fractions.get(nearest, np.ones(self.matrix.shape[1]))
        self.offer(
            k, self.annealing.improved(self.choices[k], x, self.unit(k), steps * k, time_limit)
        )
        self.pass_on(k, time_limit)


def _price(plans: _Plans, time_limit: TimeLimit) -> None:
    """Tighten the bounds for every k with the Lagrangian prices for a few."""
    prices, size = WeightPrices(plans.matrix, plans.weights), len(plans.values)
    for k in np.unique((np.linspace(0, 1, PRICED + 2)[1:-1] ** 2 * size).astype(int) + 1).tolist():
        if time_limit.expired or k >= size:
            break
        time_limit.report(bounding_point(k, size - 1))
        bounds, plans.fractions[k] = prices.bounds(k, plans.unit(k), 2, time_limit)
        plans.bounds = np.minimum(plans.bounds, bounds[:size])


def _relax(plans: _Plans, time_limit: TimeLimit) -> None:
    """Solve the linear relaxation for each k, which gives a bound and, rounded, a plan."""
    every, columns = range(1, len(plans.values)), plans.matrix.shape[1]
    program = counting_program(plans.matrix, plans.weights)
    for k, outcome in zip(
        every, relax_each(program, (-k for k in every), time_limit), strict=False
    ):
        time_limit.report(bounding_point(k, len(every)))
        assert outcome.x is not None
        x, plans.bounds[k] = outcome.x[:columns], min(plans.bounds[k], -outcome.bound * (1 + 1e-9))
        plans.offer(k, np.argsort(-x, kind="stable")[:k])
        plans.fractions[k] = x
        if outcome.proved:
            plans.bounds[k] = plans.values[k]


def _anneal(plans: _Plans, time_limit: TimeLimit) -> None:
    """Keep annealing the plan that is farthest from its bound, for the tries that it has had."""
    every, tries = range(1, len(plans.values)), np.zeros(len(plans.values))
    while not time_limit.expired:
        k = max(every, key=lambda k: plans.gap(k) / (1 + tries[k] / 8))
        if plans.gap(k) < NEAR or tries[k] >= MOST_TRIES:
            break
        time_limit.report(largest_front_gap(plans.gap(k)))
        tries[k] += 1
        plans.search(k, int(STEPS * tries[k]), time_limit)


def _improve(plans: _Plans, time_limit: TimeLimit) -> None:
    """Anneal the plans, while cuts tighten the bounds in a second thread.

    HiGHS and compiled loops release the interpreter's lock, so the two have a core each.
    """
    size = len(plans.values)
    wanted = [k for k in range(1, size) if plans.gap(k) >= NEAR][::CUT_EVERY]
    if not wanted or time_limit.expired:
        return
    with ThreadPoolExecutor(1) as beside:
        bounds = beside.submit(cut_bounds, plans.matrix, plans.weights, size, wanted, time_limit)
        try:
            _anneal(plans, time_limit)
        except BaseException:
            wanted.clear()  # or the other thread would go on
            raise
    plans.bounds = np.minimum(plans.bounds, bounds.result())


def searched_front(
    matrix: csr_array, weights: Floats, time_limit: TimeLimit
) -> tuple[list[Ints], Floats, Floats]:
    """Return for each k the columns, their weight and an upper bound on it.

    What is not proved in time keeps its gap.
    """
    plans, large = _Plans(matrix, weights, time_limit.part(0.2)), matrix.nnz > LARGE
    if matrix.nnz <= 10 * time_limit.entries and not time_limit.expired:
        bound_each = _price if large else _relax
        bound_each(plans, time_limit.part(0.5, bounding_front()))
        _improve(plans, time_limit.part(0.95, improving_front()))
    if large and matrix.nnz <= time_limit.entries:
        _relax(plans, time_limit.part(0.6, bounding_front()))
    every = range(1, len(plans.values))
    for k in every:
        if plans.gap(k) > ROUNDING and not time_limit.expired:
            part = time_limit.part(0.25, proving_point(k, len(every)))
            chosen, bound = most_weight(matrix, weights, k, plans.choices[k], plans.bounds[k], part)
            plans.offer(k, chosen)
            plans.bounds[k] = min(plans.bounds[k], bound)
        if plans.values[k] <= plans.values[k - 1] < weights.sum() * (1 - ROUNDING):
            plans.catch_up(k)
    size = int((plans.values >= plans.values.max() * (1 - ROUNDING)).argmax()) + 1
    return plans.choices[:size], plans.values[:size], np.maximum(plans.bounds, plans.values)[:size]
