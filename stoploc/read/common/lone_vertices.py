"""Mends lines that have a part of one vertex, for which Shapely would refuse the whole feature.

The vertex is repeated, so that the part is read as a line of no length and left out as one.
"""

import re
import struct
from typing import Any

import numpy as np
import shapely

_LINE, _MULTI_LINE = 2, 5  # the types of well-known binary
_LONE_IN_WKT = re.compile(r"\(([^(),]+)\)")
_LONE_IN_JSON = re.compile(r"\[\s*(\[[^\[\]]+\])\s*\]")


def mended_text(text: str) -> str:
    """Return a geometry in WKT or GeoJSON, with the lone vertices of a line repeated."""
    if re.match(r"(MULTI)?LINESTRING", text, re.IGNORECASE):
        return _LONE_IN_WKT.sub(r"(\1, \1)", text)
    if text.startswith("{") and "LineString" in text:
        return _LONE_IN_JSON.sub(r"[\1, \1]", text)
    return text


def mended_wkb(data: bytes) -> Any:
    """Return the shape of a flat line or multi-line in well-known binary, or else None."""
    try:
        order, kind, count = _header(data, 0)
        if kind not in (_LINE, _MULTI_LINE):
            return None
        parts, start = [], 0 if kind == _LINE else 9
        for _ in range(1 if kind == _LINE else count):
            order, _, vertices = _header(data, start)
            xy = np.frombuffer(data, f"{order}f8", 2 * vertices, start + 9).reshape(-1, 2)
            start += 9 + xy.nbytes
            if vertices:
                parts.append(np.vstack([xy, xy]) if vertices == 1 else xy.astype(float))
    except (struct.error, ValueError, IndexError):
        return None
    return shapely.MultiLineString(parts)


def _header(data: bytes, start: int) -> tuple[str, int, int]:
    """Return the byte order, the type, and the number of parts or vertices."""
    order = "<" if data[start] else ">"
    kind, count = struct.unpack_from(f"{order}II", data, start + 1)
    return order, kind, count
