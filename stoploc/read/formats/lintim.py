"""LinTim's .giv files of stops, edges and demand. Their columns go by position."""

import csv

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.read.common.hints import Log
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.common.lengthless import usable_lines
from stoploc.read.tables.columns import Table
from stoploc.read.tables.headers import plain
from stoploc.read.tables.line_columns import line_columns_of

_PLACES = ("id", "short-name", "long-name", "x", "y")


def read_giv(text: str, log: Log, role: Role, stops: tuple[str, str] | None) -> Layer:
    """`stops` is the name and text of the file of stops, to which a file of edges refers."""
    if role == "network":
        return _edges(text, log, stops)
    if role not in ("stops", "demand") or "edge" in plain(_header(text)[0]):
        raise InputError(f"{log.source} cannot give the {role}. LinTim's edges are the network.")
    table = _table(text, log, (*_PLACES, "demand") if role == "demand" else _PLACES)
    xy = _xy(table, text)
    weights = (
        np.nan_to_num(table.counts("demand", "weight")) if role == "demand" else np.ones(len(xy))
    )
    return layer_of(log, xy=xy, names=table.names(), weights=weights)


def _header(text: str) -> list[str]:
    return text.lstrip().splitlines()[0].split(";")


def _table(text: str, log: Log, names: tuple[str, ...]) -> Table:
    rows = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip() and not line.lstrip().startswith("#"):
            cells = next(csv.reader([line], delimiter=";", skipinitialspace=True))
            if len(cells) < len(names):
                raise InputError(
                    f"{log.source}, line {number} needs {'; '.join(names)}. Complete it."
                )
            rows[f"line {number}"] = [
                cell.strip() for cell in (*cells[:-1], cells[-1].split(" #")[0])
            ]
    if not rows:
        raise InputError(f"{log.source} has a header but no rows. Export it again.")
    columns: dict[str, list[object]] = {
        n: [row[i] for row in rows.values()] for i, n in enumerate(names)
    }
    return Table(log, columns, list(rows))


def _xy(table: Table, text: str) -> Floats:
    xy = table.coordinates("x", "y")
    for row in np.flatnonzero(np.isnan(xy.sum(axis=1))):
        raise InputError(f"{table.log.source}, {table.rows[row]} has no coordinates. Fill them in.")
    if plain([*_header(text), "", "", ""][3]).startswith("lat"):
        if np.abs(xy).max() <= 180:
            return xy[:, ::-1]
        table.log.note(
            "the header says latitude, but the values are metres, and were read as x, y."
        )
    return xy


def _edges(text: str, log: Log, stops: tuple[str, str] | None) -> Layer:
    if stops is None or "stop" in plain(_header(text)[0]):
        raise InputError(
            f"{log.source}: a LinTim network takes two files. Give Edge.giv as the network "
            "(--network), and Stop.giv as the stops (--stops)."
        )
    places = _table(stops[1], Log(stops[0], log.hints), _PLACES)
    at = dict(zip(places.columns["id"], _xy(places, stops[1]), strict=True))
    edges = _table(text, log, ("id", "left", "right"))
    lines = []
    for row, *ends in zip(edges.rows, edges.columns["left"], edges.columns["right"], strict=True):
        for missing in (end for end in ends if end not in at):
            raise InputError(f"{log.source}, {row}: {stops[0]} has no stop {missing}. Add it.")
        lines.append(np.array([at[end] for end in ends]))
    log.note("edges run straight from stop to stop, and their lengths are measured anew.")
    usable = usable_lines(lines, edges.rows, log)
    return layer_of(
        log,
        lines=tuple(lines[edge] for edge in usable),
        loads=np.full(len(usable), np.nan),
        line_columns=line_columns_of({"edge-id": edges.only(usable).columns["id"]}),
    )
