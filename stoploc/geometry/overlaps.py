"""Track that is drawn twice: where a line lies on another, or runs back over itself."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, least_by
from stoploc.geometry.linking import JOIN_DISTANCE
from stoploc.geometry.segments import Segments

LEAST_OVERLAP = 50.0  # m: less is a crossing, or a branch that leaves at a sharp angle
BREAK = 2.0  # m: a longer gap, or a jump along the other line, ends an overlap
BATCH = 5000  # segments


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
        return self.shift[which] + self.sign[which] * offset


def find_overlaps(segments: Segments) -> Overlaps:
    """The overlaps among the lines of `segments`, by link."""
    every = np.arange(len(segments.link))
    rows = np.vstack([_pairs(segments, own) for own in np.split(every, every[BATCH::BATCH])])
    link, start, end, twin, sign, shift = _in_runs(rows).T
    ends = np.sort([shift + sign * start, shift + sign * end], axis=0)
    both = np.hstack(
        [[link, start, end, twin, sign, shift], [twin, *ends, link, sign, -sign * shift]]
    )
    link, start, end, twin, sign, shift = both[:, np.argsort(both[0], kind="stable")]
    return Overlaps(link.astype(int), start, end, twin.astype(int), sign, shift)


def _pairs(segments: Segments, batch: Ints) -> Floats:
    """A row with the fields of `Overlaps` for each later segment that lies on one of `batch`."""
    one, other = segments.neighbours(batch, JOIN_DISTANCE)
    one, other = one[one < other], other[one < other]
    start, end = np.sort(
        [segments.foot(one, ends[other])[0] for ends in (segments.tail, segments.head)], axis=0
    )
    (first, apart), (last, also) = (
        segments.foot(other, segments.point(one, offset)) for offset in (start, end)
    )
    sign = np.sign(last - first)
    on = (end - start > 1e-3) & (sign != 0) & (np.maximum(apart, also) <= JOIN_DISTANCE)
    fields = segments.link[one], start, end, segments.link[other], sign, first - sign * start
    return np.column_stack(fields)[on]


def _in_runs(rows: Floats) -> Floats:
    """Join the rows that go on from each other, and drop what stays short."""
    if not len(rows):
        return rows
    link, _, _, twin, sign, shift = (rows := rows[np.lexsort(rows.T[[5, 4, 3, 0]])]).T
    steps = np.abs(np.diff([link, twin, sign, shift / BREAK / 2], prepend=-9)) > 0.5
    alike = steps.any(axis=0).cumsum()
    _, start, end, *_ = (rows := rows[np.lexsort((rows[:, 1], alike))]).T
    apart = alike * (end.max() + 2 * BREAK)  # so that one running maximum serves all groups
    reached = np.maximum.accumulate(end + apart)
    opens = np.append(True, (start + apart)[1:] > reached[:-1] + BREAK)
    first = np.flatnonzero(opens)
    runs = rows[least_by(opens.cumsum(), start - end)]  # the longest row gives the shift
    runs[:, 1], runs[:, 2] = start[first], np.maximum.reduceat(end, first)
    return runs[runs[:, 2] - runs[:, 1] >= LEAST_OVERLAP]
