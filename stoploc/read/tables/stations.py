"""Reads a table of stops in the manner of GTFS, where a station and its platforms are one stop."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.notes import note
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.geometry.sites import STATION
from stoploc.read.common.globe import geocentric
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.numbers import is_blank, text_of

NOT_A_STOP = "for an entrance, a passage or a boarding area"  # why a row is left out
_STATION_TYPE, _OTHER_TYPES = "1", ("2", "3", "4")  # in the column location_type


@note()
def platforms_merged(say: Wording, rows: int, stops: int) -> str:
    return (
        f"{rows:,} stations and platforms became {count(stops, 'stop')}, as a station and its "
        "platforms are one."
    )


def _column(table: DataTable, name: str) -> list[str]:
    """Return the texts in the column of this plain name, or an empty list if there is none."""
    header = table.header_among((name,))
    return [] if header is None else list(map(text_of, table.columns[header]))


def stop_ids(table: DataTable) -> tuple[str, ...]:
    """Return the different ids in a table's column stop_id, if it has one."""
    return tuple(dict.fromkeys(filter(None, _column(table, "stopid"))))


def rows_without_stop(table: DataTable) -> Mask:
    """Tell which rows are entrances, nodes or boarding areas."""
    kinds = _column(table, "locationtype") if table.header_among(("stopid",)) else []
    return np.isin(kinds or [""] * len(table.rows), _OTHER_TYPES)


def merge_platforms(table: DataTable, xy: Floats) -> tuple[Mask, Floats]:
    """Tell which rows stand for a stop, and return the coordinates of all rows.

    A station stands for the platforms near it. If it has no row, the first platform does, and moves
    to their middle.
    """
    ids, parents = _column(table, "stopid"), _column(table, "parentstation")
    kept, xy = np.ones(len(xy), dtype=bool), xy.copy()
    if not (ids and parents):
        return kept, xy
    row_of = {stop_id: row for row, stop_id in enumerate(ids)}
    platforms = _platforms_by_station(ids, parents, _column(table, "locationtype"))
    metres = geocentric(xy) if (np.abs(xy) <= 360).all() else xy.copy()
    for parent, rows in platforms.items():
        lead = row_of.get(parent, rows[0])
        if kept[lead]:
            apart = np.linalg.norm(metres[rows] - metres[lead], axis=1)
            near = np.array(rows)[apart <= STATION]
            kept[near[near != lead]] = False
            if parent not in row_of:
                xy[lead] = xy[near].mean(axis=0)
    if not kept.all():
        table.log.note(platforms_merged(len(kept), int(kept.sum())))
    return kept, xy


def _platforms_by_station(
    ids: list[str], parents: list[str], types: list[str]
) -> dict[str, list[int]]:
    """Return the rows of each station's platforms. `types` is empty if the table has none."""
    types = types or [""] * len(ids)
    # Some feeds write 0 for no parent.
    is_zero_a_station = dict(zip(ids, types, strict=True)).get("0") == _STATION_TYPE
    platforms: dict[str, list[int]] = {}
    for row, parent in enumerate(parents):
        has_parent = not is_blank(parent) and (parent != "0" or is_zero_a_station)
        if has_parent and parent != ids[row] and types[row] != _STATION_TYPE:
            platforms.setdefault(parent, []).append(row)
    return platforms
