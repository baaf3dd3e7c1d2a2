"""A set of new stops: places on the track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, Ints, Mask, frozen, track_key
from stoploc.base.errors import InputError


@dataclass(frozen=True, eq=False, init=False)
class Stops:
    """A set of places on the track, such as a plan's new stops.

    `len` gives their number, and an array of indices or a mask selects some. `Network.snap` makes
    them from coordinates, and `Network.locate` gives their coordinates.

    Parameters
    ----------
    link : array_like of int, optional
        The link on which each stop lies, counted from 0.
    offset : array_like of float, optional
        The metres from the start of that link to the stop.

    Raises
    ------
    InputError
        If there is not one whole link number and one finite offset for each stop.

    Examples
    --------
    >>> from stoploc import Stops
    >>> stops = Stops(link=[0, 0, 2], offset=[400, 1500, 250])
    >>> len(stops), stops[stops.link == 0].offset.tolist()
    (3, [400.0, 1500.0])
    """

    link: Ints
    offset: Floats

    def __init__(self, link: ArrayLike = (), offset: ArrayLike = ()) -> None:
        links, offsets = frozen(link, "links of the stops"), frozen(offset, "offsets")
        if links.ndim != 1 or links.shape != offsets.shape:
            raise InputError("Give a list of links and a list of offsets, one of each per stop.")
        if not (np.isfinite(links + offsets).all() and (links == links.round()).all()):
            raise InputError("A stop needs a whole link number and a finite offset.")
        numbers = links.astype(np.intp)
        numbers.flags.writeable = False
        vars(self).update(link=numbers, offset=offsets)

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, which: Ints | Mask) -> Stops:
        return Stops(self.link[which], self.offset[which])


def joined(*parts: Stops) -> Stops:
    """Return the stops of all `parts`, one part after the other."""
    return Stops(
        *(np.concatenate([getattr(p, name) for p in parts]) for name in ("link", "offset"))
    )


def in_track_order(*parts: Stops) -> Stops:
    """Return the stops of all `parts`, sorted by link and offset, with each place once."""
    keys = np.unique(np.concatenate([track_key(part.link, part.offset) for part in parts]))
    return Stops(keys.real, keys.imag)
