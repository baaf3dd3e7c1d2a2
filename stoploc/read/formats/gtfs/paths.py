"""Draws the path of each pattern from its first served stop to its last, through its stops."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints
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


def paths_of(courses: PatternCourses, xy: Floats) -> list[PatternPath | None]:
    """Return the path of each pattern, or None for one that serves fewer than two stops.

    A stop that is listed twice in a row counts once. `xy` has the stops' places in metres.
    """
    size, real = courses.shapes.size, np.flatnonzero(courses.served)
    rows = np.arange(len(courses.served))
    before, owner = real.searchsorted(rows), np.append(courses.pattern[real], -1)
    after = real.searchsorted(rows, "right") - 1
    rows = rows[(owner[before] == courses.pattern) & (owner[after] == courses.pattern)]
    stops, off_shape = courses.stops[rows], courses.off_shape[rows]
    later, moves = (
        np.diff(courses.pattern[rows], prepend=-1) == 0,
        np.diff(courses.offsets[rows], prepend=0),
    )
    repeated = later & (stops == np.roll(stops, 1)) & (off_shape | (moves < SHORTEST_RING))
    # Of two stops with one foot, as beyond the shape's end, the later keeps its own place.
    off_foot = off_shape | (later & (moves < LEAST_HOP))
    places = np.where(off_foot[:, None], xy[stops], courses.feet[rows])[~repeated]
    served = np.bincount((~repeated).cumsum() - 1, courses.served[rows]) > 0
    rows, stops, off_shape, later = (
        rows[~repeated],
        stops[~repeated],
        off_shape[~repeated],
        later[~repeated],
    )
    starts, beyond = courses.bends(np.where(later, np.roll(rows, 1), rows), rows)
    beyond = np.where(later & ~off_shape & ~np.roll(off_shape, 1), beyond, starts)
    coincident = later & (np.abs(places - np.roll(places, 1, axis=0)) < LEAST_HOP / 2).all(axis=1)
    for call in np.flatnonzero(coincident).tolist():
        while call < len(rows) and later[call]:  # two stops in the very same place
            piece = np.vstack([courses.shapes.xy[starts[call] : beyond[call]], places[call]])
            if np.abs(piece - places[call - 1]).max() >= LEAST_HOP / 2:
                break
            places[call], beyond[call] = places[call - 1] + (LEAST_HOP, 0), starts[call]
            call += 1
    bends, every, pattern = (
        courses.shapes.spans(starts, beyond),
        np.arange(len(rows)),
        courses.pattern[rows],
    )
    pieces = Bundle.joined(len(rows), (bends.xy, bends.line), (places, every))
    whole = Bundle(pieces.xy, pattern[pieces.line], size)
    stops, at = stops[served], whole.along[pieces.bounds[1:] - 1][served]
    spans = pairwise(pattern[served].searchsorted(np.arange(size + 1)).tolist())
    return [
        PatternPath(stops[start:end], at[start:end], line) if end - start > 1 else None
        for (start, end), line in zip(spans, whole.without_repeats().lines(), strict=True)
    ]
