"""Reads a feed's stops, with their places and the stations that they belong to."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.read.formats.gtfs.globe import is_place
from stoploc.read.formats.gtfs.ids import PADDED, UNKNOWN, Ids, trimmed, unpadded
from stoploc.read.formats.gtfs.tables import Tables, numbers_in

_PLATFORM, _STATION, _BOARDING_AREA = 0, 1, 4  # values of location_type
_NO_PARENT = {"0", "-1", "-", "null", "none", "nan", "na", "n/a", "#n/a", "\\n", "false"}


@dataclass(frozen=True)
class Parent:
    """The parent_station that a stop names. It is `listed` if stops.txt has it as a station."""

    name: str
    listed: bool

    @property
    def placeholder(self) -> bool:
        """True if the name is just a way to say that there is no station, such as "0" or "NULL"."""
        return unpadded(self.name).lower() in _NO_PARENT


@dataclass(frozen=True)
class FeedStops:
    """The rows of stops.txt. `degrees` has longitude and latitude, and is corrected in place."""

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
        """Return 'Name [id]' for each of these rows."""
        return [f"{self.names[row]} [{self.ids[row]}]".strip() for row in rows.tolist()]


def read_stops(tables: Tables) -> FeedStops:
    """Read stops.txt. A boarding area takes the station of its platform as its parent."""
    optional = ("stop_name", "parent_station", "location_type", "wheelchair_boarding")
    table = tables.whole("stops.txt", ["stop_id", "stop_lon", "stop_lat"], optional)
    written, kind = table["stop_id"].tolist(), np.nan_to_num(numbers_in(table["location_type"]))
    index = Ids(written)
    degrees = np.column_stack([numbers_in(table["stop_lon"]), numbers_in(table["stop_lat"])])
    row, padded = index.find(table["parent_station"])
    # Stop 007 is no station for a parent 7, and stop 0 is none for a parent that means "none".
    row[padded & (kind[row] != _STATION)] = UNKNOWN
    why = PADDED.format("parent_station")
    tables.faults.record("stops.txt", "read", why, table.index[padded & (row != UNKNOWN)])
    row = np.where(
        (kind == _BOARDING_AREA) & (row != UNKNOWN) & (row[row] != UNKNOWN), row[row], row
    )

    def parent(parent_row: int, name: str) -> Parent | None:
        if parent_row != UNKNOWN:
            return Parent(written[parent_row], bool(kind[parent_row] == _STATION))
        return Parent(trimmed(name), False) if name.strip() else None

    parents = list(map(parent, row.tolist(), table["parent_station"].tolist()))
    real = np.array([bool(given and (given.listed or not given.placeholder)) for given in parents])
    real &= row != UNKNOWN
    station = np.where(real, row, UNKNOWN)
    given = numbers_in(table["wheelchair_boarding"])
    wheelchair = np.where(np.isin(given, (1, 2)), given, 0).astype(int)
    wheelchair = np.where(real & (wheelchair == 0), wheelchair[row], wheelchair)
    real &= is_place(degrees)[row]
    return FeedStops(
        index=index,
        ids=tables.texts(table["stop_id"]),
        names=tables.texts(table["stop_name"]),
        degrees=degrees,
        parents=parents,
        parent_degrees=np.where(real[:, None], degrees[row], np.nan),
        platform=kind == _PLATFORM,
        station=station,
        wheelchair=wheelchair,
    )
