"""Reads the sheet of a workbook that has coordinates."""

import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common.archive import damage_to
from stoploc.read.common.file_format import FileFormat, format_by_signature
from stoploc.read.common.file_hints import named
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.formats.delimited import no_coordinates
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.finder import HEAD_ROWS, Header, Row, find_header, table_under
from stoploc.read.tables.rows import table_layer

# For the name of each sheet, a function that yields its rows.
Sheets = dict[str, Callable[[], Iterator[Any]]]
EXCEL_ROWS = 1_048_576


@note()
def sheet_with_coordinates_read(say: Wording, sheet: str) -> str:
    return f"the sheet “{sheet}” was read."


@phrase
def which_sheet_with_coordinates(say: Wording, source: str, sheets: tuple[str, ...]) -> str:
    return (
        f"{source} has coordinates on the sheets {quoted(sheets)}. Name one{say.flag('--sheet')}."
    )


def read_excel(data: bytes, log: Log, role: Role) -> Layer:
    """Read the sheet that the user names, or else the only one with coordinates."""
    with damage_to(log.source), warnings.catch_warnings(action="ignore"):
        sheets = sheets_in(data)
        table, header = _choose_table(sheets, log)
    return table_layer(table, role, header.position)


def sheets_in(data: bytes) -> Sheets:
    """Open a workbook in either of Excel's formats, of which .xlsx is a zip."""
    return _xlsx(data) if format_by_signature(data) is FileFormat.ZIP else _xls(data)


def rows_of(sheets: Sheets, sheet: str, most: int = EXCEL_ROWS) -> Iterator[Row]:
    """Yield the first `most` rows of a sheet, each without the empty cells at its end."""
    for number, cells in enumerate(islice(sheets[sheet](), most), start=1):
        filled = len(cells)
        while filled and cells[filled - 1] in (None, ""):
            filled -= 1
        yield f"row {number}", list(cells[:filled])


def _choose_table(sheets: Sheets, log: Log) -> tuple[DataTable, Header]:
    rows = partial(rows_of, sheets)
    wanted = named(log.hints.layers, list(sheets))[:1]
    heads = {sheet: find_header(list(rows(sheet, HEAD_ROWS)), log) for sheet in wanted or sheets}
    found = {sheet: header for sheet, header in heads.items() if header}
    chosen = [sheet for sheet, header in found.items() if header.names] or list(found)
    if len(chosen) > 1:
        raise FileQuestion(
            which_sheet_with_coordinates(log.source, tuple(chosen)),
            Guess("layers", "Sheet", (), tuple(chosen), only_one=True),
        )
    if not chosen:
        _, first = next(rows(next(iter(heads)), 1), ("", ()))
        raise no_coordinates(log, f"its sheets are {quoted(list(sheets))}", tuple(map(str, first)))
    if len(sheets) > 1:
        log.guess("layers", "Sheet", chosen, list(sheets), only_one=True)
        log.note(sheet_with_coordinates_read(chosen[0]))
    return table_under(found[chosen[0]], rows(chosen[0]), log, ragged=True), found[chosen[0]]


def _xlsx(data: bytes) -> Sheets:
    import openpyxl  # slow to import

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}


def _xls(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return {
        sheet.name: partial(map, sheet.row_values, range(sheet.nrows)) for sheet in book.sheets()
    }
