"""Reads points or lines from rows of cells, whether of a text file or of a sheet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np
import shapely

from stoploc.arrays import Floats, split_by
from stoploc.errors import InputError
from stoploc.io import headers, limits
from stoploc.io.columns import Table
from stoploc.io.features import features_layer, layer_of, parts_of
from stoploc.io.headers import find, plain
from stoploc.io.hints import Hints, Log, named
from stoploc.io.layer import LINE_ROLES, Layer, Role
from stoploc.phrases import listing

HEADER_WITHIN = 30  # rows: titles may stand above the header
_TOTAL = ("total", "totals", "totale", "totaal", "sum", "summe", "suma", "somme", "gesamt")
_ORDER = ("sequence", "seq", "order", "shapeptsequence", "vertexindex")

Row = tuple[str, Sequence[object]]  # where it stands in the file, and its cells


def header_in(rows: Iterable[Row], log: Log) -> bool:
    return any(_is_header([_text(cell) for cell in cells], log.hints) for _, cells in rows)


def _is_header(texts: list[str], hints: Hints) -> bool:
    return bool(_axes(texts, hints) or find(texts, headers.GEOMETRY))


def find_table(rows: Iterator[Row], log: Log, *, ragged: bool = False) -> Table | None:
    """The rows below the first one that names coordinates, if any does.

    If `ragged`, cells beyond the header are notes beside the table, not signs of a stray separator.
    """
    above: list[list[str]] = []
    for _, cells in islice(rows, HEADER_WITHIN):
        limits.check(len(cells), limits.COLUMNS, log.source, "columns")
        texts = [_text(cell) for cell in cells]
        if _is_header(texts, log.hints):
            names, rest = _whole_header(texts, above, rows, log.hints)
            cut = ((place, own[: len(names)]) for place, own in rest) if ragged else rest
            return _table(names, texts, cut, log)
        above = [*above, texts] if sum(map(bool, texts)) > 1 else []
    return None


def _text(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def _axes(names: list[str], hints: Hints) -> tuple[str, str] | None:
    for across, up in ((headers.LONGITUDE, headers.LATITUDE), (headers.X, headers.Y)):
        x, y = (named([own], names) if own else [] for own in (hints.x, hints.y))
        if (x := x or find(names, across)) and (y := y or find(names, up)):
            return x[0], y[0]
    return None


def _whole_header(
    texts: list[str], above: list[list[str]], rows: Iterator[Row], hints: Hints
) -> tuple[list[str], Iterable[Row]]:
    """A header over several rows: cells above fill its gaps, or a row below divides its titles."""
    if above and ("" in texts or len(above[-1]) > len(texts)):
        for upper in above[::-1][:2]:
            texts = [own or other for own, other in zip_longest(texts, upper, fillvalue="")]
        return texts, rows
    below = list(islice(rows, 1))
    parts = [_text(cell) for cell in below[0][1]] if below else []
    pairs = list(zip_longest(texts, parts, fillvalue=""))
    axes = _axes(texts, hints) or ()
    divides = any(part and not title for title, part in pairs[1:]) and bool(axes)
    if not divides or any(part for title, part in pairs if title in axes):
        return texts, chain(below, rows)
    names, last = [], ""
    for title, part in pairs:
        last = title or last
        names.append(f"{last} {part}".strip() if part else title)
    return names, rows


def _table(names: list[str], header: list[str], rows: Iterable[Row], log: Log) -> Table:
    places, body, width = [], [], len(names)
    for place, cells in rows:
        if not any(cell is not None and str(cell).strip() for cell in cells):
            continue
        if _text(cells[0]) == header[0] and [_text(cell) for cell in cells] == header:
            continue  # a printed table repeats it on every page
        if len(cells) > width and any(map(_text, cells[width:])):
            raise InputError(
                f"{log.source}, {place} has {len(cells)} cells, but the header has {width}. "
                "Put quotes around names and numbers that hold the separator."
            )
        places.append(place)
        body.append(cells)
        limits.check(len(body), limits.ROWS, log.source, "rows")
    if not body:
        raise InputError(f"{log.source} has a header but no rows. Add a row for each point.")
    columns: dict[str, list[object]] = {}
    for index, name in enumerate(names):
        unique = name if name not in columns else f"{name} (column {index + 1})".strip()
        columns[unique] = [_cell(row[index]) if index < len(row) else "" for row in body]
    return Table(log, columns, places)


def _cell(cell: object) -> object:
    """Undo the two ways in which exports keep spreadsheets from reading text as a formula."""
    if isinstance(cell, str) and cell.startswith(("'", '="')):
        return re.sub(r"""^'(?=[=+\-@])|^="(.*)"$""", r"\1", cell)
    return cell


def table_layer(table: Table, role: Role) -> Layer:
    log, names = table.log, list(table.columns)
    axes, geometry = _axes(names, log.hints), find(names, headers.GEOMETRY)
    if geometry and (axes is None or role in (*LINE_ROLES, "areas")):
        return features_layer(parts_of(_wkt(table, geometry[0])), table, role)
    assert axes is not None  # or the row would not have been taken as the header
    log.guess("x", "Longitude, or x", axes[:1], names)
    log.guess("y", "Latitude, or y", axes[1:], names)
    says_degrees = plain(axes[0]) in headers.LONGITUDE
    table, xy = _placed_rows(table, axes)
    if role in LINE_ROLES:
        lines, loads = _lines(table, xy)
        return layer_of(log, says_degrees=says_degrees, lines=lines, loads=loads)
    people = table.demand() if role == "demand" else {"weights": np.ones(len(xy))}
    return layer_of(log, says_degrees=says_degrees, xy=xy, names=table.names(), **people)


def _placed_rows(table: Table, axes: tuple[str, str]) -> tuple[Table, Floats]:
    """The coordinates. Rows with none, and a row of totals, leave the table with a note."""
    captions = np.zeros(len(table.rows), dtype=bool)  # such as units, right below the header
    for row, cells in enumerate(
        islice(zip(*(table.columns[axis] for axis in axes), strict=True), 3)
    ):
        if row == len(captions) - 1 or any(re.match(r"[-+−\d]", _text(cell)) for cell in cells):
            break
        captions[row] = any(map(_text, cells))
    table = table.without(captions, "of captions")
    xy = table.coordinates(*axes)
    placed = np.isfinite(xy.sum(axis=1))
    if not placed.any():
        raise InputError(
            f"{table.log.source} has no row with both coordinates. Fill in {listing(axes)}."
        )
    placed &= xy.any(axis=1) | (
        np.abs(np.median(xy[placed], axis=0)).max() < 5
    )  # 0, 0 means unknown
    table, xy = table.without(~placed, "without coordinates"), xy[placed]
    # A spreadsheet's row of totals may add up the coordinates too.
    totals = np.isclose(2 * xy, xy.sum(axis=0), rtol=1e-6, atol=0).all(axis=1) & (len(xy) > 2)
    if totals.any():
        totals &= [plain(name).endswith(_TOTAL) for name in table.names()]
    return table.without(totals, "of totals"), xy[~totals]


def _lines(table: Table, xy: Floats) -> tuple[tuple[Floats, ...], Floats]:
    """Lines from rows of vertices, grouped by a column that names the line."""
    numbers: dict[str, int] = {}
    for header in find(table.columns, headers.LINE)[:1]:
        line = [numbers.setdefault(_text(name), len(numbers)) for name in table.columns[header]]
    if not 0 < len(numbers) < len(xy):
        raise InputError(
            f"{table.log.source} has points but no lines. A table of lines needs a wkt column of "
            "LINESTRINGs, or a row for each bend with a column “line” that says whose it is."
        )
    groups = split_by(np.array(line), len(numbers))
    for header in find(table.columns, _ORDER)[:1]:
        order = table.numbers(header)
        groups = [rows[np.argsort(order[rows], kind="stable")] for rows in groups]
    return tuple(xy[rows] for rows in groups), table.loads()[[rows[0] for rows in groups]]


def _wkt(table: Table, header: str) -> np.ndarray:
    texts = [_text(cell) for cell in table.columns.pop(header)]
    if codes := {found[1] for text in texts if (found := re.match(r"SRID=(\d+);", text))}:
        table.log.crs = f"EPSG:{codes.pop()}" if len(codes) == 1 else None
        texts = [text.split(";")[-1] for text in texts]
    nested = [text.upper().count("COLLECTION") > limits.NESTING for text in texts]
    shapes = shapely.from_wkt(
        np.where(nested, "?", np.array(texts, dtype=object)), on_invalid="ignore"
    )
    for row in np.flatnonzero(shapely.is_missing(shapes)):
        if texts[row]:
            raise InputError(
                f"{table.log.source}, {table.rows[row]}: “{texts[row][:40]}” is not a geometry. "
                "Write it as WKT, such as LINESTRING (9.1 48.2, 9.2 48.3)."
            )
    return np.asarray(shapes)
