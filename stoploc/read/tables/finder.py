"""Finds the table in rows of cells: its header, below any titles, and its rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np

from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.log import Log
from stoploc.read.tables.angles import number_in
from stoploc.read.tables.columns import SAMPLE_ROWS, DataTable
from stoploc.read.tables.headers import NAME, names_ids, plain
from stoploc.read.tables.measures import names_people
from stoploc.read.tables.positions import Position, by_headers, by_values, is_place
from stoploc.read.tables.stations import stop_ids

HEADER_WITHIN = 30  # rows: titles may stand above the header
HEAD_ROWS = HEADER_WITHIN + SAMPLE_ROWS  # that are read in order to find the header
# The two ways in which exports keep spreadsheets from reading text as a formula.
_FORMULA_GUARD = re.compile(r"""^'(?=[=+\-@])|^="(.*)"$""")

Row = tuple[str, Sequence[object]]  # where it stands in the file, and its cells


class UnclosedQuote(list[str]):
    """The cells of a line on which a quote opens and is never closed."""


@dataclass(frozen=True)
class Header:
    """The row that heads a table, and the columns of coordinates that were found under it."""

    row: int  # from 0
    position: Position
    names: bool  # whether it names the coordinates, rather than merely standing above them
    width: int  # its number of cells


def find_header(head: Sequence[Row], log: Log) -> Header | None:
    """Return the header among a file's first rows, or None if they show no coordinates.

    It is the first row that names coordinates, or else one above cells that can only be places.
    """
    rows = [cells for _, cells in head]

    def columns(row: int) -> dict[str, list[object]]:
        return _columns(_texts(rows[row]), rows[row + 1 : row + 1 + SAMPLE_ROWS])

    for row, cells in enumerate(rows[:HEADER_WITHIN]):
        limits.check(len(cells), limits.COLUMNS, log.source, "columns")
        if position := by_headers(columns(row), log.hints):
            return Header(row, position, names=True, width=len(cells))
    placed = (row for row, cells in enumerate(rows[:HEADER_WITHIN]) if any(map(is_place, cells)))
    if first := next(placed, 0):
        row = max(range(first), key=lambda above: _likeness_to_header(rows[above]))
        if position := by_values(columns(row)):
            return Header(row, position, names=False, width=len(rows[row]))
    return None


def table_under(
    header: Header, rows: Iterator[Row], log: Log, *, ragged: bool = False
) -> DataTable:
    """Return the table under a header, given all the `rows` of its file.

    If `ragged`, cells beyond the header are notes beside the table, not signs of a stray separator.
    """
    above: list[list[str]] = []  # the rows of several cells right above the header
    *titles, texts = (_texts(cells) for _, cells in islice(rows, header.row + 1))
    for title in titles:
        above = [*above, title] if sum(map(bool, title)) > 1 else []
    names, rest = _whole_header(texts, above, rows, header.position.columns)
    cut = ((place, cells[: len(names)]) for place, cells in rest) if ragged else rest
    table = _table(names, texts, cut, log)
    table.title = " ".join(" ".join(title) for title in titles if sum(map(bool, title)) == 1)
    return table


def _text(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def _texts(cells: Sequence[object]) -> list[str]:
    return [_text(cell) for cell in cells]


def _likeness_to_header(cells: Sequence[object]) -> tuple[int, int]:
    """Return how many of the cells are words, and how many of those are usual headers."""
    texts = [text for text in _texts(cells) if text and np.isnan(number_in(text))]
    usual = [text for text in texts if names_ids(text) or names_people(text) or plain(text) in NAME]
    return len(texts), len(usual)


def _whole_header(
    texts: list[str], above: list[list[str]], rows: Iterator[Row], placing: Sequence[str]
) -> tuple[list[str], Iterable[Row]]:
    """Return the names of the columns, and the rows below them, where a header may span rows.

    The cells `above` fill its gaps. Or else the row below divides its titles, as "Men" and "Women"
    do under "Population", unless that row has anything in the `placing` columns.
    """
    if above and ("" in texts or len(above[-1]) > len(texts)):
        for upper in above[::-1][:2]:
            texts = [text or other for text, other in zip_longest(texts, upper, fillvalue="")]
        return texts, rows
    below = list(islice(rows, 1))
    parts = _texts(below[0][1]) if below else []
    pairs = list(zip_longest(texts, parts, fillvalue=""))
    divides = any(part and not title for title, part in pairs[1:])
    if not divides or any(part for title, part in pairs if title in placing):
        return texts, chain(below, rows)
    names, last = [], ""
    for title, part in pairs:
        last = title or last
        names.append(f"{last} {part}".strip() if part else title)
    return names, rows


def _table(names: list[str], header: list[str], rows: Iterable[Row], log: Log) -> DataTable:
    """Make a table of the rows, without those that are empty, broken or repeat the `header`."""
    places, body, width = [], [], len(names)
    for place, cells in rows:
        first = _text(cells[0]) if cells else ""
        if not (first or any(map(_text, cells))):
            continue
        if first == header[0] and _texts(cells) == header:
            continue  # a printed table repeats it on every page
        places.append(place)
        body.append(cells)
        limits.check(len(body), limits.ROWS, log.source, "rows")
    if not body:
        raise InputError(f"{log.source} has a header but no rows. Add a row for each point.")
    table = DataTable(log, _columns(names, body), places)
    table.stop_ids = stop_ids(table)
    unclosed = np.array([isinstance(cells, UnclosedQuote) for cells in body])
    table = table.rejecting(
        unclosed,
        "with an open quote",
        lambda _: "a quote opens and is never closed",
        "Close or remove it.",
    )
    body = [cells for cells in body if not isinstance(cells, UnclosedQuote)]
    return table.rejecting(
        _too_long(body, width),
        "with too many cells",
        lambda row: f"there are {len(body[row])} cells, but the header has {width} columns",
        "Put quotes around names and numbers that hold a comma or other separator.",
    )


def _too_long(body: Sequence[Sequence[object]], width: int) -> np.ndarray:
    """Tell which rows a stray separator has shifted past the header or into an empty column."""
    long = np.array([len(cells) > width for cells in body])
    if long.any():
        usual = max(width, Counter(map(len, body)).most_common(1)[0][0])
        ends_empty = 2 * sum(not any(_texts(cells[width - 1 :])) for cells in body) >= len(body)
        for row in np.flatnonzero(long).tolist():
            shifted = ends_empty and len(body[row]) > usual
            long[row] = any(_texts(body[row][width - shifted :]))
    return long


def _columns(names: Sequence[str], body: Sequence[Sequence[object]]) -> dict[str, list[object]]:
    """Turn rows into columns. A name that repeats gets the number of its column."""
    columns: dict[str, list[object]] = {}
    for index, name in enumerate(names):
        unique = name if name not in columns else f"{name} (column {index + 1})".strip()
        cells = [row[index] if index < len(row) else "" for row in body]
        columns[unique] = [
            _FORMULA_GUARD.sub(r"\1", cell)
            if isinstance(cell, str) and cell[:1] in ("'", "=")
            else cell
            for cell in cells
        ]
    return columns
