"""Places a trip's stops along its shape, whichever way the shape was drawn."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import substring

from stoploc.base.arrays import Floats, norms
from stoploc.geometry.linking import step_lengths, without_repeats
from stoploc.geometry.segments import Segments

AT_ONCE = 16_000  # pairs of a stop and a segment
BREVITY = 1e-6  # m off the shape that a metre along it is worth: of equal fits, the shorter wins
MISFIT = 100.0  # m, of all stops together, that keeping their order may add
RING_GAP = 300.0  # m between the ends of a ring


@dataclass(frozen=True)
class Fit:
    """The stops' `offsets` along `line`, and their `feet` on it. `how` the shape was changed."""

    line: Floats
    along: Floats  # the offset of each vertex
    offsets: Floats
    feet: Floats
    gaps: Floats
    how: str

    @property
    def length(self) -> float:
        return float(self.offsets[-1] - self.offsets[0])

    def vertices_at(self, offsets: Floats) -> tuple[list[int], list[int]]:
        """For each offset, the first vertex beyond it, and the first that is not before it."""
        along = self.along
        return along.searchsorted(offsets, "right").tolist(), along.searchsorted(offsets).tolist()


def fit_to(line: Floats, stops: Floats) -> Fit:
    """The shape is taken as drawn, unless the stops fit it far better in another way."""
    drawn = _fit(line, stops, "")
    if drawn.gaps.max() <= MISFIT / 2:
        return drawn
    whole = Segments([without_repeats(np.vstack([line, line[:1]])) if _is_ring(line) else line])
    _, offsets, nearest = whole.nearest(stops)
    telling = nearest <= max(MISFIT, 3 * float(np.median(nearest)))  # the others are off it anyway
    if (misfit := (drawn.gaps - nearest)[telling].sum()) <= MISFIT:
        return drawn
    best, score = drawn, np.inf
    for how, other, longest in _other_ways(line, whole, offsets[telling]):
        fit = _fit(without_repeats(other), stops, how)
        left = (fit.gaps - nearest)[telling].sum()
        own = left + 0.01 * fit.length
        if left < misfit / 4 and fit.length <= longest and own < score - 1:
            best, score = fit, own
    return best


def _other_ways(
    line: Floats, whole: Segments, offsets: Floats
) -> Iterator[tuple[str, Floats, float]]:
    """How else stops nearest to these offsets may be served, the line for that, and how far."""
    moves = np.diff(offsets)
    lines = [line, line[::-1]] if (moves < 0).sum() >= len(moves) / 3 else [line]
    if len(lines) > 1:
        yield "backwards", line[::-1], np.inf
    lap = whole.end[-1]
    if _is_ring(line) and (len(lines) > 1 or moves.min() < -lap / 4):
        for own in lines:
            twice = np.vstack([own, own, own[:1]])
            yield "from another start on the ring", twice, lap + RING_GAP
    ways = np.sign(moves[np.abs(moves) > MISFIT])
    if np.count_nonzero(np.diff(ways)) == 1:  # the trip turns once, at its farthest stop
        turn = offsets.max() if ways[0] > 0 else offsets.min()
        drawn = shapely.LineString(np.vstack([whole.tail, whole.head[-1:]]))
        way = shapely.get_coordinates(substring(drawn, 0 if ways[0] > 0 else lap, turn))
        yield "there and back", np.vstack([way, way[::-1]]), np.inf


def _is_ring(line: Floats) -> bool:
    """Its ends meet, or all but: a ring is often drawn without its first vertex again."""
    step, gap = step_lengths(line), float(np.hypot(*(line[0] - line[-1])))
    return bool(gap <= 1.01 * max(RING_GAP, step.max()) and gap < step.sum() / 2)


def _fit(line: Floats, stops: Floats, how: str) -> Fit:
    segments = Segments([line])
    offsets, feet = in_order_along(segments, stops)
    return Fit(line, np.append(0, segments.end), offsets, feet, norms(feet - stops), how)


def in_order_along(segments: Segments, stops: Floats) -> tuple[Floats, Floats]:
    """Offsets and places for the stops, in their order, that are nearest to them all together.

    The nearest place to each alone would be wrong on a shape that comes by twice.
    """
    every, stops_at_once = np.arange(len(segments.link)), 1 + AT_ONCE // len(segments.link)
    parts = [
        _feet(segments, stops[at : at + stops_at_once])
        for at in range(0, len(stops), stops_at_once)
    ]
    offsets, gaps = (np.vstack(own) for own in zip(*parts, strict=True))
    nearest = gaps.argmin(axis=1)
    if (np.diff(along := offsets[np.arange(len(stops)), nearest]) >= 0).all():
        return along, segments.point(nearest, along)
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


def _feet(segments: Segments, stops: Floats) -> tuple[Floats, Floats]:
    """For each stop and segment, the nearest offset and the distance to it."""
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
