"""Measures how much track runs over or right beside other track, and warns of it."""

from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, sum_by
from stoploc.base.lengths import track_length
from stoploc.base.notes import Severity, note
from stoploc.base.phrases import percent
from stoploc.base.wording import Wording
from stoploc.geometry.boxes import starting_in
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import step_lengths
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.geometry.segments import Segments
from stoploc.inputs.network import Network, layout_of

VERTEX_SPACING = 10.0  # m: finer detail of a line is passed over
ALONG = np.cos(np.radians(30))  # segments at a wider angle cross, and do not run along each other
STEADY = np.cos(np.radians(2))  # segments at a wider angle may be drawing apart
LEAST_STEADY = 40.0  # m: a branch that leaves on a curve keeps its distance for less
LONGEST_FORK = 400.0  # m: a branch that leaves is out of reach sooner than this


@note(Severity.WARNING)
def track_counts_twice(say: Wording, metres: float, share: float) -> str:
    length = track_length(say, metres, decimals=1 if metres >= 1000 else 2)
    return (
        f"About {length} of the track ({percent(share)}) runs over or right "
        "beside other track, as with two directions, double track or routes that share a street. "
        "It counts twice in length and running time, and a stop lies on the nearer line. To count "
        f"it once, merge the lines{say.flag(f'--merge-within {SAME_ROAD:g}')}."
    )


class _Stretches(NamedTuple):
    """Parts of segments that have another segment at their side.

    `start` and `end` are metres along the segment's line, and `cosine` is that of the angle between
    the two segments.
    """

    segment: Ints
    start: Floats
    end: Floats
    cosine: Floats


def double_track_notes(network: Network) -> list[str]:
    """Return a note if some track runs over or right beside other track, and so counts twice."""
    if not (doubled := doubled_length(network, SAME_ROAD)):
        return []
    return [track_counts_twice(doubled, float(doubled / network.lengths.sum()))]


def doubled_length(network: Network, reach: float) -> float:
    """Return the metres of track that run along earlier track, within `reach` metres of it.

    Crossings and forks do not count.
    """
    track = layout_of(network).segments
    if (reach / np.maximum(track.length, 0.01)).mean() > 4:
        track = Segments(_coarse(Bundle.of(network.links)))
        low, high = track.boxes(reach / 2 + 1e-6)
        pairs = starting_in(low, high, (low, high))
        segment, other = np.maximum(*pairs), np.minimum(*pairs)
    else:  # by the network's own tree, which the models need anyway
        segment, other = track.neighbours(np.arange(len(track.link)), reach)
    segment, start, end, cosine = _stretches_beside(
        track, segment[segment > other], other[segment > other], reach
    )
    if not len(segment):
        return 0.0
    # All lines on one axis, far enough apart that no run leads from one to the next.
    shift = (np.cumsum(track.line_lengths + 2 * reach) - track.line_lengths)[track.link[segment]]
    order = np.argsort(start + shift)
    start, end, steady = (start + shift)[order], (end + shift)[order], cosine[order] > STEADY
    run: Ints = np.cumsum(start > _reached(end) + reach) - 1
    # A run of stretches counts if it is parallel for long enough, or too long for a fork.
    count = int(run[-1]) + 1
    length = sum_by(run, _added(start, end), count)
    parallel_length = sum_by(run[steady], _added(start[steady], end[steady]), count)
    return float(length[(parallel_length >= LEAST_STEADY) | (length >= LONGEST_FORK)].sum())


def _coarse(lines: Bundle) -> Bundle:
    """Return the lines with at most about one vertex in `VERTEX_SPACING` metres.

    Very short segments would make far too many pairs of neighbours.
    """
    kept = (np.diff(lines.along // VERTEX_SPACING, append=np.inf) != 0) | (
        np.diff(lines.bounds) < 20
    )[lines.line]
    kept[lines.bounds[:-1]] = kept[lines.bounds[1:] - 1] = True
    coarse = lines.only(kept)
    repeated = (np.diff(coarse.line) == 0) & (step_lengths(coarse.xy) == 0)
    return (
        lines.only(kept | np.isin(lines.line, coarse.line[1:][repeated]))
        if repeated.any()
        else coarse
    )


def _stretches_beside(track: Segments, segment: Ints, other: Ints, reach: float) -> _Stretches:
    """Return the part of each `segment` that has its `other` within `reach` metres at its side."""
    cosine = np.einsum("ij,ij->i", *(track.direction.take(at, axis=0) for at in (segment, other)))
    goes_on = (segment == other + 1) & (track.link[segment] == track.link[other]) & (cosine > 0)
    along = (np.abs(cosine) > ALONG) & ~goes_on
    segment, other, cosine = segment[along], other[along], cosine[along]
    (east, north), length = track.direction.take(other, axis=0).T, track.length[other]
    x, y = (track.tail.take(segment, axis=0) - track.tail.take(other, axis=0)).T
    u, v = track.direction.take(segment, axis=0).T
    # Clip each segment to the rectangle that reaches out to both sides of the other.
    start, end = np.zeros(len(segment)), track.length[segment]
    for a, b, least, most in (
        (east, north, 0, length),
        (-north, east, -reach - 1e-6, reach + 1e-6),
    ):
        at, pace = x * a + y * b, u * a + v * b
        pace[pace == 0] = 1e-30
        crosses_least, crosses_most = (least - at) / pace, (most - at) / pace
        start, end = (
            np.maximum(start, np.minimum(crosses_least, crosses_most)),
            np.minimum(end, np.maximum(crosses_least, crosses_most)),
        )
    has_length = end > start + 1e-3
    segment = segment[has_length]
    return _Stretches(
        segment,
        track.start[segment] + start[has_length],
        track.start[segment] + end[has_length],
        np.abs(cosine[has_length]),
    )


def _reached(end: Floats) -> Floats:
    """Return, for each stretch, the farthest end of the stretches before it."""
    return np.maximum.accumulate(np.append(-np.inf, end))[:-1]


def _added(start: Floats, end: Floats) -> Floats:
    """Return the metres of each stretch that none of those before it covers."""
    return np.maximum(end - np.maximum(start, _reached(end)), 0)
