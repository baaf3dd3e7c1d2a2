"""Finds and reads the columns of a table: a CSV file's, or the properties of GeoJSON features."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stoploc.arrays import Floats, Mask
from stoploc.errors import InputError
from stoploc.io.numbers import is_blank, readings
from stoploc.phrases import count, listing

# Headers are compared in lower case, without accents, units, spaces or signs. Earlier ones win.
LONGITUDE = ("lon", "longitude", "lng", "long", "stoplon", "laenge", "lange", "langengrad")
LATITUDE = ("lat", "latitude", "stoplat", "breite", "breitengrad")
X = ("x", "easting", "east", "xcoord", "xcoordinate", "coordx", "pointx", "rechtswert")
Y = ("y", "northing", "north", "ycoord", "ycoordinate", "coordy", "pointy", "hochwert")
GEOMETRY = ("wkt", "geometry", "geom", "thegeom", "wktgeom")
NAME = (
    *("name", "stopname", "stationname", "label", "town", "place", "city", "station", "stop"),
    *("municipality", "village", "gemeinde", "ort", "nom", "nombre", "nome", "naam", "title"),
)
LINE = ("line", "lineid", "link", "linkid", "shapeid", "route", "routeid", "name", "id")
WEIGHT = (
    *("weight", "weights", "population", "demand", "pop", "people", "inhabitants", "residents"),
    *("einwohner", "habitants", "poblacion", "populacao", "popolazione", "inwoners"),
)
LOAD = ("load", "passengers")
_NO_WEIGHT = (
    "id",
    "fid",
    "gid",
    "objectid",
    "ogcfid",
    "index",
    "",
    "z",
    "altitude",
    "elevation",
    "radius",
)
_NO_COUNT = re.compile(
    r"(\b|_)(id|no|nr|number|year|area|km2|zip|plz|ags|key|rank|share|rate|mean|median|density"
    r"|percent|pct|distance|length|radius)(\b|_)|code|%",
    re.IGNORECASE,
)
MOST_GROUPS = 12


def plain(header: str) -> str:
    without_unit = re.sub(r"[(\[].*[)\]]", "", header)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", without_unit).casefold()))


def find(headers: Iterable[str], known: Sequence[str]) -> list[str]:
    """The headers that are among `known`, best first."""
    found = [header for header in headers if plain(header) in known]
    return sorted(found, key=lambda header: known.index(plain(header)))


@dataclass
class Table:
    """Columns by header. `rows` says where each row stands in the file, such as "line 7"."""

    source: str
    columns: dict[str, list[object]]
    rows: list[str]
    notes: list[str] = field(default_factory=list)
    mark: str | None = None  # the file's decimal mark, once a column has shown it

    def names(self) -> tuple[str, ...]:
        for header in find(self.columns, NAME)[:1]:
            cells = ("" if cell is None else str(cell).strip() for cell in self.columns[header])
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
            if any(isinstance(cell, str) and mark in cell for cell in cells):
                self.mark = mark
        for row in np.flatnonzero(np.isnan(values)):
            if not is_blank(cells[row]):
                raise InputError(
                    f"{self.source}, {self.rows[row]}: “{str(cells[row])[:60]}” in the column "
                    f"“{header}” is not a number like the others. Correct it, or remove the row."
                )
        return values

    def _choose(self, header: str, options: dict[str, Floats]) -> Floats:
        """Read a column such as 1,234, where the mark may separate thousands or decimals."""
        row = int(np.nan_to_num(np.abs(options["."] - options[","])).argmax())
        cell = str(self.columns[header][row])
        values = options[self.mark or "."]
        self.notes.append(
            f"{self.source}: “{cell}” in the column “{header}” could be read two ways, and was "
            f"read as {values[row]:.10g}. If that is wrong, save it without thousands separators."
        )
        return values

    def leave_out(self, rows: Mask, why: str) -> None:
        if rows.any():
            skipped = [self.rows[row] for row in np.flatnonzero(rows)]
            self.notes.append(
                f"{self.source}: left out {count(len(skipped), 'row')} {why} ({listing(skipped)})."
            )
            keep = np.flatnonzero(~rows).tolist()
            self.rows = [self.rows[row] for row in keep]
            self.columns = {h: [cells[row] for row in keep] for h, cells in self.columns.items()}

    def counts(self, header: str, what: str) -> Floats:
        values = self.numbers(header)
        for row in np.flatnonzero(values < 0):
            name = f" ({self.names()[row]})" if self.names()[row] else ""
            raise InputError(
                f"{self.source}, {self.rows[row]}{name}: the {what} “{header}” is "
                f"{values[row]:g}. A {what} cannot be negative: make it 0 or more."
            )
        return values

    def loads(self) -> Floats:
        for header in find(self.columns, LOAD)[:1]:
            return self.counts(header, "load")
        return np.full(len(self.rows), np.nan)

    def demand(self, wanted: str | None) -> dict[str, Any]:
        """A layer's weights, every other column of counts, and the points' own radii and gauges."""
        header, groups = self._weight_column(wanted), dict[str, Floats]()
        found: dict[str, Any] = {"weights": self._weights(header)}
        for other in self._number_columns():
            if other != header and not _NO_COUNT.search(other) and len(groups) < MOST_GROUPS:
                with suppress(InputError):  # a column with text or negative numbers counts nobody
                    groups[other] = np.nan_to_num(self.counts(other, "count"))
        for own in find(self.columns, ("radius",))[:1]:
            radii = self.counts(own, "radius") * (1000 if "km" in own.lower() else 1)
            found["radii"] = np.where(radii > 0, radii, np.nan)
            self.notes.append(
                f"{self.source}: points with a “{own}” have that as their own radius."
            )
        for own in find(self.columns, ("gauge",))[:1]:
            found["gauges"] = tuple("" if is_blank(c) else str(c) for c in self.columns[own])
            self.notes.append(
                f"{self.source}: points with a “{own}” have that as their own distance."
            )
        return {
            **found,
            "groups": {name: values for name, values in groups.items() if values.any()},
        }

    def _weights(self, header: str | None) -> Floats:
        if header is None:
            return np.ones(len(self.rows))
        values = self.counts(header, "weight")
        if blank := [self.rows[row] for row in np.flatnonzero(np.isnan(values))]:
            self.notes.append(
                f"{self.source}: {count(len(blank), 'point')} with no “{header}” got weight 0 "
                f"({listing(blank)})."
            )
        return np.nan_to_num(values)

    def _number_columns(self) -> list[str]:
        taken = find(self.columns, (*LONGITUDE, *LATITUDE, *X, *Y, *NAME, *_NO_WEIGHT))
        return [
            header
            for header, cells in self.columns.items()
            if header not in taken and np.isfinite(next(iter(readings(cells[:200]).values()))).any()
        ]

    def _weight_column(self, wanted: str | None) -> str | None:
        if wanted:
            alike = [h for h in self.columns if h.casefold() == wanted.strip().casefold()]
            if wanted in self.columns or alike:
                return wanted if wanted in self.columns else alike[0]
            raise InputError(
                f"{self.source} has no column “{wanted}” to take weights from. "
                f"Name one of its columns: {_quoted(self.columns)}."
            )
        found = find(self.columns, WEIGHT)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{self.source} has several columns that could be the weight: {_quoted(found)}. "
                "Name one as the weight column (--weight)."
            )
        others = self._number_columns()
        stems = ("population", "einwohner", "inhabitants", "demand", "weight")
        likely = [header for header in others if any(stem in plain(header) for stem in stems)]
        if len(likely) == 1:
            self.notes.append(f"{self.source}: the column “{likely[0]}” was taken as the weight.")
            return likely[0]
        hint = f" To use {_quoted(others)}, name it as the weight column (--weight)."
        self.notes.append(
            f"{self.source} has no column such as “population” or “weight”, so every point "
            f"counts 1.{hint if others else ''}"
        )
        return None


def _quoted(headers: Iterable[str]) -> str:
    return listing([f"“{header}”" for header in headers], most=12)
