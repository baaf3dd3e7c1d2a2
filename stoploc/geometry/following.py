"""Finds the mapped way (a road or railway) that each piece of track runs along.

Ways that the track merely crosses or passes by are told apart by their angle and distance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, least_by, ranges
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.segments import Segments

STEP = 4.0  # m: the longest piece
WIDEST_ANGLE = np.radians(30)  # a way at a wider angle crosses the track
ANGLE_COST = 20.0  # m of distance that a radian of angle counts as
BATCH = 50_000  # pieces that are matched at once


@dataclass(frozen=True, eq=False)
class Pieces:
    """Short pieces of a `track`, in track order: the segment of each, and its offsets."""

    track: Segments
    segment: Ints
    start: Floats
    end: Floats

    @classmethod
    def of(cls, track: Segments, segments: Ints) -> "Pieces":
        """Cut the given segments, which are sorted, into pieces of at most `STEP` metres."""
        counts = np.ceil(track.length[segments] / STEP - 1e-6).clip(1).astype(int)
        owner, part = ranges(np.zeros_like(counts), counts)
        segment, count = segments[owner], counts[owner]
        start, end = (
            track.start[segment] * (1 - share) + track.end[segment] * share
            for share in (part / count, (part + 1) / count)
        )
        return cls(track, segment, start, end)

    @cached_property
    def line(self) -> Ints:
        """The line of the track on which each piece lies."""
        return self.track.link[self.segment]

    @cached_property
    def goes_on(self) -> Mask:
        """True for each piece, but the last, if the next one begins where it ends."""
        return np.asarray((self.line[1:] == self.line[:-1]) & (self.start[1:] == self.end[:-1]))

    def runs(self, chosen: Mask) -> tuple[Ints, Ints]:
        """Return the first and the last piece of each unbroken run of chosen pieces."""
        joined = self.goes_on & chosen[1:] & chosen[:-1]
        return (
            np.flatnonzero(chosen & ~np.append(False, joined)),
            np.flatnonzero(chosen & ~np.append(joined, False)),
        )

    def within(self, first: Ints, last: Ints) -> Mask:
        """Mark the pieces of the runs from each `first` piece to its `last`."""
        inside = np.zeros(len(self.segment), dtype=bool)
        inside[ranges(first, last + 1)[1]] = True
        return inside

    def bridged(self, chosen: Mask, gaps: Mask, longest: float) -> Mask:
        """Mark the chosen pieces, and the runs of `gaps` up to `longest` metres between two."""
        first, last = self.runs(gaps)
        after_chosen = np.append(False, chosen[:-1] & self.goes_on)[first]
        before_chosen = np.append(chosen[1:] & self.goes_on, False)[last]
        short = after_chosen & before_chosen & (self.end[last] - self.start[first] <= longest)
        return chosen | self.within(first[short], last[short])

    def polylines(self, chosen: Mask, lines: Bundle) -> list[Floats]:
        """Return the vertices of each run of chosen pieces, cut from the track's `lines`."""
        first, last = self.runs(chosen)
        line, start, end = self.line[first], self.start[first], self.end[last]
        bends = lines.spans(lines.search(line, start, "right"), lines.search(line, end))
        ends = (lines.at(line, offsets).xy for offsets in (start, end))
        return bends.between(*ends).without_repeats().lines()


@dataclass(frozen=True, eq=False)
class Followed:
    """For each piece: the `segment` of the ways that it follows, or -1, and the `offset` there.

    `misfit` is its distance in metres plus a share for the angle, and infinite if there is none.
    """

    segment: Ints
    offset: Floats
    misfit: Floats


def followed(pieces: Pieces, ways: Segments, usable: Mask, reach: float) -> Followed:
    """Match each piece to the best of the `usable` segments beside it within `reach` metres."""
    count = len(pieces.segment)
    found = Followed(np.full(count, -1), np.zeros(count), np.full(count, np.inf))
    if not usable.any():
        return found
    middles = pieces.track.point(pieces.segment, (pieces.start + pieces.end) / 2)
    for first in range(0, count, BATCH):
        piece, segment = ways.around(middles[first : first + BATCH], reach)
        piece += first
        heading = pieces.track.direction[pieces.segment[piece]]
        cosine = np.abs(np.einsum("ij,ij->i", heading, ways.direction[segment]))
        parallel = usable[segment] & (cosine >= np.cos(WIDEST_ANGLE))
        piece, segment, cosine = piece[parallel], segment[parallel], cosine[parallel]
        offset, away = ways.foot(segment, middles[piece])
        along = np.einsum("ij,ij->i", middles[piece] - ways.tail[segment], ways.direction[segment])
        beyond = np.maximum(-along, along - ways.length[segment])  # metres past an end
        misfit = away + ANGLE_COST * np.arccos(np.minimum(cosine, 1))
        beside = np.flatnonzero((away <= reach) & (beyond <= STEP / 2))
        best = beside[least_by(piece[beside], misfit[beside])]
        found.segment[piece[best]] = segment[best]
        found.offset[piece[best]] = offset[best]
        found.misfit[piece[best]] = misfit[best]
    return found
