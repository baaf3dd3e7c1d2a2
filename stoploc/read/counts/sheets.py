"""The table in a file of any format, where it is known by its stops and needs no coordinates."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.archive import Archive, damage_to, zipped
from stoploc.read.common.gdal import GisLayer, read_gis
from stoploc.read.common.hints import Guess, Hints, Log, Question, named, quoted
from stoploc.read.common.text import decode
from stoploc.read.files import FilePath, Source, feeds_in, read_bytes, source_at
from stoploc.read.formats.delimited import DELIMITERS, csv_rows
from stoploc.read.formats.excel import rows_of, sheets_in
from stoploc.read.formats.geojson import features_in, parse_json
from stoploc.read.formats.gis import kml_layers, shapefile_layers
from stoploc.read.tables.columns import Table
from stoploc.read.tables.finder import HEADER_WITHIN, Header, Row, table_under
from stoploc.read.tables.numbers import text_of
from stoploc.read.tables.positions import Position

Fit = Callable[[list[str]], int]  # how well these cells would do as the header: 0 for not at all
RIDE = ("board_alight.txt", "ridership.txt")  # GTFS-ride's tables, the finer one first
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".gpkg", ".geojson", ".json", ".kml", ".txt")


def counts_at(path: FilePath, hints: Hints) -> Source:
    """A file on disk, or the counts in a folder of GTFS-ride."""
    if not (path := Path(path)).is_dir():
        return source_at(path, hints)
    files = {own.name: read_bytes(own) for own in path.iterdir() if own.name.lower() in RIDE}
    if not files:
        raise _no_ride(path.name)
    return Source(path.name, zipped(files), hints, parsed=None)


def read_table(data: bytes, log: Log, fit: Fit, *, packed: bool = False) -> Table:
    limits.check(len(data) / 1e6, limits.FILE_MB, log.source, "MB")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = Archive(data, log.source)
        if archive.ending("workbook.xml"):
            return _of_workbook(data, log, fit)
        if packed:
            raise InputError(f"{log.source} holds another archive. Unpack it, and load that.")
        return _of_archive(archive, log, fit)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _of_workbook(data, log, fit)
    if data.startswith(b"SQLite format"):
        return _of_layers(read_gis({"layers.gpkg": data}, log.source), log, fit)
    text = decode(data, log, mend=True)
    if text[:5000].lstrip().startswith("<") and re.search(r"<(\w+:)?kml\b", text[:5000]):
        return _of_layers(kml_layers(text, log), log, fit)
    if re.match(r"\s*(\[\s*)?\{", text):
        return _of_json(parse_json(text, log.source), log, fit)
    return _of_text(text, log, fit)


def _no_ride(source: str) -> InputError:
    return InputError(
        f"{source} has no counts: neither board_alight.txt nor ridership.txt of GTFS-ride. Give "
        "a table of stops and their boardings."
    )


def _choose(fits: dict[str, int], label: str, log: Log) -> str:
    """The part that the user names, or the only one that fits best."""
    best = [name for name, own in fits.items() if own == max(fits.values())]
    chosen = named(log.hints.layers, list(fits))[:1] or (best if fits[best[0]] else best[:1])
    if len(chosen) > 1:
        flag = "--sheet" if label == "Sheet" else "--layer"
        raise Question(
            f"{log.source} holds {quoted(chosen)}. Name the one to read ({flag}).",
            Guess("layers", label, (), tuple(chosen)),
        )
    if len(fits) > 1:
        log.guess("layers", label, chosen, list(fits))
        log.note(f"the {label.lower()} “{chosen[0]}” was read.")
    return chosen[0]


def _of_archive(archive: Archive, log: Log, fit: Fit) -> Table:
    ride = [path for path in archive.ending(*RIDE) if archive.read(path).strip().count(b"\n")]
    if not ride and feeds_in(archive):
        raise _no_ride(log.source)
    if not ride and archive.ending(".shp"):
        return _of_layers(shapefile_layers(archive, log), log, fit)
    if not (paths := {str(own): own for own in ride or archive.ending(*_TABLES)}):
        raise InputError(f"{log.source} holds no table or GIS layer. Check its content.")
    fits = {n: 1 + n.lower().endswith((RIDE[0], *_TABLES[:-1])) for n in paths}
    return read_table(archive.read(paths[_choose(fits, "File", log)]), log, fit, packed=True)


def _of_layers(layers: list[GisLayer], log: Log, fit: Fit) -> Table:
    found = {own.name: own.columns for own in layers if any(own.columns.values())}
    if not found:
        raise InputError(f"{log.source} has no features with attributes. Export it again.")
    columns = found[_choose({name: fit(list(own)) for name, own in found.items()}, "Layer", log)]
    return _of_features(columns, log)


def _of_json(document: Any, log: Log, fit: Fit) -> Table:
    features = [own for *_, own in features_in(document, log.source)]
    headers = dict.fromkeys(header for own in features for header in own)
    limits.check(len(headers) * len(features), 30 * limits.ROWS, log.source, "values")
    columns = {header: [own.get(header) for own in features] for header in headers}
    return _of_layers([GisLayer("", None, None, columns)], log, fit)


def _of_features(columns: dict[str, list[object]], log: Log) -> Table:
    plain = {
        header: [str(cell) if isinstance(cell, list | dict) else cell for cell in cells]
        for header, cells in columns.items()
    }
    rows = [f"feature {n + 1}" for n in range(len(next(iter(plain.values()))))]
    return Table(log, plain, rows, noun="feature")


def _of_workbook(data: bytes, log: Log, fit: Fit) -> Table:
    with damage_to(log.source), warnings.catch_warnings(action="ignore"):
        rows = partial(rows_of, sheets := sheets_in(data))
        headers = {sheet: _header(rows(sheet), fit) for sheet in sheets}
        sheet = _choose({sheet: own[0] for sheet, own in headers.items()}, "Sheet", log)
        table = _under(headers[sheet][2], rows(sheet), log, fit, ragged=True)
    table.title += f" {sheet}"
    return table


def _of_text(text: str, log: Log, fit: Fit) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = partial(csv_rows, io.StringIO(text, newline="").readlines(), source=log.source)
    headers = {delimiter: _header(rows(delimiter), fit) for delimiter in DELIMITERS}
    delimiter = max(headers, key=lambda own: headers[own][:2])
    table = _under(headers[delimiter][2], rows(delimiter), log, fit)
    table.mark = {",": ".", ";": ","}.get(delimiter)
    return table


def _texts(cells: Sequence[object]) -> list[str]:
    return [" ".join(text_of(cell).split()) for cell in cells]


def _header(rows: Iterator[Row], fit: Fit) -> tuple[int, int, int]:
    """The likeliest header's fit, width and row."""
    head = [_texts(cells) for _, cells in islice(rows, HEADER_WITHIN)]
    found = ((fit(own), sum(map(bool, own)), row) for row, own in enumerate(head))
    return max(found, key=lambda own: own[:2], default=(0, 0, 0))


def _under(row: int, rows: Iterator[Row], log: Log, fit: Fit, *, ragged: bool = False) -> Table:
    head = list(islice(rows, row + HEADER_WITHIN))
    if not any(any(_texts(cells)) for _, cells in head):
        raise InputError(f"{log.source} is empty. Export it again, and check that it has content.")
    names = _texts(head[row][1])
    limits.check(len(names), limits.COLUMNS, log.source, "columns")
    alone = not any(any(_texts(cells)) for _, cells in head[row + 1 :])
    if not fit(names) and (alone or len(names) == 1 or any(map(str.isdecimal, names))):
        row, names = 0, [f"column {n + 1}" for n in range(len(names))]  # there is no header
        head.insert(0, ("", names))
    elif alone:
        raise InputError(f"{log.source} has a header but no rows. Export it again, with its rows.")
    elif row and len(set(filter(None, names))) < sum(map(bool, names)):
        head[row] = head[row][0], _spanned(_texts(head[row - 1][1]), names)
    # A row below the header that is filled in one of these columns is no part of the header.
    keys = Position("axes", tuple(own for own in names if fit([own])) or tuple(names))
    header = Header(row, keys, names=True, width=len(names))
    return table_under(header, chain(head, rows), log, ragged=ragged)


def _spanned(above: list[str], names: list[str]) -> list[str]:
    """Names that repeat, each after the title that spans it: "AM Ons", "PM Ons"."""
    joined, title = [], ""
    for upper, name in zip_longest(above, names, fillvalue=""):
        title = upper or title
        joined.append(f"{title} {name}".strip() if names.count(name) > 1 and name else name)
    return joined
