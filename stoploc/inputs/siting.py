"""Checks of where new stops may be built: the track to build on, and the obstacles to avoid."""

from typing import Any

import shapely

from stoploc.base.arrays import coordinates
from stoploc.base.errors import InputError
from stoploc.base.setting import Several

ON_OBSTACLE = {
    "bridges": "on a bridge",
    "tunnels": "in a tunnel",
    "motorways": "on a motorway",
    "junctions": "in a junction",
}
OBSTACLE_KINDS = tuple(ON_OBSTACLE)
AVOID = Several(
    "Build nothing on",
    "Where the streets or the track's columns tell of these. A pinned stop may stand there.",
    {kind: kind.capitalize() for kind in OBSTACLE_KINDS},
    called="obstacle to avoid",
)
_SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")


def checked_build_on(given: Any) -> tuple[Any, ...]:
    """Return one Shapely shape or several as a tuple of lines and valid polygons."""
    shapes = []
    for shape in [given] if isinstance(given, shapely.Geometry) else given:
        if getattr(shape, "geom_type", None) not in _SHAPES:
            raise InputError("Give the track to build on as Shapely lines or polygons.")
        coordinates(shapely.get_coordinates(shape), "track to build on")
        if shapely.get_dimensions(shape) == 2 and not shape.is_valid:
            shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        if shape.is_empty:
            raise InputError("An area to build in encloses nothing. Give three corners or more.")
        shapes.append(shape)
    return tuple(shapes)
