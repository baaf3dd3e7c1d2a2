"""Finds the track that a line runs along, as against the track that it crosses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, least_by
from stoploc.geometry.segments import Segments

ALONG = np.cos(np.radians(50))  # a line at a wider angle to the track crosses it
LEVEL = np.cos(np.radians(10))  # at a wider angle, it is joining or leaving


@dataclass(frozen=True)
class TrackBeside:
    """For each point of a line, the track that it runs along."""

    segment: Ints  # -1 where there is none
    offset: Floats  # of the foot, on that segment's line
    level: Mask  # whether the two keep their distance
    clear: Mask  # whether there is no track within reach, in any direction


def beside(track: Segments, xy: Floats, heading: Floats, reach: float) -> TrackBeside:
    """Match points, each with its unit `heading`, to the track within `reach` metres of them."""
    point, segment = track.around(xy, reach)
    offset, away = track.foot(segment, xy[point])
    cosine = np.abs((heading[point] * track.direction[segment]).sum(axis=1))
    near = away <= reach + 1e-6
    fit = np.flatnonzero(near & (cosine > ALONG))
    best = fit[least_by(point[fit], (away + 2 * reach * (1 - cosine))[fit])]
    found = TrackBeside(
        np.full(len(xy), -1), np.zeros(len(xy)), np.zeros(len(xy), bool), np.ones(len(xy), bool)
    )
    found.segment[point[best]], found.offset[point[best]] = segment[best], offset[best]
    abreast = (offset > track.start[segment]) & (offset < track.end[segment])
    found.level[point[near & abreast & (cosine > LEVEL)]] = True
    found.clear[point[near]] = False
    return found


class Passings(NamedTuple):
    """Each time that a `segment` passes a `point`, so many metres to the `left` of it."""

    point: Ints
    segment: Ints
    left: Floats


def passing(track: Segments, xy: Floats, heading: Floats, reach: float) -> Passings:
    """Find each passing of `track` within `reach` metres to the side of a point, counted once."""
    point, segment = track.around(xy, reach)
    ahead = heading[point]
    tail, head = track.tail[segment] - xy[point], track.head[segment] - xy[point]
    before, after = (tail * ahead).sum(axis=1), (head * ahead).sum(axis=1)
    cosine = np.abs(after - before) / track.length[segment]
    across = np.flatnonzero(((before < 0) != (after < 0)) & (cosine > ALONG))
    share = before[across] / (before - after)[across]
    at = tail[across] + (head - tail)[across] * share[:, None]
    left = ahead[across, 0] * at[:, 1] - ahead[across, 1] * at[:, 0]
    near = np.abs(left) <= reach + 1e-6
    return Passings(point[across[near]], segment[across[near]], left[near])
