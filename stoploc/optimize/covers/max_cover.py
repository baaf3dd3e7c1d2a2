"""Maximal covering as integer programs: the two ε-constraint problems of the bicriteria paper."""

import math

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.budget import Budget
from stoploc.optimize.covers.greedy import greedy_order
from stoploc.optimize.covers.set_cover import fewest_columns
from stoploc.optimize.matrices import undominated_columns
from stoploc.optimize.solver.milp import minimize
from stoploc.optimize.solver.program import Outcome, Program

ROUNDING = 1e-12  # relative: sums of the same weights in another order differ by less


def simplify(matrix: csr_array, weights: Floats, budget: Budget) -> tuple[csr_array, Floats, Ints]:
    """Drop dominated columns and merge equal rows (row dominance is wrong with weights).

    Returns the matrix, its weights, and the columns kept.
    """
    columns = np.flatnonzero(undominated_columns(matrix, budget))
    matrix = matrix[:, columns]
    matrix.sort_indices()
    seen: dict[bytes, int] = {}
    rows = np.split(matrix.indices, matrix.indptr[1:-1])[: matrix.shape[0]]
    twin = np.array([seen.setdefault(r.tobytes(), i) for i, r in enumerate(rows)], dtype=int)
    kept = np.unique(twin)
    return matrix[kept], np.bincount(twin, weights)[kept].astype(float), columns


def covered_weight(matrix: csr_array, weights: Floats, columns: Ints) -> float:
    chosen = np.zeros(matrix.shape[1])
    chosen[columns] = 1
    return float(weights[matrix @ chosen > 0].sum())


def prefix_weights(matrix: csr_array, weights: Floats, order: Ints) -> Floats:
    """The weight covered by the first 0, 1, 2, ... columns of `order`."""
    entries = matrix[:, order].tocoo()
    first = np.full(matrix.shape[0], len(order))
    np.minimum.at(first, entries.row, entries.col)
    return np.concatenate([[0], np.bincount(first, weights, len(order) + 1)[:-1].cumsum()])


def upper_bounds(matrix: csr_array, weights: Floats, order: Ints) -> Floats:
    """For each k up to `len(order)`, a weight that no k columns exceed.

    No k columns add more to any set than the k largest gains beside it. The sets tried are
    prefixes of `order`.
    """
    bounds = np.full(len(order) + 1, weights.sum())
    chosen = np.zeros(matrix.shape[1])
    for length in np.unique(np.linspace(0, len(order), 12).astype(int)):
        chosen[order[:length]] = 1
        left = weights * (matrix @ chosen == 0)
        gains = np.sort(left @ matrix)[::-1][: len(order)]
        bounds = np.minimum(bounds, weights.sum() - left.sum() + np.append(0, gains.cumsum()))
    return bounds


def most_weight(
    matrix: csr_array, weights: Floats, k: int, start: Ints, budget: Budget
) -> tuple[Ints, float]:
    """BSL-cover(k): at most `k` columns, no worse than `start`, and a bound on their weight."""
    rows, columns = matrix.shape
    count = np.append(np.ones(columns), np.zeros(rows))
    outcome = solve_sided(matrix, np.append(np.zeros(columns), -weights), -count, -k, start, budget)
    best = start
    if outcome.x is not None:
        found = np.flatnonzero(outcome.x[:columns] > 0.5)
        best = max(start, found, key=lambda chosen: covered_weight(matrix, weights, chosen))
    return best, covered_weight(matrix, weights, best) if outcome.proved else -outcome.bound


def best_at_most(
    matrix: csr_array, weights: Floats, k: int, budget: Budget, start: Ints | None = None
) -> tuple[Ints, float]:
    """An efficient plan with at most `k` columns, and a bound on its weight."""
    order = greedy_order(matrix, weights)
    starts = [order[:k]] if start is None else [order[:k], start]
    chosen = max(starts, key=lambda columns: covered_weight(matrix, weights, columns))
    bound = float(upper_bounds(matrix, weights, order)[min(k, len(order))])
    if covered_weight(matrix, weights, chosen) < bound * (1 - ROUNDING):
        chosen, found = most_weight(matrix, weights, k, chosen, budget)
        bound = min(bound, found)
    if covered_weight(matrix, weights, chosen) >= weights.sum() * (1 - ROUNDING):
        chosen = min(chosen, fewest_columns(matrix, budget)[0], key=len)
    return chosen, bound


def fewest_reaching(
    matrix: csr_array, weights: Floats, target: float, budget: Budget
) -> tuple[Ints, int]:
    """BSL-cost(Q): few columns that cover `target`, and a count that no such set is below."""
    if weights.sum() - weights.min() < target:
        return fewest_columns(matrix, budget)
    order = greedy_order(matrix, weights)
    chosen = order[: np.searchsorted(prefix_weights(matrix, weights, order), target)]
    least = int(np.searchsorted(upper_bounds(matrix, weights, order), target))
    if least < len(chosen):
        rows, columns = matrix.shape
        count, unit = np.append(np.ones(columns), np.zeros(rows)), float(np.median(weights))
        reach = np.append(np.zeros(columns), weights / unit)
        outcome = solve_sided(matrix, count, reach, target / unit, chosen, budget)
        least = math.ceil(max(least, outcome.bound - 1e-4))
        if outcome.x is not None:
            found = np.flatnonzero(outcome.x[:columns] > 0.5)
            if len(found) < len(chosen) and covered_weight(matrix, weights, found) >= target:
                chosen = found
    return chosen, least


def solve_sided(
    matrix: csr_array,
    cost: Floats,
    side: Floats,
    least: float,
    start: Ints,
    budget: Budget,
    cliques: csr_array | None = None,
) -> Outcome:
    chosen = np.isin(np.arange(matrix.shape[1]), start).astype(float)
    program = sided_program(matrix, cost, side, least, cliques)
    return minimize(program, budget, np.append(chosen, matrix @ chosen > 0))


def counting_program(matrix: csr_array, weights: Floats) -> Program:
    """The most weight with at most k columns, once the last row's `least` is set to -k."""
    rows, columns = matrix.shape
    counting = np.append(-np.ones(columns), np.zeros(rows))
    return sided_program(matrix, np.append(np.zeros(columns), -weights), counting, -1)


def sided_program(
    matrix: csr_array, cost: Floats, side: Floats, least: float, cliques: csr_array | None = None
) -> Program:
    """Variables: the columns, then how far each row is covered. The last row is `side`."""
    rows, columns = matrix.shape
    apart = csr_array((0, columns)) if cliques is None else cliques
    cover = block_array([[matrix, -eye_array(rows)], [-apart, None]])
    return Program(
        cost=cost,
        matrix=csr_array(block_array([[cover], [csr_array(side[None, :])]])),
        least=np.concatenate([np.zeros(rows), -np.ones(apart.shape[0]), [least]]),
        integer=np.arange(columns + rows) < columns,
    )
