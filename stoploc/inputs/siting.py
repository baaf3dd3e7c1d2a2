"""Checks of where new stops may be built: the track to build on, and the obstacles to avoid."""

from collections.abc import Iterable
from typing import Any

import shapely

from stoploc.base.arrays import coordinates
from stoploc.base.errors import InputError

ON_OBSTACLE = {
    "bridges": "on a bridge",
    "tunnels": "in a tunnel",
    "motorways": "on a motorway",
    "junctions": "in a junction",
}
OBSTACLE_KINDS = tuple(ON_OBSTACLE)
_SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")


def checked_kinds(given: str | Iterable[str]) -> tuple[str, ...]:
    """Kinds of obstacle in their usual order, from a list or from words joined by commas."""
    words = given.split(",") if isinstance(given, str) else given
    kinds = {str(word).strip().lower() for word in words} - {"none", ""}
    for kind in sorted(kinds - set(OBSTACLE_KINDS)):
        raise InputError(
            f"There is no obstacle {kind!r} to avoid. Use {', '.join(OBSTACLE_KINDS)} or none."
        )
    return tuple(kind for kind in OBSTACLE_KINDS if kind in kinds)


def checked_build_on(given: Any) -> tuple[Any, ...]:
    """Lines and valid polygons, from one Shapely shape or from several."""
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
