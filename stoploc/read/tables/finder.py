"""Finds the table in rows of cells: its header, below any titles, and its rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np

from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.hints import Log
from stoploc.read.tables.angles import number_in
from stoploc.read.tables.columns import SAMPLE, DataTable
from stoploc.read.tables.headers import NAME, names_ids, plain
from stoploc.read.tables.measures import names_people
from stoploc.read.tables.positions import Position, by_headers, by_values, is_place
from stoploc.read.tables.stations import stop_ids

HEADER_WITHIN = 30  # rows: titles may stand above the header
HEAD = HEADER_WITHIN + SAMPLE
# The two ways in which exports keep spreadsheets from reading text as a formula.
_GUARD = re.compile(r"""^'(?=[=+\-@])|^="(.*)"$""")

Row = tuple[str, Sequence[object]]  # where it stands in the file, and its cells


class Unclosed(list[str]):
    """The cells of a line on which a quote opens and is never closed."""


@dataclass(frozen=True)
class Header:
    """The `row` that heads a table, and whether it `names` coordinates or merely stands on them."""

    row: int
    position: Position
    names: bool
    width: int


def find_header(head: Sequence[Row], log: Log) -> Header | None:
    """The first row that names coordinates, or else the one above cells that can only be places."""
    rows = [cells for _, cells in head]

    def columns(row: int) -> dict[str, list[object]]:
        return _columns(_texts(rows[row]), rows[row + 1 : row + 1 + SAMPLE])

    for row, cells in enumerate(rows[:HEADER_WITHIN]):
        limits.check(len(cells), limits.COLUMNS, log.source, "columns")
        if position := by_headers(columns(row), log.hints):
            return Header(row, position, names=True, width=len(cells))
    placed = (at for at, cells in enumerate(rows[:HEADER_WITHIN]) if any(map(is_place, cells)))
    if first := next(placed, 0):
        row = max(range(first), key=lambda at: _likeness_to_header(rows[at]))
        if position := by_values(columns(row)):
            return Header(row, position, names=False, width=len(rows[row]))
    return None


def table_under(
    header: Header, rows: Iterator[Row], log: Log, *, ragged: bool = False
) -> DataTable:
    """The table, from all `rows` of its file.

    If `ragged`, cells beyond the header are notes beside the table, not signs of a stray separator.
    """
    above: list[list[str]] = []
    *titles, texts = (_texts(cells) for _, cells in islice(rows, header.row + 1))
    for own in titles:
        above = [*above, own] if sum(map(bool, own)) > 1 else []
    names, rest = _whole_header(texts, above, rows, header.position.columns)
    cut = ((place, own[: len(names)]) for place, own in rest) if ragged else rest
    table = _table(names, texts, cut, log)
    table.title = " ".join(" ".join(own) for own in titles if sum(map(bool, own)) == 1)
    return table


def _text(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def _texts(cells: Sequence[object]) -> list[str]:
    return [_text(cell) for cell in cells]


def _likeness_to_header(cells: Sequence[object]) -> tuple[int, int]:
    """How many of the cells are words, and how many of those are usual headers."""
    texts = [text for text in _texts(cells) if text and np.isnan(number_in(text))]
    usual = [own for own in texts if names_ids(own) or names_people(own) or plain(own) in NAME]
    return len(texts), len(usual)


def _whole_header(
    texts: list[str], above: list[list[str]], rows: Iterator[Row], placing: Sequence[str]
) -> tuple[list[str], Iterable[Row]]:
    """A header over several rows: cells above fill its gaps, or a row below divides its titles."""
    if above and ("" in texts or len(above[-1]) > len(texts)):
        for upper in above[::-1][:2]:
            texts = [own or other for own, other in zip_longest(texts, upper, fillvalue="")]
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
    unclosed = np.array([isinstance(cells, Unclosed) for cells in body])
    table = table.rejecting(
        unclosed,
        "with an open quote",
        lambda _: "a quote opens and is never closed",
        "Close or remove it.",
    )
    body = [cells for cells in body if not isinstance(cells, Unclosed)]
    return table.rejecting(
        _too_long(body, width),
        "with too many cells",
        lambda row: f"there are {len(body[row])} cells, but the header has {width} columns",
        "Put quotes around names and numbers that hold a comma or other separator.",
    )


def _too_long(body: Sequence[Sequence[object]], width: int) -> np.ndarray:
    """Rows that a stray separator has shifted: past the header, or into an empty last column."""
    long = np.array([len(cells) > width for cells in body])
    if long.any():
        usual = max(width, Counter(map(len, body)).most_common(1)[0][0])
        ends_empty = 2 * sum(not any(_texts(own[width - 1 :])) for own in body) >= len(body)
        for row in np.flatnonzero(long).tolist():
            shifted = ends_empty and len(body[row]) > usual
            long[row] = any(_texts(body[row][width - shifted :]))
    return long


def _columns(names: Sequence[str], body: Sequence[Sequence[object]]) -> dict[str, list[object]]:
    columns: dict[str, list[object]] = {}
    for index, name in enumerate(names):
        unique = name if name not in columns else f"{name} (column {index + 1})".strip()
        cells = [row[index] if index < len(row) else "" for row in body]
        columns[unique] = [
            _GUARD.sub(r"\1", cell) if isinstance(cell, str) and cell[:1] in ("'", "=") else cell
            for cell in cells
        ]
    return columns
