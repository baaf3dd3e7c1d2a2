"""Reads GeoJSON: RFC 7946, or the older form with a `crs` member."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.errors import ShapelyError

from stoploc.base.arrays import Floats
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.read.common import limits
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.log import Log
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.features import DAMAGED, FeatureParts, features_layer
from stoploc.read.tables.positions import position_in
from stoploc.read.tables.rows import table_layer

_SHAPE_KINDS = {"point": "point", "linestring": "line", "polygon": "polygon"}
# What each role takes from a plan that StopLoc exported.
_PLAN_KINDS = {
    "network": ("link", "existing_stop", "new_stop"),
    "stops": ("existing_stop", "new_stop"),
    "demand": ("demand",),
    "streets": (),
    "places": (),
    "boundaries": (),
    "areas": ("forbidden_area",),
}


@note(Severity.WARNING)
def plan_read_as_today(say: Wording, source: str, new_stops: int) -> str:
    return f"{source} is a plan: its {count(new_stops, 'new stop')} now count as existing."


@phrase
def crs_member_names_nothing(say: Wording, source: str) -> str:
    return (
        f"{source} has a “crs” member that names no system. Remove it, and give the coordinate "
        f"system{say.flag('--crs')} yourself."
    )


class Feature(NamedTuple):
    """One feature of a GeoJSON document."""

    place: str  # where it stands in the file, such as "feature 7"
    geometry: Any
    properties: dict[str, Any]


def parse_json(text: str, source: str) -> Any:
    """Return the document in a text, and refuse one that is not valid JSON."""
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = f"at line {error.lineno}, column {error.colno} ({error.msg})"
    except (RecursionError, ValueError):
        place = "(it is nested too deeply, or holds an endless number)"
    raise InputError(f"{source} is not valid JSON {place}. It may be cut short: export it again.")


def read_geojson(text: str, log: Log, role: Role) -> Layer:
    """Read the features that suit the role.

    If none has a geometry, their properties are read as a table with columns of coordinates.
    """
    with no_collecting():
        return _layer_in(parse_json(text, log.source), log, role)


def _layer_in(document: Any, log: Log, role: Role) -> Layer:
    features, parts = features_in(document, log.source), FeatureParts()
    if "stoploc" in document:
        features = _features_of_plan(features, log, role)
    for row, feature in enumerate(features):
        try:
            for kind, value in _flatten(feature.geometry, limits.NESTING):
                parts.of[kind].append((row, value))
        except (TypeError, ValueError, LookupError, OverflowError, AttributeError, ShapelyError):
            parts.damaged[row] = DAMAGED
    headers = dict.fromkeys(header for feature in features for header in feature.properties)
    limits.check(len(headers), limits.COLUMNS, log.source, "properties")
    limits.check(len(headers) * len(features), 30 * limits.ROWS, log.source, "values")
    columns = {
        header: [feature.properties.get(header) for feature in features] for header in headers
    }
    log.crs = _stated_crs(document, log.source)
    table = DataTable(log, columns, [feature.place for feature in features], noun="feature")
    is_bare = features and not parts.damaged and not any(parts.of.values())
    if is_bare and (position := position_in(table.sample(), log.hints)):
        return table_layer(table, role, position)
    return features_layer(parts, table, role, says_degrees=True)


def _features_of_plan(features: list[Feature], log: Log, role: Role) -> list[Feature]:
    """Return what the role takes from a plan that StopLoc exported, without the plan's results."""
    inputs = ("kind", "name", "weight", "load", "unit")
    taken = [
        Feature(place, geometry, {name: properties.get(name) for name in inputs})
        for place, geometry, properties in features
        if properties.get("kind") in _PLAN_KINDS[role]
    ]
    if new_stops := sum(feature.properties["kind"] == "new_stop" for feature in taken):
        log.add(plan_read_as_today(log.source, new_stops))
    return taken


def _flatten(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield each single point, line and polygon, from collections up to `depth` deep."""
    kind = "" if geometry is None else str(geometry["type"]).lower()
    if kind == "geometrycollection" and depth:
        for part in geometry["geometries"]:
            yield from _flatten(part, depth - 1)
    elif kind and len(geometry["coordinates"]):
        name = _SHAPE_KINDS[kind.removeprefix("multi")]
        for part in geometry["coordinates"] if "multi" in kind else [geometry["coordinates"]]:
            if name == "polygon":
                yield name, shapely.Polygon(_positions(part[0]), list(map(_positions, part[1:])))
            else:
                yield name, _positions(part) if name == "line" else _positions([part])[0]


def _positions(positions: Any) -> Floats:
    """Return GeoJSON positions as rows of x and y. Raises an error if they are not numbers."""
    flat = [value for position in positions for value in (position[0], position[1])]
    xy = np.array(flat, dtype=float).reshape(-1, 2)
    if not np.isfinite(xy).all() or str in map(type, positions):
        raise ValueError
    return xy


def features_in(document: Any, source: str) -> list[Feature]:
    """Return the features of a collection, of a list, or of a single feature or geometry."""
    if isinstance(document, list):
        items = document
    elif isinstance(document, dict) and "features" in document:
        items = document["features"]
    else:
        items = [document]
    if not isinstance(items, list) or 2 * sum(map(_is_feature, items)) < len(items):
        raise InputError(f"{source} is JSON, but not GeoJSON. Export it from your GIS as GeoJSON.")
    limits.check(len(items), limits.ROWS, source, "features")
    features = []
    for number, item in enumerate(items, start=1):
        item = item if isinstance(item, dict) else {"geometry": item}
        properties = item.get("properties")
        named = (
            {key.strip(): value for key, value in properties.items()}
            if isinstance(properties, dict)
            else {}
        )
        if "id" in item:
            named.setdefault("feature id", item["id"])
        geometry = item.get("geometry", None if item.get("type") == "Feature" else item)
        features.append(Feature(f"feature {number}", geometry, named))
    return features


def _is_feature(item: Any) -> bool:
    geometry = {"geometry", "coordinates", "geometries"}
    if not isinstance(item, dict) or "attributes" in item:
        return False
    return item.get("type") == "Feature" or not geometry.isdisjoint(item)


def _stated_crs(document: Any, source: str) -> str | None:
    """Return the coordinate system in a document's `crs` member, or None if it has none."""
    match document.get("crs") if isinstance(document, dict) else None:
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError(crs_member_names_nothing(source))
