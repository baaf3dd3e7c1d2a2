"""OpenStreetMap's tags as GDAL hands them on: some in columns, and the rest packed in one text."""

import re
from collections.abc import Iterator
from typing import Any

from stoploc.read.common.gdal import GisLayer

PACKED = "other_tags"  # the column with the rest

_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def unpacked_tags(text: object) -> dict[str, str]:
    """Return the tags in a text such as `"bridge"=>"yes","layer"=>"1"`."""
    if not isinstance(text, str):
        return {}
    pairs = _PAIR.findall(text)
    if "\\" in text:
        return {key: re.sub(r"\\(.)", r"\1", value) for key, value in pairs}
    return dict(pairs)


def tagged_shapes(layer: GisLayer) -> Iterator[tuple[Any, dict[str, str]]]:
    """Yield each feature of an extract's layer that has a shape, with all its tags."""
    keys = [key for key in layer.columns if key not in (PACKED, "osm_id", "osm_way_id", "z_order")]
    columns = (layer.columns[key] for key in (PACKED, *keys))
    for shape, rest, *values in zip(layer.shapes, *columns, strict=True):
        if shape:
            tags = {key: str(value) for key, value in zip(keys, values, strict=True) if value}
            yield shape, unpacked_tags(rest) | tags
