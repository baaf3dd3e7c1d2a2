"""Stops and forbidden areas from files of their own, in the coordinates of a loaded network."""

import shapely

from stoploc.base.arrays import Floats
from stoploc.read.assembly.systems import projected
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.placing import locate_layers
from stoploc.read.files import FilePath, read_file


def read_stops(path: FilePath, given: str | None, crs: str) -> tuple[Floats, tuple[str, ...]]:
    """Points and names. Metres in a file that states no system are in `given`, or else in `crs`."""
    layer = _located(path, "stops", given, crs)
    return projected(layer, layer.xy, crs), layer.names


def read_areas(path: FilePath, given: str | None, crs: str) -> list[object]:
    layer = _located(path, "areas", given, crs)
    return [shapely.transform(area, lambda xy: projected(layer, xy, crs)) for area in layer.areas]


def _located(path: FilePath, role: Role, given: str | None, crs: str) -> Layer:
    named = None if crs.startswith("+proj") else crs  # no file is in a projection of our making
    return locate_layers([read_file(path, role)], [given or named])[0]
