"""Draws the path of each pattern from its first served stop to its last, through its stops."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.geometry.bundles import Bundle
from stoploc.read.formats.gtfs.courses import PatternCourses
from stoploc.read.formats.gtfs.hops import SHORTEST_RING

LEAST_HOP = 0.1  # m: two stops in the very same place are moved this far apart


@dataclass(frozen=True, eq=False)
class PatternPath:
    """A pattern's served `stops`, the `line` that it runs along, and the metres `at` each stop."""

    stops: Ints
    at: Floats
    line: Floats


class _PathStops(NamedTuple):
    rows: Ints  # of the courses
    places: Floats  # through which the path runs
    served: Mask  # in this row, or in one that repeats it


def paths_of(courses: PatternCourses, xy: Floats) -> list[PatternPath | None]:
    """Return the path of each pattern, or None for one that serves fewer than two stops.

    A stop that is listed twice in a row counts once. `xy` has the stops' places in metres.
    """
    rows, places, served = _stops_on_paths(courses, xy)
    pattern, off_shape = courses.pattern[rows], courses.off_shape[rows]
    later = np.diff(pattern, prepend=-1) == 0  # not the first stop of its pattern

    # The shape's vertices from `starts` up to `beyond` lead to each stop from the one before.
    starts, beyond = courses.bends(np.where(later, np.roll(rows, 1), rows), rows)
    beyond = np.where(later & ~off_shape & ~np.roll(off_shape, 1), beyond, starts)

    # A stop in the very place of the one before is moved a little, and so may be the next ones.
    coincident = later & (np.abs(places - np.roll(places, 1, axis=0)) < LEAST_HOP / 2).all(axis=1)
    for call in np.flatnonzero(coincident).tolist():
        while call < len(rows) and later[call]:
            piece = np.vstack([courses.shapes.xy[starts[call] : beyond[call]], places[call]])
            if np.abs(piece - places[call - 1]).max() >= LEAST_HOP / 2:
                break
            places[call], beyond[call] = places[call - 1] + (LEAST_HOP, 0), starts[call]
            call += 1

    bends = courses.shapes.spans(starts, beyond)
    hops = Bundle.joined(len(rows), (bends.xy, bends.line), (places, np.arange(len(rows))))
    lines = Bundle(hops.xy, pattern[hops.line], courses.shapes.size)
    stops, at = courses.stops[rows[served]], lines.along[hops.bounds[1:] - 1][served]
    spans = pairwise(pattern[served].searchsorted(np.arange(lines.size + 1)).tolist())
    return [
        PatternPath(stops[start:end], at[start:end], line) if end - start > 1 else None
        for (start, end), line in zip(spans, lines.without_repeats().lines(), strict=True)
    ]


def _stops_on_paths(courses: PatternCourses, xy: Floats) -> _PathStops:
    """Return each pattern's stops from its first served one to its last, without repeats."""
    served_rows, rows = np.flatnonzero(courses.served), np.arange(len(courses.served))
    pattern_of_served = np.append(courses.pattern[served_rows], -1)
    served_ahead = pattern_of_served[served_rows.searchsorted(rows)] == courses.pattern
    served_behind = (
        pattern_of_served[served_rows.searchsorted(rows, "right") - 1] == courses.pattern
    )
    rows = rows[served_ahead & served_behind]
    stops, off_shape = courses.stops[rows], courses.off_shape[rows]
    later = np.diff(courses.pattern[rows], prepend=-1) == 0
    moves = np.diff(courses.offsets[rows], prepend=0)
    kept = ~(later & (stops == np.roll(stops, 1)) & (off_shape | (moves < SHORTEST_RING)))
    # Of two stops with one foot, as beyond the shape's end, the later keeps its own place.
    off_foot = off_shape | (later & (moves < LEAST_HOP))
    places = np.where(off_foot[:, None], xy[stops], courses.feet[rows])
    served = np.bincount(kept.cumsum() - 1, courses.served[rows]) > 0
    return _PathStops(rows[kept], places[kept], served)
