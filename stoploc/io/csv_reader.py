"""Reads points or lines from delimited text."""

import csv
import io
import re
from itertools import islice

import numpy as np
import shapely

from stoploc.arrays import Floats, split_by
from stoploc.errors import InputError
from stoploc.io import columns
from stoploc.io.columns import Table, find
from stoploc.io.features import Feature, features_layer
from stoploc.io.layer import LINE_ROLES, Layer, Role
from stoploc.phrases import listing

DELIMITERS = ",;\t|"
HEADER_WITHIN = 30  # rows: titles may stand above the header
_TOTAL = ("total", "totals", "totale", "totaal", "sum", "summe", "suma", "somme", "gesamt")
_ORDER = ("sequence", "seq", "order", "shapeptsequence", "vertexindex")


def read_csv(text: str, source: str, role: Role, weight: str | None) -> Layer:
    table = _table(text, source)
    axes = _axes(list(table.columns))
    geometry = find(table.columns, columns.GEOMETRY)
    if geometry and (axes is None or role in (*LINE_ROLES, "areas")):
        return features_layer(_wkt_features(table, geometry[0]), source, role, weight, table.notes)
    assert axes is not None  # or the row would not have been taken as the header
    says_degrees = columns.plain(axes[0]) in columns.LONGITUDE
    xy = _placed_rows(table, axes)
    if role in LINE_ROLES:
        lines, loads = _lines(table, xy)
        notes = tuple(table.notes)
        return Layer(
            source=source, says_degrees=says_degrees, lines=lines, loads=loads, notes=notes
        )
    people = table.demand(weight) if role == "demand" else {"weights": np.ones(len(xy))}
    return Layer(
        source=source,
        says_degrees=says_degrees,
        xy=xy,
        names=table.names(),
        notes=tuple(table.notes),
        **people,
    )


def _axes(headers: list[str]) -> tuple[str, str] | None:
    for across, up in ((columns.LONGITUDE, columns.LATITUDE), (columns.X, columns.Y)):
        if find(headers, across) and find(headers, up):
            return find(headers, across)[0], find(headers, up)[0]
    return None


def _table(text: str, source: str) -> Table:
    """The rows below the first one that names coordinates, under whichever delimiter shows it."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a line's WKT can be long
    for delimiter in DELIMITERS:
        stream = io.StringIO(text, newline="")
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        for row in islice(reader, HEADER_WITHIN):
            headers = [cell.strip() for cell in row]
            if _axes(headers) or find(headers, columns.GEOMETRY):
                body = [(reader.line_num, row) for row in reader if "".join(row).strip()]
                table = _columns(source, headers, body)
                table.mark = {",": ".", ";": ","}.get(delimiter)
                return table
    first = text.strip().splitlines()[0][:80]
    raise InputError(
        f"{source} has no columns of coordinates: it starts with “{first}”. Give it a header row "
        "with lon and lat (degrees), x and y (a projected system), or wkt."
    )


def _columns(source: str, headers: list[str], body: list[tuple[int, list[str]]]) -> Table:
    body = [(line, row) for line, row in body if [cell.strip() for cell in row] != headers]
    if not body:
        raise InputError(f"{source} has a header but no rows. Add a row for each point.")
    for line, row in body:
        if "".join(row[len(headers) :]).strip():
            raise InputError(
                f"{source}, line {line} has {len(row)} cells, but the header has {len(headers)}. "
                "Put quotes around names and numbers that hold the separator."
            )
        if any(cell.count("\n") > 3 for cell in row):
            raise InputError(f"{source}: a quote that opens above line {line} is never closed.")
    cells: dict[str, list[object]] = {}
    for index, header in enumerate(headers):
        name = header if header not in cells else f"{header} (column {index + 1})"
        cells[name] = [_cell(row[index]) if index < len(row) else "" for _, row in body]
    return Table(source, cells, [f"line {line}" for line, _ in body])


def _cell(text: str) -> str:
    """Undo the two ways in which exports keep spreadsheets from reading text as a formula."""
    if text.startswith(("'", '="')):
        return re.sub(r"""^'(?=[=+\-@])|^="(.*)"$""", r"\1", text)
    return text


def _placed_rows(table: Table, axes: tuple[str, str]) -> Floats:
    """The coordinates. Rows with none, and a row of totals, leave the table with a note."""
    xy = table.coordinates(*axes)
    placed = np.isfinite(xy.sum(axis=1))
    if not placed.any():
        raise InputError(
            f"{table.source} has no row with both coordinates. Fill in {listing(axes)}."
        )
    table.leave_out(~placed, "without coordinates")
    xy = xy[placed]
    # A spreadsheet's row of totals may add up the coordinates too.
    totals = np.isclose(2 * xy, xy.sum(axis=0), rtol=1e-6, atol=0).all(axis=1)
    totals &= [len(xy) > 2 and columns.plain(name).endswith(_TOTAL) for name in table.names()]
    table.leave_out(totals, "of totals")
    return xy[~totals]


def _lines(table: Table, xy: Floats) -> tuple[tuple[Floats, ...], Floats]:
    """Lines from rows of vertices, grouped by a column that names the line."""
    numbers: dict[str, int] = {}
    for header in find(table.columns, columns.LINE)[:1]:
        line = [
            numbers.setdefault(str(name).strip(), len(numbers)) for name in table.columns[header]
        ]
    if not 0 < len(numbers) < len(xy):
        raise InputError(
            f"{table.source} has points but no lines. A network in CSV needs a wkt column of "
            "LINESTRINGs, or a row for each bend with a column “line” that says whose it is."
        )
    groups = split_by(np.array(line), len(numbers))
    for header in find(table.columns, _ORDER)[:1]:
        order = table.numbers(header)
        groups = [rows[np.argsort(order[rows], kind="stable")] for rows in groups]
    return tuple(xy[rows] for rows in groups), table.loads()[[rows[0] for rows in groups]]


def _wkt_features(table: Table, header: str) -> list[Feature]:
    features = []
    for row, place in enumerate(table.rows):
        text = str(table.columns[header][row]).strip()
        geometry = shapely.from_wkt(text, on_invalid="ignore")
        if text and geometry is None:
            raise InputError(
                f"{table.source}, {place}: “{text[:40]}” is not a geometry. "
                "Write it as WKT, such as LINESTRING (9.1 48.2, 9.2 48.3)."
            )
        properties = {name: cells[row] for name, cells in table.columns.items() if name != header}
        shape = None if geometry is None or geometry.is_empty else geometry.__geo_interface__
        features.append(Feature(place, shape, properties))
    return features
