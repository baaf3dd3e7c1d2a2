"""Finds coordinates that are nowhere on earth, or far from all the others of their file."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.geometry.projection import crs_name, in_area_of_use, is_geographic
from stoploc.read.common.globe import in_space
from stoploc.read.common.hints import Log
from stoploc.read.common.placing import on_earth

ASTRAY = 500_000.0  # m from the middle, at least
LEAP = 10  # times as far out as all that are nearer, at least
FEW = 0.05  # more than this share are a region of their own


def strays(xy: Floats, log: Log, *, says_degrees: bool) -> Mask:
    """Which of the finite `xy` are. None is if most are: then the file's system is in doubt."""
    off = ~on_earth(xy)
    if 2 * off.sum() <= len(xy) and len(xy) and _are_degrees(xy[~off], log, says_degrees):
        if not off.any() and np.ptp(xy, axis=0).max() < 3:
            return off
        off |= unknown_at_origin(xy)
        off[~off] = _far_out(in_space(xy[~off]))
        return off
    if not len(xy) or np.median(np.abs(xy), axis=0).max() <= 360:
        return np.zeros(len(xy), dtype=bool)
    off = np.abs(xy).max(axis=1) > 1e9
    return _far_out(np.clip(xy, -1e9, 1e9)) | (off & (2 * off.sum() <= len(xy)))


def unknown_at_origin(xy: Floats) -> Mask:
    """The places at 0, 0, which means unknown unless the others lie near there too."""
    at_origin = ~xy.any(axis=1)
    known = xy[np.isfinite(xy).all(axis=1) & ~at_origin]
    elsewhere = len(known) > 0 and np.abs(np.median(known, axis=0)).max() >= 5
    return np.asarray(at_origin & elsewhere)


def _are_degrees(xy: Floats, log: Log, says_degrees: bool) -> bool:
    """Small numbers may be metres near the origin of a projected system."""
    if log.crs:
        return is_geographic(crs_name(log.crs))
    if log.hints.crs and not is_geographic(given := crs_name(log.hints.crs)):
        return in_area_of_use(xy, given, 10)
    return says_degrees or bool((xy % 1).any())


def _far_out(places: Floats) -> Mask:
    size = len(places)
    most = min((size - 1) // 2, max(2, int(FEW * size)))
    if most < 1:
        return np.zeros(size, dtype=bool)
    away = np.linalg.norm(places - np.median(places[:: 1 + size // 5000], axis=0), axis=1)
    last = np.sort(np.partition(away, size - most - 1)[-most - 1 :])
    leaps = last[1:][last[1:] > np.maximum(ASTRAY, LEAP * last[:-1])]
    return np.asarray(away >= leaps.min(initial=np.inf))
