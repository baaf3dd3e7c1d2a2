"""Reads an OpenStreetMap extract as streets: what can be walked, and its roads and rails."""

import re
from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.geometry.projection import DEGREES
from stoploc.read.common.gdal import read_gis
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.tags import tagged_shapes
from stoploc.read.common.ways import Ways
from stoploc.read.formats.institutions import PLACE_FILTERS, places_among
from stoploc.read.tables.way_traits import TAGS, street_ways

MOST_ENTRANCES = 40  # of one square, between which straight ways are laid
MOST_CORNERS = 12

_SQUARES = "other_tags LIKE '%\"highway\"=>%' OR place = 'square'"
_LAYERS = {
    "lines": "",
    "multipolygons": f"{_SQUARES} OR {PLACE_FILTERS['multipolygons']}",
    "points": PLACE_FILTERS["points"],
}
_UNBUILT = {"construction", "proposed", "planned", "razed", "demolished", "dismantled", "removed"}
_GONE = {"abandoned", "disused", "destroyed", "no", "none"}
_MOTOR_ONLY = {"motorway", "motorway_link", "raceway", "busway", "bus_guideway", "escape"}
_ENCLOSED = ("leisure", "landuse", "natural", "building")  # a path round one comes as an area too
_ALLOWED = {"yes", "designated", "permissive", "official", "destination", "customers"}
_BARRED = {"no", "private", "military", "permit"}

_Tagged = list[tuple[Any, dict[str, str]]]  # shapes, each with its tags


def is_osm(data: bytes) -> bool:
    return b"OSMHeader" in data[:32] or bool(re.search(rb"<osm[ >]", data[:500]))


def read_osm(data: bytes, suffix: str, source: str, role: Role) -> Layer:
    if role != "streets":
        raise InputError(f"{source} is an OpenStreetMap extract, which gives streets or demand.")
    layers = read_gis({f"extract{suffix}": data}, source, only=_LAYERS)
    features = {layer.name: list(tagged_shapes(layer)) for layer in layers}
    ways = [(shape, tags) for shape, tags in features["lines"] if shape.length]
    lines, squares, barred = _walkable(ways, features["multipolygons"])
    if not lines:
        raise InputError(f"{source} has no streets to walk on. Use an extract with highway ways.")
    lines += _across(squares, lines)
    why = listing([f"{number:,} {reason}" for reason, number in barred.most_common()])
    note = f"{source}: left out {count(barred.total(), 'way')} closed to walkers ({why})."
    return Layer(
        source=source,
        crs=DEGREES,
        lines=tuple(lines),
        loads=np.full(len(lines), np.nan),
        ways=_roads_and_rails(ways),
        places=places_among(layers),
        bridges=True,  # ways meet where they share a node, and nowhere else
        notes=(note,) * bool(barred),
    )


def _walkable(ways: _Tagged, areas: _Tagged) -> tuple[list[Floats], list[Any], Counter[str]]:
    """The lines and the squares that can be walked, and how many are barred for each reason."""
    lines, squares, barred = list[Floats](), [], Counter[str]()
    streets = [(shape, tags) for shape, tags in ways if "highway" in tags]
    streets += [
        (s, tags) for s, tags in areas if "highway" in tags or tags.get("place") == "square"
    ]
    for shape, tags in streets:
        if why := _why_not(tags):
            barred[why] += 1
        elif isinstance(shape, shapely.LineString):
            lines.append(shapely.get_coordinates(shape))
        elif shape.length:
            lines += map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
            if tags.get("highway") in ("pedestrian", None) or not tags.keys() & _ENCLOSED:
                squares.append(shape)
    return lines, squares, barred


def _roads_and_rails(ways: _Tagged) -> Ways | None:
    ways = [(shape, tags) for shape, tags in ways if "highway" in tags or "railway" in tags]
    columns = {key: [tags.get(key, "") for _, tags in ways] for key in TAGS}
    return street_ways([shapely.get_coordinates(shape) for shape, _ in ways], columns)


def _why_not(tags: dict[str, str]) -> str:
    """Why nobody walks on a way, if so."""
    kind, foot = tags.get("highway"), tags.get("foot")
    if kind in _UNBUILT | _GONE or any(tags.get(state) == "yes" for state in _UNBUILT):
        return "planned or gone"
    if foot in _ALLOWED:
        return ""
    if foot in _BARRED or tags.get("access") in _BARRED:
        return "private or barred"
    pavement = tags.get("sidewalk") in ("yes", "both", "left", "right")
    motor_only = kind in _MOTOR_ONLY or tags.get("motorroad") == "yes"
    return "for motor traffic only" * (motor_only and not pavement)


def _across(squares: list[Any], lines: list[Floats]) -> list[Floats]:
    """Straight ways over each square, between its entrances and the corners that jut into it."""
    open_ended = [line[: -1 if (line[0] == line[-1]).all() else None] for line in lines]
    nodes, times = np.unique(np.vstack(open_ended), axis=0, return_counts=True)
    ends = [end for line in lines if (line[0] != line[-1]).any() for end in (line[0], line[-1])]
    entrances = np.unique(np.vstack([nodes[times > 1], *ends]), axis=0)
    tree, ways = shapely.STRtree(shapely.points(entrances)), list[Floats]()
    for square in shapely.make_valid(squares):
        own = entrances[np.sort(tree.query(square, predicate="intersects"))]
        corners = np.unique(shapely.get_coordinates(square), axis=0)
        corners = corners[shapely.contains_xy(square.convex_hull, *corners.T)]
        own = own[:: 1 + len(own) // MOST_ENTRANCES]
        own = np.unique(np.vstack([own, corners[:: 1 + len(corners) // MOST_CORNERS]]), axis=0)
        pairs = np.array(list(combinations(own, 2)))
        if len(pairs):
            ways += list(pairs[shapely.covers(square, shapely.linestrings(pairs))])
    return ways
