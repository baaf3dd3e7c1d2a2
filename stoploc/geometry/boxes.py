"""Finds boxes that meet, by a sweep from west to east through strips of the plane.

For one question about very many boxes, this is far quicker than a tree of Shapely's objects.
"""

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, ranges

AT_ONCE = 20_000  # boxes, each counted once for every strip, that are compared in one batch


def starting_in(low: Floats, high: Floats, others: tuple[Floats, Floats]) -> tuple[Ints, Ints]:
    """Return the index pairs of a box and one of the `others` whose western side meets it.

    A box is given by its south-western corner in `low` and its north-eastern one in `high`, and
    `others` has these two arrays for the other boxes.
    """
    if not len(low) or not len(others[0]):
        return np.zeros(0, int), np.zeros(0, int)
    (west, south), (east, north) = low.T.copy(), high.T.copy()
    side, bottom, top = *others[0].T.copy(), others[1][:, 1].copy()
    height = 2 * max((north - south).mean(), (top - bottom).mean(), 1.0)
    width = max(east.max(), side.max()) - min(west.min(), side.min()) + 1

    def strips(start: Floats, end: Floats) -> tuple[Ints, Floats, Mask]:
        """Return for each box in each strip: the box, the strip's origin, and if it opens there."""
        first, last = (np.floor(y / height).astype(int) for y in (start, end))
        box, strip = ranges(first, last + 1)
        return box, strip * width, strip == first[box]

    other, origin, other_opens = strips(bottom, top)
    order = np.argsort(keys := origin + side[other])
    other, keys, other_opens = other[order], keys[order], other_opens[order]
    box, origin, opens = strips(south, north)
    starts, ends = (
        keys.searchsorted(origin + west[box]),
        keys.searchsorted(origin + east[box], "right"),
    )
    south, north, bottom, top, found = south[box], north[box], bottom[other], top[other], []
    for at in range(0, len(box), AT_ONCE):
        one, two = ranges(starts[at : at + AT_ONCE], ends[at : at + AT_ONCE])
        one += at
        meet = (south[one] <= top[two]) & (bottom[two] <= north[one])
        meet = np.flatnonzero(meet & (opens[one] | other_opens[two]))  # in their first shared strip
        found.append((box[one[meet]], other[two[meet]]))
    one, two = map(np.concatenate, zip(*found, strict=True))
    return one, two
