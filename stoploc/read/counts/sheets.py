"""Reads a table that needs no coordinates, such as counts by stop, from a file of any format."""

import csv
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from stoploc.base.errors import InputError
from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common import limits
from stoploc.read.common.archive import Archive, damage_to, zipped
from stoploc.read.common.file_format import FileFormat, format_of
from stoploc.read.common.file_hints import Hints, named
from stoploc.read.common.gdal import GisLayer
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.common.text import decode
from stoploc.read.files import FilePath, SourceFile, feeds_in, read_bytes, source_at
from stoploc.read.formats.delimited import DELIMITERS, csv_rows
from stoploc.read.formats.excel import rows_of, sheets_in
from stoploc.read.formats.geojson import features_in, parse_json
from stoploc.read.formats.gis import geopackage_layers, kml_layers, shapefile_layers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.finder import HEADER_WITHIN, Header, Row, table_under
from stoploc.read.tables.numbers import text_of
from stoploc.read.tables.positions import Position

# Scores how well a row's cells would do as the header: 0 for not at all.
HeaderFit = Callable[[list[str]], int]
RIDE = ("board_alight.txt", "ridership.txt")  # GTFS-ride's tables, the finer one first
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".gpkg", ".geojson", ".json", ".kml", ".txt")


@phrase
def several_parts_hold_tables(say: Wording, source: str, part: str, names: tuple[str, ...]) -> str:
    """`part` is "sheet", "layer" or "file"."""
    flag = "--sheet" if part == "sheet" else "--layer"
    return f"{source} holds {quoted(names)}. Name the one to read{say.flag(flag)}."


@note()
def part_with_table_read(say: Wording, part: str, name: str) -> str:
    return f"the {part} “{name}” was read."


class _LikelyHeader(NamedTuple):
    """The `row` that does best as a table's header, with its `fit` and its filled cells."""

    fit: int
    filled: int
    row: int

    @property
    def rank(self) -> tuple[int, int]:
        return self.fit, self.filled


def counts_at(path: FilePath, hints: Hints) -> SourceFile:
    """Return the file of counts at `path`. Of a folder, the GTFS-ride tables in it are zipped."""
    if not (path := Path(path)).is_dir():
        return source_at(path, hints)
    files = {file.name: read_bytes(file) for file in path.iterdir() if file.name.lower() in RIDE}
    if not files:
        raise _no_ride(path.name)
    return SourceFile(path.name, zipped(files), hints, parsed=None)


def read_table(data: bytes, log: Log, fit: HeaderFit, *, packed: bool = False) -> DataTable:
    """Return the table in a file: text, a workbook, a GIS layer's attributes, or a zip of these.

    `fit` finds the header, and decides among sheets and layers. A file that was itself `packed` in
    a zip may not be another zip.
    """
    limits.check(len(data) / 1e6, limits.FILE_MB, log.source, "MB")
    file_format = format_of(data, log.source)
    if file_format is FileFormat.ZIP:
        if packed:
            raise InputError(f"{log.source} holds another archive. Unpack it, and load that.")
        return _of_archive(Archive(data, log.source), log, fit)
    if file_format is FileFormat.EXCEL:
        return _of_workbook(data, log, fit)
    if file_format is FileFormat.GEOPACKAGE:
        return _of_layers(geopackage_layers(data, log), log, fit)
    text = decode(data, log, mend=True)
    if file_format is FileFormat.KML:
        return _of_layers(kml_layers(text, log), log, fit)
    if file_format is FileFormat.JSON:
        return _of_json(parse_json(text, log.source), log, fit)
    return _of_text(text, log, fit)


def _no_ride(source: str) -> InputError:
    return InputError(
        f"{source} has no counts: neither board_alight.txt nor ridership.txt of GTFS-ride. Give "
        "a table of stops and their boardings."
    )


def _choose(fits: dict[str, int], label: str, log: Log) -> str:
    """Return the sheet, layer or file to read: the one that the user names, or that fits best.

    `label` says which of the three they are. If several fit equally, the user is asked.
    """
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    chosen = named(log.hints.layers, list(fits))[:1] or (best if fits[best[0]] else best[:1])
    if len(chosen) > 1:
        raise FileQuestion(
            several_parts_hold_tables(log.source, label.lower(), tuple(chosen)),
            Guess("layers", label, (), tuple(chosen), only_one=True),
        )
    if len(fits) > 1:
        log.guess("layers", label, chosen, list(fits), only_one=True)
        log.note(part_with_table_read(label.lower(), chosen[0]))
    return chosen[0]


def _of_archive(archive: Archive, log: Log, fit: HeaderFit) -> DataTable:
    """Read a zip's GTFS-ride table, or else its shapefile, or else the table that it holds."""
    ride = [path for path in archive.ending(*RIDE) if archive.read(path).strip().count(b"\n")]
    if not ride and feeds_in(archive):
        raise _no_ride(log.source)
    if not ride and archive.ending(".shp"):
        return _of_layers(shapefile_layers(archive, log), log, fit)
    if not (paths := {str(path): path for path in ride or archive.ending(*_TABLES)}):
        raise InputError(f"{log.source} holds no table or GIS layer. Check its content.")
    fits = {name: 1 + name.lower().endswith((RIDE[0], *_TABLES[:-1])) for name in paths}
    return read_table(archive.read(paths[_choose(fits, "File", log)]), log, fit, packed=True)


def _of_layers(layers: list[GisLayer], log: Log, fit: HeaderFit) -> DataTable:
    """Read the attributes of the GIS layer whose columns fit best."""
    found = {layer.name: layer.columns for layer in layers if any(layer.columns.values())}
    if not found:
        raise InputError(f"{log.source} has no features with attributes. Export it again.")
    columns = found[
        _choose({name: fit(list(columns)) for name, columns in found.items()}, "Layer", log)
    ]
    return _of_features(columns, log)


def _of_json(document: Any, log: Log, fit: HeaderFit) -> DataTable:
    features = [properties for *_, properties in features_in(document, log.source)]
    headers = dict.fromkeys(header for properties in features for header in properties)
    limits.check(len(headers) * len(features), 30 * limits.ROWS, log.source, "values")
    columns = {header: [properties.get(header) for properties in features] for header in headers}
    return _of_layers([GisLayer("", None, None, columns)], log, fit)


def _of_features(columns: dict[str, list[object]], log: Log) -> DataTable:
    plain = {
        header: [str(cell) if isinstance(cell, list | dict) else cell for cell in cells]
        for header, cells in columns.items()
    }
    rows = [f"feature {n + 1}" for n in range(len(next(iter(plain.values()))))]
    return DataTable(log, plain, rows, noun="feature")


def _of_workbook(data: bytes, log: Log, fit: HeaderFit) -> DataTable:
    with damage_to(log.source), warnings.catch_warnings(action="ignore"):
        rows = partial(rows_of, sheets := sheets_in(data))
        headers = {sheet: _header(rows(sheet), fit) for sheet in sheets}
        sheet = _choose({sheet: header.fit for sheet, header in headers.items()}, "Sheet", log)
        table = _under(headers[sheet].row, rows(sheet), log, fit, ragged=True)
    table.title += f" {sheet}"
    return table


def _of_text(text: str, log: Log, fit: HeaderFit) -> DataTable:
    """Read delimited text, with the delimiter that gives the best header."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = partial(csv_rows, io.StringIO(text, newline="").readlines(), source=log.source)
    headers = {delimiter: _header(rows(delimiter), fit) for delimiter in DELIMITERS}
    delimiter = max(headers, key=lambda tried: headers[tried].rank)
    table = _under(headers[delimiter].row, rows(delimiter), log, fit)
    table.mark = {",": ".", ";": ","}.get(delimiter)
    return table


def _texts(cells: Sequence[object]) -> list[str]:
    return [" ".join(text_of(cell).split()) for cell in cells]


def _header(rows: Iterator[Row], fit: HeaderFit) -> _LikelyHeader:
    """Find the likeliest header among the first rows."""
    head = [_texts(cells) for _, cells in islice(rows, HEADER_WITHIN)]
    found = (
        _LikelyHeader(fit(cells), sum(map(bool, cells)), row) for row, cells in enumerate(head)
    )
    return max(found, key=lambda header: header.rank, default=_LikelyHeader(0, 0, 0))


def _under(
    row: int, rows: Iterator[Row], log: Log, fit: HeaderFit, *, ragged: bool = False
) -> DataTable:
    """Return the table below the header in this `row`.

    If that row proves to be data, the columns are called "column 1" and so on.
    """
    head = list(islice(rows, row + HEADER_WITHIN))
    if not any(any(_texts(cells)) for _, cells in head):
        raise InputError(f"{log.source} is empty. Export it again, and check that it has content.")
    names = _texts(head[row][1])
    limits.check(len(names), limits.COLUMNS, log.source, "columns")
    has_no_rows = not any(any(_texts(cells)) for _, cells in head[row + 1 :])
    if not fit(names) and (has_no_rows or len(names) == 1 or any(map(str.isdecimal, names))):
        row, names = 0, [f"column {n + 1}" for n in range(len(names))]  # there is no header
        head.insert(0, ("", names))
    elif has_no_rows:
        raise InputError(f"{log.source} has a header but no rows. Export it again, with its rows.")
    elif row and len(set(filter(None, names))) < sum(map(bool, names)):
        head[row] = head[row][0], _spanned(_texts(head[row - 1][1]), names)
    # A row below the header that is filled in one of these columns is no part of the header.
    keys = Position("axes", tuple(name for name in names if fit([name])) or tuple(names))
    header = Header(row, keys, names=True, width=len(names))
    return table_under(header, chain(head, rows), log, ragged=ragged)


def _spanned(above: list[str], names: list[str]) -> list[str]:
    """Return the headers, with the title above them before those that repeat: "AM Ons"."""
    joined, title = [], ""
    for upper, name in zip_longest(above, names, fillvalue=""):
        title = upper or title
        joined.append(f"{title} {name}".strip() if names.count(name) > 1 and name else name)
    return joined
