"""Reads an OpenStreetMap extract as streets: what can be walked, and its roads and rails."""

from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.geometry.projection import DEGREES
from stoploc.read.common.gdal import read_extract
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.common.log import Log
from stoploc.read.common.tags import tagged_shapes
from stoploc.read.common.ways import TaggedWays
from stoploc.read.formats.institutions import INSTITUTION_FILTERS, institutions_among
from stoploc.read.tables.way_traits import TAGS, street_ways

# The most entrances and corners of one square between which straight paths are laid.
MOST_ENTRANCES = 40
MOST_CORNERS = 12

_SQUARES = "other_tags LIKE '%\"highway\"=>%' OR place = 'square'"
_FILTERS = {
    "lines": "",
    "multipolygons": f"{_SQUARES} OR {INSTITUTION_FILTERS['multipolygons']}",
    "points": INSTITUTION_FILTERS["points"],
}
_UNBUILT = {"construction", "proposed", "planned", "razed", "demolished", "dismantled", "removed"}
_GONE = {"abandoned", "disused", "destroyed", "no", "none"}
_MOTOR_ONLY = {"motorway", "motorway_link", "raceway", "busway", "bus_guideway", "escape"}
_ENCLOSED = ("leisure", "landuse", "natural", "building")  # a path round one comes as an area too
_ALLOWED = {"yes", "designated", "permissive", "official", "destination", "customers"}
_BARRED = {"no", "private", "military", "permit"}

_TaggedShapes = list[tuple[Any, dict[str, str]]]  # shapes, each with its tags


@note()
def ways_closed_to_walkers(say: Wording, by_reason: tuple[tuple[str, int], ...]) -> str:
    total = sum(ways for _, ways in by_reason)
    why = listing([f"{ways:,} {reason}" for reason, ways in by_reason])
    return f"left out {count(total, 'way')} closed to walkers ({why})."


class _Walkable(NamedTuple):
    """The streets of an extract, sorted by whether and how they can be walked."""

    lines: list[Floats]
    squares: list[Any]  # polygons that can be crossed in any direction
    closed: Counter[str]  # how many ways are closed to walkers, for each reason


def read_osm(data: bytes, log: Log, role: Role) -> Layer:
    """Read an extract's walkable streets, with its roads, rails and institutions."""
    if role != "streets":
        raise InputError(
            f"{log.source} is an OpenStreetMap extract, which gives streets or demand."
        )
    layers = read_extract(data, log.source, _FILTERS)
    features = {layer.name: list(tagged_shapes(layer)) for layer in layers}
    ways = [(shape, tags) for shape, tags in features["lines"] if shape.length]
    lines, squares, closed = _walkable(ways, features["multipolygons"])
    if not lines:
        raise InputError(
            f"{log.source} has no streets to walk on. Use an extract with highway ways."
        )
    lines += _paths_across(squares, lines)
    if closed:
        log.note(ways_closed_to_walkers(tuple(closed.most_common())))
    log.crs = DEGREES
    return layer_of(
        log,
        lines=tuple(lines),
        loads=np.full(len(lines), np.nan),
        ways=_roads_and_rails(ways),
        places=institutions_among(layers),
        bridges=True,  # ways meet where they share a node, and nowhere else
    )


def _walkable(ways: _TaggedShapes, areas: _TaggedShapes) -> _Walkable:
    """Find what can be walked. The outline of an area counts as a line."""
    lines, squares, closed = list[Floats](), [], Counter[str]()
    streets = [(shape, tags) for shape, tags in ways if "highway" in tags]
    streets += [
        (shape, tags) for shape, tags in areas if "highway" in tags or tags.get("place") == "square"
    ]
    for shape, tags in streets:
        if reason := _why_closed(tags):
            closed[reason] += 1
        elif isinstance(shape, shapely.LineString):
            lines.append(shapely.get_coordinates(shape))
        elif shape.length:
            lines += map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
            if tags.get("highway") in ("pedestrian", None) or not tags.keys() & _ENCLOSED:
                squares.append(shape)
    return _Walkable(lines, squares, closed)


def _roads_and_rails(ways: _TaggedShapes) -> TaggedWays | None:
    ways = [(shape, tags) for shape, tags in ways if "highway" in tags or "railway" in tags]
    columns = {key: [tags.get(key, "") for _, tags in ways] for key in TAGS}
    return street_ways([shapely.get_coordinates(shape) for shape, _ in ways], columns)


def _why_closed(tags: dict[str, str]) -> str | None:
    """Return why nobody walks on a way with these tags, or None if people may."""
    kind, foot = tags.get("highway"), tags.get("foot")
    if kind in _UNBUILT | _GONE or any(tags.get(state) == "yes" for state in _UNBUILT):
        return "planned or gone"
    if foot in _ALLOWED:
        return None
    if foot in _BARRED or tags.get("access") in _BARRED:
        return "private or barred"
    has_sidewalk = tags.get("sidewalk") in ("yes", "both", "left", "right")
    is_motor_only = kind in _MOTOR_ONLY or tags.get("motorroad") == "yes"
    return "for motor traffic only" if is_motor_only and not has_sidewalk else None


def _paths_across(squares: list[Any], lines: list[Floats]) -> list[Floats]:
    """Lay straight paths over each square, between its entrances and corners that jut into it.

    An entrance is a node on or in the square at which a line ends, or meets another.
    """
    open_ended = [line[: -1 if (line[0] == line[-1]).all() else None] for line in lines]
    nodes, times = np.unique(np.vstack(open_ended), axis=0, return_counts=True)
    ends = [end for line in lines if (line[0] != line[-1]).any() for end in (line[0], line[-1])]
    junctions = np.unique(np.vstack([nodes[times > 1], *ends]), axis=0)
    tree, paths = shapely.STRtree(shapely.points(junctions)), list[Floats]()
    for square in shapely.make_valid(squares):
        entrances = junctions[np.sort(tree.query(square, predicate="intersects"))]
        entrances = entrances[:: 1 + len(entrances) // MOST_ENTRANCES]
        corners = np.unique(shapely.get_coordinates(square), axis=0)
        corners = corners[shapely.contains_xy(square.convex_hull, *corners.T)]
        corners = corners[:: 1 + len(corners) // MOST_CORNERS]
        pairs = np.array(list(combinations(np.unique(np.vstack([entrances, corners]), axis=0), 2)))
        if len(pairs):
            paths += list(pairs[shapely.covers(square, shapely.linestrings(pairs))])
    return paths
