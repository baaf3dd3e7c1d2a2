"""Stops and forbidden areas from files of their own, in the coordinates of a loaded network."""

import shapely

from stoploc.base.arrays import Floats
from stoploc.read.assembly.loading import projected
from stoploc.read.common.placing import locate_layers
from stoploc.read.files import FilePath, read_file


def read_stops(path: FilePath, given: str | None, crs: str) -> tuple[Floats, tuple[str, ...]]:
    """Points and names. Metres in a file that states no system are in `given`, or else in `crs`."""
    (layer,) = locate_layers([read_file(path, "stops")], [given or _named(crs)])
    return projected(layer, layer.xy, crs), layer.names


def read_areas(path: FilePath, given: str | None, crs: str) -> list[object]:
    (layer,) = locate_layers([read_file(path, "areas")], [given or _named(crs)])
    return [shapely.transform(area, lambda xy: projected(layer, xy, crs)) for area in layer.areas]


def _named(crs: str) -> str | None:
    """No file is in a local projection of our own making."""
    return None if crs.startswith("+proj") else crs
