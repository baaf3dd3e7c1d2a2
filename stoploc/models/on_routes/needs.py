"""The covering constraints that keep a feed's stops open, as rows of a sparse 0/1 matrix.

A column is a group of stops that close together. A row is met if one of its columns stays.
In both functions, `column` has the column of each stop, or `FIXED` if the stop cannot close.
"""

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Ints, matches, ranges
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.optimize.paths.chains import FIXED
from stoploc.track.calls import NEW, PlanCalls
from stoploc.track.distances import COVER_SLACK, distance_of


def cover_rows(
    today: Problem, calls: PlanCalls, stops: Stops, column: Ints, columns: int
) -> tuple[csr_array, Ints]:
    """Return a row for each route and direction that covers a point today, and each row's point.

    A row's columns are those that would keep the point covered by that route and direction. Rows
    that a fixed stop meets are left out, and so are a point's repeated rows. `stops` are the new
    stops that `calls` were made with.
    """
    distances = distance_of(today)
    existing, directions = len(calls.service.stop_ids), len(calls.service.directions)
    points = np.flatnonzero(today.demand.weights > 0)
    reach = today.radii[points] + COVER_SLACK
    point, stop = distances.existing_within(points, reach)
    if len(calls.new_stop_of):
        near, platform = distances.pairs(points, reach, stops[calls.new_stop_of])
        point, stop = np.append(point, near), np.append(stop, existing + platform)
    served, direction = calls.stops_of(True)
    pair, entry = matches(stop, served)
    key, stop = points[point[pair]] * directions + direction[entry], stop[pair]
    keys = np.setdiff1d(key[stop < existing], key[column[stop] == FIXED])
    helps = np.isin(key, keys) & (column[stop] >= 0)
    rows = _matrix(np.searchsorted(keys, key[helps]), column[stop[helps]], len(keys), columns)
    entries = np.split(rows.indices, rows.indptr[1:-1])
    first = {
        (row_key // directions, entries[row].tobytes()): row
        for row, row_key in enumerate(keys.tolist())
    }
    once = np.array(list(first.values()), dtype=int)
    return rows[once], keys[once] // directions


def spacing_rows(
    calls: PlanCalls, column: Ints, columns: int, most: float | None, *, idle: bool = False
) -> csr_array:
    """Return the rows that keep every gap that a closure makes within `most` metres.

    From each call on, a row holds the stops inside the shortest run that is too long and passes a
    call of today.

    The rows hold on the patterns of every day, since a stop that closes does so for all. With
    `idle`, they are only those of the patterns that do not run on the day. A route that does not
    run on the day at all keeps its calls, and needs none.
    """
    if not most:
        return csr_array((0, columns))
    along = calls.at + calls.pattern * (calls.at.max() + 2 * most + 1)
    first, today = np.arange(len(along)), np.flatnonzero(calls.change != NEW)
    following = np.append(today, len(along))[np.searchsorted(today, first, "right")]
    last = np.maximum(np.searchsorted(along, along + most + 1e-6, "right"), following + 1)
    fixed = np.cumsum(np.append(0, column[calls.stop] == FIXED))
    # A pattern's last call is fixed, so no run that is left leads beyond it.
    last = last.clip(max=len(along))
    runs = (fixed[last] == fixed[first + 1]) & (np.diff(calls.pattern, append=-1) == 0)
    runs &= (calls.direction < 0) | (not idle)
    runs &= calls.service.studied[calls.pattern]
    row, call = ranges(first[runs] + 1, last[runs])
    inside = column[calls.stop[call]]
    return _matrix(row[inside >= 0], inside[inside >= 0], int(runs.sum()), columns)


def _matrix(row: Ints, column: Ints, rows: int, columns: int) -> csr_array:
    """Return the matrix with a 1 at each (row, column), however often that is given."""
    matrix = csr_array((np.ones(len(row)), (row, column)), (rows, columns))
    matrix.data[:] = 1
    return matrix
