"""Places as points in space, between which near distances are true anywhere on earth."""

import numpy as np

from stoploc.base.arrays import Floats

EARTH = 6_371_000.0  # m


def in_space(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    return EARTH * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
