"""A table of stops in the manner of GTFS: a station and its platforms are one stop."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.phrases import count
from stoploc.geometry.sites import STATION
from stoploc.read.common.globe import in_space
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.headers import find
from stoploc.read.tables.numbers import is_blank, text_of

NO_STOPS = "for an entrance, a passage or a boarding area"


def _column(table: DataTable, name: str) -> list[str]:
    for header in find(table.columns, (name,))[:1]:
        return [text_of(cell) for cell in table.columns[header]]
    return []


def stop_ids(table: DataTable) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, _column(table, "stopid"))))


def no_stops(table: DataTable) -> Mask:
    """The rows of entrances, nodes and boarding areas."""
    kinds = _column(table, "locationtype") if find(table.columns, ("stopid",)) else []
    return np.isin(kinds or [""] * len(table.rows), ("2", "3", "4"))


def as_stations(table: DataTable, xy: Floats) -> tuple[Mask, Floats]:
    """Which rows stand for a stop, and where. Without their station, platforms meet halfway."""
    ids, parents = _column(table, "stopid"), _column(table, "parentstation")
    stays, xy = np.ones(len(xy), dtype=bool), xy.copy()
    if not (ids and parents):
        return stays, xy
    kinds = _column(table, "locationtype") or [""] * len(ids)
    row_of = {own: row for row, own in enumerate(ids)}
    platforms: dict[str, list[int]] = {}
    for row, parent in enumerate(parents):
        # Some feeds write 0 for no parent.
        is_none = parent == "0" and (parent not in row_of or kinds[row_of[parent]] != "1")
        if not (is_blank(parent) or is_none or parent == ids[row] or kinds[row] == "1"):
            platforms.setdefault(parent, []).append(row)
    metres = in_space(xy) if (np.abs(xy) <= 360).all() else xy.copy()
    for parent, rows in platforms.items():
        lead = row_of.get(parent, rows[0])
        if stays[lead]:
            away = np.linalg.norm(metres[rows] - metres[lead], axis=1)
            near = np.array(rows)[away <= STATION]
            stays[near[near != lead]] = False
            if parent not in row_of:
                xy[lead] = xy[near].mean(axis=0)
    if not stays.all():
        table.log.note(
            f"{len(stays):,} stations and platforms became {count(int(stays.sum()), 'stop')}"
            ", as a station and its platforms are one."
        )
    return stays, xy
