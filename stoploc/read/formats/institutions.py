"""Finds the hospitals, schools and care homes in an OpenStreetMap extract."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.errors import InputError
from stoploc.geometry.projection import DEGREES
from stoploc.read.common.gdal import GisLayer, read_extract
from stoploc.read.common.globe import geocentric
from stoploc.read.common.layer import Institution, Layer
from stoploc.read.common.tags import tagged_shapes

SAME_NAME_WITHIN = 300.0  # m: features of one kind and name this close are one institution
UNNAMED_WITHIN = 100.0  # m: a feature without a name this close to another is a part of it

_KIND_BY_TAG = {
    ("amenity", "hospital"): "hospital",
    ("amenity", "school"): "school",
    ("amenity", "nursing_home"): "care home",
    ("amenity", "retirement_home"): "care home",
    ("social_facility", "nursing_home"): "care home",
    ("social_facility", "assisted_living"): "care home",
    ("social_facility", "group_home"): "care home",
    ("healthcare", "nursing_home"): "care home",
    ("healthcare", "hospital"): "hospital",
}
_NAME_TAGS = ("name", "official_name", "short_name", "name:en")
_IN_OTHER_TAGS = " OR ".join(
    f'other_tags LIKE \'%"{key}"=>"{value}"%\'' for key, value in _KIND_BY_TAG
)
_AMENITIES = tuple(value for key, value in _KIND_BY_TAG if key == "amenity")
# The features to ask GDAL for. It has a column for the amenity of an area, but not of a node.
INSTITUTION_FILTERS = {
    "points": _IN_OTHER_TAGS,
    "multipolygons": f"amenity IN {_AMENITIES} OR {_IN_OTHER_TAGS}",
}


@dataclass(frozen=True)
class _Feature:
    """One node, building or area that is tagged as an institution."""

    kind: str
    name: str  # empty if it has none
    street: str
    shape: Any


def read_institutions(data: bytes, source: str) -> Layer:
    """Read an extract as a layer with one named point for each institution."""
    places = institutions_among(read_extract(data, source, INSTITUTION_FILTERS))
    if not places:
        raise InputError(
            f"{source} has no hospitals, schools or care homes. Use an extract that keeps more "
            "than the streets, or give the places as a file of points or polygons."
        )
    return Layer(
        source=source,
        crs=DEGREES,
        xy=np.array([(place.x, place.y) for place in places]),
        names=tuple(place.name for place in places),
        weights=np.ones(len(places)),
        places=places,
    )


def institutions_among(layers: Iterable[GisLayer]) -> tuple[Institution, ...]:
    """Return each institution once, though it may be mapped as grounds, buildings and nodes."""
    features = [
        _Feature(kind, _name_in(tags), tags.get("addr:street", ""), shapely.make_valid(shape))
        for layer in layers
        if layer.name in INSTITUTION_FILTERS
        for shape, tags in tagged_shapes(layer)
        if (kind := _kind_of(tags))
    ]
    if not features:
        return ()
    # A feature with a name stands for the others, and among those the largest does.
    features.sort(key=lambda feature: (not feature.name, -feature.shape.area))
    shapes = np.array([feature.shape for feature in features])
    middles = shapely.centroid(shapes)
    middles = np.where(shapely.covers(shapes, middles), middles, shapely.point_on_surface(shapes))
    xy = shapely.get_coordinates(middles)
    parts = _parts_of_earlier(features, shapes, middles)
    return tuple(
        Institution(feature.kind, feature.name or _name_for_unnamed(feature), x, y)
        for number, (feature, (x, y)) in enumerate(zip(features, xy.tolist(), strict=True))
        if number not in parts
    )


def _kind_of(tags: Mapping[str, str]) -> str:
    """Return the kind of institution that has these tags, or "" if it is none or not in use."""
    if "yes" in (tags.get("disused"), tags.get("abandoned")):
        return ""
    return next((kind for (key, value), kind in _KIND_BY_TAG.items() if tags.get(key) == value), "")


def _name_in(tags: Mapping[str, str]) -> str:
    return next((name for key in _NAME_TAGS if (name := tags.get(key, "").strip())), "")


def _name_for_unnamed(feature: _Feature) -> str:
    if feature.street:
        return f"{feature.kind.capitalize()} on {feature.street}"
    return f"Unnamed {feature.kind}"


def _parts_of_earlier(features: list[_Feature], shapes: Any, middles: Any) -> set[int]:
    """Return the numbers of the features that belong to the same institution as an earlier one."""
    metres = geocentric(shapely.get_coordinates(middles))
    inside = shapely.STRtree(middles).query(shapes, predicate="covers")
    nested = {(min(pair), max(pair)) for pair in inside.T.tolist() if pair[0] != pair[1]}
    parts = set()
    for earlier, later in nested | KDTree(metres).query_pairs(SAME_NAME_WITHIN):
        whole, part, is_nested = features[earlier], features[later], (earlier, later) in nested
        if not part.name:
            same = is_nested or np.linalg.norm(metres[earlier] - metres[later]) <= UNNAMED_WITHIN
        else:
            # A hospital has clinics with names of their own, but two schools may share grounds.
            is_clinic = is_nested and part.kind == "hospital"
            same = is_clinic or part.name.casefold() == whole.name.casefold()
        if same and whole.kind == part.kind:
            parts.add(later)
    return parts
