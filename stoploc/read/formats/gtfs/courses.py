"""The course of each pattern: where its shape shows the way, and where it does not."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.phrases import count, listing
from stoploc.geometry.linking import without_repeats
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.feed import Feed
from stoploc.read.formats.gtfs.fitting import Fit, fit_to
from stoploc.read.formats.gtfs.tables import readable

ASTRAY = 300.0  # m: a stop farther than this from its trip's shape is not on it
AT_STOP = 30.0  # m: a vertex this close to a stop is no bend on the way
ACROSS_COUNTRY = 2000.0  # m: no road or railway runs from stop to stop this far without a vertex

_TO_THE_END = "followed {} to the end, in place of a terminus left out"
_BARE = "where {} only joined stops by a straight line, the way of other trips was taken, if any"


@dataclass(frozen=True)
class Course:
    """`lost` stops are not on the shape. On `bare` hops, it only joins one stop to the next.

    People may board or alight at the `calls`.
    """

    stops: Ints
    fit: Fit | None
    lost: Mask
    bare: Mask
    calls: Mask


def courses_of(
    feed: Feed, shapes: dict[str, Floats], xy: Floats, log: Log
) -> tuple[list[Course], Floats]:
    """The courses, and the ends of shapes that stand in for lost termini, numbered after `xy`."""
    courses, ends = [], dict[tuple[float, ...], int]()
    remarks, off = defaultdict[str, set[str]](set), set[int]()
    for pattern in log.counting(feed.patterns, "Following the trips"):
        stops, calls = pattern.stops, pattern.served
        line = without_repeats(shapes[pattern.shape]) if pattern.shape in shapes else xy[:0]
        if len(line) < 2:
            lost = np.ones(len(stops), dtype=bool)
            courses.append(Course(stops, None, lost, ~lost[1:], calls))
            continue
        fit = fit_to(line, xy[stops])
        kept = feed.served[stops] | (fit.gaps <= ASTRAY)  # the shape knows better than a waypoint
        if not kept.all() and kept.sum() > 1:
            stops, calls, fit = stops[kept], calls[kept], fit_to(line, xy[stops[kept]])
        off.update(stops[fit.gaps > ASTRAY].tolist())
        for side in (0, -1):
            if pattern.cut_short[side] and (longer := _to_the_end(fit, side)):
                fit, end = longer, ends.setdefault(tuple(longer.feet[side]), len(xy) + len(ends))
                remarks[_TO_THE_END].add(pattern.shape)
                calls = np.insert(calls, len(stops) if side else 0, False)
                stops = np.insert(stops, len(stops) if side else 0, end)
        lost = fit.gaps > ASTRAY
        bare = _bare(fit) & ~lost[1:] & ~lost[:-1]
        courses.append(Course(stops, fit, lost, bare, calls))
        if fit.how:
            remarks[f"followed {{}} {fit.how}, as the order of the stops asks"].add(pattern.shape)
        if bare.any():
            remarks[_BARE].add(pattern.shape)
    for remark, ids in remarks.items():
        log.note(
            f"{remark.format(count(len(ids), 'shape'))} ({listing(sorted(map(readable, ids)))})."
        )
    if off:
        names = listing(sorted({feed.names[stop] or "no name" for stop in off}))
        log.note(
            f"the way to {count(len(off), 'stop')} far from a trip's shape runs straight, if no "
            f"other trip shows it ({names})."
        )
    return courses, np.reshape(list(ends), (-1, 2))


def _bare(fit: Fit) -> Mask:
    """The hops without a bend, if they are all so, or else the long ones."""
    starts, ends = fit.offsets[:-1], fit.offsets[1:]
    first, beyond = np.searchsorted(fit.along, [starts + AT_STOP, ends - AT_STOP])
    plain = beyond <= first
    # A shape that only joins stops has a vertex at each.
    after = np.searchsorted(fit.along, fit.offsets - AT_STOP).clip(max=len(fit.along) - 1)
    vertex = np.abs(fit.along[after] - fit.offsets) <= AT_STOP
    plain &= vertex[1:] & vertex[:-1]
    return plain if plain.all() else plain & (ends - starts > ACROSS_COUNTRY)


def _to_the_end(fit: Fit, side: int) -> Fit | None:
    """The fit with one more call at the shape's first or last vertex, if that is still to come."""
    rest = abs(fit.along[side] - fit.offsets[side])
    if fit.how not in ("", "backwards") or fit.gaps[side] > ASTRAY or rest <= AT_STOP:
        return None
    at = len(fit.offsets) if side else 0
    return replace(
        fit,
        offsets=np.insert(fit.offsets, at, fit.along[side]),
        feet=np.insert(fit.feet, at, fit.line[side], axis=0),
        gaps=np.insert(fit.gaps, at, 0),
    )
