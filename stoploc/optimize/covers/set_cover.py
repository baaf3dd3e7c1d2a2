"""Set covering: the fewest columns that leave no row without a one."""

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.budget import Budget
from stoploc.optimize.covers.greedy import greedy_cover
from stoploc.optimize.covers.search import smaller_cover
from stoploc.optimize.matrices import (
    blocks_of,
    marks,
    row_entries,
    undominated_columns,
    undominated_rows,
)
from stoploc.optimize.solver.milp import minimize, relax
from stoploc.optimize.solver.program import Program

STEPS = 400  # of local search for each column of the first cover


def fewest_columns(matrix: csr_array, budget: Budget, enough: int = 0) -> tuple[Ints, int]:
    """A cover, and a count that no cover is below. Every row must have a column.

    With `enough`, it need only be told whether so many columns do.
    """
    forced, rest, columns = reduced(matrix, budget.part(0.5))
    if enough and rest.shape[0]:
        quick, least = greedy_cover(rest), len(forced) + _disjoint_rows(rest)
        if len(forced) + len(quick) <= enough or least > enough:
            return np.append(forced, columns[quick]), least
    chosen, bound = [forced], len(forced)
    for (rows, within), part in budget.across(blocks_of(rest)):
        cover, least = _solve_block(rest[rows][:, within], part)
        chosen.append(columns[within[cover]])
        bound += least
    return np.concatenate(chosen), bound


def reduced(matrix: csr_array, budget: Budget) -> tuple[Ints, csr_array, Ints]:
    """Take columns that a row depends on and drop what is dominated, until nothing changes."""
    columns = np.arange(matrix.shape[1])
    forced = [columns[:0]]
    shape = None
    while matrix.shape[0] and matrix.shape != shape and not budget.expired:
        shape = matrix.shape
        keep = undominated_columns(matrix, budget)
        matrix, columns = matrix[:, keep], columns[keep]
        needed = np.zeros(len(columns))
        needed[matrix.indices[matrix.indptr[:-1][np.diff(matrix.indptr) == 1]]] = 1
        forced.append(columns[needed > 0])
        matrix = matrix[matrix @ needed == 0]
        matrix = matrix[undominated_rows(matrix, budget)]
    return np.concatenate(forced), matrix, columns


def covering_program(matrix: csr_array, least: Floats) -> Program:
    """The fewest columns whose sum in each row is at least `least`."""
    ones = np.ones(matrix.shape[1])
    return Program(cost=ones, matrix=matrix, least=least, integer=ones > 0)


def _solve_block(matrix: csr_array, budget: Budget) -> tuple[Ints, int]:
    cover, bound = greedy_cover(matrix), _disjoint_rows(matrix)
    if len(cover) == bound:
        return cover, bound
    program = covering_program(matrix, np.ones(matrix.shape[0]))
    relaxed = relax(program, budget.part(0.3))
    if relaxed.proved and relaxed.x is not None:
        return np.flatnonzero(relaxed.x > 0.5), round(relaxed.bound)
    bound = max(bound, relaxed.least_count)
    cover = smaller_cover(matrix, cover, bound, STEPS * len(cover), budget.part(0.9))
    if len(cover) == bound:
        return cover, bound
    outcome = minimize(program, budget, marks(matrix, cover))
    if outcome.x is not None and (outcome.x > 0.5).sum() < len(cover):
        cover = np.flatnonzero(outcome.x > 0.5)
    return cover, max(bound, outcome.least_count)


def _disjoint_rows(matrix: csr_array) -> int:
    """Count rows that share no column: each needs one of its own."""
    taken = np.zeros(matrix.shape[1], dtype=bool)
    count = 0
    for row in np.argsort(np.diff(matrix.indptr), kind="stable").tolist():
        columns = row_entries(matrix, row)
        if not taken[columns].any():
            taken[columns] = True
            count += 1
    return count
