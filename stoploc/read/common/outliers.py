"""Finds coordinates that are nowhere on earth, or far from all the others of their file."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.geometry.projection import crs_name, in_area_of_use, is_geographic
from stoploc.read.common.globe import geocentric
from stoploc.read.common.log import Log
from stoploc.read.common.placing import on_earth

LEAST_DISTANCE = 500_000.0  # m that an outlier is from the middle of all points, at least
LEAST_RATIO = 10  # times as far out as all the nearer points that an outlier is, at least
MOST_SHARE = 0.05  # of the points can be outliers. More than these are a region of their own


def find_outliers(xy: Floats, log: Log, *, says_degrees: bool) -> Mask:
    """Tell which of the finite coordinates `xy` are outliers.

    None is if most would be, because then the file's coordinate system is in doubt.
    """
    outliers = ~on_earth(xy)
    if 2 * outliers.sum() <= len(xy) and len(xy) and _are_degrees(xy[~outliers], log, says_degrees):
        if not outliers.any() and np.ptp(xy, axis=0).max() < 3:
            return outliers
        outliers |= unknown_at_origin(xy)
        outliers[~outliers] = _far_from_the_rest(geocentric(xy[~outliers]))
        return outliers
    if not len(xy) or np.median(np.abs(xy), axis=0).max() <= 360:
        return np.zeros(len(xy), dtype=bool)
    too_large = np.abs(xy).max(axis=1) > 1e9
    are_few = 2 * too_large.sum() <= len(xy)
    return _far_from_the_rest(np.clip(xy, -1e9, 1e9)) | (too_large & are_few)


def unknown_at_origin(xy: Floats) -> Mask:
    """Tell which points are at 0, 0, which means unknown unless the others lie near there too."""
    at_origin = ~xy.any(axis=1)
    known = xy[np.isfinite(xy).all(axis=1) & ~at_origin]
    elsewhere = len(known) > 0 and np.abs(np.median(known, axis=0)).max() >= 5
    return np.asarray(at_origin & elsewhere)


def _are_degrees(xy: Floats, log: Log, says_degrees: bool) -> bool:
    """Tell whether small numbers are degrees, or metres near the origin of a projected system."""
    if log.crs:
        return is_geographic(crs_name(log.crs))
    if log.hints.crs and not is_geographic(given := crs_name(log.hints.crs)):
        return in_area_of_use(xy, given, 10)
    return says_degrees or bool((xy % 1).any())


def _far_from_the_rest(points: Floats) -> Mask:
    """Tell which few points, in metres, lie beyond a wide gap in the distances from the middle."""
    size = len(points)
    most = min((size - 1) // 2, max(2, int(MOST_SHARE * size)))
    if most < 1:
        return np.zeros(size, dtype=bool)
    metres = np.linalg.norm(points - np.median(points[:: 1 + size // 5000], axis=0), axis=1)
    farthest = np.sort(np.partition(metres, size - most - 1)[-most - 1 :])
    after_gap = farthest[1:] > np.maximum(LEAST_DISTANCE, LEAST_RATIO * farthest[:-1])
    return np.asarray(metres >= farthest[1:][after_gap].min(initial=np.inf))
