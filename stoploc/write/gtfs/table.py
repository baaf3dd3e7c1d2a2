"""Edits a feed's table row by row, and keeps every byte that need not change."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import PurePosixPath
from typing import NamedTuple

from stoploc.base.errors import InputError
from stoploc.read.common.archive import Archive
from stoploc.read.common.encodings import marked_encoding
from stoploc.read.formats.gtfs.cells import FORM, MOST_LINES, Repair, Span
from stoploc.read.formats.gtfs.lines import wide_encoding
from stoploc.read.formats.gtfs.tables import ABOVE_HEADER, layout_in

BLOCK = 2**20  # bytes read at once

_LINE = re.compile(rb"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")
_QUOTED = re.compile(rb'"([^"]*(?:""[^"]*)*)"( *)')
_BLANK = Repair("read", "blank")


class RawRow(NamedTuple):
    """A row of a table as it was written."""

    line: int  # the number of its first line, or 0 for a line that is no row of data
    raw: bytes
    repair: Repair | None  # how the reader finds its cells, if the row is malformed


class RawTable:
    """A table as it was written, whose cells are found where the reader finds them.

    Values are decoded as Latin-1, as the reader's are. A table in UTF-16 or UTF-32 is handled as
    UTF-8 until it is `encoded`.
    """

    def __init__(self, archive: Archive, path: PurePosixPath, needed: list[str]) -> None:
        self._archive, self._path = archive, path
        self.name, self.source = path.name.lower(), f"{archive.source}, {path.name}"
        with archive.open(path) as stream:
            self.wide = _wide(stream.read(200))
        head = list(islice(self._lines(), ABOVE_HEADER))
        known = ("stop_id", "from_stop_id", "trip_id", "fare_id", "record_id")
        block = b"\n".join(map(_body, head))
        self._layout, self._above = layout_in(block, self.source, needed, known)
        self.header = self._layout.header
        self.column = {name: self.header.index(name) for name in self.header}
        self.end = (head and _end(head[self._above - 1])) or b"\r\n"
        self._spans: dict[bytes, list[Span]] = {}

    def rows(self) -> Iterator[RawRow]:
        """Yield every row, header and blank lines included. Their bytes are the whole file."""
        lines, layout, ahead = self._lines(), self._layout, deque[bytes]()
        yield from (RawRow(0, line, None) for line in islice(lines, self._above))
        number, readings = self._above + 1, dict[bytes, Repair | None]()
        while raw := ahead.popleft() if ahead else next(lines, b""):
            form, span = _body(raw).translate(FORM), 1
            if form not in readings:
                odd = None if layout.is_sound(form) else layout.repair(form)
                readings[form] = _BLANK if layout.is_blank(form) else odd
            reading = readings[form]
            if reading and reading is not _BLANK and form.count(b'"') % 2:
                ahead.extend(islice(lines, max(MOST_LINES - len(ahead), 0)))
                forms = [form, *(_body(line).translate(FORM) for line in ahead)]
                if (span := layout.lines_in_row(forms, 0)) > 1:
                    raw, reading = raw + b"".join(ahead.popleft() for _ in range(span - 1)), None
            yield RawRow(0 if reading is _BLANK else number, raw, reading)
            number += span

    def cells(self, row: RawRow) -> list[bytes]:
        """Return a row's cells with their quotes, mended if the reader mends the row."""
        body, reading = _body(row.raw), row.repair
        if reading and reading.spans:
            body = self._layout.rewritten(body, reading.spans)
        if b'"' not in body:
            return body.split(self._layout.separator)
        if (form := body.translate(FORM)) not in self._spans:
            self._spans[form] = self._layout.pieces(form)
        return [body[start:end] for start, end in self._spans[form]]

    def values(self, row: RawRow) -> dict[str, str]:
        """Return a row's values by column: none if it is no row, or does not fit the columns."""
        if not row.line or is_lost(row):
            return {}
        cells = self.cells(row) + [b""] * len(self.header)
        return {name: _value(cells[at]) for name, at in self.column.items()}

    def may_hold(self, row: RawRow, column: str) -> list[str]:
        """Return what a row of too many cells has in a column, counted from either end."""
        cells, at = self.cells(row), self.column[column]
        return [
            _value(cells[place]) for place in (at, at - len(self.header)) if abs(place) < len(cells)
        ]

    def refusal(self, line: int, fault: str) -> InputError:
        """Return the error for a line whose `fault` keeps the plan from being built in."""
        return InputError(
            f"{self.source}, line {line} {fault}, so the plan cannot be built into it. "
            "Correct or delete that line."
        )

    def changed(self, row: RawRow, values: Mapping[str, str]) -> bytes:
        """Return the row with these values in the columns that exist. Quotes stay quotes."""
        cells = self.cells(row)
        for name, value in values.items():
            if (at := self.column.get(name)) is not None:
                cells += [b""] * (at + 1 - len(cells))
                cells[at] = self._cell(value, cells[at].startswith(b'"'))
        return self._layout.separator.join(cells) + _end(row.raw)

    def new_row(self, values: Mapping[str, str]) -> bytes:
        """Return a row with these values, and with the other columns blank."""
        cells = (self._cell(values.get(name, ""), False) for name in self.header)
        return self._layout.separator.join(cells) + self.end

    def ended(self, raw: bytes) -> bytes:
        """Return the row with a line end, so that another can follow."""
        return raw if raw.endswith((b"\n", b"\r")) else raw.rstrip(b"\x1a") + self.end

    def extended(self, lines: Iterable[bytes], new: list[dict[str, str]]) -> Iterator[bytes]:
        """Yield these lines, with the new rows after the last of them that is not empty."""
        held: list[bytes] = []  # the latest row, and the empty lines after it
        for raw in lines:
            if not self._layout.is_blank(_body(raw).translate(FORM)):
                yield from held
                held = []
            held.append(raw)
        if new:
            held[:1] = [self.ended(held[0]), *map(self.new_row, new)]
        yield from held

    def encoded(self, rows: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the rows in large blocks, in the file's encoding."""
        rest = iter(rows)
        while some := list(islice(rest, 10_000)):
            block = b"".join(some)
            if self.wide:
                block = block.decode("utf-8", "surrogatepass").encode(self.wide, "surrogatepass")
            yield block

    def _cell(self, value: str, quoted: bool) -> bytes:
        cell = value.encode("latin-1")
        if quoted or b'"' in cell or self._layout.separator in cell:
            return b'"%b"' % cell.replace(b'"', b'""')
        return cell

    def _lines(self) -> Iterator[bytes]:
        decoder = self.wide and codecs.getincrementaldecoder(self.wide)("surrogatepass")
        with self._archive.open(self._path) as stream:
            rest = b""
            while data := stream.read(BLOCK):
                if decoder:
                    data = decoder.decode(data).encode("utf-8", "surrogatepass")
                block = rest + data
                whole = block.rstrip(b"\r")  # the LF of a CR may be in the next block
                lines = _split(whole)
                rest = (lines.pop() if lines else b"") + block[len(whole) :]
                yield from lines
            yield from _split(rest)


def is_lost(row: RawRow) -> bool:
    """Tell whether the reader leaves the row out, as it cannot tell its cells apart."""
    return row.repair is not None and row.repair.outcome == "left out"


def _split(block: bytes) -> list[bytes]:
    if b"\r" not in block:
        return io.BytesIO(block).readlines()
    return _LINE.findall(block) if b"\r\r\n" in block else block.splitlines(keepends=True)


def _body(raw: bytes) -> bytes:
    """Return a line without its end, NUL bytes or byte-order mark."""
    return raw.rstrip(b"\r\n\x1a").replace(b"\0", b"").removeprefix(codecs.BOM_UTF8)


def _end(raw: bytes) -> bytes:
    return raw[len(raw.rstrip(b"\r\n")) :]


def _value(cell: bytes) -> str:
    cell = cell.lstrip(b" ")
    if cell.startswith(b'"') and (found := _QUOTED.fullmatch(cell)):
        cell = b" ".join(found[1].replace(b'""', b'"').splitlines()) + found[2]
    return cell.decode("latin-1")


def _wide(head: bytes) -> str | None:
    """Return the encoding of a file that begins like this, if it is UTF-16 or UTF-32.

    It names the byte order, so that a byte-order mark is read and written as a character.
    """
    marked = marked_encoding(head)
    return f"{marked}-{'le' if head[0] == 0xFF else 'be'}" if marked else wide_encoding(head)
