"""The location set covering problem (LSCP): the fewest columns that leave no row uncovered.

The matrix is reduced by dominance and split into independent blocks. Each gets a greedy cover, a
local search and a Lagrangian bound, and the integer program if a gap is left.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints
from stoploc.optimize.covers.greedy import greedy_cover, nearest_columns, resumed, without_spare
from stoploc.optimize.covers.prices import count_bounds
from stoploc.optimize.covers.search import small_cover
from stoploc.optimize.matrices import (
    blocks_of,
    marks,
    row_entries,
    undominated_columns,
    undominated_rows,
)
from stoploc.optimize.solver.milp import minimize, relax
from stoploc.optimize.solver.program import Program
from stoploc.optimize.time_limit import FEW_ENTRIES, TimeLimit

SMALL = 2000  # entries: up to here, the solver is quicker than any search
STEPS = 200  # of a short search, for each column of the cover
LONG = 30  # a long search has so many times the steps of a short one, but at most so many an entry
ROUNDS = 6  # of Lagrangian prices
CLOSE = 0.01  # with no wider gap, the linear relaxation may well have an integer solution


class ReducedCover(NamedTuple):
    """The `forced` columns, and the `rest` of the matrix with its original `rows` and `columns`."""

    forced: Ints
    rest: csr_array
    rows: Ints
    columns: Ints


def fewest_columns(
    matrix: csr_array, time_limit: TimeLimit, start: csr_array | None = None
) -> tuple[Ints, int]:
    """Return a cover, and a lower bound on the size of any. Every row must have a column.

    The search begins near the columns of `start`, if that is better than beginning afresh.
    """
    forced, rest, rows, columns = reduced(matrix, time_limit.part(0.5))
    return _by_blocks(forced, rest, columns, time_limit, None if start is None else start[rows])


def enough_columns(
    matrix: csr_array, most: int, start: csr_array, effort: float, time_limit: TimeLimit
) -> tuple[Ints, int]:
    """As `fewest_columns`, but stop once it is known whether `most` columns are enough.

    A search of `effort` times the usual length begins near the columns of `start`. The solver is
    asked only if every block is small, or the effort infinite.
    """
    forced, rest, rows, columns = reduced(matrix, time_limit.part(0.5))
    if not rest.shape[0]:
        return forced, len(forced)
    cover, least, most = greedy_cover(rest), _disjoint_rows(rest), most - len(forced)
    if least <= most < len(cover):
        if (
            effort == math.inf
            or max(rest[block_rows].nnz for block_rows, _ in blocks_of(rest)) <= SMALL
        ):
            return _by_blocks(forced, rest, columns, time_limit)
        if effort:
            near = resumed(rest, np.ones(len(rows)), nearest_columns(rest, start[rows]), most)
            found = small_cover(rest, near, most, int(effort * STEPS * most), time_limit)
            cover = cover if found is None else found
        for bound in count_bounds(rest, ROUNDS, time_limit) if len(cover) > most else ():
            if (least := max(least, bound)) > most:
                break
    return np.append(forced, columns[cover]), len(forced) + least


def _by_blocks(
    forced: Ints,
    rest: csr_array,
    columns: Ints,
    time_limit: TimeLimit,
    start: csr_array | None = None,
) -> tuple[Ints, int]:
    """Cover each block of `rest`. Return the columns with the `forced` ones, and a lower bound."""
    chosen, bound = [forced], len(forced)
    for (rows, within), part in time_limit.across(blocks_of(rest)):
        cover, least = _solve_block(
            rest[rows][:, within], None if start is None else start[rows], part
        )
        chosen.append(columns[within[cover]])
        bound += least
    return np.concatenate(chosen), bound


def reduced(matrix: csr_array, time_limit: TimeLimit) -> ReducedCover:
    """Take the columns that are a row's only one, and drop what is dominated, while that pays."""
    rows, columns = map(np.arange, matrix.shape)
    forced, entries = [columns[:0]], math.inf
    while 0 < matrix.nnz < entries and not time_limit.expired:
        entries = matrix.nnz * (0.8 if matrix.nnz > FEW_ENTRIES else 1)
        keep = undominated_columns(matrix, time_limit)
        matrix, columns = matrix[:, keep], columns[keep]
        needed = np.zeros(len(columns))
        needed[matrix.indices[matrix.indptr[:-1][np.diff(matrix.indptr) == 1]]] = 1
        forced.append(columns[needed > 0])
        keep = matrix @ needed == 0
        matrix, rows = matrix[keep], rows[keep]
        keep = undominated_rows(matrix, time_limit)
        matrix, rows = matrix[keep], rows[keep]
    return ReducedCover(np.concatenate(forced), matrix, rows, columns)


def covering_program(matrix: csr_array, least: Floats) -> Program:
    """Return the program for the fewest columns whose sum in each row is at least `least`."""
    ones = np.ones(matrix.shape[1])
    return Program(cost=ones, matrix=matrix, least=least, integer=ones > 0)


def _solve_block(
    matrix: csr_array, start: csr_array | None, time_limit: TimeLimit
) -> tuple[Ints, int]:
    """Return a cover of one block and a lower bound, trying the cheap methods first."""
    cover, bound = greedy_cover(matrix), _disjoint_rows(matrix)
    if start is not None and len(cover) > bound:
        near = resumed(matrix, 1 / np.diff(matrix.indptr), nearest_columns(matrix, start))
        cover = min(cover, without_spare(matrix, near), key=len)
    if len(cover) == bound:
        return cover, bound

    def searched(steps: int, share: float) -> Ints:
        found = small_cover(matrix, cover, bound, steps, time_limit.part(share))
        return cover if found is None else found

    if matrix.nnz > SMALL:
        cover = searched(STEPS * len(cover), 0.6)
        for least in count_bounds(matrix, ROUNDS, time_limit.part(0.8)):
            if (bound := max(bound, least)) == len(cover):
                return cover, bound
    program = covering_program(matrix, np.ones(matrix.shape[0]))
    if matrix.nnz <= SMALL or len(cover) - bound <= CLOSE * bound:
        relaxed = relax(program, time_limit.part(0.3))
        if relaxed.proved and relaxed.x is not None:
            return np.flatnonzero(relaxed.x > 0.5), round(relaxed.bound)
        bound = max(bound, relaxed.least_count)
    cover = searched(LONG * min(STEPS * len(cover), matrix.nnz), 0.9)
    if len(cover) == bound:
        return cover, bound
    outcome = minimize(program, time_limit, marks(matrix, cover))
    if outcome.x is not None and (outcome.x > 0.5).sum() < len(cover):
        cover = np.flatnonzero(outcome.x > 0.5)
    return cover, max(bound, outcome.least_count)


def _disjoint_rows(matrix: csr_array) -> int:
    """Count rows that share no column. This is a lower bound, as each needs a column."""
    taken = np.zeros(matrix.shape[1], dtype=bool)
    count = 0
    for row in np.argsort(np.diff(matrix.indptr), kind="stable").tolist():
        columns = row_entries(matrix, row)
        if not taken[columns].any():
            taken[columns] = True
            count += 1
    return count
