"""Fits the stops of each pattern to its shape, and finds the hops for which the shape is no guide.

That is so where a stop is far from the shape, and where the shape merely joins stops by straight
lines.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import Note, NoteKind, Severity, note
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import without_repeats
from stoploc.read.common.file_notes import first_places, places_listed
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.feed import Feed
from stoploc.read.formats.gtfs.fitting import Fit, Traversal, fit_to, fits_to
from stoploc.read.formats.gtfs.patterns import FeedPattern
from stoploc.read.formats.gtfs.tables import readable

OFF_SHAPE = 300.0  # m: a stop farther than this from its trip's shape is not on it
AT_STOP = 30.0  # m: a vertex this close to a stop is no bend between stops
ACROSS_COUNTRY = 2000.0  # m: no road or railway runs from stop to stop this far without a vertex
AT_ONCE = 100  # patterns that are fitted together


@note(Severity.REMARK)
def shapes_followed_to_end(say: Wording, total: int, first: tuple[str, ...]) -> str:
    return (
        f"followed {count(total, 'shape')} to the end, in place of a terminus left out "
        f"({places_listed(first, total)})."
    )


@note(Severity.REMARK)
def shapes_followed_otherwise(say: Wording, how: str, total: int, first: tuple[str, ...]) -> str:
    return (
        f"followed {count(total, 'shape')} {how}, as the order of the stops asks "
        f"({places_listed(first, total)})."
    )


@note(Severity.REMARK)
def shapes_only_join_stops(say: Wording, total: int, first: tuple[str, ...]) -> str:
    return (
        f"where {count(total, 'shape')} only joined stops by a straight line, the way of other "
        f"trips was taken, if any ({places_listed(first, total)})."
    )


@note(Severity.WARNING)
def stops_far_from_shape(say: Wording, stops: int, names: int, first: tuple[str, ...]) -> str:
    return (
        f"the way to {count(stops, 'stop')} far from a trip's shape runs straight, if no "
        f"other trip shows it ({places_listed(first, names)})."
    )


@dataclass(frozen=True)
class PatternCourses:
    """Where the stops of all patterns lie on their shapes, in metres.

    `shapes` has a line for each pattern, which is empty if it has no shape. The arrays have a row
    for each stop of one pattern after another.
    """

    shapes: Bundle
    pattern: Ints
    stops: Ints
    offsets: Floats  # along the shape
    feet: Floats  # the points at these offsets
    off_shape: Mask  # the stop is far from the shape, or there is none, so its foot is of no use
    unshaped: Mask  # from this stop to the next, the shape is merely a straight line
    served: Mask  # people may board or alight

    def bends(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Return the span of the shapes' vertices between each two rows of one pattern."""
        pattern, search = self.pattern[starts], self.shapes.search
        return search(pattern, self.offsets[starts], "right"), search(pattern, self.offsets[ends])

    def consecutive_stops(self) -> Ints:
        """Return a row for each two stops that follow each other in a pattern."""
        return np.column_stack([self.stops[:-1], self.stops[1:]])[np.diff(self.pattern) == 0]


class _Course(NamedTuple):
    """One pattern's stops on its shape. `extended` is true if it has a stand-in for a terminus."""

    stops: Ints
    served: Mask
    fit: Fit
    extended: bool = False


def courses_of(
    feed: Feed, shapes: dict[str, Floats], xy: Floats, log: Log
) -> tuple[PatternCourses, Floats]:
    """Fit all patterns to their `shapes`, given the places `xy` of the stops, both in metres.

    Where a terminus was left out, the end of the shape stands in for it. These ends are returned
    too, and are numbered as stops after those of `xy`.
    """
    stand_ins: dict[tuple[float, ...], int] = {}
    patterns = log.with_progress(feed.patterns, "Following the trips")
    found = []
    for pattern, fit in zip(patterns, _fits(feed.patterns, shapes, xy), strict=True):
        if fit is None:
            found.append(_Course(pattern.stops, pattern.served, _no_fit(xy[pattern.stops])))
            continue
        stops, served = pattern.stops, pattern.served
        # The shape knows better than a stop that is only passed.
        kept = feed.served[stops] | (fit.gaps <= OFF_SHAPE)
        if 1 < np.count_nonzero(kept) < len(kept):
            line = without_repeats(shapes[pattern.shape])
            stops, served, fit = stops[kept], served[kept], fit_to(line, xy[stops[kept]])
        found.append(_with_termini(_Course(stops, served, fit), pattern, stand_ins, len(xy)))

    lines = Bundle.of([course.fit.line for course in found])
    owner = np.arange(len(found)).repeat([len(course.stops) for course in found])
    offsets = np.concatenate([course.fit.offsets for course in found])
    gaps = np.concatenate([course.fit.gaps for course in found])
    off_shape = gaps > OFF_SHAPE
    courses = PatternCourses(
        shapes=lines,
        pattern=owner,
        stops=np.concatenate([course.stops for course in found]),
        offsets=offsets,
        feet=np.concatenate([course.fit.feet for course in found]),
        off_shape=off_shape,
        unshaped=_unshaped(lines, owner, offsets) & ~off_shape & ~np.roll(off_shape, -1),
        served=np.concatenate([course.served for course in found]),
    )
    for remark in _shape_notes(feed.patterns, found, set(owner[courses.unshaped].tolist())):
        log.note(remark)
    if far := set(courses.stops[off_shape & (gaps < np.inf)].tolist()):
        names = sorted({feed.names[stop] or "no name" for stop in far})
        log.note(stops_far_from_shape(len(far), len(names), first_places(names)))
    return courses, np.reshape(list(stand_ins), (-1, 2))


def _no_fit(stops: Floats) -> Fit:
    """Return the fit of stops that have no shape, and so are infinitely far from it."""
    offsets, gaps = np.zeros(len(stops)), np.full(len(stops), np.inf)
    return Fit(stops[:0], offsets[:0], offsets, stops, gaps, Traversal.AS_DRAWN)


def _with_termini(
    course: _Course, pattern: FeedPattern, stand_ins: dict[tuple[float, ...], int], stops: int
) -> _Course:
    """Extend a course to its shape's end wherever its terminus was left out.

    `stand_ins` numbers such ends by their places, going on from the number of real `stops`.
    """
    for side in (0, -1):
        if pattern.cut_short[side] and (longer := _to_the_end(course.fit, side)):
            end = stand_ins.setdefault(tuple(longer.feet[side]), stops + len(stand_ins))
            at = len(course.stops) if side else 0
            served = np.insert(course.served, at, False)
            course = _Course(np.insert(course.stops, at, end), served, longer, extended=True)
    return course


def _shape_notes(
    patterns: list[FeedPattern], courses: list[_Course], unshaped: set[int]
) -> Iterator[Note]:
    """Yield a note for each way in which shapes were not simply followed, in the order met."""
    shapes = defaultdict[tuple[NoteKind[...], tuple[str, ...]], set[str]](set)
    for number, (pattern, course) in enumerate(zip(patterns, courses, strict=True)):
        if course.extended:
            shapes[shapes_followed_to_end, ()].add(pattern.shape)
        if course.fit.how is not Traversal.AS_DRAWN:
            shapes[shapes_followed_otherwise, (course.fit.how.value,)].add(pattern.shape)
        if number in unshaped:
            shapes[shapes_only_join_stops, ()].add(pattern.shape)
    for (kind, how), ids in shapes.items():
        yield kind(*how, len(ids), first_places(sorted(map(readable, ids))))


def _fits(
    patterns: list[FeedPattern], shapes: dict[str, Floats], xy: Floats
) -> Iterator[Fit | None]:
    """Yield the fit of each pattern's stops to its shape, or None if it has no shape."""
    for start in range(0, len(patterns), AT_ONCE):
        batch = patterns[start : start + AT_ONCE]
        lines = Bundle.of([shapes.get(pattern.shape, xy[:0]) for pattern in batch])
        lines = lines.without_repeats()
        drawn = np.diff(lines.bounds) > 1
        stops = Bundle.of([xy.take(pattern.stops, axis=0) for pattern in compress(batch, drawn)])
        still_to_come = len(patterns) - start - len(batch)
        fits = fits_to(lines.take(np.flatnonzero(drawn)), stops, still_to_come)
        yield from (next(fits) if has_shape else None for has_shape in drawn.tolist())


def _unshaped(shapes: Bundle, pattern: Ints, offsets: Floats) -> Mask:
    """Mark the hops on which the shape merely joins two stops by a straight line.

    These are all hops of a pattern if none has a bend, and otherwise its very long straight ones.
    """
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
    """Return the fit with one more stop at the shape's first (`side` 0) or last (-1) vertex.

    Return None if the stops reach that end already, or if it is not where the trip would end.
    """
    rest = abs(fit.along[side] - fit.offsets[side])
    end_to_end = fit.how in (Traversal.AS_DRAWN, Traversal.BACKWARDS)
    if not end_to_end or fit.gaps[side] > OFF_SHAPE or rest <= AT_STOP:
        return None
    at = len(fit.offsets) if side else 0
    return replace(
        fit,
        offsets=np.insert(fit.offsets, at, fit.along[side]),
        feet=np.insert(fit.feet, at, fit.line[side], axis=0),
        gaps=np.insert(fit.gaps, at, 0),
    )
