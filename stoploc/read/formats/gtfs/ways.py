"""The way of each pattern from its first call to its last, through its stops' places."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.geometry.bundles import Bundle
from stoploc.read.formats.gtfs.courses import Courses
from stoploc.read.formats.gtfs.hops import SHORTEST_RING

LEAST_HOP = 0.1  # m


@dataclass(frozen=True, eq=False)
class Way:
    stops: Ints
    at: Floats
    line: Floats


def ways_of(courses: Courses, xy: Floats) -> list[Way | None]:
    """None for a pattern with under two calls. A stop that is listed twice in a row is one call."""
    size, real = courses.shapes.size, np.flatnonzero(courses.calls)
    rows = np.arange(len(courses.calls))
    before, owner = real.searchsorted(rows), np.append(courses.pattern[real], -1)
    after = real.searchsorted(rows, "right") - 1
    rows = rows[(owner[before] == courses.pattern) & (owner[after] == courses.pattern)]
    stops, lost = courses.stops[rows], courses.lost[rows]
    later, moves = (
        np.diff(courses.pattern[rows], prepend=-1) == 0,
        np.diff(courses.offsets[rows], prepend=0),
    )
    again = later & (stops == np.roll(stops, 1)) & (lost | (moves < SHORTEST_RING))
    # Of two stops with one foot, as beyond the shape's end, the later keeps its own place.
    apart = lost | (later & (moves < LEAST_HOP))
    places = np.where(apart[:, None], xy[stops], courses.feet[rows])[~again]
    calls = np.bincount((~again).cumsum() - 1, courses.calls[rows]) > 0
    rows, stops, lost, later = rows[~again], stops[~again], lost[~again], later[~again]
    starts, beyond = courses.bends(np.where(later, np.roll(rows, 1), rows), rows)
    beyond = np.where(later & ~lost & ~np.roll(lost, 1), beyond, starts)
    still = later & (np.abs(places - np.roll(places, 1, axis=0)) < LEAST_HOP / 2).all(axis=1)
    for call in np.flatnonzero(still).tolist():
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
    stops, at = stops[calls], whole.along[pieces.bounds[1:] - 1][calls]
    spans = pairwise(pattern[calls].searchsorted(np.arange(size + 1)).tolist())
    return [
        Way(stops[start:end], at[start:end], line) if end - start > 1 else None
        for (start, end), line in zip(spans, whole.without_repeats().lines(), strict=True)
    ]
