"""Coordinate systems: naming them, converting between them, and choosing one to compute in."""

import re
from functools import lru_cache

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import ProjError

from stoploc.arrays import Floats
from stoploc.errors import InputError

DEGREES = "EPSG:4326"  # always as longitude, latitude
MOST_SCALE_ERROR = 0.01  # beyond this, a projected system's metres are not taken as metres


def crs_name(text: str) -> str:
    """The usual name of a geographic or projected system, such as "EPSG:25832"."""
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
    return CRS(crs).is_geographic


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    try:
        found = Transformer.from_crs(source, target, always_xy=True)
        # Every thread sets its transformer up anew, and a known pipeline spares it the search.
        return (
            Transformer.from_pipeline(found.definition)
            if "proj=pipeline" in found.definition
            else found
        )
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
    if crs is None:
        raise InputError("Maps and files need to know the network's place: give it a crs.")
    return convert(xy, crs, DEGREES)


def in_area_of_use(degrees: Floats, crs: str, margin: float) -> bool:
    """Whether the middle of these places is within `margin` degrees of where `crs` is meant for."""
    area = CRS(crs).area_of_use
    if area is None:
        return True
    lon, lat = np.median(degrees, axis=0)
    width = (area.east - area.west) % 360 or 360
    across = (lon - area.west + margin) % 360 <= width + 2 * margin
    return bool(across and area.south - margin <= lat <= area.north + margin)


def scale_error(degrees: Floats, crs: str) -> Floats:
    """By what share `crs` stretches or shrinks distances at each place."""
    doubled = np.vstack([degrees, degrees[:1]])  # pyproj takes an array of one for a number
    factors = Proj(crs).get_factors(doubled[:, 0], doubled[:, 1])
    scales = np.array([factors.meridional_scale, factors.parallel_scale])
    return np.abs(scales - 1).max(axis=0)[:-1]


def working_crs(degrees: Floats, crs: str) -> str:
    """`crs` itself if it measures true metres at these places, or else a local projection."""
    east = np.radians(degrees[:, 0])
    lon = np.degrees(np.arctan2(np.sin(east).mean(), np.cos(east).mean()))  # safe across 180°
    middle = np.array([[lon, degrees[:, 1].mean()]])
    system = CRS(crs)
    if system.is_projected and system.axis_info[0].unit_conversion_factor == 1:
        pseudo = "Pseudo" in (system.coordinate_operation or system).to_wkt()
        if not pseudo and scale_error(middle, crs)[0] <= MOST_SCALE_ERROR:
            return crs
    lon, lat = middle[0].round(1) + 0.0
    return f"+proj=tmerc +lat_0={lat:g} +lon_0={lon:g} +datum=WGS84 +units=m"
