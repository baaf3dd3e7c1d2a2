"""Places a trip's stops along its shape, whichever way round the shape was drawn.

The stops keep their order, and lie as near to the shape as they can in sum. That is found by
dynamic programming over stops and segments, unless the nearest places are in order anyway.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from stoploc.base.arrays import Floats, Ints, norms
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import step_lengths, without_repeats
from stoploc.geometry.segments import Segments
from stoploc.optimize.loops.loop import Loop

AT_ONCE = 16_000  # pairs of a stop and a segment
BREVITY = 1e-6  # m off the shape that a metre along it is worth: of equal fits, the shorter wins
MISFIT = 100.0  # m, of all stops together, that keeping their order may add
RING_GAP = 300.0  # m between the ends of a ring
SECONDS_PER_LINE = 6e-4  # that fitting takes without the compiled loop


class Traversal(Enum):
    """How a trip runs along its shape. The values are the words for it in a note."""

    AS_DRAWN = "as drawn"
    BACKWARDS = "backwards"
    OTHER_START = "from another start on the ring"
    THERE_AND_BACK = "there and back"


class _Alternative(NamedTuple):
    """Another way to run along a shape: the `line` for it, and the `longest` trip in metres."""

    how: Traversal
    line: Floats
    longest: float = np.inf


@dataclass(frozen=True)
class Fit:
    """The places of a trip's stops on `line`, which is its shape as the trip runs along it."""

    line: Floats
    along: Floats  # the offset of each vertex, in metres
    offsets: Floats  # of the stops
    feet: Floats  # the points at these offsets
    gaps: Floats  # metres from each stop to its foot
    how: Traversal

    @property
    def length(self) -> float:
        """The metres along the line from the first stop to the last."""
        return float(self.offsets[-1] - self.offsets[0])


def fits_to(lines: Bundle, stops: Bundle, still_to_come: int = 0) -> Iterator[Fit]:
    """Yield what `fit_to` gives for each line and its stops, but more quickly for many.

    Most trips' stops are simply in order at their nearest places, which one compiled loop finds.
    Whether that pays depends also on the number of lines that are `still_to_come` in later calls.
    """
    if not _nearest.compiles(SECONDS_PER_LINE * (lines.size + still_to_come)):
        yield from map(fit_to, lines.lines(), stops.lines())
        return
    segments, found = Segments(lines), np.zeros(len(stops.xy), np.int64)
    first, offsets = lines.bounds - np.arange(lines.size + 1), np.zeros(len(found))
    track = segments.tail.ravel(), segments.direction.ravel(), segments.length, segments.end
    _nearest(len(found), stops.xy.ravel(), stops.line, first, *track, found, offsets)
    offsets = np.minimum(offsets + segments.start[found], segments.end[found])
    feet = segments.point(found, offsets)
    gaps, back = norms(feet - stops.xy), (np.diff(offsets) < 0) & (np.diff(stops.line) == 0)
    out_of_order, far = (
        set(stops.line[1:][back].tolist()),
        set(stops.line[gaps > MISFIT / 2].tolist()),
    )
    slices = (starmap(slice, pairwise(bundle.bounds.tolist())) for bundle in (lines, stops))
    for number, (vertices, calls) in enumerate(zip(*slices, strict=True)):
        fit = Fit(
            lines.xy[vertices],
            lines.along[vertices],
            offsets[calls],
            feet[calls],
            gaps[calls],
            Traversal.AS_DRAWN,
        )
        if number in out_of_order:
            yield fit_to(fit.line, stops.xy[calls])
        else:
            yield _best(fit, stops.xy[calls]) if number in far else fit


@Loop
def _nearest(
    stops: int,
    xy: Floats,
    line: Ints,
    first: Ints,  # segment of each line
    tails: Floats,
    directions: Floats,
    lengths: Floats,
    ends: Floats,
    found: Ints,  # for each stop, the first of its nearest segments by `_offsets_and_gaps`
    offsets: Floats,  # from that one's tail
) -> int:
    """Find each stop's nearest segment of its line, skipping those that must be too far away."""
    for stop in range(0, stops):
        least, bound, x, y = 1e300, 1e300, xy[2 * stop], xy[2 * stop + 1]
        if stop > 0 and line[stop] == line[stop - 1]:
            east, north = x - tails[2 * found[stop - 1]], y - tails[2 * found[stop - 1] + 1]
            bound = math.sqrt(east * east + north * north)
        clear = -1.0  # up to this offset, the line cannot come back to within the bound
        for segment in range(first[line[stop]], first[line[stop] + 1]):
            if ends[segment] > clear:
                east, north = x - tails[2 * segment], y - tails[2 * segment + 1]
                to_east, to_north = directions[2 * segment], directions[2 * segment + 1]
                along = min(max(east * to_east + north * to_north, 0.0), lengths[segment])
                east, north = east - along * to_east, north - along * to_north
                gap = math.sqrt(east * east + north * north)
                if gap < least:
                    least, found[stop], offsets[stop] = gap, segment, along
                clear = ends[segment] + gap - min(least, bound) - 1e-3
    return 0


def fit_to(line: Floats, stops: Floats) -> Fit:
    """Return the places of the stops, in their order, on a line that may be drawn another way."""
    return _best(_fit(line, stops, Traversal.AS_DRAWN), stops)


def _best(drawn: Fit, stops: Floats) -> Fit:
    """Return the fit to the shape as `drawn`, unless the stops fit it far better in another way."""
    if drawn.gaps.max() <= MISFIT / 2:
        return drawn
    line = drawn.line
    whole = Segments([without_repeats(np.vstack([line, line[:1]])) if _is_ring(line) else line])
    _, offsets, nearest = whole.nearest(stops)
    on_shape = nearest <= max(MISFIT, 3 * float(np.median(nearest)))  # the others are off it anyway
    if (misfit := (drawn.gaps - nearest)[on_shape].sum()) <= MISFIT:
        return drawn
    best, score = drawn, np.inf
    for how, other, longest in _alternatives(line, whole, offsets[on_shape]):
        fit = _fit(without_repeats(other), stops, how)
        left = (fit.gaps - nearest)[on_shape].sum()
        cost = left + 0.01 * fit.length
        if left < misfit / 4 and fit.length <= longest and cost < score - 1:
            best, score = fit, cost
    return best


def _alternatives(line: Floats, whole: Segments, offsets: Floats) -> Iterator[_Alternative]:
    """Yield the other ways to run along a shape that suit stops nearest to these offsets."""
    moves = np.diff(offsets)
    lines = [line, line[::-1]] if (moves < 0).sum() >= len(moves) / 3 else [line]
    if len(lines) > 1:
        yield _Alternative(Traversal.BACKWARDS, line[::-1])
    lap = whole.end[-1]
    if _is_ring(line) and (len(lines) > 1 or moves.min() < -lap / 4):
        for ring in lines:
            twice = np.vstack([ring, ring, ring[:1]])
            yield _Alternative(Traversal.OTHER_START, twice, lap + RING_GAP)
    headings = np.sign(moves[np.abs(moves) > MISFIT])
    if np.count_nonzero(np.diff(headings)) == 1:  # the trip turns once, at its farthest stop
        turn = offsets.max() if headings[0] > 0 else offsets.min()
        drawn = shapely.LineString(np.vstack([whole.tail, whole.head[-1:]]))
        outward = shapely.get_coordinates(substring(drawn, 0 if headings[0] > 0 else lap, turn))
        yield _Alternative(Traversal.THERE_AND_BACK, np.vstack([outward, outward[::-1]]))


def _is_ring(line: Floats) -> bool:
    """Tell whether a line's ends meet, or nearly: a ring is often drawn without its last step."""
    step, gap = step_lengths(line), float(np.hypot(*(line[0] - line[-1])))
    return bool(gap <= 1.01 * max(RING_GAP, step.max()) and gap < step.sum() / 2)


def _fit(line: Floats, stops: Floats, how: Traversal) -> Fit:
    segments = Segments([line])
    offsets, feet = in_order_along(segments, stops)
    return Fit(line, np.append(0, segments.end), offsets, feet, norms(feet - stops), how)


def in_order_along(segments: Segments, stops: Floats) -> tuple[Floats, Floats]:
    """Return the offsets and places, in the stops' order, that are nearest to them all together.

    The nearest place to each alone would be wrong on a shape that comes by twice.
    """
    every, stops_at_once = np.arange(len(segments.link)), 1 + AT_ONCE // len(segments.link)
    parts = [
        _offsets_and_gaps(segments, stops[at : at + stops_at_once])
        for at in range(0, len(stops), stops_at_once)
    ]
    offsets, gaps = (np.vstack(arrays) for arrays in zip(*parts, strict=True))
    nearest = gaps.argmin(axis=1)
    if (np.diff(along := offsets[np.arange(len(stops)), nearest]) >= 0).all():
        return along, segments.point(nearest, along)

    # `total` is the least sum of gaps so far with the latest stop on each segment. The stop before
    # is on the same segment (`stay`), or on the best of the `earlier` ones, which is the `leader`.
    total, before, choices = -BREVITY * segments.end, np.full(len(every), -np.inf), []
    earlier, leader = np.full(len(every), np.inf), np.zeros(len(every), np.int32)
    for offset, away in zip(offsets, gaps, strict=True):
        earlier[1:] = np.minimum.accumulate(total[:-1])
        leader[1:] = np.maximum.accumulate(every * (total < earlier))[:-1]
        stay = total + np.maximum(before - offset, 0)
        choices.append(np.where(stay < earlier, every, leader).astype(np.int32))
        total, before = np.minimum(stay, earlier) + away, offset
    segment, found = int((total + BREVITY * segments.end).argmin()), []
    for choice, offset in zip(choices[::-1], offsets[::-1], strict=True):
        found.append(offset[segment])
        segment = int(choice[segment])
    along = np.maximum.accumulate(found[::-1])
    return along, segments.locate(np.zeros(len(along), int), along)


def _offsets_and_gaps(segments: Segments, stops: Floats) -> tuple[Floats, Floats]:
    """Return for each stop (row) and segment (column) the nearest offset and the distance to it."""
    tails, (to_east, to_north) = segments.tail.T.copy(), segments.direction.T.copy()
    east, north = (stops[:, axis, None] - tails[axis] for axis in (0, 1))
    along, spare = east * to_east, north * to_north
    along += spare
    np.minimum(np.maximum(along, 0, out=along), segments.length, out=along)
    for gap, heading in ((east, to_east), (north, to_north)):
        gap -= np.multiply(along, heading, out=spare)
        gap *= gap
    east += north
    along += segments.start
    return np.minimum(along, segments.end, out=along), np.sqrt(east, out=east)
