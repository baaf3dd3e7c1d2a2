"""Reads the streets that can be walked from an OpenStreetMap extract."""

import re

import numpy as np
import shapely

from stoploc.errors import InputError
from stoploc.io.gdal import read_gis
from stoploc.io.layer import Layer, Role
from stoploc.phrases import count
from stoploc.projection import DEGREES

_NO_WALKING = {"motorway", "motorway_link", "construction", "proposed", "raceway", "bus_guideway"}


def read_osm(data: bytes, suffix: str, source: str, role: Role) -> Layer:
    if role != "streets":
        raise InputError(f"{source} is an OpenStreetMap extract, which can only give the streets.")
    (ways,) = read_gis({f"extract{suffix}": data}, source, only=["lines"])
    tagged = zip(ways.shapes, ways.columns["highway"], ways.columns["other_tags"], strict=True)
    roads = [(shape, _walkable(kind, str(tags))) for shape, kind, tags in tagged if kind and shape]
    lines = tuple(shapely.get_coordinates(shape) for shape, walkable in roads if walkable)
    if not lines:
        raise InputError(f"{source} has no streets to walk on. Use an extract with highway ways.")
    barred = len(roads) - len(lines)
    return Layer(
        source=source,
        crs=DEGREES,
        lines=lines,
        loads=np.full(len(lines), np.nan),
        notes=(f"{source}: left out {count(barred, 'way')} closed to walkers.",) * bool(barred),
    )


def _walkable(kind: object, tags: str) -> bool:
    if re.search(r'"foot"=>"(yes|designated|permissive)"', tags):
        return True
    return kind not in _NO_WALKING and not re.search(r'"(foot|access)"=>"no"', tags)
