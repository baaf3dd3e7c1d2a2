"""Structure in sparse 0/1 matrices: independent blocks, and rows that contain one another."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from stoploc.base.arrays import Floats, Ints, Mask, split_by
from stoploc.optimize.loops.loop import Loop, batches, lists_of, whole
from stoploc.optimize.time_limit import TimeLimit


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


def undominated_columns(matrix: csr_array, time_limit: TimeLimit) -> Mask:
    """Columns that are not empty and lie within no other; of equal columns, one."""
    keep = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
    return keep & _undominated(matrix.T, -1, time_limit, "sorting out candidates")


def undominated_rows(matrix: csr_array, time_limit: TimeLimit) -> Mask:
    """Rows that contain no other; of equal rows, one. Covering these covers all."""
    return _undominated(matrix, 1, time_limit, "sorting out demand points")


def _undominated(sets: csr_array, direction: int, time_limit: TimeLimit, doing: str) -> Mask:
    """Of each two rows that lie one in the other, drop the later by `direction` times size."""
    keep, level = np.ones(sets.shape[0], np.int64), np.zeros(sets.shape[0], np.int64)
    if not time_limit.expired:
        lists = lists_of(sets)
        order = whole(np.argsort(direction * np.diff(lists[0]), kind="stable"))
        rank = whole(np.argsort(order))
        for first, beyond in batches(len(order), time_limit):
            time_limit.report(doing)
            _drop_nested(first, beyond, direction, order, rank, keep, level, *lists)
    return keep > 0


@Loop
def _drop_nested(
    first: int,
    beyond: int,
    direction: int,
    order: Ints,
    rank: Ints,
    keep: Ints,
    level: Ints,
    starts: Ints,
    members: Ints,
    holder_starts: Ints,
    holders: Ints,
) -> int:
    """Looks for the sets around each, among those that hold its rarest member.

    A member that one of them lacks rules out all that lack it: only the others rise in `level`.
    """

    def lacking(own: int, other: int) -> int:
        at, missed = starts[other], -1
        for entry in range(starts[own], starts[own + 1]):
            while at < starts[other + 1] and members[at] < members[entry]:
                at += 1
            if at == starts[other + 1] or members[at] != members[entry]:
                missed = members[entry]
                break
        return missed

    def held(member: int) -> int:
        return holder_starts[member + 1] - holder_starts[member]

    for position in range(first, beyond):
        own = order[position]
        if keep[own] == 0 or starts[own] == starts[own + 1]:
            continue
        rarest, needed = members[starts[own]], 0
        for entry in range(starts[own] + 1, starts[own + 1]):
            if held(members[entry]) < held(rarest):
                rarest = members[entry]
        for entry in range(holder_starts[rarest], holder_starts[rarest + 1]):
            level[holders[entry]] = 0
        for entry in range(holder_starts[rarest], holder_starts[rarest + 1]):
            other = holders[entry]
            ahead = direction * (rank[other] - position)
            if level[other] < needed or keep[other] == 0 or ahead <= 0:
                continue
            missed = lacking(own, other)
            if missed >= 0:
                needed += 1
                for beside in range(holder_starts[missed], holder_starts[missed + 1]):
                    level[holders[beside]] += 1
            elif direction > 0:
                keep[other] = 0
            else:
                keep[own] = 0
                break
    return 0
