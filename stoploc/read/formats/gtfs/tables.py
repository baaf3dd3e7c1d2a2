"""Reads the tables of a GTFS feed as data frames, whose index is each row's line number."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError
from stoploc.base.notes import message_of
from stoploc.read.common import limits
from stoploc.read.common.archive import Archive, damage_to
from stoploc.read.common.log import Log
from stoploc.read.common.parsed import Parsed
from stoploc.read.common.questions import quoted
from stoploc.read.common.text import decode
from stoploc.read.formats.gtfs.cells import FORM, ColumnLayout
from stoploc.read.formats.gtfs.faults import Faults, Outcome
from stoploc.read.formats.gtfs.frames import categories_of, forms_in, frame_of, has_short_numbers
from stoploc.read.formats.gtfs.lines import blocks_of

ABOVE_HEADER = 20  # the first lines of a table, among which its header is looked for

_LONG = ("stop_times.txt", "shapes.txt")  # whose cells repeat


class RowFault(NamedTuple):
    """What became of the rows on these `lines` of a table, and why."""

    outcome: Outcome
    why: str
    lines: list[int]


class _SoundBlock(NamedTuple):
    """A block with one sound row on each line, and the `faults` that were found on the way."""

    block: bytes
    line_numbers: Ints  # of its rows in the file
    faults: list[RowFault]


class _Header(NamedTuple):
    """A line that may be a table's header, and how many of the wanted columns it names."""

    matches: int
    line_number: int
    separator: bytes
    columns: list[str]


class MissingPart(InputError):
    """A feed lacks a table or a column that is needed. `what` is its name."""

    def __init__(self, message: str, what: str) -> None:
        super().__init__(message)
        self.what = what


class Tables:
    """The tables of the feed in an archive that has its stop_times.txt at the path `anchor`.

    Cells are read as Latin-1, which keeps every byte, so ids match whatever the encoding is.
    `texts` decodes those that are shown. `faults` gathers the faulty rows of all tables.
    """

    def __init__(
        self, archive: Archive, anchor: PurePosixPath, log: Log, parsed: Parsed | None = None
    ) -> None:
        self._archive, self._anchor, self.log, self._parsed = archive, anchor, log, parsed
        self.faults = Faults(log)

    def has(self, name: str) -> bool:
        """Tell whether the feed has a file of this name."""
        return self._archive.beside(self._anchor, name) is not None

    def chunks(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Iterator[Any]:
        """Yield a table as data frames with just these columns, or nothing if it is not there.

        An `optional` column that the table lacks is filled with empty cells.
        """
        parse = partial(self._parse, name, needed, optional)
        key = (self._anchor, name, *needed, *optional)
        for part in self._parsed.stream(key, parse, _size) if self._parsed else parse():
            if isinstance(part, RowFault):
                self.faults.record(name, *part)
            else:
                yield part

    def _parse(self, name: str, needed: list[str], optional: tuple[str, ...]) -> Iterator[Any]:
        """Yield a table's data frames, and between them each `RowFault`."""

        source, path = f"{self.log.source}, {name}", self._archive.beside(self._anchor, name)
        if path is None:
            return
        with damage_to(source), self._archive.open(path) as stream:
            layout, first = None, 1
            for block in blocks_of(stream):
                if b"\0" in block:
                    lines = enumerate(block.split(b"\n"), first)
                    with_nul = [number for number, line in lines if b"\0" in line]
                    yield RowFault("mended", "with a NUL byte", with_nul)
                    block = block.replace(b"\0", b"")
                if layout is None:
                    if not block.strip():
                        return
                    layout, above = layout_in(block, source, needed, optional)
                    if len(below := block.split(b"\n", above)) <= above:
                        first += above
                        continue
                    block, first = below[above], first + above
                forms, size = forms_in(block)
                odd = [form for form in forms if not layout.is_plain(form)]
                block, rows, faults = self._sound_rows(layout, block, odd, first, size)
                yield from faults
                first += size
                present = [column for column in (*needed, *optional) if column in layout.header]
                if present and len(rows):
                    frame = _frame(name, block, layout, present, None if odd else forms)
                    yield _with_columns(frame, optional).set_axis(rows)

    def whole(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Any:
        """Return a whole table, whose first needed column is its id.

        Rows without an id are left out, and of rows with one id, the first counts.
        """
        import pandas as pd

        frames = []
        for chunk in self.chunks(name, needed, optional):
            frames.append(chunk)
            limits.check(sum(map(len, frames)), limits.ROWS, self.log.source, f"rows in {name}")
        if not frames:
            refusal = self.faults.refusal(f"no {name}, or no rows in it", "Fetch the feed again.")
            raise MissingPart(message_of(refusal), name)
        table = pd.concat(frames)
        ids = table[needed[0]]
        nameless, again = (ids == "").to_numpy(), ids.duplicated().to_numpy()
        self.faults.record(name, "left out", f"without a {needed[0]}", table.index[nameless])
        why = f"whose {needed[0]} an earlier row has"
        self.blame(name, "left out", why, ids[again & ~nameless])
        if nameless.all():
            raise self.faults.refusal(f"no rows in {name}", "Fetch the feed again.")
        return table[~(nameless | again)]

    def blame(self, name: str, outcome: Outcome, why: str, ids: Any) -> None:
        """Record the rows of these cells of a table as faulty, each with its id."""
        self.faults.record(name, outcome, why, ids.index, map(readable, ids))

    def texts(self, cells: Any) -> list[str]:
        """Return cells as text in the feed's encoding, for display."""
        given = cells.tolist()
        joined = "\n".join([" ".join(cell.split()) if cell.isascii() else cell for cell in given])
        lines = decode(b"x" + joined.encode("latin-1"), self.log)[1:].split("\n")
        return [line.strip() for line in lines][: len(cells)]

    def _sound_rows(
        self, layout: ColumnLayout, block: bytes, odd: list[bytes], first: int, size: int
    ) -> _SoundBlock:
        """Repair or drop the faulty rows of a block of `size` lines that begins at line `first`.

        Only the forms that are `odd` can have faults.
        """
        repairs = {
            form: None if layout.is_blank(form) else layout.repair(form)
            for form in odd
            if not layout.is_sound(form)
        }
        if not repairs:
            return _SoundBlock(block, first + np.arange(size), [])
        forms = block.translate(FORM).split(b"\n")
        lines, kept = block.split(b"\n"), np.ones(len(forms), dtype=bool)
        faulty: dict[Any, list[int]] = {}
        for row in [row for row, form in enumerate(forms) if form in repairs]:
            if not kept[row] or layout.is_blank(forms[row]):
                kept[row] = False
            elif (span := layout.lines_in_row(forms, row)) > 1:
                lines[row], kept[row + 1 : row + span] = b" ".join(lines[row : row + span]), False
            elif repair := repairs[forms[row]]:
                faulty.setdefault((repair.outcome, repair.why), []).append(first + row)
                kept[row] = repair.outcome != "left out"
                if repair.spans:
                    lines[row] = layout.rewritten(lines[row], repair.spans)
        faults = [RowFault(outcome, why, numbers) for (outcome, why), numbers in faulty.items()]
        rows = np.flatnonzero(kept)
        return _SoundBlock(b"\n".join([lines[row] for row in rows.tolist()]), first + rows, faults)


def _frame(
    name: str, block: bytes, layout: ColumnLayout, columns: list[str], forms: set[bytes] | None
) -> Any:
    """Parse these columns of a block of sound rows, with the quicker parser where that is safe.

    `forms` has the forms of the rows if all are plain, and is None otherwise.
    """
    wanted = {layout.header.index(column): column for column in columns}
    if forms is not None and name == "stop_times.txt":
        return categories_of(block, layout, wanted, short=False)
    if forms is not None and name == "shapes.txt" and has_short_numbers(forms, layout, wanted):
        return categories_of(block, layout, wanted, short=True)
    return frame_of(block, layout, wanted, name in _LONG)


def _with_columns(frame: Any, columns: tuple[str, ...]) -> Any:
    """Return the data frame with empty cells for those of these columns that it lacks."""
    import pandas as pd  # slow to import

    empty = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
    return frame.assign(**{column: empty for column in columns if column not in frame})


def _size(part: Any) -> int:
    """Return about how many bytes of memory a data frame or a `RowFault` takes."""
    if isinstance(part, RowFault):
        return 40 * len(part.lines)
    return int(part.memory_usage(deep=True).sum())


def layout_in(
    block: bytes, source: str, needed: list[str], optional: tuple[str, ...]
) -> tuple[ColumnLayout, int]:
    """Return a table's columns and the line number of its header, from its first block.

    The header is the line that names most of the columns that are wanted.
    """
    found = []
    for above, line in enumerate(block[:200_000].split(b"\n", ABOVE_HEADER)[:ABOVE_HEADER], 1):
        separator = max((b",", b";", b"\t", b"|"), key=line.count)
        header = [
            re.sub(rb"[ -]", b"_", re.sub(rb"[^\w -]", b"", cell).strip()).lower().decode()
            for cell in line.split(separator)
        ]
        found.append(_Header(len({*needed, *optional} & set(header)), above, separator, header))
    _, above, separator, header = max(found, key=lambda candidate: candidate.matches)
    limits.check(len(header), limits.COLUMNS, source, "columns")
    if missing := [column for column in needed if column not in header]:
        remedy = "Correct its first line, or fetch the feed again."
        raise MissingPart(f"{source} has no column {quoted(missing)}. {remedy}", missing[0])
    while len(header) > 1 and not header[-1]:
        header.pop()
    return ColumnLayout(header, separator, needed), above


def readable(cell: str) -> str:
    """Return one cell as text, where its encoding is not worth a guess."""
    try:
        return cell.encode("latin-1").decode().strip()
    except UnicodeError:
        return cell.strip()


def coded(cells: Any) -> tuple[Ints, list[Any]]:
    """Return each cell's index in a list of different values, and that list.

    The list may have values that are in no cell.
    """
    known = cells.dtype == "category" and len(cells.dtype.categories) <= len(cells)
    codes, values = (cells.array.codes, cells.array.categories) if known else cells.factorize()
    return codes, values.tolist()


def numbers_in(cells: Any) -> Floats:
    """Return the number in each cell, or NaN where it holds none. A decimal comma is allowed."""
    import pandas as pd

    if cells.dtype.kind in "iuf":
        return np.asarray(cells, dtype=float)
    codes, different = coded(cells)
    plain = [readable(str(value)).replace(",", ".").replace("−", "-") for value in different]
    numbers = pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce")
    return np.asarray(numbers, dtype=float).take(codes)
