"""Stops and forbidden areas from files of their own, in the coordinates of a loaded network."""

import shapely

from stoploc.base.arrays import Floats
from stoploc.read.assembly.systems import projected
from stoploc.read.common.hints import Hints
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.placing import locate_layers
from stoploc.read.files import FilePath, Source, read_layer, source_at


def read_stops(path: FilePath, given: str | None, crs: str) -> tuple[Floats, tuple[str, ...]]:
    return stops_in(source_at(path, Hints(crs=given or "")), crs)


def read_places(
    path: FilePath, given: str | None, crs: str
) -> tuple[Floats, tuple[str, ...], tuple[str, ...]]:
    return places_and_notes(source_at(path, Hints(crs=given or "")), crs)


def places_and_notes(source: Source, crs: str) -> tuple[Floats, tuple[str, ...], tuple[str, ...]]:
    """An extract's hospitals, schools and care homes, or any other file's points and polygons.

    Their names come next, and then the notes on the rows that could not be read.
    """
    layer = _located(source, "places", crs)
    return projected(layer, layer.xy, crs), layer.names, layer.notes


def stops_in(source: Source, crs: str) -> tuple[Floats, tuple[str, ...]]:
    """Points and names. Metres in a file that states no system are in its hint's, or in `crs`."""
    layer = _located(source, "stops", crs)
    return projected(layer, layer.xy, crs), layer.names


def read_areas(path: FilePath, given: str | None, crs: str) -> list[object]:
    return areas_in(source_at(path, Hints(crs=given or "")), crs)


def areas_in(source: Source, crs: str) -> list[object]:
    layer = _located(source, "areas", crs)
    return [shapely.transform(area, lambda xy: projected(layer, xy, crs)) for area in layer.areas]


def _located(source: Source, role: Role, crs: str) -> Layer:
    named = None if crs.startswith("+proj") else crs  # no file is in a projection of our making
    return locate_layers([read_layer(source, role)], [source.hints.crs or named])[0]
