"""What keeps a service's stops, as rows over columns of stops that close together.

Each row needs one of its columns to stay.
"""

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Ints, matches, ranges
from stoploc.inputs.problem import Problem
from stoploc.inputs.stops import Stops
from stoploc.optimize.paths.chains import FIXED
from stoploc.track.calls import NEW, Calls
from stoploc.track.distances import COVER_SLACK, distance_of


def cover_rows(
    today: Problem, calls: Calls, stops: Stops, column: Ints, columns: int
) -> tuple[csr_array, Ints]:
    """The rows that no fixed stop holds, each once for its point, and their points."""
    measure, known, size = (
        distance_of(today),
        len(calls.service.stop_ids),
        len(calls.service.directions),
    )
    points = np.flatnonzero(today.demand.weights > 0)
    reach = today.radii[points] + COVER_SLACK
    point, stop = measure.existing_within(points, reach)
    if len(calls.kerb_of):
        near, kerb = measure.pairs(points, reach, stops[calls.kerb_of])
        point, stop = np.append(point, near), np.append(stop, known + kerb)
    served, direction = calls.stops_of(True)
    pair, entry = matches(stop, served)
    key, stop = points[point[pair]] * size + direction[entry], stop[pair]
    keys = np.setdiff1d(key[stop < known], key[column[stop] == FIXED])
    counts = np.isin(key, keys) & (column[stop] >= 0)
    rows = _matrix(np.searchsorted(keys, key[counts]), column[stop[counts]], len(keys), columns)
    entries = np.split(rows.indices, rows.indptr[1:-1])
    first = {(own // size, entries[row].tobytes()): row for row, own in enumerate(keys.tolist())}
    once = np.array(list(first.values()), dtype=int)
    return rows[once], keys[once] // size


def spacing_rows(
    calls: Calls, column: Ints, columns: int, most: float | None, *, idle: bool = False
) -> csr_array:
    """From each call on, the shortest run that is too long and passes a call of today.

    They hold on the patterns of every day, since a stop that closes does so for all. With `idle`,
    they are only those of the patterns that do not run on the day. A route that does not run on
    the day at all keeps its calls, and needs none.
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
    own = column[calls.stop[call]]
    return _matrix(row[own >= 0], own[own >= 0], int(runs.sum()), columns)


def _matrix(row: Ints, column: Ints, rows: int, columns: int) -> csr_array:
    matrix = csr_array((np.ones(len(row)), (row, column)), (rows, columns))
    matrix.data[:] = 1
    return matrix
