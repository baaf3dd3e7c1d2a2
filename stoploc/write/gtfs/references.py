"""Takes the rows out of a feed's other tables that name what the plan has removed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from stoploc.base.phrases import count, listing
from stoploc.read.formats.gtfs.ids import UNKNOWN
from stoploc.write.gtfs.source import Source
from stoploc.write.gtfs.stops import Closing
from stoploc.write.gtfs.table import Row, Table, is_lost
from stoploc.write.gtfs.trips import Trips, Variant

# In this order, since what leaves one table may be named in a later one.
FIRST = ("pathways.txt", "fare_rules.txt")

_NAMED = ("fare_rules.txt", "fare_attributes.txt", "translations.txt")
_ZONES = ("origin_id", "destination_id", "contains_id")
_STOP = re.compile(r"(|.*_)stop_(?:id|sequence)")

Values = dict[str, str]


class References:
    """A column names stops if its header is stop_id or ends in _stop_id, in whatever table."""

    def __init__(self, source: Source, trips: Trips, closing: Closing) -> None:
        self._source, self._trips, self._closing = source, trips, closing
        zones = np.array([own.strip() for own in source.stop_table["zone_id"]], dtype=object)
        gone = sorted(closing.gone)
        self._zones = set(zones[gone]) - set(np.delete(zones, gone)) - {""}
        self._pathways = set[str]()
        self._fares = defaultdict[str, bool](bool)  # whether any of a fare's rules stays
        self._removed, self._transfer_stops = Counter[str](), set[int]()

    def tell_of_removed(self, notes: list[str]) -> None:
        others = self._removed.copy()
        if transfers := others.pop("transfers.txt", 0):
            stops = self._source.stops.labels(np.array(sorted(self._transfer_stops), dtype=int))
            notes.append(
                f"Removed {count(transfers, 'row')} of transfers.txt that named closed or skipped "
                f"stops: {listing(stops, most=10)}."
            )
        if removed := [f"{count(n, 'row')} of {name}" for name, n in others.items()]:
            notes.append(f"Removed {listing(removed, most=20)} that named what has closed.")

    def concern(self, table: Table) -> bool:
        return table.name in _NAMED or any(map(_STOP.fullmatch, table.header))

    def rows(self, table: Table) -> Iterator[bytes]:
        starts = {found[1] for found in map(_STOP.fullmatch, table.header) if found}
        for row in table.rows():
            if is_lost(row):
                self._check_lost(table, row, starts)
            values = table.values(row)
            changes = self._changes(table.name, values, starts) if values else {}
            if changes is None:
                self._record_removal(table.name, values)
            else:
                yield table.changed(row, changes) if changes else row[1]

    def _record_removal(self, name: str, values: Values) -> None:
        self._removed[name] += 1
        if name == "pathways.txt":
            self._pathways.add(values.get("pathway_id", "").strip())
        if name == "transfers.txt":
            ids = (values.get(column, "") for column in ("from_stop_id", "to_stop_id"))
            stops = set(map(self._source.stops.index.row_of, ids)) - {UNKNOWN}
            self._transfer_stops |= stops & self._closing.gone or stops

    def _changes(self, name: str, values: Values, starts: set[str]) -> Values | None:
        """None if the row goes."""
        fare = values.get("fare_id", "").strip()
        if name == "fare_rules.txt":
            stays = not any(values.get(own, "").strip() in self._zones for own in _ZONES)
            self._fares[fare] |= stays
            return {} if stays else None
        if name == "fare_attributes.txt":  # a fare without rules would hold everywhere
            return {} if self._fares.get(fare, True) else None
        if name == "translations.txt":
            return self._translation(values)
        changes: Values = {}
        for start in starts:
            stop = self._source.stops.index.row_of(values.get(f"{start}stop_id", ""))
            variant = self._variant(values.get(f"{start}trip_id", values.get("trip_id", "")))
            if self._is_gone(stop, name) or (variant and stop in variant.lost):
                return None
            if (own := _renumbered(variant, values, f"{start}stop_sequence")) is None:
                return None
            changes |= own
        return changes

    def _translation(self, values: Values) -> Values | None:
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

    def _variant(self, trip_id: str) -> Variant | None:
        trip = self._trips.changed.get(self._source.trips.row_of(trip_id))
        return trip.variant if trip else None

    def _check_lost(self, table: Table, row: Row, starts: set[str]) -> None:
        for column in table.column.keys() & {"record_id", *(f"{own}stop_id" for own in starts)}:
            stops = map(self._source.stops.index.row_of, table.may_hold(row, column))
            if self._closing.gone.intersection(stops):
                raise table.refusal(row[0], "has more cells than there are columns")


def _renumbered(variant: Variant | None, values: Values, column: str) -> Values | None:
    """The cell that names a trip's call by its stop_sequence. None if the call has gone."""
    found = re.fullmatch(r"([0-9]{1,10})(?:\.0*)?", values.get(column, "").strip())
    if not (variant and found) or int(found[1]) not in variant.numbers:
        return {}
    number = variant.numbers[int(found[1])]
    return None if number is None else {column: str(number)}
