"""Finds track that is drawn twice: where a line lies on another, or runs back over itself."""

from dataclasses import dataclass, fields, replace

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, least_by
from stoploc.geometry.linking import JOIN_DISTANCE
from stoploc.geometry.segments import Segments

LEAST_OVERLAP = 50.0  # m: less is a crossing, or a branch that leaves at a sharp angle
BREAK = 2.0  # m: a longer gap, or a jump along the other line, ends an overlap
BATCH = 5000  # segments whose overlaps are looked for at once


@dataclass(frozen=True)
class Overlaps:
    """From `start` to `end`, offset x of `link` is offset `shift + sign * x` of the link `twin`.

    Each overlap is listed from both sides.
    """

    link: Ints
    start: Floats
    end: Floats
    twin: Ints
    sign: Floats
    shift: Floats

    def on_twin(self, which: Ints, offset: Floats) -> Floats:
        """Return the offsets on the twin links for these offsets in the overlaps `which`."""
        return self.shift[which] + self.sign[which] * offset


def find_overlaps(segments: Segments) -> Overlaps:
    """Return the overlaps among the lines of `segments`, sorted by link."""
    every = np.arange(len(segments.link))
    batches = np.split(every, every[BATCH::BATCH])
    found = _in_runs(_concatenated([_of_segments(segments, batch) for batch in batches]))
    start, end = np.sort([found.shift + found.sign * at for at in (found.start, found.end)], axis=0)
    mirrored = Overlaps(found.twin, start, end, found.link, found.sign, -found.sign * found.shift)
    both = _concatenated([found, mirrored])
    return _rows(both, np.argsort(both.link, kind="stable"))


def _rows(overlaps: Overlaps, rows: Ints | Mask) -> Overlaps:
    return Overlaps(*(getattr(overlaps, column.name)[rows] for column in fields(Overlaps)))


def _concatenated(parts: list[Overlaps]) -> Overlaps:
    columns = ([getattr(part, column.name) for part in parts] for column in fields(Overlaps))
    return Overlaps(*map(np.concatenate, columns))


def _of_segments(segments: Segments, batch: Ints) -> Overlaps:
    """Return an overlap for each later segment that lies on one of the segments in `batch`."""
    one, other = segments.neighbours(batch, JOIN_DISTANCE)
    one, other = one[one < other], other[one < other]
    start, end = np.sort(
        [segments.foot(one, ends[other])[0] for ends in (segments.tail, segments.head)], axis=0
    )
    (first, start_gap), (last, end_gap) = (
        segments.foot(other, segments.point(one, offset)) for offset in (start, end)
    )
    sign = np.sign(last - first)
    lies_on = (end - start > 1e-3) & (sign != 0) & (np.maximum(start_gap, end_gap) <= JOIN_DISTANCE)
    link, twin = segments.link[one], segments.link[other]
    return _rows(Overlaps(link, start, end, twin, sign, first - sign * start), lies_on)


def _in_runs(found: Overlaps) -> Overlaps:
    """Join the overlaps that go on from each other, and drop those that stay short."""
    if not len(found.link):
        return found
    found = _rows(found, np.lexsort((found.shift, found.sign, found.twin, found.link)))
    keys = [found.link, found.twin, found.sign, found.shift / BREAK / 2]
    group = (np.abs(np.diff(keys, prepend=-9)) > 0.5).any(axis=0).cumsum()
    found = _rows(found, np.lexsort((found.start, group)))
    start, end = found.start, found.end
    apart = group * (end.max() + 2 * BREAK)  # so that one running maximum serves all groups
    reached = np.maximum.accumulate(end + apart)
    opens = np.append(True, (start + apart)[1:] > reached[:-1] + BREAK)
    first = np.flatnonzero(opens)
    longest = _rows(found, least_by(opens.cumsum(), start - end))  # it gives its run's shift
    runs = replace(longest, start=start[first], end=np.maximum.reduceat(end, first))
    return _rows(runs, runs.end - runs.start >= LEAST_OVERLAP)
