"""Reads delimited text."""

import csv
import io
from collections.abc import Iterator

from stoploc.errors import InputError
from stoploc.io.hints import Guess, Log, Question
from stoploc.io.layer import Layer, Role
from stoploc.io.table_reader import Row, find_table, table_layer

DELIMITERS = ",;\t|"


def read_csv(text: str, log: Log, role: Role) -> Layer:
    """The table is the one under whichever delimiter shows columns of coordinates."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a line's WKT can be long
    for delimiter in DELIMITERS:
        if table := find_table(csv_rows(text, delimiter, log.source), log):
            table.mark = {",": ".", ";": ","}.get(delimiter)
            return table_layer(table, role)
    first = text.strip()[:5000].splitlines()[0]
    names = tuple(next(csv.reader([first], delimiter=max(DELIMITERS, key=first.count))))
    raise no_coordinates(log, f"it starts with “{first[:80]}”", names)


def no_coordinates(log: Log, found: str, names: tuple[str, ...]) -> Question:
    hint, label = ("y", "Latitude, or y") if log.hints.x else ("x", "Longitude, or x")
    return Question(
        f"{log.source} has no columns of coordinates: {found}. Give it a header row with lon and "
        "lat (degrees), x and y (a projected system), or wkt, or name its columns (--x, --y).",
        Guess(hint, label, (), names) if len(names) > 1 else None,
    )


def csv_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    before = 0
    for row in reader:
        if (
            reader.line_num - before > 4
            and len(row) > 1
            and any(c.count("\n") > 3 and delimiter in c for c in row)
        ):
            raise InputError(f"{source}: a quote that opens on line {before + 1} is never closed.")
        before = reader.line_num
        yield f"line {before}", row
