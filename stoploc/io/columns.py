"""Reads the columns of a table: a CSV file's, a sheet's, or the properties of features."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stoploc.arrays import Floats, Mask
from stoploc.errors import InputError
from stoploc.io import headers
from stoploc.io.headers import find, plain
from stoploc.io.hints import NONE, Guess, Log, Question, named, quoted
from stoploc.io.numbers import is_blank, readings
from stoploc.phrases import count, listing

MOST_GROUPS = 12


@dataclass
class Table:
    """Columns by header. `rows` says where each row stands in the file, such as "line 7"."""

    log: Log
    columns: dict[str, list[object]]
    rows: list[str]
    mark: str | None = None  # the file's decimal mark, once a column has shown it

    def only(self, rows: Sequence[int]) -> Table:
        columns = {header: [cells[row] for row in rows] for header, cells in self.columns.items()}
        return replace(self, columns=columns, rows=[self.rows[row] for row in rows])

    def without(self, rows: Mask, why: str) -> Table:
        self.log.skip([self.rows[row] for row in np.flatnonzero(rows)], "row", why)
        return self.only(np.flatnonzero(~rows).tolist()) if rows.any() else self

    def names(self) -> tuple[str, ...]:
        wanted, every = self.log.hints.name, list(self.columns)
        found = [] if wanted == NONE else named([wanted], every) or find(every, headers.NAME)
        if self.rows and every:
            self.log.guess("name", "Names", found[:1] or [NONE], [NONE, *every])
        for header in found[:1]:
            cells = (
                "" if cell is None or cell != cell else str(cell).strip()
                for cell in self.columns[header]
            )
            # JSON may escape half a surrogate pair, which no file or page can hold.
            return tuple(cell.encode(errors="replace").decode() for cell in cells)
        return ("",) * len(self.rows)

    def coordinates(self, across: str, up: str) -> Floats:
        """Rows of (x, y), NaN where a cell is blank. Both axes are written the same way."""
        cells = self.columns[across] + self.columns[up]
        marks = list(readings(cells))
        # Nobody groups the thousands of coordinates that are all below a million.
        mark = marks[0] if len(marks) == 1 else ".,"[any("," in str(cell) for cell in cells)]
        return np.column_stack([self.numbers(axis, mark) for axis in (across, up)])

    def numbers(self, header: str, mark: str | None = None) -> Floats:
        """A column of numbers, NaN where it is blank. Anything else in it is refused."""
        cells = self.columns[header]
        options = readings(cells)
        if len(options) > 1:
            values = options[mark] if mark else self._choose(header, options)
        else:
            mark, values = next(iter(options.items()))
            if any(isinstance(cell, str) and mark in cell for cell in cells[:10_000]):
                self.mark = mark
        for row in np.flatnonzero(np.isnan(values)):
            if not is_blank(cells[row]):
                raise InputError(
                    f"{self.log.source}, {self.rows[row]}: “{str(cells[row])[:60]}” in the column "
                    f"“{header}” is not a number like the others. Correct it, or remove the row."
                )
        return values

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
        values = self.numbers(header)
        for row in np.flatnonzero(values < 0):
            name = f" ({self.names()[row]})" if self.names()[row] else ""
            raise InputError(
                f"{self.log.source}, {self.rows[row]}{name}: the {what} “{header}” is "
                f"{values[row]:g}. A {what} cannot be negative: make it 0 or more."
            )
        return values

    def loads(self) -> Floats:
        for header in find(self.columns, headers.LOAD)[:1]:
            return self.counts(header, "load")
        return np.full(len(self.rows), np.nan)

    def demand(self) -> dict[str, Any]:
        """A layer's weights, every other column of counts, and the points' own radii and gauges."""
        numbers, groups = self._number_columns(), dict[str, Floats]()
        header = self._weight_column(numbers)
        self.log.guess(
            "weight",
            "People",
            [header or NONE],
            list(dict.fromkeys([*numbers, header or NONE, NONE])),
        )
        found: dict[str, Any] = {"weights": self._weights(header)}
        for other in numbers:
            if other != header and not headers.NO_COUNT.search(other) and len(groups) < MOST_GROUPS:
                with suppress(InputError):  # a column with text or negative numbers counts nobody
                    groups[other] = np.nan_to_num(self.counts(other, "count"))
        for own in find(self.columns, ("radius",))[:1]:
            radii = self.counts(own, "radius") * (1000 if "km" in own.lower() else 1)
            found["radii"] = np.where(radii > 0, radii, np.nan)
            self.log.note(f"points with a “{own}” have that as their own radius.")
        for own in find(self.columns, ("gauge",))[:1]:
            found["gauges"] = tuple("" if is_blank(c) else str(c) for c in self.columns[own])
            self.log.note(f"points with a “{own}” have that as their own distance.")
        return {
            **found,
            "groups": {name: values for name, values in groups.items() if values.any()},
        }

    def _weights(self, header: str | None) -> Floats:
        if header is None:
            return np.ones(len(self.rows))
        values = self.counts(header, "weight")
        if blank := [self.rows[row] for row in np.flatnonzero(np.isnan(values))]:
            self.log.note(
                f"{count(len(blank), 'point')} with no “{header}” got weight 0 ({listing(blank)})."
            )
        return np.nan_to_num(values)

    def _number_columns(self) -> list[str]:
        known = (*headers.LONGITUDE, *headers.LATITUDE, *headers.X, *headers.Y, *headers.NAME)
        taken = [
            *find(self.columns, (*known, *headers.NO_WEIGHT)),
            self.log.hints.x,
            self.log.hints.y,
        ]
        return [
            header
            for header, cells in self.columns.items()
            if header not in taken and np.isfinite(next(iter(readings(cells[:200]).values()))).any()
        ]

    def _weight_column(self, numbers: list[str]) -> str | None:
        source, wanted, every = self.log.source, self.log.hints.weight, list(self.columns)
        ask = Guess("weight", "People", (), (*numbers, NONE))
        if wanted and wanted in (NONE, *self.columns):
            return None if wanted == NONE else wanted
        if wanted:
            ending = [h for h in every if h.casefold().endswith(f" {wanted.strip().casefold()}")]
            if len(alike := named([wanted], every) or find(every, [plain(wanted)]) or ending) == 1:
                return alike[0]
            raise Question(
                f"{source} has no column “{wanted}” to take weights from. "
                f"Name one of its columns: {quoted(every)}.",
                ask,
            )
        found = find(every, headers.WEIGHT)
        stems = ("population", "einwohner", "bevolkerung", "inhabitants", "demand", "weight")
        likely = [
            h
            for h in numbers
            if any(s in plain(h) for s in stems) and not headers.NO_COUNT.search(h)
        ]
        if len(found or likely) > 1:
            raise Question(
                f"{source} has several columns that could be the weight: "
                f"{quoted(found or likely)}. Name one as the weight column (--weight).",
                ask,
            )
        if others := [h for h in numbers if h not in found and not headers.NO_COUNT.search(h)]:
            others = [h for h in others if found or h not in likely]
        hint = f" To use {quoted(others)}, name it as the weight column (--weight)." * bool(others)
        if not (found or likely):
            self.log.notes.append(
                f"{source} has no column such as “population” or “weight”, "
                f"so every point counts 1.{hint}"
            )
            return None
        if others or not found:
            self.log.note(f"the column “{(found or likely)[0]}” was taken as the weight.{hint}")
        return (found or likely)[0]
