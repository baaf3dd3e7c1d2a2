"""Coordinate systems: naming them, converting between them, and choosing one to compute in."""

import re
from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod, Proj, Transformer
from pyproj.exceptions import ProjError

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError

DEGREES = "EPSG:4326"  # always as longitude, latitude
MOST_SCALE_ERROR = 0.005  # beyond this, a projected system's metres are not taken as metres


def crs_name(text: str) -> str:
    """Return the usual name of a geographic or projected system, such as "EPSG:25832"."""
    text = str(text).strip()
    try:
        crs = CRS.from_user_input(re.sub(r"^(epsg)?[\s:]*(\d+)$", r"EPSG:\2", text, flags=re.I))
        crs = crs.to_2d()
    except (ProjError, UnicodeError):
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"“{text[:80]}” is not a known coordinate system. Give an EPSG code such as "
            "EPSG:25832; your GIS shows it in the layer's properties."
        )
    if text.upper().endswith("CRS84"):
        return DEGREES
    return text if text.startswith("+proj") else crs.to_string()


def is_geographic(crs: str) -> bool:
    """Tell whether a system's coordinates are angles, such as longitude and latitude."""
    return CRS(crs).is_geographic


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    try:
        found = Transformer.from_crs(source, target, always_xy=True)
        # Every thread sets its transformer up anew, and a known pipeline spares it the search.
        known = "proj=pipeline" in found.definition
        return Transformer.from_pipeline(found.definition) if known else found
    except ProjError:
        raise InputError(
            f"Coordinates cannot be converted from {source} to {target}. Check the EPSG code."
        ) from None


def convert(xy: Floats, source: str, target: str) -> Floats:
    """Convert (x, y) rows. Those that have no place in `target` come out infinite."""
    if source == target or not len(xy):
        return xy
    if len(xy) == 1:  # pyproj takes an array of one for a number
        return np.array([_transformer(source, target).transform(*xy[0].tolist())])
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


def to_degrees(xy: Floats, crs: str | None) -> Floats:
    """Convert (x, y) rows to longitude and latitude, or refuse if their system is unknown."""
    if crs is None:
        raise InputError("Maps and files need to know the network's place: give it a crs.")
    return convert(xy, crs, DEGREES)


def in_area_of_use(degrees: Floats, crs: str, margin: float) -> bool:
    """Tell whether the median of these places is within `margin` degrees of the area of `crs`."""
    area = CRS(crs).area_of_use
    if area is None:
        return True
    lon, lat = np.median(degrees, axis=0)
    width = (area.east - area.west) % 360 or 360
    across = (lon - area.west + margin) % 360 <= width + 2 * margin
    return bool(across and area.south - margin <= lat <= area.north + margin)


def scale_error(degrees: Floats, crs: str) -> Floats:
    """Return by what share `crs` distorts distances at each place, in the worst direction.

    The semi-axes of Tissot's ellipse are measured by a metre's step to the east and to the north.
    PROJ's own factors refer to a sphere wherever the projection does, as in Web Mercator.
    """
    lon, lat = np.repeat(degrees, 3, axis=0).T
    azimuth, metres = np.tile([[0.0, 90.0, 0.0], [0.0, 1.0, 1.0]], len(degrees))
    lon, lat, _ = Geod(ellps="WGS84").fwd(lon, lat, azimuth, metres)
    xy = np.column_stack(Proj(crs)(lon, lat)).reshape(-1, 3, 2)
    error, known = np.full(len(degrees), np.inf), np.isfinite(xy).all(axis=(1, 2))
    axes = np.linalg.svd(xy[known, 1:] - xy[known, :1], compute_uv=False)
    error[known] = np.abs(axes - 1).max(axis=1)
    return error


def working_crs(degrees: Floats, crs: str) -> str:
    """Return `crs` if it measures true metres at all these places, or else a local projection.

    Over an area too wide for either, return the one that errs less.
    """
    east = np.radians(degrees[:, 0])
    lon = np.degrees(np.arctan2(np.sin(east).mean(), np.cos(east).mean()))  # safe across 180°
    lon, lat = np.round([lon, degrees[:, 1].mean()], 1) + 0.0
    local = f"+proj=tmerc +lat_0={lat:g} +lon_0={lon:g} +datum=WGS84 +units=m"
    system = CRS(crs)
    if not system.is_projected or system.axis_info[0].unit_conversion_factor != 1:
        return local
    outermost = np.concatenate([degrees.argmin(axis=0), degrees.argmax(axis=0)])
    sample = np.vstack([degrees[:: 1 + len(degrees) // 500], degrees[outermost]])
    error = scale_error(sample, crs).max()
    return crs if error <= MOST_SCALE_ERROR or error <= scale_error(sample, local).max() else local
