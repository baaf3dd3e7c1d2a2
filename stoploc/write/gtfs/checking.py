"""Reads a written feed back, so that one with other calls than the plan's is never handed out."""

import numpy as np

from stoploc.base.errors import InputError
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.stop_times import read_stop_times
from stoploc.write.gtfs.trips import ChangedTrips


def check_written(
    written: OriginalFeed, source: OriginalFeed, trips: ChangedTrips, new_ids: tuple[str, ...]
) -> None:
    """Raise an `InputError` unless the `written` feed has the planned stops and times.

    The trips that do not change must still name the same stops. `new_ids` are the new stops' ids.
    """
    ids = [*source.stop_table["stop_id"].tolist(), *new_ids]
    number = {id_: stop for stop, id_ in enumerate(ids)}
    stops = np.array([*(number.get(id_, -2) for id_ in written.stop_table["stop_id"]), UNKNOWN])
    if written.trip_ids != source.trip_ids:
        raise _refusal(source, "trips.txt")
    read, unconfirmed = read_stop_times(written, trips.wanted), dict(trips.changed)
    if set(stops[:-1][read.used].tolist()) != set(np.flatnonzero(trips.today.used).tolist()):
        raise _refusal(source, "the stops of the other trips")
    for trip, rows in read.by_trip():
        planned = unconfirmed[trip]
        same_stops = np.array_equal(stops[read.stop[rows]], planned.variant.stops)
        if same_stops and np.array_equal(read.times[rows], planned.times):
            del unconfirmed[trip]
    for trip in unconfirmed:
        raise _refusal(source, f"trip {source.trip_ids[trip]}")


def _refusal(source: OriginalFeed, what: str) -> InputError:
    return InputError(
        f"The plan cannot be built into {source.name}: {what} did not read back as planned. "
        "Correct the rows that `stoploc inspect` names, or write NAME.changes.csv instead."
    )
