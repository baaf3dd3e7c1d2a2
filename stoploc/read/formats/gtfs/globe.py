"""Places as points in three dimensions, whose distances hold however far off a wrong place is."""

import numpy as np

from stoploc.base.arrays import Floats, Mask
from stoploc.read.common.globe import geocentric


def is_place(degrees: Floats) -> Mask:
    """Tell whether each longitude and latitude is on the globe. 0, 0 stands for no place."""
    lon, lat = np.abs(degrees).T
    return np.asarray((lon <= 180) & (lat <= 90) & (lon + lat > 0))


def in_space(degrees: Floats) -> Floats:
    """Return (x, y, z) in metres from the earth's centre, or NaN for what is no place."""
    return geocentric(np.where(is_place(degrees)[:, None], degrees, np.nan))


def apart(one: Floats, other: Floats) -> Floats:
    """Return the straight distances in metres between points in space."""
    squares = (one - other) ** 2
    return np.asarray(np.sqrt(squares[..., 0] + squares[..., 1] + squares[..., 2]))


def steps(points: Floats) -> Floats:
    """Return the distance in metres from each point in space to the next."""
    return apart(points[1:], points[:-1])


def from_line(points: Floats, line: Floats) -> Floats:
    """Return each point's distance in metres from a line of at least two vertices."""
    tail, step = line[:-1], np.diff(line, axis=0)
    squares = np.maximum((step**2).sum(axis=1), 1e-9)
    gaps = []
    for point in points:
        share = np.clip(((point - tail) * step).sum(axis=1) / squares, 0, 1)
        gaps.append(apart(point, tail + step * share[:, None]).min())
    return np.array(gaps)
