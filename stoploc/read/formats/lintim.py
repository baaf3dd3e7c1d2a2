"""Reads LinTim's .giv files of stops, edges and demand, whose columns go by position."""

import csv
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.common.lengthless import usable_lines
from stoploc.read.common.log import Log
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.headers import plain
from stoploc.read.tables.line_columns import line_columns_of

_STOP_COLUMNS = ("id", "short-name", "long-name", "x", "y")
_DEMAND_COLUMNS = (*_STOP_COLUMNS, "demand")
_EDGE_COLUMNS = ("id", "left", "right")


@note()
def lintim_latitude_is_metres(say: Wording) -> str:
    return "the header says latitude, but the values are metres, and were read as x, y."


@note()
def lintim_edges_are_straight(say: Wording) -> str:
    return "edges run straight from stop to stop, and their lengths are measured anew."


@phrase
def lintim_needs_two_files(say: Wording, source: str) -> str:
    return (
        f"{source}: a LinTim network takes two files. Give Edge.giv as the network"
        f"{say.flag('--network')}, and Stop.giv as the stops{say.flag('--stops')}."
    )


class StopFile(NamedTuple):
    """The file of stops to which a file of edges refers."""

    name: str
    text: str


def read_giv(text: str, log: Log, role: Role, stops: StopFile | None) -> Layer:
    """Read a file of edges as the network, which needs its `stops`, or one of stops or demand."""
    if role == "network":
        return _read_edges(text, log, stops)
    if role not in ("stops", "demand") or "edge" in _header(text, "id"):
        raise InputError(f"{log.source} cannot give the {role}. LinTim's edges are the network.")
    table = _table(text, log, _DEMAND_COLUMNS if role == "demand" else _STOP_COLUMNS)
    xy = _coordinates(table, text)
    weights = (
        np.nan_to_num(table.counts("demand", "weight")) if role == "demand" else np.ones(len(xy))
    )
    return layer_of(log, xy=xy, names=table.names(), weights=weights)


def _header(text: str, column: str) -> str:
    """Return what the first line calls one of the columns of a stop, or "" if it is too short."""
    cells = text.lstrip().splitlines()[0].split(";")
    return plain(dict(zip(_STOP_COLUMNS, cells, strict=False)).get(column, ""))


def _table(text: str, log: Log, names: tuple[str, ...]) -> DataTable:
    """Return the first columns of a file under these names, without its comments."""
    rows = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip() and not line.lstrip().startswith("#"):
            cells = next(csv.reader([line], delimiter=";", skipinitialspace=True))
            if len(cells) < len(names):
                raise InputError(
                    f"{log.source}, line {number} needs {'; '.join(names)}. Complete it."
                )
            cells[-1] = cells[-1].split(" #")[0]
            rows[f"line {number}"] = [cell.strip() for cell in cells]
    if not rows:
        raise InputError(f"{log.source} has a header but no rows. Export it again.")
    columns: dict[str, list[object]] = {
        name: [row[column] for row in rows.values()] for column, name in enumerate(names)
    }
    return DataTable(log, columns, list(rows))


def _coordinates(table: DataTable, text: str) -> Floats:
    """Return x and y of each row. They are swapped if the header puts the latitude first."""
    xy = table.coordinates("x", "y")
    if blank := table.places(np.isnan(xy.sum(axis=1))):
        raise InputError(f"{table.log.source}, {blank[0]} has no coordinates. Fill them in.")
    if _header(text, "x").startswith("lat"):
        if np.abs(xy).max() <= 180:
            return xy[:, ::-1]
        table.log.note(lintim_latitude_is_metres())
    return xy


def _read_edges(text: str, log: Log, stops: StopFile | None) -> Layer:
    if stops is None or "stop" in _header(text, "id"):
        raise InputError(lintim_needs_two_files(log.source))
    stop_table = _table(stops.text, Log(stops.name, log.hints), _STOP_COLUMNS)
    xy_of = dict(zip(stop_table.columns["id"], _coordinates(stop_table, stops.text), strict=True))
    edges = _table(text, log, _EDGE_COLUMNS)
    lines = []
    for row, *ends in zip(edges.rows, edges.columns["left"], edges.columns["right"], strict=True):
        if missing := [end for end in ends if end not in xy_of]:
            raise InputError(f"{log.source}, {row}: {stops.name} has no stop {missing[0]}. Add it.")
        lines.append(np.array([xy_of[end] for end in ends]))
    log.note(lintim_edges_are_straight())
    usable = usable_lines(lines, edges.rows, log)
    return layer_of(
        log,
        lines=tuple(lines[edge] for edge in usable),
        loads=np.full(len(usable), np.nan),
        line_columns=line_columns_of({"edge-id": edges.only(usable).columns["id"]}),
    )
