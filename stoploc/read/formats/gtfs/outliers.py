"""Tells the stops of a trip that have wrong coordinates from those that really are far away.

A stop is in doubt if it lies several times farther from the bulk of its trip than those stops
lie from each other. The shape, the timetable and the trip's course then speak for or against it,
and the less there is against it, the farther it must be.
"""

from collections.abc import Iterator

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.read.formats.gtfs.globe import apart, from_line, steps
from stoploc.read.formats.gtfs.patterns import FeedPattern

FAR = (1_000_000.0, 50_000.0, 5000.0, 3000.0)  # m, with no, one, two or three things against it
ALONE = 3  # times as far from the bulk as its stops are from each other
ON_SHAPE = 1000.0  # m: a stop this close to its trip's shape lies on it
SAME_PLACE = 150.0  # m: stops this close are one place, to which a trip may return
TOP_SPEEDS = {"rail": 400, "metro": 200, "other": 1000}  # km/h; other modes include planes
TOP_SPEED = 150  # km/h, of the modes that are not listed
ROUNDING = 60.0  # s by which a timetable's times may be rounded

_LINKAGE_DISTANCE = 2  # the column of SciPy's linkage matrix that has the distances


def _timetable_evidence(pattern: FeedPattern, hops: Floats) -> Ints:
    """Return how strongly the timetable speaks against each of the `hops`, given in metres.

    That is 2 if there is no time for it, -1 if it is given its time, or else 0. A timetable with
    the same time for every hop may be mere filling, and counts 1 in place of 2.
    """
    verdict, timed = np.zeros(len(hops), dtype=int), np.flatnonzero(~np.isnan(pattern.seconds))
    took = np.diff(pattern.seconds[timed])
    took[took < -43_200] += 86_400  # past midnight, without counting on from 24:00
    if not took.any():
        return verdict
    metres = np.diff(np.append(0, hops.cumsum())[timed])
    possible = 3.6 * metres <= TOP_SPEEDS.get(pattern.mode, TOP_SPEED) * (np.abs(took) + ROUNDING)
    in_step = (took >= 1.5 * np.median(took)) | (metres <= ALONE * np.median(metres))
    given = possible & in_step & (np.diff(timed) == 1)
    verdict[timed[0] : timed[-1]] = np.repeat(
        np.where(possible, -1 * given, 1 + (np.ptp(took) > 0)), np.diff(timed)
    )
    return verdict


def doubtful_hops(pattern: FeedPattern, at: Floats) -> Mask:
    """Mark the long hops between the places `at` for which the timetable does not vouch."""
    hops = steps(at)
    long = hops > FAR[-1]
    return long & (_timetable_evidence(pattern, hops) >= 0) if long.any() else long


def outlying_calls(
    pattern: FeedPattern, at: Floats, shape: Floats | None, middle: Floats
) -> tuple[Mask, Mask]:
    """Mark the calls at wrong places, and those very far away that nothing speaks for.

    `at` has the calls' places, and `middle` is the centre of the feed, all as points in space.
    """
    places, place = np.unique(at, axis=0, return_inverse=True)
    place = place.ravel()  # NumPy 2.0.0 gives a column
    timetable = _timetable_evidence(pattern, steps(at))
    drawn = np.zeros(len(places), bool) if shape is None else from_line(places, shape) <= ON_SHAPE
    outlying, suspect = np.zeros((2, len(at)), dtype=bool)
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
                    outlying[call] |= gap > FAR[min(total, 3)]
                    suspect[call] |= gap > FAR[1]
    return outlying, suspect & ~outlying


def _bulks(places: Floats, drawn: Mask, middle: Floats) -> Iterator[tuple[Mask, float]]:
    """Yield the main cluster of the places, and the metres between them, at ever larger scales."""
    from scipy.cluster.hierarchy import fcluster, linkage  # slow to import

    if 1 < drawn.sum() < len(places):
        yield drawn, float(np.median(linkage(places[drawn], "single")[:, _LINKAGE_DISTANCE])) / 2
    tree, reach, from_middle = linkage(places, "single"), FAR[-1] / ALONE, apart(places, middle)
    while (group := fcluster(tree, reach, "distance")).max() > 1:
        on_shape, size = np.bincount(group, drawn)[group], np.bincount(group)[group]
        yield group == group[np.lexsort((from_middle, -size, -on_shape))[0]], reach
        reach *= 1.5


def _support(stop: Floats, shape: Floats, gap: float) -> int:
    """Return how strongly a shape that reaches a far stop speaks for it, from 1 to 3.

    A shape that was made by joining the stops repeats their errors. A drawn one, which has vertices
    on the way there, does not.
    """
    away = apart(stop, shape)
    return 3 if ((away > gap / 4) & (away < 3 * gap / 4)).any() else 1
