"""Places a trip's stops along its shape, whichever way the shape was drawn."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stoploc.arrays import Floats, norms
from stoploc.linking import without_repeats
from stoploc.segments import Segments

AT_ONCE = 1_000_000  # pairs of a stop and a segment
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


def fit_to(line: Floats, stops: Floats) -> Fit:
    """The shape is taken as drawn, unless the stops fit it far better in another way."""
    drawn = _fit(line, stops, "")
    if drawn.gaps.max() <= MISFIT / 2:
        return drawn
    whole = without_repeats(np.vstack([line, line[:1]])) if _is_ring(line) else line
    nearest = Segments([whole]).nearest(stops)[2]
    telling = nearest <= max(MISFIT, 3 * float(np.median(nearest)))  # the others are off it anyway
    if (misfit := (drawn.gaps - nearest)[telling].sum()) <= MISFIT:
        return drawn
    best, score = drawn, np.inf
    for how, other, longest in _other_ways(line):
        fit = _fit(without_repeats(other), stops, how)
        left = (fit.gaps - nearest)[telling].sum()
        own = left + 0.01 * fit.length
        if left < misfit / 4 and fit.length <= longest and own < score - 1:
            best, score = fit, own
    return best


def _other_ways(line: Floats) -> Iterator[tuple[str, Floats, float]]:
    """How else a trip may run along a line, the line for that, and how far it can go on it."""
    back = line[::-1]
    yield "backwards", back, np.inf
    if _is_ring(line):
        lap = norms(np.diff(line, axis=0, append=line[:1])).sum()
        for own in (line, back):
            twice = np.vstack([own, own, own[:1]])
            yield "from another start on the ring", twice, lap + RING_GAP
    for own in (line, back):
        yield "there and back", np.vstack([own, own[::-1]]), np.inf


def _is_ring(line: Floats) -> bool:
    """Its ends meet, or all but: a ring is often drawn without its first vertex again."""
    step, gap = norms(np.diff(line, axis=0)), float(np.hypot(*(line[0] - line[-1])))
    return bool(gap <= 1.01 * max(RING_GAP, step.max()) and gap < step.sum() / 2)


def _fit(line: Floats, stops: Floats, how: str) -> Fit:
    segments = Segments([line])
    offsets, feet = in_order_along(segments, stops)
    return Fit(line, np.append(0, segments.end), offsets, feet, norms(feet - stops), how)


def in_order_along(segments: Segments, stops: Floats) -> tuple[Floats, Floats]:
    """Offsets and places for the stops, in their order, that are nearest to them all together.

    The nearest place to each alone would be wrong on a shape that comes by twice.
    """
    every = np.arange(len(segments.link))
    if len(every) * len(stops) <= AT_ONCE:
        pairs = segments.foot(np.tile(every, len(stops)), np.repeat(stops, len(every), axis=0))
        feet, gaps = (own.reshape(len(stops), -1) for own in pairs)
        nearest = gaps.argmin(axis=1)
        if (np.diff(along := feet[np.arange(len(stops)), nearest]) >= 0).all():
            return along, segments.point(nearest, along)
    total, before, choices, offsets = -BREVITY * segments.end, np.full(len(every), -np.inf), [], []
    for stop in stops:
        offset, away = segments.foot(every, np.broadcast_to(stop, (len(every), 2)))
        best = np.minimum.accumulate(total)
        leader = np.maximum.accumulate(np.where(total < np.append(np.inf, best[:-1]), every, 0))
        earlier, stay = np.append(np.inf, best[:-1]), total + np.maximum(before - offset, 0)
        choices.append(np.where(stay < earlier, every, np.append(0, leader[:-1])).astype(np.int32))
        total, before = np.minimum(stay, earlier) + away, offset
        offsets.append(offset)
    segment, found = int((total + BREVITY * segments.end).argmin()), []
    for choice, offset in zip(choices[::-1], offsets[::-1], strict=True):
        found.append(offset[segment])
        segment = int(choice[segment])
    along = np.maximum.accumulate(found[::-1])
    return along, segments.point(segments.at(np.zeros(len(along), int), along), along)
