"""Reads points or lines from a table, whether of a text file or of a sheet."""

import re
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats, split_by
from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.layer import LINE_ROLES, Layer, Role, layer_of
from stoploc.read.common.lengthless import usable_lines
from stoploc.read.common.lone_vertices import mended_text
from stoploc.read.tables import headers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.coordinates import placed_rows
from stoploc.read.tables.features import FeatureParts, features_layer, parts_of
from stoploc.read.tables.headers import find
from stoploc.read.tables.line_columns import line_fields
from stoploc.read.tables.numbers import is_blank, text_of
from stoploc.read.tables.points import point_fields
from stoploc.read.tables.positions import Position, is_place, position_in
from stoploc.read.tables.stations import NOT_A_STOP, rows_without_stop

_ORDER = ("sequence", "seq", "order", "shapeptsequence", "vertexindex")
_TOO_MANY_BRACKETS = re.compile(rf"\[{{{limits.NESTING}}}")


def table_layer(table: DataTable, role: Role, first_seen: Position) -> Layer:
    """Make a layer for the role from a table's rows.

    `first_seen` is the position that its first rows showed. The whole table may show a better one.
    """
    log, shapes_first = table.log, role in (*LINE_ROLES, "areas", "boundaries")
    position = position_in(table.sample(), log.hints, shapes_first=shapes_first) or first_seen
    if not set(position.columns) <= set(table.columns):
        raise InputError(f"{log.source} has coordinates without a header. Give each column one.")
    table = _without_captions(table, position)
    if position.form == "shape":
        return features_layer(_take_shapes(table, position.columns[0]), table, role)
    if (entrances := rows_without_stop(table)).all():
        raise InputError(f"{log.source} has only rows {NOT_A_STOP}. Add its stops or stations.")
    table, xy = placed_rows(table.without(entrances, NOT_A_STOP), position)
    if role in LINE_ROLES:
        return layer_of(
            log, says_degrees=position.says_degrees, **_lines_of_vertices(table, xy, role, position)
        )
    fields, _ = point_fields(table, np.arange(len(xy)), xy, role)
    ids = table.stop_ids if role == "stops" else ()
    return layer_of(log, says_degrees=position.says_degrees, stop_ids=ids, **fields)


def _without_captions(table: DataTable, position: Position) -> DataTable:
    """Take out the rows right below the header that hold such things as units, as `captions`.

    Such a row has neither a place nor any number.
    """
    captions, found = np.zeros(len(table.rows), dtype=bool), dict[str, str]()
    placing = zip(*(table.columns[header] for header in position.columns), strict=True)
    for row, cells in enumerate(islice(placing, min(3, len(captions) - 1))):
        texts = {header: text_of(column[row]) for header, column in table.columns.items()}
        if any(re.match(r"[-+−\d]", text_of(cell)) or is_place(cell) for cell in cells):
            break
        if any(re.fullmatch(r"(?!1000$)[-+\d.,]*\d", text) for text in texts.values()):
            continue
        captions[row] = any(map(text_of, cells)) and position.form != "shape"
        found = {header: text for header, text in texts.items() if text} | found
    return replace(table.without(captions, "of captions"), captions=found)


def _lines_of_vertices(
    table: DataTable, xy: Floats, role: Role, position: Position
) -> dict[str, Any]:
    """Return a layer's fields for rows of vertices, which a column of line names groups.

    A line has the load and the other values of its first row.
    """
    order: Floats = np.zeros(len(xy))
    if header := table.header_among(_ORDER):
        order, cells = table.values(header), table.columns[header]
        bad = np.isnan(order) & [not is_blank(cell) for cell in cells]
        table = table.rejecting(
            bad, "out of order", partial(table.not_a_number, header), "Number each line's bends."
        )
        xy, order = xy[~bad], order[~bad]
    numbers: dict[str, int] = {}
    if header := table.header_among(headers.LINE):
        line = [numbers.setdefault(text_of(name), len(numbers)) for name in table.columns[header]]
    if not 0 < len(numbers) < len(xy):
        raise InputError(
            f"{table.log.source} has points but no lines. A table of lines needs a wkt column of "
            "LINESTRINGs, or a row for each bend with a column “line” that says whose it is."
        )
    groups = split_by(np.array(line), len(numbers))
    groups = [rows[np.argsort(order[rows], kind="stable")] for rows in groups]
    starts = [table.rows[rows[0]] for rows in groups]
    usable = usable_lines([xy[rows] for rows in groups], starts, table.log)
    groups = [groups[line] for line in usable]
    first_rows = [rows[0] for rows in groups]
    of_vertices = (*position.columns, *find(table.columns, _ORDER))
    columns = table.only(first_rows).columns
    columns = {header: cells for header, cells in columns.items() if header not in of_vertices}
    fields = line_fields(tuple(xy[rows] for rows in groups), columns, role)
    return fields | {"loads": table.loads()[first_rows]}


def _take_shapes(table: DataTable, header: str) -> FeatureParts:
    """Take a column of WKT or GeoJSON out of the table, and return its geometries."""
    texts = [" ".join(text_of(cell).split()) for cell in table.columns.pop(header)]
    if codes := {found[1] for text in texts if (found := re.match(r"SRID=(\d+);", text))}:
        table.log.crs = f"EPSG:{codes.pop()}" if len(codes) == 1 else None
        texts = [text.split(";")[-1] for text in texts]
    too_deep = [
        text.upper().count("COLLECTION") > limits.NESTING
        or _TOO_MANY_BRACKETS.search(text) is not None
        for text in texts
    ]
    safe = np.where(too_deep, "?", np.array(list(map(mended_text, texts)), dtype=object))
    is_json = np.array([text.startswith("{") for text in safe])
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(np.where(is_json, "?", safe), on_invalid="ignore")
        shapes[is_json] = shapely.from_geojson(safe[is_json], on_invalid="ignore")
    parts = parts_of(shapes)
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if not is_blank(texts[row]):
            parts.damaged[row] = (
                f"“{texts[row][:40]}” is not a geometry in WKT, "
                "such as LINESTRING (9.1 48.2, 9.2 48.3)"
            )
    return parts
