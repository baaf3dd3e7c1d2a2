"""Which stops of a feed are the platforms of one station."""

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.geometry.sites import STATION
from stoploc.read.common.hints import Log, quoted
from stoploc.read.formats.gtfs.stops import Parent
from stoploc.read.formats.gtfs.tables import readable


def stations_of(parents: list[Parent | None], xy: Floats, log: Log) -> list[list[int]]:
    """The platforms of each station.

    A parent is no station if two of these hold: stops.txt does not list it as one, its id is a
    way to say "none", and its stops are far apart.
    """
    children: dict[Parent, list[int]] = {}
    for stop, parent in enumerate(parents):
        if parent:
            children.setdefault(parent, []).append(stop)
    stations, ignored = [], []
    for parent, own in children.items():
        doubts = (not parent.listed) + parent.placeholder
        if doubts == 1 and len(own) > 1:
            doubts += bool(np.hypot(*np.ptp(xy[own], axis=0)) > STATION)
        if doubts < 2:
            stations.append(own)
        else:
            ignored.append(readable(parent.name))
    if ignored:
        log.note(f"ignored the parent_station {quoted(ignored)}, as there is no such station.")
    return stations
