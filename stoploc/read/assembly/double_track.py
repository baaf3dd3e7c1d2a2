"""Measures and tells how much track runs over or right beside other track."""

import numpy as np

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.phrases import percent
from stoploc.geometry.boxes import starting_in
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import step_lengths
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.geometry.segments import Segments
from stoploc.inputs.network import Network, layout_of

GRAIN = 10.0  # m: finer detail of a line is passed over
ALONG = np.cos(np.radians(30))  # segments at a wider angle cross
STEADY = np.cos(np.radians(2))  # at a wider angle, they may be drawing apart
LEAST_STEADY = 40.0  # m: a branch that leaves on a curve keeps its distance for less
LONGEST_FORK = 400.0  # m: and is out of reach sooner than this


def double_track_notes(network: Network) -> list[str]:
    """A note if some track is drawn over or right beside other track, and so counts twice."""
    if not (doubled := doubled_length(network, SAME_ROAD)):
        return []
    km = f"{doubled / 1000:,.{1 if doubled >= 1000 else 2}f} km"
    return [
        f"About {km} of the track ({percent(doubled / network.lengths.sum())}) runs over or right "
        "beside other track, as with two directions, double track or routes that share a street. "
        "It counts twice in length and running time, and a stop lies on the nearer line. To count "
        f"it once, merge the lines (--merge-within {SAME_ROAD:g})."
    ]


def doubled_length(network: Network, reach: float) -> float:
    """The metres that run along earlier track, within `reach`. Crossings and forks do not count."""
    track = layout_of(network).segments
    if (reach / np.maximum(track.length, 0.01)).mean() > 4:
        track = Segments(_coarse(Bundle.of(network.links)))
        low, high = track.boxes(reach / 2 + 1e-6)
        pairs = starting_in(low, high, (low, high))
        own, other = np.maximum(*pairs), np.minimum(*pairs)
    else:  # by the network's own tree, which the models need anyway
        own, other = track.neighbours(np.arange(len(track.link)), reach)
    own, start, end, cosine = _stretches_beside(track, own[own > other], other[own > other], reach)
    if not len(own):
        return 0.0
    # All lines on one axis, far enough apart that no run leads from one to the next.
    shift = (np.cumsum(track.line_lengths + 2 * reach) - track.line_lengths)[track.link[own]]
    order = np.argsort(start + shift)
    start, end, steady = (start + shift)[order], (end + shift)[order], cosine[order] > STEADY
    run: Ints = np.cumsum(start > _reached(end) + reach) - 1
    count = int(run[-1]) + 1
    length = sum_by(run, _added(start, end), count)
    level = sum_by(run[steady], _added(start[steady], end[steady]), count)
    return float(length[(level >= LEAST_STEADY) | (length >= LONGEST_FORK)].sum())


def _coarse(lines: Bundle) -> Bundle:
    """The lines with about one vertex in `GRAIN` metres at most, lest pairs of segments abound."""
    kept = (np.diff(lines.along // GRAIN, append=np.inf) != 0) | (np.diff(lines.bounds) < 20)[
        lines.line
    ]
    kept[lines.bounds[:-1]] = kept[lines.bounds[1:] - 1] = True
    coarse = lines.only(kept)
    still = (np.diff(coarse.line) == 0) & (step_lengths(coarse.xy) == 0)
    return lines.only(kept | np.isin(lines.line, coarse.line[1:][still])) if still.any() else coarse


def _stretches_beside(
    track: Segments, own: Ints, other: Ints, reach: float
) -> tuple[Ints, Floats, Floats, Floats]:
    """Segment, offsets and cosine of each stretch of `own` that has the `other` at its side."""
    cosine = np.einsum("ij,ij->i", *(track.direction.take(at, axis=0) for at in (own, other)))
    goes_on = (own == other + 1) & (track.link[own] == track.link[other]) & (cosine > 0)
    along = (np.abs(cosine) > ALONG) & ~goes_on
    own, other, cosine = own[along], other[along], cosine[along]
    (east, north), length = track.direction.take(other, axis=0).T, track.length[other]
    x, y = (track.tail.take(own, axis=0) - track.tail.take(other, axis=0)).T
    u, v = track.direction.take(own, axis=0).T
    # Clip each segment to the rectangle that reaches out to both sides of the other.
    start, end = np.zeros(len(own)), track.length[own]
    for a, b, least, most in (
        (east, north, 0, length),
        (-north, east, -reach - 1e-6, reach + 1e-6),
    ):
        at, pace = x * a + y * b, u * a + v * b
        pace[pace == 0] = 1e-30
        one, two = (least - at) / pace, (most - at) / pace
        start, end = np.maximum(start, np.minimum(one, two)), np.minimum(end, np.maximum(one, two))
    some = end > start + 1e-3
    own = own[some]
    return own, track.start[own] + start[some], track.start[own] + end[some], np.abs(cosine[some])


def _reached(end: Floats) -> Floats:
    """How far the stretches before each one have come."""
    return np.maximum.accumulate(np.append(-np.inf, end))[:-1]


def _added(start: Floats, end: Floats) -> Floats:
    """What each stretch adds to those that start before it."""
    return np.maximum(end - np.maximum(start, _reached(end)), 0)
