"""Places as points in space, between which short distances are true anywhere on earth."""

import numpy as np

from stoploc.base.arrays import Floats

EARTH_RADIUS = 6_371_000.0  # m


def geocentric(degrees: Floats) -> Floats:
    """Turn rows of longitude and latitude into x, y and z, in metres from the earth's centre."""
    lon, lat = np.radians(degrees).T
    across = np.cos(lat)
    return EARTH_RADIUS * np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])
