"""Finds the closed platforms that people still have to cross, to reach the rest of a station."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from stoploc.base.arrays import Ints, Mask
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.read.formats.gtfs.tables import numbers_in
from stoploc.write.gtfs.source import OriginalFeed

ENTRANCE = 2


def walked_through(source: OriginalFeed, gone: Mask) -> Mask:
    """Return those of the `gone` stops without which a remaining place would be cut off."""
    pathways, columns = np.zeros((0, 2), int), ("from_stop_id", "to_stop_id")
    for chunk in source.tables.chunks("pathways.txt", [], (*columns, "is_bidirectional")):
        ends = np.column_stack([source.stops.index.find(chunk[name])[0] for name in columns])
        pathways = np.vstack(
            [pathways, ends, ends[numbers_in(chunk["is_bidirectional"]) == 1, ::-1]]
        )
    pathways = pathways[(pathways != UNKNOWN).all(axis=1)]
    entrances, removable = np.flatnonzero(source.location_type == ENTRANCE), np.zeros_like(gone)
    if not gone[pathways].any():
        return removable

    def connected(closed: Mask) -> Mask:
        """Whether each place that stays can be reached from the street, and can be left."""
        rest = pathways[~closed[pathways].any(axis=1)]
        return np.array(
            [_reached(directed, entrances, len(gone)) & ~gone for directed in (rest, rest[:, ::-1])]
        )

    today, crossed = connected(removable), np.isin(np.arange(len(gone)), pathways) & gone
    if (connected(gone) == today).all():
        return removable
    for stop in np.flatnonzero(crossed).tolist():
        removable[stop] = True
        removable[stop] = (connected(removable) == today).all()
    return np.asarray(crossed & ~removable)


def _reached(pathways: Ints, entrances: Ints, street: int) -> Mask:
    """Return which stops can be reached from the street, which is numbered after the stops."""
    start, end = (
        np.append(pathways[:, 0], np.full(len(entrances), street)),
        np.append(pathways[:, 1], entrances),
    )
    graph = csr_array((np.ones(len(start)), (start, end)), shape=(street + 1, street + 1))
    return np.isin(np.arange(street), breadth_first_order(graph, street, True, False))
