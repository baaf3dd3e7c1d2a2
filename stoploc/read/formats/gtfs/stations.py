"""Works out which stops of a feed are the platforms of one station."""

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.geometry.sites import STATION
from stoploc.read.common.log import Log
from stoploc.read.common.questions import quoted
from stoploc.read.formats.gtfs.stops import Parent
from stoploc.read.formats.gtfs.tables import readable


@note(Severity.REMARK)
def parent_stations_ignored(say: Wording, names: tuple[str, ...]) -> str:
    return f"ignored the parent_station {quoted(names)}, as there is no such station."


def stations_of(parents: list[Parent | None], xy: Floats, log: Log) -> list[list[int]]:
    """Return the platforms of each station, from the stops' parents and their places in metres.

    A parent is no station if two of these hold: stops.txt does not list it as one, its id is a
    way to say "none", and its stops are far apart.
    """
    children: dict[Parent, list[int]] = {}
    for stop, parent in enumerate(parents):
        if parent:
            children.setdefault(parent, []).append(stop)
    stations, ignored = [], []
    for parent, platforms in children.items():
        doubts = (not parent.listed) + parent.placeholder
        if doubts == 1 and len(platforms) > 1:
            doubts += bool(np.hypot(*np.ptp(xy[platforms], axis=0)) > STATION)
        if doubts < 2:
            stations.append(platforms)
        else:
            ignored.append(readable(parent.name))
    if ignored:
        log.note(parent_stations_ignored(tuple(ignored)))
    return stations
