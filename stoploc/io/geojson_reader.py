"""Reads GeoJSON: RFC 7946, or the older form with a `crs` member."""

import json
from dataclasses import replace
from typing import Any

from stoploc.errors import InputError
from stoploc.io.features import Feature, features_layer
from stoploc.io.layer import Layer, Role
from stoploc.phrases import count

# What each role takes from a plan that StopLoc exported.
_PLAN_KINDS = {
    "network": ("link", "existing_stop", "new_stop"),
    "stops": ("existing_stop", "new_stop"),
    "demand": ("demand",),
    "streets": (),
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


def read_geojson(text: str, source: str, role: Role, weight: str | None) -> Layer:
    document = parse_json(text, source)
    features = _features(document, source)
    notes: list[str] = []
    if "stoploc" in document:
        features = [f for f in features if f.properties.get("kind") in _PLAN_KINDS[role]]
        if new := sum(f.properties["kind"] == "new_stop" for f in features):
            notes.append(f"{source} is a plan: its {count(new, 'new stop')} now count as existing.")
    layer = features_layer(features, source, role, weight, notes)
    return replace(layer, crs=_stated_crs(document, source), says_degrees=True)


def _features(document: Any, source: str) -> list[Feature]:
    if isinstance(document, list):
        items = document
    elif isinstance(document, dict) and "features" in document:
        items = document["features"]
    else:
        items = [document]
    if not isinstance(items, list) or not all(_is_feature(item) for item in items):
        raise InputError(f"{source} is JSON, but not GeoJSON. Export it from your GIS as GeoJSON.")
    features = []
    for number, item in enumerate(items, start=1):
        properties = item.get("properties")
        named = (
            {k.strip(): v for k, v in properties.items()} if isinstance(properties, dict) else {}
        )
        features.append(Feature(f"feature {number}", item.get("geometry", item), named))
    return features


def _is_feature(item: Any) -> bool:
    geometry = {"geometry", "coordinates", "geometries"}
    return isinstance(item, dict) and "attributes" not in item and not geometry.isdisjoint(item)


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
