"""Reads tables of delimited text, such as CSV, whichever delimiter they have."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.log import Log
from stoploc.read.common.questions import Guess, NoCoordinates
from stoploc.read.tables.coordinates import AXIS_LABELS
from stoploc.read.tables.finder import (
    HEAD_ROWS,
    Header,
    Row,
    UnclosedQuote,
    find_header,
    table_under,
)
from stoploc.read.tables.rows import table_layer

DELIMITERS = ",;\t|"
_REREADING = 20  # times that a file may be read over, because of quotes that are never closed


@phrase
def table_without_coordinates(say: Wording, source: str, found: str) -> str:
    return (
        f"{source} has no columns of coordinates: {found}. Give it a header row with lon and lat "
        "(degrees), x and y (a projected system), or wkt, or name its columns"
        f"{say.flag('--x, --y')}."
    )


class _DelimiterFit(NamedTuple):
    """How well a delimiter shows a table, the weightiest measure first. Higher is better."""

    header_names_coordinates: bool
    columns: int
    keeps_lone_column_whole: bool  # which may hold commas without quotes


def read_csv(text: str, log: Log, role: Role) -> Layer:
    """Read a table, with whichever delimiter shows columns of coordinates."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a line's WKT can be long
    lines, found = io.StringIO(text, newline="").readlines(), dict[str, Header]()
    for delimiter in DELIMITERS:
        head = list(islice(csv_rows(lines, delimiter, log.source), HEAD_ROWS))
        if header := find_header(head, log):
            found[delimiter] = header
            if header.names and header.width > 1:
                break
    if not found:
        first = text.strip()[:5000].splitlines()[0]
        if first == text.strip():
            raise InputError(
                f"{log.source} has no rows below its first line, “{first[:80]}”. It needs a "
                "header, and a row with coordinates for each point."
            )
        names = tuple(next(csv.reader([first], delimiter=max(DELIMITERS, key=first.count))))
        raise no_coordinates(log, f"it starts with “{first[:80]}”", names)

    def fit(delimiter: str) -> _DelimiterFit:
        header = found[delimiter]
        return _DelimiterFit(
            header.names, header.width, header.width == 1 and delimiter not in text
        )

    delimiter = max(found, key=fit)
    with no_collecting():
        table = table_under(found[delimiter], csv_rows(lines, delimiter, log.source), log)
    table.mark = {",": ".", ";": ","}.get(delimiter)
    return table_layer(table, role, found[delimiter].position)


def no_coordinates(log: Log, found: str, names: tuple[str, ...]) -> NoCoordinates:
    """Return the error for a table without coordinates, which offers its columns' `names`.

    `found` says what the file has in their place.
    """
    hint = "y" if log.hints.x else "x"
    return NoCoordinates(
        table_without_coordinates(log.source, found),
        Guess(hint, AXIS_LABELS[hint], (), names) if len(names) > 1 else None,
    )


def csv_rows(lines: Sequence[str], delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows. A quote that is never closed spoils its own line, and none after it."""
    done, reread = 0, 0
    while done < len(lines):
        start = done
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            end = start + reader.line_num
            if (end > done + 1 or end == len(lines)) and _has_open_quote(
                lines[done:end], row, delimiter
            ):
                reread += end - done
                if reread > _REREADING * len(lines) + 10_000:
                    raise InputError(
                        f"{source}: quotes open on line {done + 1} and many others, and are never "
                        "closed. Export it again."
                    )
                done += 1
                yield (
                    f"line {done}",
                    UnclosedQuote(lines[done - 1].replace('"', "").split(delimiter)),
                )
                break
            done = end
            yield f"line {done}", row


def _has_open_quote(lines: Sequence[str], row: list[str], delimiter: str) -> bool:
    """Tell whether an open quote swallowed these lines, or they are one row with a long cell."""
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        return len(lines) > 1 or "end of data" in str(error)
    whole_rows = all(line.count(delimiter) == len(row) - 1 > 1 for line in lines if line.strip())
    return len(lines) > 1 and whole_rows and not any(cell.endswith(")") for cell in row)
