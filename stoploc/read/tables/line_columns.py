"""Turns the columns of a file of lines into one text for each line, by which lines are chosen."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from stoploc.base.arrays import Floats
from stoploc.read.common.layer import Role
from stoploc.read.common.tags import PACKED, unpacked_tags
from stoploc.read.tables.numbers import text_of
from stoploc.read.tables.way_traits import street_ways

# GDAL adds these to every KML file. They only say how a line is drawn.
_DISPLAY_COLUMNS = ("tessellate", "extrude", "visibility", "altitudeMode", "drawOrder", "icon")
_WHOLE_NUMBER = re.compile(r"-?\d+\.0")


def line_fields(
    lines: tuple[Floats, ...], columns: Mapping[str, Sequence[object]], role: Role
) -> dict[str, Any]:
    """Return a layer's fields for its lines. Streets keep only what tells of obstacles."""
    texts = line_columns_of(columns)
    if role == "network":
        return {"lines": lines, "line_columns": texts}
    return {"lines": lines, "ways": street_ways(lines, texts)}


def line_columns_of(columns: Mapping[str, Sequence[object]]) -> dict[str, tuple[str, ...]]:
    """Return the columns as texts, without empty ones. Nested tags become columns of their own."""
    plain: dict[str, tuple[str, ...]] = {}
    nested: dict[str, tuple[str, ...]] = {}
    for header, cells in columns.items():
        if header in _DISPLAY_COLUMNS:
            continue
        if tags := _tags_in(header, cells):
            for key in dict.fromkeys(key for row in tags for key in row):
                name = f"{header}.{key}" if key in nested or _is_filled(columns.get(key)) else key
                nested[name] = _texts([row.get(key) for row in tags])
        else:
            plain[header] = _texts(cells)
    return {header: texts for header, texts in (plain | nested).items() if any(texts)}


def _is_filled(cells: Sequence[object] | None) -> bool:
    return any(map(text_of, cells or ()))


def _tags_in(header: str, cells: Sequence[object]) -> list[Mapping[str, object]]:
    """Return the tags of each row, or an empty list if this column does not hold tags."""
    if header == PACKED:
        return list(map(unpacked_tags, cells))
    if header == "@relations":
        return list(map(_relation_tags, cells))
    if dict in set(map(type, cells)):
        return [cell if isinstance(cell, dict) else {} for cell in cells]
    return []


def _relation_tags(relations: object) -> dict[str, object]:
    """Return the numbers and names of the routes that use a way, which Overpass lists."""
    members = relations if isinstance(relations, list) else []
    routes = [member.get("reltags") for member in members if isinstance(member, dict)]
    return {
        f"route {key}": [route.get(key) for route in routes if isinstance(route, dict)]
        for key in ("ref", "name")
    }


def _texts(cells: Sequence[object]) -> tuple[str, ...]:
    if {list, dict, bool} & set(map(type, cells)):
        return tuple(map(_text, cells))
    text_for = {cell: _text(cell) for cell in set(cells)}  # most columns have few values
    return tuple(map(text_for.__getitem__, cells))


def _text(cell: object) -> str:
    """Return a cell as text. A list is joined by semicolons, as in OpenStreetMap, or stays JSON."""
    if isinstance(cell, list) and not {list, dict} & set(map(type, cell)):
        return ";".join(dict.fromkeys(filter(None, map(_text, cell))))
    if isinstance(cell, list | dict | bool):
        return json.dumps(cell, ensure_ascii=False)
    # A value is chosen by typing it, so its spaces and accents are as a keyboard makes them.
    text = unicodedata.normalize("NFC", " ".join(text_of(cell).split()))
    return text[:-2] if text.endswith(".0") and _WHOLE_NUMBER.fullmatch(text) else text
