"""Open intervals of track on which something is banned, and the track that they leave."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints
from stoploc.geometry.linking import each_without_repeats
from stoploc.geometry.segments import Segments
from stoploc.inputs.network import Network, layout_of
from stoploc.track.spacing import SLACK
from stoploc.track.stretches import Stretches

MARGIN = 0.01  # m of track: a stop at an area's edge stays on its side when it is exported
ON_LINE = 0.5  # m: track that keeps this close to a line runs along it
PARALLEL = 0.95  # the cosine of the widest angle between such track and the line


class Intervals(NamedTuple):
    """Interval i runs from `start[i]` to `end[i]` on `link[i]`. They may overlap and overhang."""

    link: Ints
    start: Floats
    end: Floats


NO_INTERVALS = Intervals(np.zeros(0, int), np.zeros(0), np.zeros(0))


def together(*parts: Intervals) -> Intervals:
    """Return the intervals of all parts, one after the other."""
    return Intervals(*map(np.concatenate, zip(NO_INTERVALS, *parts, strict=True)))


def within_areas(network: Network, polygons: Sequence[Any]) -> Intervals:
    """Return the track that lies in any of these Shapely polygons."""
    if not len(polygons):
        return NO_INTERVALS
    segments, areas = layout_of(network).segments, np.array(polygons, dtype=object)
    area, segment = segments.tree.query(areas, predicate="intersects")
    inside = shapely.intersection(segments.tree.geometries[segment], areas[area])
    parts, source = shapely.get_parts(inside, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    offset = segments.foot(segment[source[part]], xy)[0]
    start, end = np.full(len(parts), np.inf), np.full(len(parts), -np.inf)
    np.minimum.at(start, part, offset - MARGIN)
    np.maximum.at(end, part, offset + MARGIN)
    return Intervals(segments.link[segment[source]], start, end)


def along_lines(network: Network, lines: Sequence[Floats], reach: float = ON_LINE) -> Intervals:
    """Return the track that runs along these lines within `reach` metres, not just across them."""
    lines = [line for line in each_without_repeats(list(lines)) if len(line) > 1] if lines else []
    if not lines:
        return NO_INTERVALS
    track, given = layout_of(network).segments, Segments(lines)
    piece, segment = track.tree.query(given.tree.geometries, "dwithin", reach)
    feet = [track.foot(segment, ends[piece])[0] for ends in (given.tail, given.head)]
    start, end = np.minimum(*feet), np.maximum(*feet)
    cosine = np.abs((track.direction[segment] * given.direction[piece]).sum(axis=1))
    along = (cosine >= PARALLEL) & (end > start)
    for offset in (start, end):
        along &= given.foot(piece, track.point(segment, offset))[1] <= reach
    return Intervals(track.link[segment[along]], start[along] - MARGIN, end[along] + MARGIN)


def all_but(network: Network, intervals: Intervals) -> Intervals:
    """Return the rest of the track. It reaches into `intervals` by the margin that they have."""
    rest = outside(network, intervals)
    return Intervals(rest.link, rest.start - 2 * MARGIN, rest.end + 2 * MARGIN)


def outside(network: Network, *banned: Intervals) -> Stretches:
    """Return the track outside all the open intervals. One place may be left between two."""
    every = np.arange(len(network.links))
    link, start, end = together(*banned, Intervals(every, network.lengths, network.lengths + 1))
    order = np.lexsort((start, link))
    pieces, current, reached = [], -1, 0.0
    for on, begins, ends in zip(*(v[order].tolist() for v in (link, start, end)), strict=True):
        if on != current:
            current, reached = on, 0.0
        if begins >= reached - SLACK / 4:
            place = max(begins, 0.0)
            pieces.append((on, min(reached, place), place))
        reached = max(reached, ends)
    links, starts, finishes = np.reshape(pieces, (-1, 3)).T
    return Stretches(np.zeros(len(links), int), links.astype(int), starts, finishes)


def covered_by(network: Network, intervals: Intervals) -> Stretches:
    """Return the intervals as pieces of track that neither overlap nor overhang, in track order."""
    link, start, end = intervals
    owner, length = np.zeros(len(link), int), network.lengths[link]
    return Stretches(owner, link, start.clip(0, length), end.clip(0, length)).united()


def lines_of(network: Network, pieces: Stretches) -> list[Floats]:
    """Return each piece of track as a line of (x, y) rows."""
    segments = layout_of(network).segments
    first, last = segments.at(pieces.link, pieces.start), segments.at(pieces.link, pieces.end)
    starts, ends = segments.point(first, pieces.start), segments.point(last, pieces.end)
    return [
        np.vstack([starts[piece], segments.head[first[piece] : last[piece]], ends[piece]])
        for piece in range(len(pieces))
    ]
