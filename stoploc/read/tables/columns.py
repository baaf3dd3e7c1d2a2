"""Reads the columns of a table: a CSV file's, a sheet's, or the properties of features."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.wording import Wording
from stoploc.read.common.log import Log
from stoploc.read.tables import headers
from stoploc.read.tables.measures import measure_of
from stoploc.read.tables.naming import names_in
from stoploc.read.tables.numbers import (
    is_blank,
    other_mark,
    parse,
    parse_column,
    readings,
    text_of,
)
from stoploc.read.tables.withheld import withheld

SAMPLE_ROWS = 60  # that show what a column holds


@note(Severity.WARNING)
def decimal_mark_guessed(say: Wording, cell: str, header: str, value: float) -> str:
    return (
        f"“{cell}” in the column “{header}” could be read two ways, and was read as {value:.10g}. "
        f"If that is wrong, give the decimal mark{say.flag('--decimal')}."
    )


@note()
def loads_scaled(say: Wording, header: str, scale: int) -> str:
    return f"“{header}” was multiplied by {scale:,}, as its header says."


@phrase
def remedy_for_bad_weights(say: Wording) -> str:
    return f"Write numbers of 0 or more, or name another column{say.flag('--weight')}."


@dataclass(frozen=True)
class CountColumn:
    """A column of counts, whose `values` are NaN where a cell is blank, withheld or bad."""

    values: Floats
    withheld: Mask  # where a sign or code stands for a count that is not given
    bad: Mask  # where a cell is other text, or negative


@dataclass
class DataTable:
    """The cells of a table by their headers, with the log of the file that it was read from."""

    log: Log
    columns: dict[str, list[object]]
    rows: list[str]  # where each row stands in the file, such as "line 7"
    mark: str | None = None  # the decimal mark of the file, once a column has shown it
    noun: str = "row"  # what notes call a row
    title: str = ""  # what stands above the header
    captions: dict[str, str] = field(default_factory=dict)  # and right below, such as units
    placing: tuple[str, ...] = ()  # the columns that gave the coordinates
    km2: Floats | None = None  # the area of each row's cell or polygon
    stop_ids: tuple[str, ...] = ()  # of all rows, left out or not

    def header_among(self, known: Sequence[str]) -> str | None:
        """Return the header that comes first among the `known` ones, if the table has any."""
        return next(iter(headers.find(self.columns, known)), None)

    def only(self, rows: Sequence[int]) -> DataTable:
        """Return a table of these rows, in this order. Nothing is logged."""
        columns = {header: [cells[row] for row in rows] for header, cells in self.columns.items()}
        km2 = None if self.km2 is None else self.km2[list(rows)]
        return replace(self, columns=columns, rows=[self.rows[row] for row in rows], km2=km2)

    def sample(self) -> dict[str, list[object]]:
        """Return the columns with a few of their rows, evenly picked."""
        step = 1 + len(self.rows) // SAMPLE_ROWS
        return {header: cells[::step] for header, cells in self.columns.items()}

    def places(self, rows: Mask) -> list[str]:
        """Return where these rows stand in the file."""
        return [self.rows[row] for row in np.flatnonzero(rows)]

    def without(self, rows: Mask, why: str) -> DataTable:
        """Return the table without these rows, and log them as left out."""
        self.log.skip(self.places(rows), self.noun, why)
        return self.only(np.flatnonzero(~rows).tolist()) if rows.any() else self

    def rejecting(
        self, rows: Mask, why: str, cause: Callable[[int], str], remedy: str
    ) -> DataTable:
        """Return the table without these bad rows, or refuse the file if most of it is bad.

        `cause` says what is wrong with the row of a given number.
        """
        if not rows.any():
            return self
        first_cause = cause(int(rows.argmax()))
        self.log.reject(self.places(rows), len(rows), self.noun, why, first_cause, remedy)
        return self.only(np.flatnonzero(~rows).tolist())

    def names(self) -> tuple[str, ...]:
        """Return a name for each row, which is empty if it has neither a name nor an id."""
        return names_in(self.columns, len(self.rows), self.log)

    def coordinates(self, x_header: str, y_header: str, *, strict: bool = True) -> Floats:
        """Return rows of (x, y), NaN where a cell is blank. Both have the same decimal mark.

        A cell that is no number is refused if `strict`, and otherwise NaN too.
        """
        cells = self.columns[x_header] + self.columns[y_header]
        options = readings(cells)
        if len(options) == 1:
            (mark,) = options
        else:  # nobody groups the thousands of coordinates that are all below a million
            mark = "," if any("," in str(cell) for cell in cells) else "."
        if strict:
            return np.column_stack([self.numbers(axis, mark) for axis in (x_header, y_header)])
        values = options[mark]
        if _mostly_have_other_mark(cells, mark) and not (np.abs(values) >= 1e6).any():
            mark = other_mark(mark)  # one odd cell had the first mark
            values = parse_column(cells, mark)
        self._learn_mark(mark, cells)
        return np.column_stack(np.split(values, 2))

    def values(self, header: str, mark: str | None = None) -> Floats:
        """Return a column as numbers, NaN where a cell is none.

        The decimal `mark` is used if the column can be read with either.
        """
        options = readings(self.columns[header])
        if len(options) > 1:
            return options[mark] if mark else self._choose_reading(header, options)
        mark, values = next(iter(options.items()))
        self._learn_mark(mark, self.columns[header])
        return values

    def numbers(self, header: str, mark: str | None = None) -> Floats:
        """Return a column as numbers, NaN where it is blank. Anything else in it is refused."""
        values = self.values(header, mark)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if not is_blank(self.columns[header][row]):
                raise InputError(
                    f"{self.log.source}, {self.rows[row]}: {self.not_a_number(header, row)}. "
                    "Correct it, or remove the row."
                )
        return values

    def not_a_number(self, header: str, row: int) -> str:
        """Return the words which say that this cell is not a number."""
        text = text_of(self.columns[header][row])[:60]
        return f"“{text}” in the column “{header}” is not a number"

    def _learn_mark(self, mark: str, cells: Sequence[object]) -> None:
        """Take the mark with which these cells were read as the file's, if any of them has it."""
        if any(isinstance(cell, str) and mark in cell for cell in cells[:10_000]):
            self.mark = mark

    def _choose_reading(self, header: str, options: dict[str, Floats]) -> Floats:
        """Read a column such as 1,234, where the mark may separate thousands or decimals."""
        given = self.log.hints.decimal
        mark = given if given in options else self.mark or "."
        self.log.guess("decimal", "Decimal mark", [mark], list(options))
        if mark != given:
            row = int(np.nan_to_num(np.abs(options["."] - options[","])).argmax())
            cell = str(self.columns[header][row])
            self.log.note(decimal_mark_guessed(cell, header, float(options[mark][row])))
        return options[mark]

    def counts(self, header: str, what: str) -> Floats:
        """Return a column of counts, NaN where it is blank. Anything else in it is refused.

        `what` is the noun for one count in messages, such as "weight".
        """
        values = self.numbers(header)
        if (values < 0).any():
            row = int((values < 0).argmax())
            name = f" ({self.names()[row]})" if self.names()[row] else ""
            raise InputError(
                f"{self.log.source}, {self.rows[row]}{name}: the {what} “{header}” is "
                f"{values[row]:g}. A {what} cannot be negative: make it 0 or more."
            )
        return values

    def counted(self, header: str) -> CountColumn:
        """Return a column of counts with its withheld and bad cells marked, and refuse none."""
        cells, values = self.columns[header], self.values(header)
        is_withheld, bad = withheld(cells, values), ~(values >= 0)
        for row in np.flatnonzero(bad):
            bad[row] = not (is_withheld[row] or is_blank(cells[row]))
        return CountColumn(np.where(values >= 0, values, np.nan), is_withheld, bad)

    def reject_counts(self, header: str, what: str, bad: Mask, noun: str, why: str) -> None:
        """Log the `bad` cells of a column of counts, or refuse the file if most of it is bad.

        `noun` is what is left out for each of them: its row, or only its value.
        """
        if not bad.any():
            return
        row = int(bad.argmax())
        cause = self.not_a_number(header, row)
        text = text_of(self.columns[header][row])
        if text and parse(text, self.mark or ".") < 0:
            cause = f"“{header}” is {text}, but a {what} cannot be negative"
        remedy = remedy_for_bad_weights() if what == "weight" else "Write numbers of 0 or more."
        among = len(bad) if noun == self.noun else max(len(bad), 2)  # a lone line needs no load
        self.log.reject(self.places(bad), among, noun, why, cause, remedy)

    def optional(self, header: str, what: str) -> Floats:
        """Return counts that a row can do without: a bad one becomes NaN, and its row stays."""
        counted = self.counted(header)
        self.reject_counts(header, what, counted.bad, f"{what} value", "of no use")
        return counted.values

    def loads(self) -> Floats:
        """Return the passenger load of each row, NaN where it is unknown."""
        if (header := self.header_among(headers.LOAD)) is None:
            return np.full(len(self.rows), np.nan)
        if (scale := measure_of(header).scale) > 1:
            self.log.note(loads_scaled(header, scale))
        return self.optional(header, "load") * scale


def _mostly_have_other_mark(cells: list[object], mark: str) -> bool:
    """Tell whether most of a sample of the cells have the other decimal mark, but not this one."""
    filled = [cell for cell in cells[:: 1 + len(cells) // SAMPLE_ROWS] if not is_blank(cell)]
    texts = (cell for cell in filled if isinstance(cell, str))
    return 2 * sum(other_mark(mark) in text and mark not in text for text in texts) > len(filled)
