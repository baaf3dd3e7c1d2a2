"""Tells the calls of a trip that are far astray from those that really are far away.

A stop is in doubt if it lies several times farther from the bulk of its trip than those stops
lie from each other. The shape, the timetable and the trip's course then speak for or against it,
and the less there is against it, the farther it must be.
"""

from collections.abc import Iterator

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.read.formats.gtfs.globe import apart, from_line, steps
from stoploc.read.formats.gtfs.patterns import Pattern

FAR = (1_000_000.0, 50_000.0, 5000.0, 3000.0)  # m, with no, one, two or three things against it
ALONE = 3  # times as far from the bulk as its stops are from each other
ON_SHAPE = 1000.0  # m
SAME_PLACE = 150.0  # m
TOP_SPEEDS = {"rail": 400, "metro": 200, "other": 1000}  # km/h; other modes include planes
TOP_SPEED = 150
ROUNDING = 60.0  # s, of a timetable


def timetable_on(pattern: Pattern, hops: Floats) -> Ints:
    """For each hop: 2 if there is no time for it, -1 if it is given its time, or else 0.

    A timetable with the same time for every hop may be mere filling, and counts 1 in place of 2.
    """
    verdict, timed = np.zeros(len(hops), dtype=int), np.flatnonzero(~np.isnan(pattern.seconds))
    took = np.diff(pattern.seconds[timed])
    took[took < -43_200] += 86_400  # past midnight, without counting on from 24:00
    if not took.any():
        return verdict
    way = np.diff(np.append(0, hops.cumsum())[timed])
    possible = 3.6 * way <= TOP_SPEEDS.get(pattern.mode, TOP_SPEED) * (np.abs(took) + ROUNDING)
    in_step = (took >= 1.5 * np.median(took)) | (way <= ALONE * np.median(way))
    given = possible & in_step & (np.diff(timed) == 1)
    verdict[timed[0] : timed[-1]] = np.repeat(
        np.where(possible, -1 * given, 1 + (np.ptp(took) > 0)), np.diff(timed)
    )
    return verdict


def doubtful_hops(pattern: Pattern, at: Floats) -> Mask:
    hops = steps(at)
    long = hops > FAR[-1]
    return long & (timetable_on(pattern, hops) >= 0) if long.any() else long


def calls_astray(
    pattern: Pattern, at: Floats, shape: Floats | None, middle: Floats
) -> tuple[Mask, Mask]:
    """The calls that are astray, and those very far away that nothing speaks for.

    `at` are the calls' places, and `middle` is that of the feed.
    """
    places, place = np.unique(at, axis=0, return_inverse=True)
    place = place.ravel()  # NumPy 2.0.0 gives a column
    timetable = timetable_on(pattern, steps(at))
    drawn = np.zeros(len(places), bool) if shape is None else from_line(places, shape) <= ON_SHAPE
    astray, odd = np.zeros((2, len(at)), dtype=bool)
    for bulk, reach in _bulks(places, drawn, middle):
        edges = np.flatnonzero(np.diff(~bulk[place], prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            beside = [call for call in (first - 1, end) if 0 <= call < len(at)]
            times = timetable[[hop for hop in (first - 1, end - 1) if 0 <= hop < len(timetable)]]
            against = int(times.max()) - int(2 * bulk.sum() <= len(places))
            skipped = float(apart(at[beside[0]], at[beside[-1]]))
            if skipped > SAME_PLACE:
                against += 1  # the trip comes back to carry on as if it had never left
            elif len(np.unique(place[first:end])) > 1:
                against -= 1  # it goes on from there
            for call in range(first, end):
                gap, total = float(apart(at[call], places[bulk]).min()), against
                if shape is not None and drawn[bulk].any():
                    total += -_support(at[call], shape, gap) if drawn[place[call]] else 1
                alone = ALONE / 2 if total >= 3 and gap > FAR[2] else ALONE
                if total >= 0 and gap > max(alone * reach, skipped):
                    astray[call] |= gap > FAR[min(total, 3)]
                    odd[call] |= gap > FAR[1]
    return astray, odd & ~astray


def _bulks(places: Floats, drawn: Mask, middle: Floats) -> Iterator[tuple[Mask, float]]:
    """Places that belong together, and how far they are from each other, at ever larger scales."""
    from scipy.cluster.hierarchy import fcluster, linkage  # slow to import

    if 1 < drawn.sum() < len(places):
        yield drawn, float(np.median(linkage(places[drawn], "single")[:, 2])) / 2
    tree, reach, from_middle = linkage(places, "single"), FAR[-1] / ALONE, apart(places, middle)
    while (group := fcluster(tree, reach, "distance")).max() > 1:
        on_shape, size = np.bincount(group, drawn)[group], np.bincount(group)[group]
        yield group == group[np.lexsort((from_middle, -size, -on_shape))[0]], reach
        reach *= 1.5


def _support(stop: Floats, shape: Floats, gap: float) -> int:
    """A shape that was made by joining the stops repeats their errors. A drawn one does not."""
    away = apart(stop, shape)
    return 3 if ((away > gap / 4) & (away < 3 * gap / 4)).any() else 1
