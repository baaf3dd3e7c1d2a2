"""Reads the sheet of a workbook that has coordinates."""

import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from stoploc.read.common.archive import damage_to
from stoploc.read.common.hints import Guess, Log, Question, named, quoted
from stoploc.read.common.layer import Layer, Role
from stoploc.read.formats.delimited import no_coordinates
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.finder import HEAD, Header, Row, find_header, table_under
from stoploc.read.tables.rows import table_layer

Sheets = dict[str, Callable[[], Iterator[Any]]]
EXCEL_ROWS = 1_048_576


def read_excel(data: bytes, log: Log, role: Role) -> Layer:
    with damage_to(log.source), warnings.catch_warnings(action="ignore"):
        sheets = sheets_in(data)
        table, header = _table(sheets, log)
    return table_layer(table, role, header.position)


def sheets_in(data: bytes) -> Sheets:
    return _xlsx(data) if data.startswith(b"PK") else _xls(data)


def rows_of(sheets: Sheets, sheet: str, most: int = EXCEL_ROWS) -> Iterator[Row]:
    for number, cells in enumerate(islice(sheets[sheet](), most), start=1):
        filled = len(cells)
        while filled and cells[filled - 1] in (None, ""):
            filled -= 1
        yield f"row {number}", list(cells[:filled])


def _table(sheets: Sheets, log: Log) -> tuple[DataTable, Header]:
    rows = partial(rows_of, sheets)
    wanted = named(log.hints.layers, list(sheets))[:1]
    heads = {sheet: find_header(list(rows(sheet, HEAD)), log) for sheet in wanted or sheets}
    found = {sheet: header for sheet, header in heads.items() if header}
    chosen = [sheet for sheet, header in found.items() if header.names] or list(found)
    if len(chosen) > 1:
        raise Question(
            f"{log.source} has coordinates on the sheets {quoted(chosen)}. Name one (--sheet).",
            Guess("layers", "Sheet", (), tuple(chosen), only_one=True),
        )
    if not chosen:
        first = next(rows(next(iter(heads)), 1), ("", ()))[1]
        raise no_coordinates(log, f"its sheets are {quoted(list(sheets))}", tuple(map(str, first)))
    if len(sheets) > 1:
        log.guess("layers", "Sheet", chosen, list(sheets), only_one=True)
        log.note(f"the sheet “{chosen[0]}” was read.")
    return table_under(found[chosen[0]], rows(chosen[0]), log, ragged=True), found[chosen[0]]


def _xlsx(data: bytes) -> Sheets:
    import openpyxl  # slow to import

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    return {s.title: partial(s.iter_rows, values_only=True) for s in book.worksheets}


def _xls(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return {s.name: partial(map, s.row_values, range(s.nrows)) for s in book.sheets()}
