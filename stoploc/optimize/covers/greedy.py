"""The greedy heuristic for set covering and maximal covering.

It gives every exact method its first plan. In all of `covers` and `fronts`, a row of the matrix is
a demand point, a column is a candidate stop, and a one says that the stop covers the point.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, ranges
from stoploc.optimize.matrices import marks, row_entries

GROUP = 2048  # columns that share one bound on their gain


def greedy_order(
    matrix: csr_array,
    weights: Floats,
    cost: Floats | None = None,
    cliques: csr_array | None = None,
    most: int | None = None,
) -> Ints:
    """Choose the column with most new weight for its cost, until none adds a row.

    Returns the columns in that order. At most one is taken from each row of `cliques`, and `most`
    in all.
    """
    columns = matrix.T.tocsr()
    cliques_of = None if cliques is None else cliques.T.tocsr()
    gain = columns @ weights
    open_rows = np.diff(columns.indptr).astype(int)  # exact, where the gains collect rounding
    uncovered = np.ones(matrix.shape[0], dtype=bool)
    order = []
    for column in _best_columns(gain, np.ones(len(gain)) if cost is None else cost, open_rows):
        if cliques is not None:
            held = row_entries(cliques_of, column)
            open_rows[
                cliques.indices[ranges(cliques.indptr[held], cliques.indptr[held + 1])[1]]
            ] = 0
        rows = row_entries(columns, column)
        rows = rows[uncovered[rows]]
        uncovered[rows] = False
        owner, entry = ranges(matrix.indptr[rows], matrix.indptr[rows + 1])
        np.subtract.at(gain, matrix.indices[entry], weights[rows][owner])
        np.subtract.at(open_rows, matrix.indices[entry], 1)
        order.append(column)
        if len(order) == most:
            break
    return np.array(order, dtype=int)


def _best_columns(gain: Floats, cost: Floats, open_rows: Ints) -> Iterator[int]:
    """Keep yielding the best column that has open rows, while the caller lowers both counts.

    What was once the best of a group bounds it from then on, so most groups need no second look.
    """
    tops = np.full(-(-len(gain) // GROUP), np.inf)
    while len(tops) and tops[group := int(tops.argmax())] > -np.inf:
        members = slice(group * GROUP, (group + 1) * GROUP)
        worth = np.where(open_rows[members] > 0, gain[members] / cost[members], -np.inf)
        best = int(worth.argmax())
        tops[group] = worth[best]
        if worth[best] > -np.inf and tops.argmax() == group:
            yield members.start + best


def greedy_cover(matrix: csr_array, cost: Floats | None = None) -> Ints:
    """Return columns that cover every row, none of them spare. Scarcely covered rows count most."""
    return without_spare(matrix, greedy_order(matrix, 1 / np.diff(matrix.indptr), cost))


def resumed(matrix: csr_array, weights: Floats, start: Ints, most: int | None = None) -> Ints:
    """As `greedy_order`, but the columns of `start` come before all others."""
    kept = start[greedy_order(matrix[:, start], weights, most=most)]
    if len(kept) == most:
        return kept
    left = matrix @ marks(matrix, kept) == 0
    return np.append(
        kept, greedy_order(matrix[left], weights[left], most=most and most - len(kept))
    )


def nearest_columns(matrix: csr_array, others: csr_array) -> Ints:
    """Return, for the columns of `others`, those of `matrix` that share most rows with them."""
    shared = (others.T.astype(float) @ matrix).tocsr()
    shared = shared[np.diff(shared.indptr) > 0]
    return np.unique(shared.argmax(axis=1) if shared.nnz else ()).astype(int)


def without_spare(matrix: csr_array, order: Ints) -> Ints:
    """Return `order` without the columns whose rows the others cover, dropping from its end."""
    chosen = matrix[:, order].T.tocsr()
    times = np.bincount(chosen.indices, minlength=matrix.shape[0])
    keep = np.ones(len(order), dtype=bool)
    for position in reversed(range(len(order))):
        rows = row_entries(chosen, position)
        if (times[rows] > 1).all():
            times[rows] -= 1
            keep[position] = False
    return order[keep]
