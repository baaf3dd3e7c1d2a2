"""The closed platforms that people still have to cross, to reach the rest of a station."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from stoploc.base.arrays import Ints, Mask
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.tables import numbers_in
from stoploc.write.gtfs.source import Source

ENTRANCE = 2


def walked_through(source: Source, gone: Mask) -> Mask:
    """Of the stops that are `gone`, those without which a place that stays would be cut off."""
    ways, columns = np.zeros((0, 2), int), ("from_stop_id", "to_stop_id")
    for chunk in source.tables.chunks("pathways.txt", [], (*columns, "is_bidirectional")):
        ends = np.column_stack([source.stops.index.find(chunk[own])[0] for own in columns])
        ways = np.vstack([ways, ends, ends[numbers_in(chunk["is_bidirectional"]) == 1, ::-1]])
    ways = ways[(ways != UNKNOWN).all(axis=1)]
    doors, without = np.flatnonzero(source.location_type == ENTRANCE), np.zeros_like(gone)
    if not gone[ways].any():
        return without

    def connected(closed: Mask) -> Mask:
        """Whether each place that stays can be reached from the street, and can be left."""
        rest = ways[~closed[ways].any(axis=1)]
        return np.array([_reached(own, doors, len(gone)) & ~gone for own in (rest, rest[:, ::-1])])

    today, crossed = connected(without), np.isin(np.arange(len(gone)), ways) & gone
    if (connected(gone) == today).all():
        return without
    for stop in np.flatnonzero(crossed).tolist():
        without[stop] = True
        without[stop] = (connected(without) == today).all()
    return np.asarray(crossed & ~without)


def _reached(ways: Ints, doors: Ints, street: int) -> Mask:
    """The street is numbered after the stops."""
    start, end = np.append(ways[:, 0], np.full(len(doors), street)), np.append(ways[:, 1], doors)
    graph = csr_array((np.ones(len(start)), (start, end)), shape=(street + 1, street + 1))
    return np.isin(np.arange(street), breadth_first_order(graph, street, True, False))
