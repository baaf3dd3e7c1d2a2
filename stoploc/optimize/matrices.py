"""Structure in sparse 0/1 matrices: independent blocks, and rows that contain one another."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from stoploc.base.arrays import Floats, Ints, Mask, split_by
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.loops.batching import batches
from stoploc.optimize.loops.loop import UncheckedSearchLoop, as_int64, lists_of
from stoploc.optimize.time_limit import TimeLimit


@note()
def sorting_out_candidates(say: Wording) -> str:
    return "sorting out candidates"


@note()
def sorting_out_demand_points(say: Wording) -> str:
    return "sorting out demand points"


def label_blocks(matrix: csr_array) -> tuple[int, Ints, Ints]:
    """Return the number of independent blocks, and the block of each row and of each column."""
    rows, columns = matrix.shape
    starts = np.concatenate([matrix.indptr, np.full(columns, matrix.nnz)])
    edges = (np.ones(matrix.nnz), matrix.indices + rows, starts)
    count, label = connected_components(csr_array(edges, shape=(rows + columns,) * 2), False)
    return count, label[:rows], label[rows:]


def blocks_of(matrix: csr_array) -> list[tuple[Ints, Ints]]:
    """Return the rows and the columns of each independent block that has both, smallest first."""
    count, row_block, column_block = label_blocks(matrix)
    blocks = zip(split_by(row_block, count), split_by(column_block, count), strict=True)
    filled = [(rows, columns) for rows, columns in blocks if len(rows) and len(columns)]
    return sorted(filled, key=lambda block: len(block[0]) * len(block[1]))


def row_entries(matrix: csr_array, row: int) -> Ints:
    """Return the columns in which a row has an entry."""
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]


def marks(matrix: csr_array, chosen: Ints) -> Floats:
    """Return a vector with 1 for each of the `chosen` columns, and 0 for the others."""
    marked = np.zeros(matrix.shape[1])
    marked[chosen] = 1
    return marked


def undominated_columns(matrix: csr_array, time_limit: TimeLimit) -> Mask:
    """Mark the columns that are not empty and lie within no other. Of equal ones, mark one."""
    keep = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
    return keep & _undominated(matrix.T, -1, time_limit, sorting_out_candidates())


def undominated_rows(matrix: csr_array, time_limit: TimeLimit) -> Mask:
    """Mark the rows that contain no other, and of equal rows one. Covering these covers all."""
    return _undominated(matrix, 1, time_limit, sorting_out_demand_points())


def _undominated(sets: csr_array, direction: int, time_limit: TimeLimit, doing: str) -> Mask:
    """Mark the rows to keep, where of two rows of which one contains the other, one is dropped.

    With a `direction` of 1 the larger is dropped, and with -1 the smaller.
    """
    keep, level = np.ones(sets.shape[0], np.int64), np.zeros(sets.shape[0], np.int64)
    if not time_limit.expired:
        lists = lists_of(sets)
        order = as_int64(np.argsort(direction * np.diff(lists.row_starts), kind="stable"))
        rank = as_int64(np.argsort(order))
        for first, beyond in batches(_drop_nested, len(order), time_limit):
            time_limit.report(doing)
            _drop_nested(first, beyond, direction, order, rank, keep, level, *lists)
    return keep > 0


# Its parts are inner functions, as a loop can call no others. Ruff counts them as one.
@UncheckedSearchLoop
def _drop_nested(  # noqa: C901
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
    """Clear `keep` for nested sets, taking those from `first` to `beyond` in `order` as the inner.

    The sets around an inner set are looked for among those that hold its rarest member. A member
    that one of them lacks rules out all that lack it: only the others rise in `level`.
    """

    def first_missing(inner: int, other: int) -> int:
        """Return the first member of `inner` that `other` lacks, or -1."""
        at, missed = starts[other], -1
        for entry in range(starts[inner], starts[inner + 1]):
            while at < starts[other + 1] and members[at] < members[entry]:
                at += 1
            if at == starts[other + 1] or members[at] != members[entry]:
                missed = members[entry]
                break
        return missed

    def holder_count(member: int) -> int:
        return holder_starts[member + 1] - holder_starts[member]

    for position in range(first, beyond):
        inner = order[position]
        if keep[inner] == 0 or starts[inner] == starts[inner + 1]:
            continue
        rarest, needed = members[starts[inner]], 0
        for entry in range(starts[inner] + 1, starts[inner + 1]):
            if holder_count(members[entry]) < holder_count(rarest):
                rarest = members[entry]
        for entry in range(holder_starts[rarest], holder_starts[rarest + 1]):
            level[holders[entry]] = 0
        for entry in range(holder_starts[rarest], holder_starts[rarest + 1]):
            other = holders[entry]
            ahead = direction * (rank[other] - position)
            if level[other] < needed or keep[other] == 0 or ahead <= 0:
                continue
            missed = first_missing(inner, other)
            if missed >= 0:
                needed += 1
                for beside in range(holder_starts[missed], holder_starts[missed + 1]):
                    level[holders[beside]] += 1
            elif direction > 0:
                keep[other] = 0
            else:
                keep[inner] = 0
                break
    return 0
