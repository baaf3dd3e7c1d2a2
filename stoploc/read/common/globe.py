"""Places as points in space, between which near distances are true anywhere on earth."""

import numpy as np

from stoploc.base.arrays import Floats

EARTH = 6_371_000.0  # m


def in_space(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    across = np.cos(lat)
    return EARTH * np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])
