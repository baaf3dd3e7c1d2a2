"""Reads the columns of a table: a CSV file's, a sheet's, or the properties of features."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.errors import InputError
from stoploc.read.common.hints import Log
from stoploc.read.tables import headers
from stoploc.read.tables.headers import find
from stoploc.read.tables.measures import measure_of
from stoploc.read.tables.naming import names_in
from stoploc.read.tables.numbers import is_blank, parse, parsed, readings, text_of
from stoploc.read.tables.withheld import withheld

SAMPLE = 60  # rows that show what a column holds


@dataclass(frozen=True)
class Counted:
    """A column of counts, NaN where a cell is blank, `withheld`, or `bad`: text or negative."""

    values: Floats
    withheld: Mask
    bad: Mask


@dataclass
class DataTable:
    """Columns by header. `rows` says where each row stands in the file, such as "line 7"."""

    log: Log
    columns: dict[str, list[object]]
    rows: list[str]
    mark: str | None = None  # the file's decimal mark, once a column has shown it
    noun: str = "row"
    title: str = ""  # what stands above the header
    captions: dict[str, str] = field(default_factory=dict)  # and right below, such as units
    placing: tuple[str, ...] = ()  # the columns that gave the coordinates
    km2: Floats | None = None  # the area of each row's cell or polygon
    stop_ids: tuple[str, ...] = ()  # of all rows, left out or not

    def only(self, rows: Sequence[int]) -> DataTable:
        columns = {header: [cells[row] for row in rows] for header, cells in self.columns.items()}
        km2 = None if self.km2 is None else self.km2[list(rows)]
        return replace(self, columns=columns, rows=[self.rows[row] for row in rows], km2=km2)

    def sample(self) -> dict[str, list[object]]:
        step = 1 + len(self.rows) // SAMPLE
        return {header: cells[::step] for header, cells in self.columns.items()}

    def places(self, rows: Mask) -> list[str]:
        return [self.rows[row] for row in np.flatnonzero(rows)]

    def without(self, rows: Mask, why: str) -> DataTable:
        self.log.skip(self.places(rows), self.noun, why)
        return self.only(np.flatnonzero(~rows).tolist()) if rows.any() else self

    def rejecting(
        self, rows: Mask, why: str, cause: Callable[[int], str], remedy: str
    ) -> DataTable:
        """The table without these bad rows, unless most are bad. `cause` tells one row's fault."""
        if not rows.any():
            return self
        first = cause(int(rows.argmax()))
        self.log.reject(self.places(rows), len(rows), self.noun, why, first, remedy)
        return self.only(np.flatnonzero(~rows).tolist())

    def names(self) -> tuple[str, ...]:
        return names_in(self.columns, len(self.rows), self.log)

    def coordinates(self, across: str, up: str, *, strict: bool = True) -> Floats:
        """Rows of (x, y), NaN where a cell is blank. Both axes are written the same way.

        A cell that is no number is refused if `strict`, and otherwise NaN too.
        """
        cells = self.columns[across] + self.columns[up]
        options = readings(cells)
        # Nobody groups the thousands of coordinates that are all below a million.
        mark = next(iter(options)) if len(options) == 1 else ".,"[any("," in str(c) for c in cells)]
        if strict:
            return np.column_stack([self.numbers(axis, mark) for axis in (across, up)])
        values, other = options[mark], ".,"[mark == "."]
        some = [cell for cell in cells[:: 1 + len(cells) // SAMPLE] if not is_blank(cell)]
        grouped = sum(isinstance(c, str) and other in c and mark not in c for c in some)
        if 2 * grouped > len(some) and not (np.abs(values) >= 1e6).any():
            mark, values = other, parsed(cells, other)  # one odd cell had the first mark
        self._learn(mark, cells)
        return np.column_stack(np.split(values, 2))

    def values(self, header: str, mark: str | None = None) -> Floats:
        """A column of numbers, NaN where a cell is none."""
        options = readings(self.columns[header])
        if len(options) > 1:
            return options[mark] if mark else self._choose(header, options)
        mark, values = next(iter(options.items()))
        self._learn(mark, self.columns[header])
        return values

    def numbers(self, header: str, mark: str | None = None) -> Floats:
        """A column of numbers, NaN where it is blank. Anything else in it is refused."""
        values = self.values(header, mark)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if not is_blank(self.columns[header][row]):
                raise InputError(
                    f"{self.log.source}, {self.rows[row]}: {self.no_number(header, row)}. "
                    "Correct it, or remove the row."
                )
        return values

    def no_number(self, header: str, row: int) -> str:
        return (
            f"“{text_of(self.columns[header][row])[:60]}” in the column “{header}” is not a number"
        )

    def _learn(self, mark: str, cells: Sequence[object]) -> None:
        if any(isinstance(cell, str) and mark in cell for cell in cells[:10_000]):
            self.mark = mark

    def _choose(self, header: str, options: dict[str, Floats]) -> Floats:
        """Read a column such as 1,234, where the mark may separate thousands or decimals."""
        row = int(np.nan_to_num(np.abs(options["."] - options[","])).argmax())
        given = self.log.hints.decimal
        mark = given if given in options else self.mark or "."
        self.log.guess("decimal", "Decimal mark", [mark], list(options))
        if mark != given:
            self.log.note(
                f"“{self.columns[header][row]}” in the column “{header}” could be read two ways, "
                f"and was read as {options[mark][row]:.10g}. If that is wrong, give the "
                "decimal mark (--decimal)."
            )
        return options[mark]

    def counts(self, header: str, what: str) -> Floats:
        """A column of counts, NaN where it is blank. Anything else in it is refused."""
        values = self.numbers(header)
        for row in np.flatnonzero(values < 0):
            name = f" ({self.names()[row]})" if self.names()[row] else ""
            raise InputError(
                f"{self.log.source}, {self.rows[row]}{name}: the {what} “{header}” is "
                f"{values[row]:g}. A {what} cannot be negative: make it 0 or more."
            )
        return values

    def counted(self, header: str) -> Counted:
        cells, values = self.columns[header], self.values(header)
        hidden, bad = withheld(cells, values), ~(values >= 0)
        for row in np.flatnonzero(bad):
            bad[row] = not (hidden[row] or is_blank(cells[row]))
        return Counted(np.where(values >= 0, values, np.nan), hidden, bad)

    def reject_counts(self, header: str, what: str, bad: Mask, noun: str, why: str) -> None:
        if not bad.any():
            return
        row = int(bad.argmax())
        cause = self.no_number(header, row)
        if (text := text_of(self.columns[header][row])) and parse(text, self.mark or ".") < 0:
            cause = f"“{header}” is {text}, but a {what} cannot be negative"
        remedy = "Write numbers of 0 or more"
        remedy += ", or name another column (--weight)." if what == "weight" else "."
        among = len(bad) if noun == self.noun else max(len(bad), 2)  # a lone line needs no load
        self.log.reject(self.places(bad), among, noun, why, cause, remedy)

    def optional(self, header: str, what: str) -> Floats:
        """Counts that a row can do without: a bad one is left out, and its row stays."""
        counted = self.counted(header)
        self.reject_counts(header, what, counted.bad, f"{what} value", "of no use")
        return counted.values

    def loads(self) -> Floats:
        for header in find(self.columns, headers.LOAD)[:1]:
            if (scale := measure_of(header).scale) > 1:
                self.log.note(f"“{header}” was multiplied by {scale:,}, as its header says.")
            return self.optional(header, "load") * scale
        return np.full(len(self.rows), np.nan)


Table = DataTable  # SHIM
