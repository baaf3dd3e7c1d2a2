"""The maximal covering location problem (MCLP), as the bicriteria paper's ε-constraint problems.

BSL-cover(k) asks for the most weight with k columns, and BSL-cost(Q) for the fewest columns that
cover the weight Q. Greedy plans and annealing come first, and the integer program last.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from stoploc.base.arrays import Floats, Ints
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.covers.annealing import Annealing
from stoploc.optimize.covers.greedy import greedy_order, resumed
from stoploc.optimize.covers.prices import WeightPrices
from stoploc.optimize.covers.search import cover_found
from stoploc.optimize.covers.set_cover import ROUNDS, SMALL, fewest_columns
from stoploc.optimize.matrices import marks, undominated_columns
from stoploc.optimize.solver.milp import minimize
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit

ROUNDING = 1e-12  # relative: sums of the same weights in another order differ by less
NEAR_BOUND = 1e-4  # a plan this close to its bound is left to the solver
STEPS = (1000, 3000, 10_000, 10_000)  # of each annealing, for each column of the plan


@note()
def improving_plan(say: Wording, gap: float) -> str:
    return f"improving a plan that is {gap:.1%} from the bound"


def simplify(
    matrix: csr_array, weights: Floats, time_limit: TimeLimit
) -> tuple[csr_array, Floats, Ints]:
    """Drop dominated columns and merge equal rows (row dominance is wrong with weights).

    Returns the matrix, its weights, and the columns kept.
    """
    columns = np.flatnonzero(undominated_columns(matrix, time_limit))
    matrix = matrix[:, columns]
    matrix.sort_indices()
    seen: dict[bytes, int] = {}
    rows = np.split(matrix.indices, matrix.indptr[1:-1])[: matrix.shape[0]]
    twin = np.array([seen.setdefault(r.tobytes(), i) for i, r in enumerate(rows)], dtype=int)
    kept = np.unique(twin)
    return matrix[kept], np.bincount(twin, weights)[kept].astype(float), columns


def covered_weight(matrix: csr_array, weights: Floats, columns: Ints) -> float:
    """Return the weight of the rows that have at least one of these columns."""
    return float(weights[matrix @ marks(matrix, columns) > 0].sum())


def prefix_weights(matrix: csr_array, weights: Floats, order: Ints) -> Floats:
    """Return the weight covered by the first 0, 1, 2, ... columns of `order`."""
    entries = matrix[:, order].tocoo()
    first = np.full(matrix.shape[0], len(order))
    np.minimum.at(first, entries.row, entries.col)
    return np.concatenate([[0], np.bincount(first, weights, len(order) + 1)[:-1].cumsum()])


def upper_bounds(matrix: csr_array, weights: Floats, order: Ints) -> Floats:
    """Return, for each k up to `len(order)`, a weight that no k columns exceed.

    No k columns add more to any set than the k largest gains beside it. The sets tried are prefixes
    of `order`.
    """
    bounds = np.full(len(order) + 1, weights.sum())
    for length in np.unique(np.linspace(0, len(order), 12).astype(int)):
        left = weights * (matrix @ marks(matrix, order[:length]) == 0)
        gains = np.sort(left @ matrix)[::-1][: len(order)]
        bounds = np.minimum(bounds, weights.sum() - left.sum() + np.append(0, gains.cumsum()))
    return bounds


def most_weight(
    matrix: csr_array,
    weights: Floats,
    k: int,
    start: Ints,
    bound: float,
    time_limit: TimeLimit,
    cliques: csr_array | None = None,
) -> tuple[Ints, float]:
    """Solve BSL-cover(k) by the integer program, given a plan `start` and an upper `bound`.

    Returns at most `k` columns that are no worse than `start`, and an upper bound on their weight.
    """
    if matrix.nnz > 3 * time_limit.entries:  # the solver would not even have read it in time
        return start, bound
    count, gain = _terms(matrix, weights)
    found, outcome = _solve(
        matrix, sided_program(matrix, -gain, -count, -k, cliques), start, time_limit
    )
    best = max(start, found, key=lambda chosen: covered_weight(matrix, weights, chosen))
    if outcome.proved:
        return best, covered_weight(matrix, weights, best)
    return best, min(bound, -outcome.bound)


def best_at_most(
    matrix: csr_array, weights: Floats, k: int, time_limit: TimeLimit, start: Ints | None = None
) -> tuple[Ints, float]:
    """Return an efficient plan with at most `k` columns, and an upper bound on its weight."""
    order = greedy_order(matrix, weights, most=k)
    starts = [order] if start is None else [order, start]
    chosen = max(starts, key=lambda columns: covered_weight(matrix, weights, columns))
    bound = float(upper_bounds(matrix, weights, order)[-1])
    short = covered_weight(matrix, weights, chosen) < bound * (1 - NEAR_BOUND)
    if short and _worth_searching(matrix, time_limit):
        search, unit = time_limit.part(0.9), last_gain(matrix, weights, order)
        bounds, x = WeightPrices(matrix, weights).bounds(len(order), unit, ROUNDS, search.part(0.5))
        bound, annealing = min(bound, float(bounds[len(order)])), Annealing(matrix, weights)
        for steps in STEPS:
            if (gap := 1 - covered_weight(matrix, weights, chosen) / bound) < NEAR_BOUND:
                break
            search.report(improving_plan(gap))
            chosen = annealing.improved(chosen, x, unit, min(steps * k, 50 * matrix.nnz), search)
    if covered_weight(matrix, weights, chosen) < bound * (1 - ROUNDING):
        chosen, found = most_weight(matrix, weights, k, chosen, bound, time_limit)
        bound = min(bound, found)
    if covered_weight(matrix, weights, chosen) >= weights.sum() * (1 - ROUNDING):
        chosen = min(chosen, fewest_columns(matrix, time_limit)[0], key=len)
    return chosen, bound


def last_gain(matrix: csr_array, weights: Floats, order: Ints) -> float:
    """Return the weight that the last column of `order` adds to the others."""
    return float(_losses(matrix, weights, order)[-1])


def without_cheapest(matrix: csr_array, weights: Floats, chosen: Ints) -> Ints:
    """Return the chosen columns without the one whose loss uncovers the least weight."""
    return np.delete(chosen, _losses(matrix, weights, chosen).argmin())


def _losses(matrix: csr_array, weights: Floats, chosen: Ints) -> Floats:
    """Return the weight that each chosen column alone covers."""
    plan = matrix[:, chosen]
    return (weights * (np.diff(plan.indptr) == 1)) @ plan


def _worth_searching(matrix: csr_array, time_limit: TimeLimit) -> bool:
    return SMALL < matrix.nnz <= 10 * time_limit.entries and not time_limit.expired


def fewest_reaching(
    matrix: csr_array,
    weights: Floats,
    target: float,
    time_limit: TimeLimit,
    start: Ints | None = None,
) -> tuple[Ints, int]:
    """Solve BSL-cost(Q): return few columns that cover `target`, and a bound on their count."""
    if weights.sum() - weights.min() < target:
        return fewest_columns(matrix, time_limit, None if start is None else matrix[:, start])
    order = greedy_order(matrix, weights)
    orders = [order] if start is None else [order, resumed(matrix, weights, start)]
    chosen = min(
        (plan[: np.searchsorted(prefix_weights(matrix, weights, plan), target)] for plan in orders),
        key=len,
    )
    least = int(np.searchsorted(upper_bounds(matrix, weights, order), target))
    if least < len(chosen) and _worth_searching(matrix, time_limit):
        search, unit = time_limit.part(0.9), last_gain(matrix, weights, chosen)
        prices, annealing = WeightPrices(matrix, weights), Annealing(matrix, weights)
        bounds, x = prices.bounds(len(chosen), unit, ROUNDS, search.part(0.4))
        least = max(least, int(np.searchsorted(bounds, target)))
        while least < len(chosen) and not search.expired:
            search.report(cover_found(len(chosen), least))
            fewer = without_cheapest(matrix, weights, chosen)
            if covered_weight(matrix, weights, fewer) < target:
                fewer = annealing.improved(fewer, x, unit, STEPS[0] * len(fewer), search)
            if covered_weight(matrix, weights, fewer) < target:
                break
            chosen = fewer
    if least < len(chosen):
        chosen, bound = fewer_reaching(matrix, weights, target, chosen, time_limit)
        least = max(least, bound)
    return chosen, least


def fewer_reaching(
    matrix: csr_array,
    weights: Floats,
    target: float,
    start: Ints,
    time_limit: TimeLimit,
    cliques: csr_array | None = None,
) -> tuple[Ints, int]:
    """As `fewest_reaching`, by the program alone. `start` covers the target."""
    (count, gain), unit = _terms(matrix, weights), float(np.median(weights))
    program = sided_program(matrix, count, gain / unit, target / unit, cliques)
    found, outcome = _solve(matrix, program, start, time_limit)
    better = len(found) < len(start) and covered_weight(matrix, weights, found) >= target
    return found if better else start, outcome.least_count


def _terms(matrix: csr_array, weights: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients in `sided_program` of the column count and of the weight covered."""
    rows, columns = matrix.shape
    return np.repeat([1.0, 0.0], [columns, rows]), np.append(np.zeros(columns), weights)


def _solve(
    matrix: csr_array, program: Program, start: Ints, time_limit: TimeLimit
) -> tuple[Ints, Outcome]:
    """Return the columns of a sided program's best solution, or else `start`, and the outcome."""
    chosen = marks(matrix, start)
    outcome = minimize(program, time_limit, np.append(chosen, matrix @ chosen > 0))
    found = start if outcome.x is None else np.flatnonzero(outcome.x[: len(chosen)] > 0.5)
    return found, outcome


def counting_program(matrix: csr_array, weights: Floats) -> Program:
    """Return the program for the most weight with k columns, once its last `least` is set to -k."""
    count, gain = _terms(matrix, weights)
    return sided_program(matrix, -gain, -count, -1)


def sided_program(
    matrix: csr_array, cost: Floats, side: Floats, least: float, cliques: csr_array | None = None
) -> Program:
    """Return a maximal covering program whose last row is the side constraint `side @ x >= least`.

    Its variables are the columns, and then how far each row is covered.
    """
    rows, columns = matrix.shape
    apart = csr_array((0, columns)) if cliques is None else cliques
    cover = block_array([[matrix, -eye_array(rows)], [-apart, None]])
    return Program(
        cost=cost,
        matrix=csr_array(block_array([[cover], [csr_array(side[None, :])]])),
        least=np.concatenate([np.zeros(rows), -np.ones(apart.shape[0]), [least]]),
        integer=np.arange(columns + rows) < columns,
    )
