"""Takes the rows out of a feed's other tables that name what the plan has removed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from stoploc.base.notes import note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.write.gtfs.source import OriginalFeed
from stoploc.write.gtfs.stops import Closing
from stoploc.write.gtfs.table import RawRow, RawTable, is_lost
from stoploc.write.gtfs.trips import ChangedTrips, TripVariant

# In this order, since what leaves one table may be named in a later one.
FIRST = ("pathways.txt", "fare_rules.txt")

_NAMED = ("fare_rules.txt", "fare_attributes.txt", "translations.txt")
_ZONES = ("origin_id", "destination_id", "contains_id")
_STOP = re.compile(r"(|.*_)stop_(?:id|sequence)")

Values = dict[str, str]


@note()
def transfer_rows_removed(say: Wording, rows: int, stops: tuple[str, ...]) -> str:
    return (
        f"Removed {count(rows, 'row')} of transfers.txt that named closed or skipped "
        f"stops: {listing(stops, most=10)}."
    )


@note()
def referring_rows_removed(say: Wording, rows_by_table: tuple[tuple[str, int], ...]) -> str:
    removed = [f"{count(rows, 'row')} of {table}" for table, rows in rows_by_table]
    return f"Removed {listing(removed, most=20)} that named what has closed."


class References:
    """Edits the tables that refer to stops, fare zones, fares, pathways or a trip's stops.

    A column names stops if its header is stop_id or ends in _stop_id, in whatever table. What comes
    before that, such as "from_", is its prefix.
    """

    def __init__(self, source: OriginalFeed, trips: ChangedTrips, closing: Closing) -> None:
        self._source, self._trips, self._closing = source, trips, closing
        zones = np.array([zone.strip() for zone in source.stop_table["zone_id"]], dtype=object)
        gone = sorted(closing.gone)
        self._zones = set(zones[gone]) - set(np.delete(zones, gone)) - {""}
        self._pathways = set[str]()
        self._fares = defaultdict[str, bool](bool)  # whether any of a fare's rules stays
        self._removed, self._transfer_stops = Counter[str](), set[int]()

    def removal_notes(self) -> list[str]:
        """Return notes on the rows that have been removed from the tables so far."""
        others, notes = self._removed.copy(), list[str]()
        if transfers := others.pop("transfers.txt", 0):
            stops = self._source.stops.labels(np.array(sorted(self._transfer_stops), dtype=int))
            notes.append(transfer_rows_removed(transfers, tuple(stops)))
        if others:
            notes.append(referring_rows_removed(tuple(others.items())))
        return notes

    def concern(self, table: RawTable) -> bool:
        """Tell whether the table can refer to something that the plan removes."""
        return table.name in _NAMED or any(map(_STOP.fullmatch, table.header))

    def rows(self, table: RawTable) -> Iterator[bytes]:
        """Yield the table's rows, without those that name what has gone."""
        prefixes = {found[1] for found in map(_STOP.fullmatch, table.header) if found}
        for row in table.rows():
            if is_lost(row):
                self._check_lost(table, row, prefixes)
            values = table.values(row)
            changes = self._changes(table.name, values, prefixes) if values else {}
            if changes is None:
                self._record_removal(table.name, values)
            else:
                yield table.changed(row, changes) if changes else row.raw

    def _record_removal(self, name: str, values: Values) -> None:
        self._removed[name] += 1
        if name == "pathways.txt":
            self._pathways.add(values.get("pathway_id", "").strip())
        if name == "transfers.txt":
            ids = (values.get(column, "") for column in ("from_stop_id", "to_stop_id"))
            stops = set(map(self._source.stops.index.row_of, ids)) - {UNKNOWN}
            self._transfer_stops |= stops & self._closing.gone or stops

    def _changes(self, name: str, values: Values, prefixes: set[str]) -> Values | None:
        """Return the cells of a row of table `name` that change, or None if the row goes."""
        fare = values.get("fare_id", "").strip()
        if name == "fare_rules.txt":
            stays = not any(values.get(column, "").strip() in self._zones for column in _ZONES)
            self._fares[fare] |= stays
            return {} if stays else None
        if name == "fare_attributes.txt":  # a fare without rules would hold everywhere
            return {} if self._fares.get(fare, True) else None
        if name == "translations.txt":
            return self._translation(values)
        changes: Values = {}
        for prefix in prefixes:
            stop = self._source.stops.index.row_of(values.get(f"{prefix}stop_id", ""))
            variant = self._variant(values.get(f"{prefix}trip_id", values.get("trip_id", "")))
            if self._is_gone(stop, name) or (variant and stop in variant.lost):
                return None
            if (renumbered := _renumbered(variant, values, f"{prefix}stop_sequence")) is None:
                return None
            changes |= renumbered
        return changes

    def _translation(self, values: Values) -> Values | None:
        """Return the cells of a translation that change, or None if what it translates has gone."""
        table, id_ = values.get("table_name", "").strip(), values.get("record_id", "")
        if table == "stop_times":
            return _renumbered(self._variant(id_), values, "record_sub_id")
        if table == "stops":
            return None if self._source.stops.index.row_of(id_) in self._closing.gone else {}
        if table == "fare_attributes":
            return {} if self._fares.get(id_.strip(), True) else None
        return None if table == "pathways" and id_.strip() in self._pathways - {""} else {}

    def _is_gone(self, stop: int, table: str) -> bool:
        walked = table == "pathways.txt" and stop in self._closing.nodes
        return stop in self._closing.gone and not walked

    def _variant(self, trip_id: str) -> TripVariant | None:
        trip = self._trips.changed.get(self._source.trips.row_of(trip_id))
        return trip.variant if trip else None

    def _check_lost(self, table: RawTable, row: RawRow, prefixes: set[str]) -> None:
        """Refuse a row whose cells cannot be told apart, if it may name a stop that has gone."""
        for column in table.column.keys() & {
            "record_id",
            *(f"{prefix}stop_id" for prefix in prefixes),
        }:
            stops = map(self._source.stops.index.row_of, table.may_hold(row, column))
            if self._closing.gone.intersection(stops):
                raise table.refusal(row.line, "has more cells than there are columns")


def _renumbered(variant: TripVariant | None, values: Values, column: str) -> Values | None:
    """Return the new cell for a column that names a trip's stop by its stop_sequence.

    The result is empty if the number stays, and None if the trip has lost that stop.
    """
    found = re.fullmatch(r"([0-9]{1,10})(?:\.0*)?", values.get(column, "").strip())
    if not (variant and found) or int(found[1]) not in variant.numbers:
        return {}
    number = variant.numbers[int(found[1])]
    return None if number is None else {column: str(number)}
