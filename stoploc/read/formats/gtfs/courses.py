"""The course of each pattern: where its shape shows the way, and where it does not."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.phrases import count, listing
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import without_repeats
from stoploc.read.common.hints import Log
from stoploc.read.formats.gtfs.feed import Feed
from stoploc.read.formats.gtfs.fitting import Fit, fit_to, fits_to
from stoploc.read.formats.gtfs.patterns import Pattern
from stoploc.read.formats.gtfs.tables import readable

ASTRAY = 300.0  # m: a stop farther than this from its trip's shape is not on it
AT_STOP = 30.0  # m: a vertex this close to a stop is no bend on the way
ACROSS_COUNTRY = 2000.0  # m: no road or railway runs from stop to stop this far without a vertex
AT_ONCE = 100  # patterns. For no more than these, compiling does not pay

_TO_THE_END = "followed {} to the end, in place of a terminus left out"
_BARE = "where {} only joined stops by a straight line, the way of other trips was taken, if any"


@dataclass(frozen=True)
class Courses:
    """The patterns' `shapes`, which may be empty, and the `stops` of one `pattern` after another.

    Stops that are not `lost` have `feet` at `offsets` on the shape. On the hop from a `bare` one,
    the shape only joins it to the next. People may board or alight at the `calls`.
    """

    shapes: Bundle
    pattern: Ints
    stops: Ints
    offsets: Floats
    feet: Floats
    lost: Mask
    bare: Mask
    calls: Mask

    def bends(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The span of the shapes' vertices between each two stops of one pattern."""
        pattern, search = self.pattern[starts], self.shapes.search
        return search(pattern, self.offsets[starts], "right"), search(pattern, self.offsets[ends])


def courses_of(
    feed: Feed, shapes: dict[str, Floats], xy: Floats, log: Log
) -> tuple[Courses, Floats]:
    """The courses, and the ends of shapes that stand in for lost termini, numbered after `xy`."""
    found: list[tuple[Floats, Ints, Floats, Floats, Floats, Mask]] = []
    ends, said = dict[tuple[float, ...], int](), list[tuple[int, str]]()
    fits, patterns = (
        _fits(feed.patterns, shapes, xy),
        log.counting(feed.patterns, "Following the trips"),
    )
    for number, (pattern, fit) in enumerate(zip(patterns, fits, strict=True)):
        stops, calls = pattern.stops, pattern.served
        if fit is None:
            nowhere = np.full(len(stops), np.inf)
            found.append((xy[:0], stops, np.zeros(len(stops)), xy[stops], nowhere, calls))
            continue
        kept = feed.served[stops] | (fit.gaps <= ASTRAY)  # the shape knows better than a waypoint
        if 1 < np.count_nonzero(kept) < len(kept):
            line = without_repeats(shapes[pattern.shape])
            stops, calls, fit = stops[kept], calls[kept], fit_to(line, xy[stops[kept]])
        for side in (0, -1):
            if pattern.cut_short[side] and (longer := _to_the_end(fit, side)):
                fit, end = longer, ends.setdefault(tuple(longer.feet[side]), len(xy) + len(ends))
                said.append((number, _TO_THE_END))
                calls = np.insert(calls, len(stops) if side else 0, False)
                stops = np.insert(stops, len(stops) if side else 0, end)
        found.append((fit.line, stops, fit.offsets, fit.feet, fit.gaps, calls))
        if fit.how:
            said.append((number, f"followed {{}} {fit.how}, as the order of the stops asks"))
    lines, *columns = zip(*found, strict=True)
    drawn, owner = Bundle.of(lines), np.arange(len(lines)).repeat(list(map(len, columns[0])))
    stops, offsets, feet, gaps, calls = map(np.concatenate, columns)
    lost = gaps > ASTRAY
    bare = _bare(drawn, owner, offsets) & ~lost & ~np.roll(lost, -1)
    said += [(number, _BARE) for number in np.unique(owner[bare]).tolist()]
    remarks, off = defaultdict[str, set[str]](set), set(stops[lost & (gaps < np.inf)].tolist())
    for number, remark in sorted(said, key=lambda own: own[0]):
        remarks[remark].add(feed.patterns[number].shape)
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
    courses = Courses(drawn, owner, stops, offsets, feet, lost, bare, calls)
    return courses, np.reshape(list(ends), (-1, 2))


def _fits(patterns: list[Pattern], shapes: dict[str, Floats], xy: Floats) -> Iterator[Fit | None]:
    """None for a pattern without a shape."""
    for at in range(0, len(patterns), AT_ONCE):
        some = patterns[at : at + AT_ONCE]
        lines = Bundle.of([shapes.get(own.shape, xy[:0]) for own in some]).without_repeats()
        drawn = np.diff(lines.bounds) > 1
        stops = Bundle.of([xy.take(own.stops, axis=0) for own in compress(some, drawn)])
        lines, few = lines.take(np.flatnonzero(drawn)), len(patterns) <= AT_ONCE
        fits = map(fit_to, lines.lines(), stops.lines()) if few else fits_to(lines, stops)
        yield from (next(fits) if own else None for own in drawn.tolist())


def _bare(shapes: Bundle, pattern: Ints, offsets: Floats) -> Mask:
    """Of each pattern, the hops without a bend, if they are all so, or else the long ones."""
    hop = np.diff(pattern, append=-1) == 0
    if not len(shapes.xy):
        return np.zeros(len(hop), dtype=bool)
    after = shapes.search(pattern, offsets - AT_STOP)
    plain = np.roll(after, -1) <= shapes.search(pattern, offsets + AT_STOP)
    # A shape that only joins stops has a vertex at each.
    vertex = np.abs(shapes.along[np.minimum(after, shapes.bounds[pattern + 1] - 1)] - offsets)
    plain &= hop & (np.maximum(vertex, np.roll(vertex, -1)) <= AT_STOP)
    bent = np.bincount(pattern, hop & ~plain)[pattern] > 0
    return np.asarray(plain & (~bent | (np.roll(offsets, -1) - offsets > ACROSS_COUNTRY)))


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
