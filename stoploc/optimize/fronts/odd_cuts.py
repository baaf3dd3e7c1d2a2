"""Bounds on a front that are tighter than its relaxation, by zero-half cuts.

Take an odd number of rows, of which a column holds c. Add their y <= sum(x) and y <= 1, halve, and
round. With x for columns and y for rows: sum(y) <= sum(ceil(c/2) x) + (rows - 1)/2, for any k.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array, hstack

from stoploc.base.arrays import Floats, Mask
from stoploc.optimize.covers.max_cover import counting_program
from stoploc.optimize.solver.milp import GrowingRelaxation
from stoploc.optimize.time_limit import TimeLimit

MOST_ROWS = 2500  # the search for cuts works on dense tables of rows by rows
LARGEST_SET = 9  # rows in one cut
MOST_CUTS = 80  # in a round
ROUNDS = 2  # for each k
BROKEN = 0.97  # a set whose slack is below 1 is a cut


def cut_bounds(
    matrix: csr_array, weights: Floats, size: int, tried: Iterable[int], time_limit: TimeLimit
) -> Floats:
    """Return an upper bound on the weight of each k below `size`, tightest at those `tried`."""
    (rows, columns), bounds = matrix.shape, np.full(size, np.inf)
    if rows > MOST_ROWS:
        return bounds
    relaxation = GrowingRelaxation(counting_program(matrix, weights))
    for k in tried:
        for rounds_left in range(ROUNDS, -1, -1):
            if (solved := relaxation.solve(-k, time_limit)) is None:
                return bounds
            z, price = solved
            # The relaxation is concave in k, so it stays below this tangent.
            tangent = weights @ z[columns:] + price * (np.arange(size) - k)
            bounds = np.minimum(bounds, tangent + 1e-7 * weights.sum())
            if not rounds_left or not len(sets := _odd_sets(matrix, z[:columns], z[columns:])):
                break
            members = csr_array(sets.astype(float))
            held = members @ matrix
            held.data = np.ceil(held.data / 2)
            relaxation.add(csr_array(hstack([held, -members])), -(sets.sum(axis=1) - 1) / 2)
        relaxation.drop_idle()
    return bounds


def _odd_sets(matrix: csr_array, x: Floats, y: Floats) -> Mask:
    """Return sets of rows whose cut is violated, worst first. One grows greedily from each row.

    A set's slack is that of its rows, plus the x of the columns that hold an odd number of them.
    """
    slack = matrix @ x + 1 - 2 * y
    rows, used = np.flatnonzero(slack < 0.6), np.flatnonzero(x > 1e-6)
    holds, x, slack = matrix[rows][:, used].toarray() > 0, x[used], slack[rows]
    seeds = np.flatnonzero(holds[:, x < 1 - 1e-6].sum(axis=1) >= 2)
    sparse, every = csr_array(holds.astype(np.float32)), np.arange(len(seeds))
    odd, inside = holds[seeds], seeds[:, None] == np.arange(len(rows))
    set_slack, least, best = slack[seeds], np.full(len(seeds), BROKEN), inside.copy()
    for size in range(2, LARGEST_SET + 1) if len(seeds) else ():
        change = (sparse @ np.where(odd, -x, x).T.astype(np.float32)).T + slack
        change[inside | ((sparse @ odd.T.astype(np.float32)).T == 0)] = np.inf
        added = change.argmin(axis=1)
        set_slack = np.where(np.isinf(change[every, added]), np.inf, set_slack + slack[added])
        odd, inside[every, added] = odd ^ holds[added], True
        if size % 2:
            better = (total := set_slack + odd @ x) < least - 1e-6
            least[better], best[better] = total[better], inside[better]
    found = {best[i].tobytes(): i for i in np.argsort(least, kind="stable") if least[i] < BROKEN}
    sets = np.zeros((min(len(found), MOST_CUTS), matrix.shape[0]), dtype=bool)
    sets[:, rows] = best[list(found.values())[:MOST_CUTS]]
    return sets
