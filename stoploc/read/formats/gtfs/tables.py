"""The tables of a GTFS feed, with each row under its line number."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.archive import Archive, damage_to
from stoploc.read.common.hints import Log, quoted
from stoploc.read.common.parsed import Parsed
from stoploc.read.common.text import decode
from stoploc.read.formats.gtfs.cells import FORM, Layout
from stoploc.read.formats.gtfs.faults import Faults, Outcome
from stoploc.read.formats.gtfs.frames import categories_of, forms_in, frame_of, has_short_numbers
from stoploc.read.formats.gtfs.lines import blocks_of

ABOVE_HEADER = 20  # lines

_LONG = ("stop_times.txt", "shapes.txt")  # whose cells repeat

Fault = tuple[Outcome, str, list[int]]  # of the rows on these lines


class Lacking(InputError):
    """`what` is the table or column that a feed does not have."""

    def __init__(self, message: str, what: str) -> None:
        super().__init__(message)
        self.what = what


class Tables:
    """Cells are Latin-1, which keeps every byte: ids match whatever the encoding is."""

    def __init__(
        self, archive: Archive, anchor: PurePosixPath, log: Log, parsed: Parsed | None = None
    ) -> None:
        self._archive, self._anchor, self.log, self._parsed = archive, anchor, log, parsed
        self.faults = Faults(log)

    def has(self, name: str) -> bool:
        return self._archive.beside(self._anchor, name) is not None

    def chunks(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Iterator[Any]:
        """Data frames with just these columns. A table that is not there has no rows."""
        parse = partial(self._parse, name, needed, optional)
        key = (self._anchor, name, *needed, *optional)
        for part in self._parsed.stream(key, parse, _size) if self._parsed else parse():
            if isinstance(part, tuple):
                self.faults.rows(name, *part)
            else:
                yield part

    def _parse(self, name: str, needed: list[str], optional: tuple[str, ...]) -> Iterator[Any]:
        """The data frames, and between them each `Fault`."""
        import pandas as pd  # slow to import

        source, path = f"{self.log.source}, {name}", self._archive.beside(self._anchor, name)
        if path is None:
            return
        with damage_to(source), self._archive.open(path) as stream:
            layout, first = None, 1
            for block in blocks_of(stream):
                if b"\0" in block:
                    lines = enumerate(block.split(b"\n"), first)
                    yield "mended", "with a NUL byte", [n for n, row in lines if b"\0" in row]
                    block = block.replace(b"\0", b"")
                if layout is None:
                    if not block.strip():
                        return
                    layout, above = layout_in(block, source, needed, optional)
                    if len(below := block.split(b"\n", above)) <= above:
                        first += above
                        continue
                    block, first = below[above], first + above
                (forms, size), header = forms_in(block), layout.header
                odd = [form for form in forms if not layout.is_plain(form)]
                block, rows, faults = self._sound_rows(layout, block, odd, first, size)
                yield from faults
                wanted = {header.index(c): c for c in (*needed, *optional) if c in header}
                first += size
                if not wanted or not len(rows):
                    continue
                short = (
                    name == "shapes.txt" and not odd and has_short_numbers(forms, layout, wanted)
                )
                if short or (name == "stop_times.txt" and not odd):
                    chunk = categories_of(block, layout, wanted, short)
                else:
                    chunk = frame_of(block, layout, wanted, name in _LONG)
                empty = pd.Categorical.from_codes(np.zeros(len(chunk), np.int8), [""])
                lacking = {c: empty for c in optional if c not in header}
                yield chunk.assign(**lacking).set_axis(rows)

    def whole(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Any:
        """A table whose first needed column is its id. Of rows with one id, the first counts."""
        import pandas as pd

        frames = []
        for chunk in self.chunks(name, needed, optional):
            frames.append(chunk)
            limits.check(sum(map(len, frames)), limits.ROWS, self.log.source, f"rows in {name}")
        if not frames:
            refusal = self.faults.refusal(f"no {name}, or no rows in it", "Fetch the feed again.")
            raise Lacking(str(refusal), name)
        table = pd.concat(frames)
        ids = table[needed[0]]
        nameless, again = (ids == "").to_numpy(), ids.duplicated().to_numpy()
        self.faults.rows(name, "left out", f"without a {needed[0]}", table.index[nameless])
        why = f"whose {needed[0]} an earlier row has"
        self.blame(name, "left out", why, ids[again & ~nameless])
        if nameless.all():
            raise self.faults.refusal(f"no rows in {name}", "Fetch the feed again.")
        return table[~(nameless | again)]

    def blame(self, name: str, outcome: Outcome, why: str, ids: Any) -> None:
        """Record the rows of these cells of a table as faulty, each with its id."""
        self.faults.rows(name, outcome, why, ids.index, map(readable, ids))

    def texts(self, cells: Any) -> list[str]:
        given = cells.tolist()
        joined = "\n".join([" ".join(cell.split()) if cell.isascii() else cell for cell in given])
        lines = decode(b"x" + joined.encode("latin-1"), self.log)[1:].split("\n")
        return [own.strip() for own in lines][: len(cells)]

    def _sound_rows(
        self, layout: Layout, block: bytes, odd: list[bytes], first: int, size: int
    ) -> tuple[bytes, Ints, list[Fault]]:
        """The block of `size` lines with one row on each, each row's line number in the file, and
        the faults. Only the forms that are `odd` can have any."""
        repairs = {
            form: None if layout.is_blank(form) else layout.repair(form)
            for form in odd
            if not layout.is_sound(form)
        }
        if not repairs:
            return block, first + np.arange(size), []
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
        faults = [(outcome, why, numbers) for (outcome, why), numbers in faulty.items()]
        rows = np.flatnonzero(kept)
        return b"\n".join([lines[row] for row in rows.tolist()]), first + rows, faults


def _size(part: Any) -> int:
    """Bytes in memory."""
    return 40 * len(part[2]) if isinstance(part, tuple) else int(part.memory_usage(deep=True).sum())


def layout_in(
    block: bytes, source: str, needed: list[str], optional: tuple[str, ...]
) -> tuple[Layout, int]:
    """The columns, from the line that names most of those wanted, and the lines up to there."""
    found = []
    for above, line in enumerate(block[:200_000].split(b"\n", ABOVE_HEADER)[:ABOVE_HEADER], 1):
        separator = max((b",", b";", b"\t", b"|"), key=line.count)
        header = [
            re.sub(rb"[ -]", b"_", re.sub(rb"[^\w -]", b"", cell).strip()).lower().decode()
            for cell in line.split(separator)
        ]
        found.append((len({*needed, *optional} & set(header)), above, separator, header))
    _, above, separator, header = max(found, key=lambda own: own[0])
    limits.check(len(header), limits.COLUMNS, source, "columns")
    if missing := [column for column in needed if column not in header]:
        remedy = "Correct its first line, or fetch the feed again."
        raise Lacking(f"{source} has no column {quoted(missing)}. {remedy}", missing[0])
    while len(header) > 1 and not header[-1]:
        header.pop()
    return Layout(header, separator, needed), above


def readable(cell: str) -> str:
    """One cell as text, where its encoding is not worth a guess."""
    try:
        return cell.encode("latin-1").decode().strip()
    except UnicodeError:
        return cell.strip()


def coded(cells: Any) -> tuple[Ints, list[Any]]:
    """Each cell's place among different values, and those. Some may be in no cell."""
    known = cells.dtype == "category" and len(cells.dtype.categories) <= len(cells)
    codes, values = (cells.array.codes, cells.array.categories) if known else cells.factorize()
    return codes, values.tolist()


def numbers_in(cells: Any) -> Floats:
    """NaN where a cell holds no number."""
    import pandas as pd

    if cells.dtype.kind in "iuf":
        return np.asarray(cells, dtype=float)
    codes, different = coded(cells)
    plain = [readable(str(own)).replace(",", ".").replace("−", "-") for own in different]
    numbers = pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce")
    return np.asarray(numbers, dtype=float).take(codes)
