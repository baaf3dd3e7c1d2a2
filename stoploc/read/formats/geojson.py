"""Reads GeoJSON: RFC 7946, or the older form with a `crs` member."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from stoploc.base.arrays import Floats
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.read.common import limits
from stoploc.read.common.hints import Log
from stoploc.read.common.layer import Layer, Role
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.features import DAMAGED, Parts, features_layer
from stoploc.read.tables.positions import position_in
from stoploc.read.tables.rows import table_layer

_KINDS = {"point": "point", "linestring": "line", "polygon": "polygon"}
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


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = f"at line {error.lineno}, column {error.colno} ({error.msg})"
    except (RecursionError, ValueError):
        place = "(it is nested too deeply, or holds an endless number)"
    raise InputError(f"{source} is not valid JSON {place}. It may be cut short: export it again.")


def read_geojson(text: str, log: Log, role: Role) -> Layer:
    with no_collecting():
        return _layer_in(parse_json(text, log.source), log, role)


def _layer_in(document: Any, log: Log, role: Role) -> Layer:
    features, parts = features_in(document, log.source), Parts()
    if "stoploc" in document:
        features = [f for f in features if f[2].get("kind") in _PLAN_KINDS[role]]
        features = [(at, shape, _as_input(properties)) for at, shape, properties in features]
        if new := sum(properties["kind"] == "new_stop" for *_, properties in features):
            log.notes.append(
                f"{log.source} is a plan: its {count(new, 'new stop')} now count as existing."
            )
    for row, (_, geometry, _) in enumerate(features):
        try:
            for kind, value in _flatten(geometry, limits.NESTING):
                parts.of[kind].append((row, value))
        except (TypeError, ValueError, LookupError, OverflowError, AttributeError, ShapelyError):
            parts.damaged[row] = DAMAGED
    headers = dict.fromkeys(header for *_, properties in features for header in properties)
    limits.check(len(headers), limits.COLUMNS, log.source, "properties")
    limits.check(len(headers) * len(features), 30 * limits.ROWS, log.source, "values")
    columns = {
        header: [properties.get(header) for *_, properties in features] for header in headers
    }
    log.crs = _stated_crs(document, log.source)
    table = DataTable(log, columns, [f[0] for f in features], noun="feature")
    is_bare = features and not parts.damaged and not any(parts.of.values())
    if is_bare and (position := position_in(table.sample(), log.hints)):
        return table_layer(table, role, position)
    return features_layer(parts, table, role, says_degrees=True)


def _as_input(properties: dict[str, Any]) -> dict[str, Any]:
    return {name: properties.get(name) for name in ("kind", "name", "weight", "load", "unit")}


def _flatten(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    kind = "" if geometry is None else str(geometry["type"]).lower()
    if kind == "geometrycollection" and depth:
        for part in geometry["geometries"]:
            yield from _flatten(part, depth - 1)
    elif kind and len(geometry["coordinates"]):
        name = _KINDS[kind.removeprefix("multi")]
        for part in geometry["coordinates"] if "multi" in kind else [geometry["coordinates"]]:
            if name == "polygon":
                yield name, shapely.Polygon(_positions(part[0]), list(map(_positions, part[1:])))
            else:
                yield name, _positions(part) if name == "line" else _positions([part])[0]


def _positions(positions: Any) -> Floats:
    xy = np.array([own for at in positions for own in (at[0], at[1])], dtype=float).reshape(-1, 2)
    if not np.isfinite(xy).all() or str in map(type, positions):
        raise ValueError
    return xy


def features_in(document: Any, source: str) -> list[tuple[str, Any, dict[str, Any]]]:
    """Each feature's place in the file, its geometry, and its properties."""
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
            {k.strip(): v for k, v in properties.items()} if isinstance(properties, dict) else {}
        )
        if "id" in item:
            named.setdefault("feature id", item["id"])
        geometry = item.get("geometry", None if item.get("type") == "Feature" else item)
        features.append((f"feature {number}", geometry, named))
    return features


def _is_feature(item: Any) -> bool:
    geometry = {"geometry", "coordinates", "geometries"}
    if not isinstance(item, dict) or "attributes" in item:
        return False
    return item.get("type") == "Feature" or not geometry.isdisjoint(item)


def _stated_crs(document: Any, source: str) -> str | None:
    match document.get("crs") if isinstance(document, dict) else None:
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise InputError(
        f"{source} has a “crs” member that names no system. Remove it, and give the coordinate "
        "system (--crs) yourself."
    )
