"""Chooses the track on which stops may be built, by a column's values or by a file of areas."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.phrases import listing
from stoploc.base.wording import Wording
from stoploc.inputs.network import Network, service_of
from stoploc.read.assembly.rule_files import read_areas
from stoploc.read.assembly.systems import lines_in
from stoploc.read.common.layer import Layer
from stoploc.read.common.questions import quoted
from stoploc.read.files import FilePath
from stoploc.track.intervals import ON_LINE, Intervals, along_lines, covered_by, lines_of
from stoploc.track.map_matching import map_matching_of

ROUTE, ROUTE_ID = "route", "route_id"  # the columns of a feed


@phrase
def build_on_is_no_file(say: Wording, given: str, columns: tuple[str, ...]) -> str:
    return (
        f"“{given}” is no file. To build on a part of the network{say.flag('--build-on')}, give a "
        f"file of areas, or COLUMN=A,B. {_columns_sentence(columns)}"
    )


@dataclass(frozen=True, eq=False)
class NamedTrack:
    """A network with the `layers` that its lines came from, to find track by their columns.

    Lines that were merged lie up to `merge_within` metres from the track. On a feed, the columns
    are the routes' names and ids.
    """

    network: Network
    layers: Sequence[Layer] = ()
    merge_within: float = 0.0

    @cached_property
    def columns(self) -> Mapping[str, tuple[str, ...]]:
        """The columns by header, each with a value for each line, or for a feed's patterns."""
        if service := service_of(self.network):
            routes = [service.routes[pattern.route] for pattern in service.patterns]
            return {
                ROUTE: tuple(route.name for route in routes),
                ROUTE_ID: tuple(route.id for route in routes),
            }
        names = dict.fromkeys(name for layer in self.layers for name in layer.line_columns)
        return {
            name: tuple(
                value
                for layer in self.layers
                for value in layer.line_columns.get(name, ("",) * len(layer.lines))
            )
            for name in names
        }

    @cached_property
    def _lines(self) -> list[Floats]:
        """The layers' lines in the network's coordinates, in the order of the columns' values."""
        return [line for layer in self.layers for line in lines_in(layer, str(self.network.crs))]

    def values(self, column: str) -> list[str]:
        """Return the column's distinct values, sorted, with whole numbers first and by size."""
        distinct = {value for cell in set(self.columns[column]) for value in _values_in(cell)}
        return sorted(distinct, key=lambda text: (len(text) if text.isdigit() else 1e9, text))

    def where(self, column: str, value: str) -> Any:
        """Return the track whose `column` has this value, as a Shapely MultiLineString."""
        rows = np.flatnonzero([value in _values_in(cell) for cell in self.columns[column]])
        if service_of(self.network):
            ways = map_matching_of(self.network)
            edges = np.unique(ways.edge[np.isin(ways.pattern, rows)])
            track = Intervals(ways.link[edges], ways.start[edges], ways.end[edges])
        else:
            lines, reach = [self._lines[row] for row in rows], max(self.merge_within, ON_LINE)
            track = along_lines(self.network, lines, reach)
        if not len(track.link):
            raise InputError(f"The lines whose {column} is “{value}” have no length.")
        return shapely.MultiLineString(lines_of(self.network, covered_by(self.network, track)))

    def value_at(self, column: str, xy: Floats) -> str:
        """Return the column's value for the line or route that passes nearest to the point `xy`."""
        service = service_of(self.network)
        lines = [pattern.line for pattern in service.patterns] if service else self._lines
        rows = [row for row, line in enumerate(lines) if len(line) > 1]
        tree = shapely.STRtree([shapely.linestrings(lines[row]) for row in rows])
        cell = self.columns[column][rows[int(tree.nearest(shapely.points(xy)))]]
        return next(iter(_values_in(cell)), "")

    def link_at(self, xy: Floats) -> tuple[str, Any]:
        """Return the name and the Shapely line of the link nearest to the point `xy`."""
        link = int(self.network.snap([xy]).link[0])
        return self.network.link_name(link), shapely.LineString(self.network.links[link])


def read_build_on(given: FilePath, track: NamedTrack, crs: str | None) -> tuple[Any, ...]:
    """Return the shapes to build on: the lines that "COLUMN=A,B" chooses, or a file's areas.

    `crs` is the coordinate system of a file that states none.
    """
    text = str(given)
    if "=" not in text or _is_file(text):
        if not _is_file(text):
            raise InputError(build_on_is_no_file(text, tuple(track.columns)))
        return tuple(read_areas(given, crs, str(track.network.crs)))
    name, _, listed = text.partition("=")
    if not (column := _matching(name, list(track.columns))):
        raise InputError(
            f"The lines have no column “{name.strip()}”. {_columns_sentence(list(track.columns))}"
        )
    known = track.values(column)
    wanted = [listed] if _matching(listed, known) else listed.split(",")  # a value may have a comma
    for value in (value.strip() for value in wanted if not _matching(value, known)):
        similar = [other for other in known if value.casefold() in other.casefold()]
        raise InputError(
            f"No line has “{value}” as its {column}. There are "
            f"{listing([f'“{other}”' for other in similar or known], most=8)}."
        )
    return tuple(track.where(column, _matching(value, known)) for value in wanted)


def _values_in(cell: str) -> list[str]:
    """Return a cell's values. Several stand between semicolons, as in OpenStreetMap."""
    return [value.strip() for value in cell.split(";") if value.strip()]


def _is_file(text: str) -> bool:
    try:
        return Path(text).exists()
    except OSError:  # such as a name that is too long
        return False


def _matching(wanted: str, options: Sequence[str]) -> str:
    """Return the option that is `wanted`, or "" if there is none.

    If none is written exactly so, case, surrounding spaces and leading zeros are ignored.
    """

    def plain(text: str) -> str:
        text = unicodedata.normalize("NFKC", text).strip().casefold()
        return str(int(text)) if text.isdecimal() else text

    alike = [option for option in options if plain(option) == plain(wanted)]
    return wanted if wanted in options else next(iter(alike), "")


def _columns_sentence(columns: Sequence[str]) -> str:
    if not columns:
        return "This network has no columns: a file of areas can choose its track."
    return f"There are the columns {quoted(columns)}."
