"""Whether two parts of the data are of the same region."""

from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import Geod

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.phrases import distance
from stoploc.read.common.layer import Layer
from stoploc.read.common.placing import degrees_of

ELSEWHERE = 100_000.0  # m between two extents


def gap_between(one: Floats, other: Floats) -> float:
    """The metres between the extents of two sets of places in degrees: 0 if they overlap."""
    west = one[0, 0] - 180  # so that neither is torn at the date line
    extents = (np.column_stack([(xy[:, 0] - west) % 360, xy[:, 1]]) for xy in (one, other))
    corners = (shapely.multipoints([xy.min(axis=0), xy.max(axis=0)]) for xy in extents)
    line = shapely.shortest_line(*(own.envelope for own in corners))
    return float(Geod(ellps="WGS84").geometry_length(line))


def check_streets(streets: Layer, network: Layer) -> None:
    if (gap := gap_between(degrees_of(network), degrees_of(streets))) > ELSEWHERE:
        raise InputError(
            f"Nothing in {streets.source} is near the network: the streets are {distance(gap)} "
            "away. Check that the files are of the same area."
        )


def apart_notes(lead: Layer, others: Sequence[Layer]) -> list[str]:
    gaps = ((layer, gap_between(degrees_of(lead), degrees_of(layer))) for layer in others)
    return [
        f"{layer.source} lies {distance(gap)} from {lead.source}. Remove one of them, unless they "
        "belong together."
        for layer, gap in gaps
        if gap > ELSEWHERE
    ]
