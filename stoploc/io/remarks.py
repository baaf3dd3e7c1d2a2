"""What is worth saying about a network once it is put together."""

import numpy as np

from stoploc.arrays import Floats
from stoploc.network import Network, segments_of
from stoploc.phrases import distance

TWIN_TRACK = 12.0  # m
SAMPLES = 2000


def far_stops(network: Network, xy: Floats, snap_distance: float) -> list[tuple[int, str]]:
    """Which of the stops `xy` were left out, and why."""
    away = segments_of(network).nearest(xy)[2]
    far = np.flatnonzero(away > snap_distance + 1e-6).tolist()
    return [(stop, f"Stop {distance(away[stop])} from the track") for stop in far]


def double_track_notes(network: Network) -> list[str]:
    segments, ends = segments_of(network), np.cumsum(segments_of(network).length)
    along = (np.arange(SAMPLES) + 0.5) * ends[-1] / SAMPLES
    own = np.searchsorted(ends, along)
    xy = segments.point(own, segments.end[own] - (ends[own] - along))
    sample, other = segments.around(xy, TWIN_TRACK)
    offset, away = segments.foot(other, xy[sample])
    parallel = (
        np.abs((segments.direction[own[sample]] * segments.direction[other]).sum(axis=1)) > 0.97
    )
    abreast = (offset > segments.start[other]) & (offset < segments.end[other])
    beside = (
        (away <= TWIN_TRACK)
        & parallel
        & abreast
        & (segments.link[other] != segments.link[own[sample]])
    )
    share = len(np.unique(sample[beside])) / SAMPLES
    note = (
        f"About {share:.0%} of the track runs right beside other track, as double track does. Both "
        "count in length and running time, and a stop lies on the nearer one. To count it once, "
        "give one line for both directions."
    )
    return [note] if share > 0.15 else []
