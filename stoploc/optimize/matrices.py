"""Structure in sparse 0/1 matrices: independent blocks, and rows that contain one another."""

from collections.abc import Iterator
from functools import reduce
from operator import and_

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from stoploc.base.arrays import Floats, Ints, Mask, split_by
from stoploc.optimize.budget import Budget


def label_blocks(matrix: csr_array) -> tuple[int, Ints, Ints]:
    """The number of independent blocks, and the block of each row and of each column."""
    rows, columns = matrix.shape
    starts = np.concatenate([matrix.indptr, np.full(columns, matrix.nnz)])
    edges = (np.ones(matrix.nnz), matrix.indices + rows, starts)
    count, label = connected_components(csr_array(edges, shape=(rows + columns,) * 2), False)
    return count, label[:rows], label[rows:]


def blocks_of(matrix: csr_array) -> list[tuple[Ints, Ints]]:
    """Rows and columns of each block that has both, smallest block first."""
    count, row_block, column_block = label_blocks(matrix)
    blocks = zip(split_by(row_block, count), split_by(column_block, count), strict=True)
    whole = [(rows, columns) for rows, columns in blocks if len(rows) and len(columns)]
    return sorted(whole, key=lambda block: len(block[0]) * len(block[1]))


def row_entries(matrix: csr_array, row: int) -> Ints:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]


def marks(matrix: csr_array, chosen: Ints) -> Floats:
    """1 for each of the `chosen` columns, and 0 for the others."""
    marked = np.zeros(matrix.shape[1])
    marked[chosen] = 1
    return marked


def undominated_columns(matrix: csr_array, budget: Budget) -> Mask:
    """Columns that are not empty and lie within no other; of equal columns, one."""
    sets = matrix.T.tocsr()
    keep = np.diff(sets.indptr) > 0
    holders = [0] * sets.shape[1]  # for each row, a bit for each column kept that has it
    for block in _by_size(sets, -1):
        bit = 1
        for column in block:
            if budget.expired:
                return keep
            budget.report("sorting out candidates")
            rows = row_entries(sets, column).tolist()
            if reduce(and_, map(holders.__getitem__, rows)):
                keep[column] = False
                continue
            for row in rows:
                holders[row] |= bit
            bit <<= 1
    return keep


def undominated_rows(matrix: csr_array, budget: Budget) -> Mask:
    """Rows that contain no other; of equal rows, one. Covering these covers all."""
    keep = np.ones(matrix.shape[0], dtype=bool)
    holders = [0] * matrix.shape[1]  # for each column, a bit for each row that has it
    for block in _by_size(matrix, 1):
        for position, row in enumerate(block):
            if budget.expired:
                return keep
            budget.report("sorting out demand points")
            bit = 1 << position
            for column in row_entries(matrix, row).tolist():
                holders[column] |= bit
        implied = 0
        for position, row in enumerate(block):
            if implied >> position & 1:
                keep[row] = False
            else:
                implied |= reduce(and_, map(holders.__getitem__, row_entries(matrix, row).tolist()))
    return keep


def _by_size(sets: csr_array, direction: int) -> Iterator[list[int]]:
    """The rows of each block of several rows, by size. Bit sets stay as short as the block."""
    count, block, _ = label_blocks(sets)
    order = np.argsort(direction * np.diff(sets.indptr), kind="stable")
    return (order[rows].tolist() for rows in split_by(block[order], count) if len(rows) > 1)
