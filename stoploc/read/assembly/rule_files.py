"""Reads the files that give rules: pinned stops, protected places and areas.

All are returned in `crs`, the system of a network that is already loaded. A file that states no
system is taken to be in the one that is `given` or hinted, or else in `crs`.
"""

from typing import NamedTuple

import shapely

from stoploc.base.arrays import Floats
from stoploc.read.assembly.systems import projected
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.placing import locate_layers
from stoploc.read.files import FilePath, SourceFile, read_layer, source_at


class PlacesToProtect(NamedTuple):
    """Places with their names, and the `notes` on the rows that could not be read."""

    xy: Floats
    names: tuple[str, ...]
    notes: tuple[str, ...]


def read_stops(path: FilePath, given: str | None, crs: str) -> tuple[Floats, tuple[str, ...]]:
    """Return the coordinates and the names of the points in the file at `path`."""
    return stops_in(source_at(path, Hints(crs=given or "")), crs)


def read_places(path: FilePath, given: str | None, crs: str) -> PlacesToProtect:
    """Return the places to protect in the file at `path`, as `places_and_notes` does."""
    return places_and_notes(source_at(path, Hints(crs=given or "")), crs)


def places_and_notes(source: SourceFile, crs: str) -> PlacesToProtect:
    """Return an extract's hospitals, schools and care homes, or any file's points and areas."""
    layer = _located(source, "places", crs)
    return PlacesToProtect(projected(layer, layer.xy, crs), layer.names, layer.notes)


def stops_in(source: SourceFile, crs: str) -> tuple[Floats, tuple[str, ...]]:
    """Return the coordinates and the names of a file's points."""
    layer = _located(source, "stops", crs)
    return projected(layer, layer.xy, crs), layer.names


def read_areas(path: FilePath, given: str | None, crs: str) -> list[object]:
    """Return the Shapely polygons in the file at `path`."""
    return areas_in(source_at(path, Hints(crs=given or "")), crs)


def areas_in(source: SourceFile, crs: str) -> list[object]:
    """Return a file's Shapely polygons."""
    layer = _located(source, "areas", crs)
    return [shapely.transform(area, lambda xy: projected(layer, xy, crs)) for area in layer.areas]


def _located(source: SourceFile, role: Role, crs: str) -> Layer:
    """Read a file, and settle its coordinate system."""
    named = None if crs.startswith("+proj") else crs  # no file is in a projection of our making
    return locate_layers([read_layer(source, role)], [source.hints.crs or named])[0]
