"""A feed's stops, with their places and the stations that they belong to."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.read.formats.gtfs.globe import is_place
from stoploc.read.formats.gtfs.ids import PADDED, UNKNOWN, Ids, trimmed, unpadded
from stoploc.read.formats.gtfs.tables import Tables, numbers_in

_NO_PARENT = {"0", "-1", "-", "null", "none", "nan", "na", "n/a", "#n/a", "\\n", "false"}


@dataclass(frozen=True)
class Parent:
    """What a stop gives as its station. `listed`: stops.txt has it as one."""

    name: str
    listed: bool

    @property
    def placeholder(self) -> bool:
        return unpadded(self.name).lower() in _NO_PARENT


@dataclass(frozen=True)
class Stops:
    """All rows of stops.txt. `degrees` are as written, and are corrected in place."""

    index: Ids
    ids: list[str]
    names: list[str]
    degrees: Floats
    parents: list[Parent | None]
    parent_degrees: Floats
    platform: Mask  # neither a station nor an entrance
    station: Ints  # the row of its parent, or UNKNOWN
    wheelchair: Ints  # its wheelchair_boarding, or else its station's: 1 for yes, 2 for no

    def labels(self, rows: Ints) -> list[str]:
        return [f"{self.names[row]} [{self.ids[row]}]".strip() for row in rows.tolist()]


def read_stops(tables: Tables) -> Stops:
    optional = ("stop_name", "parent_station", "location_type", "wheelchair_boarding")
    table = tables.whole("stops.txt", ["stop_id", "stop_lon", "stop_lat"], optional)
    written, kind = table["stop_id"].tolist(), np.nan_to_num(numbers_in(table["location_type"]))
    index = Ids(written)
    degrees = np.column_stack([numbers_in(table["stop_lon"]), numbers_in(table["stop_lat"])])
    row, padded = index.find(table["parent_station"])
    # Stop 007 is no station for a parent 7, and stop 0 is none for a parent that means "none".
    row[padded & (kind[row] != 1)] = UNKNOWN
    why = PADDED.format("parent_station")
    tables.faults.rows("stops.txt", "read", why, table.index[padded & (row != UNKNOWN)])
    row = np.where((kind == 4) & (row != UNKNOWN) & (row[row] != UNKNOWN), row[row], row)

    def parent(own: int, name: str) -> Parent | None:
        if own != UNKNOWN:
            return Parent(written[own], bool(kind[own] == 1))
        return Parent(trimmed(name), False) if name.strip() else None

    parents = list(map(parent, row.tolist(), table["parent_station"].tolist()))
    real = np.array([bool(own and (own.listed or not own.placeholder)) for own in parents])
    real &= row != UNKNOWN
    station = np.where(real, row, UNKNOWN)
    given = numbers_in(table["wheelchair_boarding"])
    wheelchair = np.where(np.isin(given, (1, 2)), given, 0).astype(int)
    wheelchair = np.where(real & (wheelchair == 0), wheelchair[row], wheelchair)
    real &= is_place(degrees)[row]
    return Stops(
        index,
        tables.texts(table["stop_id"]),
        tables.texts(table["stop_name"]),
        degrees,
        parents,
        np.where(real[:, None], degrees[row], np.nan),
        kind == 0,
        station,
        wheelchair,
    )
