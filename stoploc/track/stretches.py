"""Stretches: the pieces of track from which a stop would serve a point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask, matches, track_key
from stoploc.base.errors import InputError
from stoploc.inputs.stops import Stops, in_track_order

MOST_PAIRS = 40_000_000  # of a point and a place on the track: a few GB while a matrix is built


def check_pairs(pairs: int) -> None:
    """Refuse a problem with more pairs of a point and a place than memory is likely to hold."""
    if pairs > MOST_PAIRS:
        raise InputError(
            "The radius is too large for this much data: every demand point reaches too much of "
            "the track. Choose a smaller radius, or fewer demand points."
        )


@dataclass(frozen=True, eq=False)
class Stretches:
    """Closed intervals [start, end] on links, in metres, sorted by `owner`, link and start.

    An owner is usually a demand point, which a stop in any of its stretches would cover. The
    stretches of one owner do not overlap.
    """

    owner: Ints
    link: Ints
    start: Floats
    end: Floats

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: Ints | Mask) -> Stretches:
        return Stretches(self.owner[which], self.link[which], self.start[which], self.end[which])

    @property
    def owners(self) -> int:
        """The number of owners, up to the last that has a stretch."""
        return int(self.owner[-1]) + 1 if len(self) else 0

    def of(self, owners: Ints) -> Stretches:
        """Return the stretches of `owners`, which are numbered afresh in the order given."""
        owner, index = matches(owners, self.owner)
        return Stretches(owner, self.link[index], self.start[index], self.end[index])

    def ends(self) -> Stops:
        """Return every end of a stretch: the papers' finite dominating set."""
        return in_track_order(Stops(self.link, self.start), Stops(self.link, self.end))

    def overlaps(self) -> Stops:
        """Return one place in each maximal set of overlapping stretches. Covering needs no more."""
        keys = np.concatenate([track_key(self.link, self.start), track_key(self.link, self.end)])
        order = np.argsort(keys, kind="stable")  # at one place, starts come before ends
        opens = order < len(self)
        peak = np.flatnonzero(opens[:-1] & ~opens[1:])
        first, last = keys[order[peak]], keys[order[peak + 1]]
        return Stops(first.real, (first.imag + last.imag) / 2)

    def spans(self, places: Stops) -> tuple[Ints, Ints]:
        """Return, for each stretch, the range of the `places` (in track order) that lie in it."""
        keys = track_key(places.link, places.offset)
        return (
            np.searchsorted(keys, track_key(self.link, self.start)),
            np.searchsorted(keys, track_key(self.link, self.end), "right"),
        )

    @property
    def metres(self) -> float:
        """The lengths of the stretches, added up."""
        return float((self.end - self.start).sum())

    def holds(self, places: Stops) -> Mask:
        """Mark the places that lie in a stretch, of whichever owner."""
        keys = track_key(places.link, places.offset)
        begun = np.searchsorted(np.sort(track_key(self.link, self.start)), keys, "right")
        return begun > np.searchsorted(np.sort(track_key(self.link, self.end)), keys)

    def matrix(self, places: Stops, owners: int) -> csr_array:
        """Return the covering matrix of owners (rows) and places in track order (columns)."""
        first, beyond = self.spans(places)
        counts = beyond - first
        check_pairs(int(counts.sum()))
        before = np.append(0, counts.cumsum())
        # As `ranges`, but without its array of owners, which would be as large again.
        column = np.repeat(first - before[:-1], counts)
        column += np.arange(len(column))
        starts = before[np.searchsorted(self.owner, np.arange(owners + 1))]
        ones = np.ones(len(column), dtype=np.int8)
        return csr_array((ones, column, starts), shape=(owners, len(places)))

    def united(self) -> Stretches:
        """Return these stretches sorted and merged. They may overlap and be in any order."""
        owner, link, offset, depth = self._sweep(self.owner)
        last = np.flatnonzero(depth == 0)
        first = np.append(0, last + 1)[:-1]
        return Stretches(owner[first], link[first], offset[first], offset[last])

    def shared(self, group: Ints) -> Stretches:
        """Return, for each group of owners, the track that lies in a stretch of every member.

        `group` has each owner's group, and the groups are the owners of the result.
        """
        owner, link, offset, depth = self._sweep(group[self.owner])
        full = np.flatnonzero(depth == np.bincount(group)[owner])
        return Stretches(owner[full], link[full], offset[full], offset[full + 1])

    def _sweep(self, owner: Ints) -> tuple[Ints, Ints, Floats, Ints]:
        """Return owner, link and offset of all starts and ends in order, and how many stay open."""
        owner, link = np.tile(owner, 2), np.tile(self.link, 2)
        offset, step = np.concatenate([self.start, self.end]), np.repeat([1, -1], len(self))
        order = np.lexsort((-step, offset, link, owner))  # at one place, starts come before ends
        return owner[order], link[order], offset[order], np.cumsum(step[order])


def concatenated(parts: Sequence[Stretches]) -> Stretches:
    """Return the stretches of one or more parts, whose owners must already be in order."""
    columns = zip(*((part.owner, part.link, part.start, part.end) for part in parts), strict=True)
    return Stretches(*map(np.concatenate, columns))
